"""What a fit says of how the response depends on each input."""

from typing import Any

import pandas as pd

from .._basis.splines import Splines
from .._data.space import InputSpace
from .._sensitivity.input_distributions import input_distributions
from .._summaries.basis import basis_frame
from .fit_core import FitCore
from .sobol_results import SobolResult, sobol_result


class FitSensitivity(FitCore):
    def sobol(
        self,
        prior: Any = None,
        *,
        mcmc_use: Any = None,
        verbose: bool = True,
        getEffects: bool = False,
    ) -> SobolResult:
        """Sobol sensitivity indices of each draw. See `gbass.sobol`."""
        distributions = input_distributions(self._data.space, prior)
        return sobol_result(*self._sobol_source, distributions, mcmc_use, verbose, getEffects)

    def basis_frame(self) -> pd.DataFrame:
        """The basis functions in the inputs' own names, units and levels.

        Returns
        -------
        DataFrame
            A row for each function, the most used first, indexed by its place in `lookup`:
            its `formula`, its `degree`, the `share` of draws that have it, and its mean
            `coefficient` in those draws. `inputs`, `signs` and `knots` are tuples with an entry
            for each factor. A categorical factor has sign 0, and its levels in place of a knot.
        """
        return basis_frame(self._draws.splines, self._data.space)

    @property
    def _sobol_source(self) -> tuple[Splines, InputSpace, str]:
        return self._draws.splines, self._data.space, self._data.response_name
