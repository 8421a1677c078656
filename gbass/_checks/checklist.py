"""A fit's checks of itself. docs/checks.md gives each one's rule.

A check fails only if its fault is both beyond chance and large enough to matter, so that neither
30 rows nor 100,000, nor the tiny patterned residuals of a noise-free fit, raise a false alarm.
"""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from .._posterior import Posterior
from . import chains, cycles, errors, inputs, quantiles, scale, shape, structure
from .findings import Finding
from .residuals import Residuals

_COLUMNS = ["figure", "passed", "serious", "measure", "advice"]
# Checks whose remedy says what y is, which is of no use where y is a score that we made.
ABOUT_Y = ("range", "modes")
_KNOWN: WeakKeyDictionary[Posterior, tuple[Finding, ...]] = WeakKeyDictionary()


def findings_frame(found: tuple[Finding, ...]) -> pd.DataFrame:
    columns = {name: [getattr(one, name) for one in found] for name in _COLUMNS}
    return pd.DataFrame(columns, index=pd.Index([one.name for one in found], name="check"))


def findings(posterior: Posterior) -> tuple[Finding, ...]:
    """Worked out once for each posterior."""
    if posterior not in _KNOWN:
        with np.errstate(all="ignore"):  # an exact fit has 0 / 0 in places, and NaN fails no check
            residuals = Residuals.of(posterior)
            _KNOWN[posterior] = tuple(one(residuals) for one in _checks_for(posterior))
    return _KNOWN[posterior]


def fitted_r_hat(posterior: Posterior) -> float:
    return next(one.figure for one in findings(posterior) if one.name == "chains")


def _checks_for(posterior: Posterior) -> list[Callable[[Residuals], Finding]]:
    """Causes come before the faults that they bring about."""
    data, response, quantile = posterior.data, posterior.model.response, posterior.is_quantile
    has_error = not response.is_discrete
    is_noise = has_error and not quantile
    # One trial has the variance that its chance gives it.
    yes_or_no = response.family == "binomial" and data.is_zero_or_one
    gives_means = not quantile and (response.is_plain or posterior.outcome.has_mean)
    # A group's rows share their errors, which would pass for a pattern.
    grouped = posterior.model.choice is not None and posterior.model.choice.grouped
    applies = {
        inputs.no_row_numbers: True,
        inputs.no_number_labels_subjects: True,
        shape.predictions_are_possible: is_noise and response.is_plain and data.censored is None,
        shape.counts_vary_as_they_should: response.is_discrete and not yes_or_no,
        scale.no_row_dominates: has_error,
        quantiles.enough_rows_lie_beyond: quantile,
        scale.scale_has_not_collapsed: has_error,
        scale.noise_is_not_interpolated: has_error,
        shape.has_one_mode: is_noise,
        chains.fitted_values_agree: True,
        chains.noise_levels_agree: has_error,
        cycles.no_cycle: not grouped,
        structure.no_structure: not grouped,
        quantiles.quantile_has_its_share: quantile,
        errors.mean_is_right: gives_means and data.censored is None,
        errors.spread_is_even: not (quantile or yes_or_no),
        errors.intervals_hold_the_rows: is_noise,
    }
    return [one for one, wanted in applies.items() if wanted]
