"""Whether the chains agree, on the fitted values and on the size of the errors."""

import math

import numpy as np

from .._common.types import Floats
from .._posterior import Posterior
from .._summaries.diagnostics import median_or_nan, r_hat
from .findings import NEGLIGIBLE, Finding, longer_run
from .residuals import Residuals

R_HAT_LIMIT = 1.1
_SERIOUS_R_HAT = 1.5
_ROWS = 32


def fitted_values_agree(residuals: Residuals) -> Finding:
    posterior = residuals.posterior
    # How far f lies beyond a limit is of no account.
    values = residuals.fitted_draws[:, :_ROWS].T.clip(*posterior.model.response.working_limits)
    values = values.reshape(len(values), posterior.draws.chains, -1)
    figure = median_or_nan(r_hat(values))
    finding = Finding("chains", figure, "median R-hat of the fitted values")
    if values.shape[2] < 4:
        problem = "There are too few draws to tell whether the chains agree."
        return finding.failed(problem, _remedy(posterior))
    gap = float(np.median(np.ptp(_half_means(values), axis=1))) / residuals.spread
    if not (figure > R_HAT_LIMIT and gap > NEGLIGIBLE / 2):
        return finding
    return finding.failed(
        f"{_subject(posterior)} disagree on the fitted values (R-hat {figure:.2f}), by about "
        f"{gap:.0%} of the response's sd, so another seed may give another fit and intervals may "
        "be too narrow.",
        _remedy(posterior),
        serious=figure > _SERIOUS_R_HAT and gap > 0.15,
    )


def noise_levels_agree(residuals: Residuals) -> Finding:
    posterior = residuals.posterior
    w = posterior.draws.w.reshape(1, posterior.draws.chains, -1)
    finding = Finding("noise level", float(r_hat(w)[0]), "R-hat of the errors' size, w")
    if not finding.figure > R_HAT_LIMIT:
        return finding
    if posterior.model.learns_gamma:  # w and γ can trade off, and leave the error as it is
        w = posterior.noise.variance().reshape(w.shape)
    ratio = math.exp(np.ptp(_half_means(np.log(w))) / 2)
    size = float(np.median(residuals.error_size)) / residuals.spread
    if size < NEGLIGIBLE / 2 or (finding.figure < 1.2 and ratio < 1.1):
        return finding
    return finding.failed(
        f"{_subject(posterior)} disagree on the size of the errors (R-hat {finding.figure:.2f}): "
        f"it differs by {ratio - 1:.0%}, so the width of the intervals is not settled.",
        _remedy(posterior),
        serious=finding.figure > _SERIOUS_R_HAT and ratio > 1.5 and size > 0.1,
    )


def _half_means(values: Floats) -> Floats:
    """Each quantity's mean in each half of each chain."""
    return np.hstack([half.mean(axis=2) for half in np.array_split(values, 2, axis=2)])


def _subject(posterior: Posterior) -> str:
    return "The chains" if posterior.draws.chains > 1 else "The two halves of the chain"


def _remedy(posterior: Posterior) -> str:
    more_chains = ", or fit again with chains=4" if posterior.draws.chains < 4 else ""
    return f"{longer_run(posterior)}{more_chains}."
