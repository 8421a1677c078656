"""A fit's checks of itself. docs/checks.md gives each one's rule.

A check fails only if its fault is both beyond chance and large enough to matter, so that neither
30 rows nor 100,000, nor the tiny patterned residuals of a noise-free fit, raise a false alarm.
"""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from .._posterior import Posterior
from . import (
    chains,
    errors,
    inputs,
    quantiles,
    scale,
    structure,
)
from .findings import Finding
from .residuals import Residuals

_COLUMNS = ["figure", "passed", "serious", "measure", "advice"]
_KNOWN: WeakKeyDictionary[Posterior, tuple[Finding, ...]] = WeakKeyDictionary()


def check(posterior: Posterior) -> pd.DataFrame:
    """A row for each check that applies to this kind of fit."""
    found = findings(posterior)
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
    quantile = posterior.is_quantile
    applies = {
        inputs.no_row_numbers: True,
        scale.no_row_dominates: True,
        quantiles.enough_rows_lie_beyond: quantile,
        scale.scale_has_not_collapsed: True,
        scale.noise_is_not_interpolated: True,
        chains.fitted_values_agree: True,
        chains.noise_levels_agree: True,
        structure.no_structure: True,
        quantiles.quantile_has_its_share: quantile,
        errors.mean_is_right: not quantile,
        errors.spread_is_even: not quantile,
        errors.intervals_hold_the_rows: not quantile,
    }
    return [one for one, wanted in applies.items() if wanted]
