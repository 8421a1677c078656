"""Each draw's drift: what it gains in a period, where a trend goes on past the data."""

from dataclasses import replace

import numpy as np

from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._basis.trends import Trend
from .._common.spacing import evenly_spread
from .._common.types import Floats, Shape

_MOST_ROWS = 256
_LAGS = 5
_LEAST_LAG = 0.1  # of the longest


def with_drift(splines: Splines, scaled: Floats) -> Splines:
    """Two more terms for each trend, which are 0 at the training rows, `scaled`."""
    derived = splines.derived
    if derived is None or not derived.trends:
        return splines
    gains = [_gain(splines, scaled, trend, side) for trend in derived.trends for side in (-1, 1)]
    draws, count = len(splines), len(gains)
    variable = derived.first_projection - count + np.arange(count, dtype=np.int32)[:, np.newaxis]
    zeros = np.zeros((count, 1))
    subset = np.zeros((count, 1, splines.table.subset.shape[2]), np.uint8)
    lines = BasisTable.of_hinges(variable, np.ones((count, 1), np.int8), zeros, subset)
    lines = replace(lines, shape=np.full((count, 1), Shape.LINE, np.int8), missing=zeros)
    terms = np.arange(draws + 1) * count, np.tile(np.arange(count), draws), np.ravel(gains, "F")
    drift = Splines(lines, np.zeros(draws), *terms, derived=derived).pruned()
    return splines.plus(drift, np.ones(draws))


def _gain(splines: Splines, scaled: Floats, trend: Trend, side: int) -> Floats:
    """The mean change in a period toward one end, at the rows of the period at that end.

    Draws take turns to look back over few periods or many, so that their spread shows how much
    the pace of the trend has varied.
    """
    assert splines.derived is not None
    x = side * scaled[:, trend.position]
    start, end = np.nanmin(x), np.nanmax(x)
    most = max((end - start) // trend.period - 1, 1)
    lags = np.geomspace(max(_LEAST_LAG * most, 1), most, _LAGS).round()
    gains = np.zeros(len(splines))
    for k, lag in enumerate(lags):
        rows = np.flatnonzero((x > end - trend.period) & (x >= start + lag * trend.period))
        draws = np.arange(k, len(splines), _LAGS)
        if len(rows) and len(draws):
            some = splines.take(draws)
            assert some.derived is not None
            now = some.derived.extend(scaled[rows[evenly_spread(len(rows), _MOST_ROWS)]])
            then = now.copy()
            then[:, trend.position] -= side * lag * trend.period
            plain = replace(some, derived=None)
            gains[draws] = (plain.moments(now)[0] - plain.moments(then)[0]) / lag
    return gains
