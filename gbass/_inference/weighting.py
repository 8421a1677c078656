"""What rows of very different precision mean for the chain's units and for its arithmetic.

Some rows' noise may drown the signal, and they must not set y's centre or spread. Others may be
more exact than any spline can follow, and their misfit must not set the noise of the rest.
"""

import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats
from .._data.training import TrainingData
from .._posterior import weight_scale
from .settings import Settings
from .units import robust_spread

_FEW_ROWS, _FEW_SHARE = 10, 0.05  # enough to show a spread
_MODERATE = 10  # the widest row scale over the narrowest
_DROWNING = 3  # noise, over the spread of y among more precise rows
_CLOSEST = 0.005  # a row's error, as a share of the signal's spread or of most rows' errors
_MOST_ROWS = 0.75


def weighed(
    data: TrainingData, quantile: bool, settings: Settings
) -> tuple[TrainingData, float, float]:
    """The telling rows; a floor on the rows' scales, or 0; and the widest scale that tells."""
    if data.weights is None:
        return data, 0.0, 1.0
    row_scale = weight_scale(data.weights, quantile)
    even = _even_scale(data.response, row_scale)
    # Most rows keep their weights, as the rest may have tiny ones only to leave them out.
    least = _CLOSEST * min(even, float(np.quantile(row_scale, _MOST_ROWS, method="lower")))
    binds = settings.guards("exact_rows") and row_scale.min() < least
    telling = np.flatnonzero(row_scale <= _DROWNING * even)
    some = data if len(telling) == len(row_scale) else data.take(telling)
    return some, least if binds else 0.0, _DROWNING * even


def telling_rows(response: Floats, row_scale: Floats) -> NDArray[np.bool_]:
    """The rows whose noise doesn't drown the signal. Under moderate weights, that is all."""
    return row_scale <= _DROWNING * _even_scale(response, row_scale)


def _even_scale(response: Floats, row_scale: Floats) -> float:
    """The row scale at which noise is as large as the signal, or about the largest there is."""
    few = max(min(_FEW_ROWS, len(response) // 3), int(_FEW_SHARE * len(response)), 1)
    if row_scale.max() < _MODERATE * row_scale.min():
        return float(row_scale.max())
    ordered = np.sort(row_scale)
    noisiest, even = row_scale >= ordered[-few], ordered[few - 1]
    for _ in range(3):  # The most precise rows may lie together, so their number grows in steps.
        precise = response[row_scale <= _DROWNING * even]
        misses = np.abs(response - np.median(precise))[noisiest] / row_scale[noisiest]
        if not np.ptp(precise) > 0 or not misses.any():
            return float(ordered[-1])
        # The noisiest rows show the noise best, though the signal adds to their misses.
        noise = np.median(misses[misses > 0]) / 0.6745
        even = max(robust_spread(precise) / noise, ordered[few - 1])
    return float(even)
