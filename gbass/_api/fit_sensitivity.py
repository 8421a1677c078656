"""What a fit says of how the response depends on each input."""

from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from .._averages.function import Function, has_closed_form
from .._basis.splines import Splines
from .._common.messages import brief
from .._data.space import InputSpace
from .._effects.sampled import mean_response
from .._response.fitted import SkewedMean
from .._sensitivity.input_distributions import input_distributions
from .._summaries.basis import basis_frame
from .fit_core import FitCore
from .other_names import SOBOL, translating
from .sobol_results import SobolResult, Subject, sobol_result


class FitSensitivity(FitCore):
    @translating(SOBOL)
    def sobol(
        self,
        prior: Any = None,
        *,
        of: Literal["f", "noise"] = "f",
        mcmc_use: Any = None,
        verbose: bool = True,
        getEffects: bool = False,
    ) -> SobolResult:
        """Sobol sensitivity indices of each draw. See `gbass.sobol`."""
        source = self._explained(of)
        distributions = input_distributions(self._data.space, prior)
        return sobol_result(*source, distributions, mcmc_use, verbose, getEffects)

    def basis_frame(self) -> pd.DataFrame:
        """The basis functions in the inputs' own names, units and levels.

        Returns
        -------
        DataFrame
            A row for each function, the most used first, indexed by its place in `lookup`:
            its `formula`, its `degree`, the `share` of draws that have it, and its mean
            `coefficient` in those draws. `inputs`, `signs` and `knots` are tuples with an entry
            for each factor. A categorical factor has sign 0, and its levels in place of a knot.

            A fit with `smooth=True` or with gaps also has the tuples `shapes`, `widths` (in the
            inputs' units), `lifts` and `missing` (each factor's value at a gap). The manual's page
            on fits defines the shapes.
        """
        return basis_frame(self._draws.splines, self._data.space, self._model.smooth)

    def _explained(self, of: Any) -> tuple[Splines | Function, InputSpace, Subject]:
        check_of(of)
        return self._noise_source if of == "noise" else self._sobol_source

    @property
    def _sobol_source(self) -> tuple[Splines | Function, InputSpace, Subject]:
        data, fitted, splines = self._data, self._posterior.fitted, self._draws.splines
        subject = Subject(data.response_name, data.scaled, self._model.r_compat)
        if isinstance(fitted, SkewedMean) and has_closed_form(splines):
            note = "They are of f alone. The noise is skewed, so s also moves the mean."
            return splines, data.space, replace(subject, notes=(note,))
        if has_closed_form(fitted):
            return splines, data.space, subject
        return mean_response(self._posterior), data.space, subject

    @property
    def _noise_source(self) -> tuple[Splines | Function, InputSpace, Subject]:
        data, log_scale = self._data, self._posterior.draws.log_scale
        if log_scale is None:
            raise ValueError(
                "This fit's noise is constant, so no input drives it. "
                "Fit again with noise='varying' to use of='noise'."
            )
        name = f"the noise in {data.response_name} (log s)"
        subject = Subject(name, data.scaled, self._model.r_compat, True)
        if has_closed_form(log_scale):
            return log_scale, data.space, subject
        return Function.of(log_scale, [log_scale], len(data.space)), data.space, subject


def check_of(of: Any) -> None:
    if not isinstance(of, str) or of not in ("f", "noise"):
        raise ValueError(f"of must be 'f' or 'noise', not {brief(of)}.")
