"""What a fit says of how the response depends on each input."""

from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd

from .._averages.function import Function, has_closed_form
from .._basis.splines import Splines
from .._common.messages import brief
from .._effects.sampled import mean_response
from .._posterior import Posterior
from .._response.fitted import SkewedMean
from .._sensitivity.input_distributions import distributions_for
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
        return sobol_of([self._posterior], prior, of, mcmc_use, verbose, getEffects)[0]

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


def sobol_of(
    posteriors: Sequence[Posterior],
    prior: Any,
    of: Any,
    mcmc_use: Any,
    verbose: bool,
    effects: bool,
) -> list[SobolResult]:
    """The indices of each of some fits to the same data."""
    check_of(of)
    sources = [_noise_of(one) if of == "noise" else _mean_of(one) for one in posteriors]
    space, distributions = posteriors[0].data.space, distributions_for(posteriors[0], prior)
    return [
        sobol_result(function, space, subject, distributions, mcmc_use, verbose, effects)
        for function, subject in sources
    ]


def _mean_of(posterior: Posterior) -> tuple[Splines | Function, Subject]:
    data, fitted, splines = posterior.data, posterior.fitted, posterior.draws.splines
    f_alone = isinstance(fitted, SkewedMean) and has_closed_form(splines)
    notes = ("They are of f alone. The noise is skewed, so s also moves the mean.",) * f_alone
    subject = Subject(data.response_name, data.scaled, notes=notes)
    return splines if f_alone or has_closed_form(fitted) else mean_response(posterior), subject


def _noise_of(posterior: Posterior) -> tuple[Splines | Function, Subject]:
    data, log_scale = posterior.data, posterior.draws.log_scale
    if log_scale is None:
        raise ValueError(
            "This fit's noise is constant, so no input drives it. "
            "Fit again with noise='varying' to use of='noise'."
        )
    name = f"the noise in {data.response_name} (log s)"
    subject = Subject(name, data.scaled, is_noise=True)
    if has_closed_form(log_scale):
        return log_scale, subject
    return Function.of(log_scale, [log_scale], len(data.space)), subject


def check_of(of: Any) -> None:
    if not isinstance(of, str) or of not in ("f", "noise"):
        raise ValueError(f"of must be 'f' or 'noise', not {brief(of)}.")
