"""Evaluating a costly smooth function at millions of points, through a table that checks itself."""

from collections.abc import Callable

import numpy as np

from .._common.types import Floats

_DEGREE = 5
_FIRST_STEP = 0.25
# For a spline through every second node. The one through all of them is up to 64 times closer.
_TOLERANCE = 1e-5


def through_table(function: Callable[[Floats, Floats], Floats], s: Floats, x: Floats) -> Floats:
    """`function(s, x)` for s of shape (K, 1) and x of shape (K, n), both positive.

    The function must broadcast, and be smooth in log s and log x. The table is refined until it
    is accurate, or dropped once it would cost as much as the points themselves.
    """
    if x.size == 0 or not np.isfinite(x).all():
        return function(s, x)
    log_s, log_x = np.log(s[:, 0]), np.log(x)
    grids = [log_s[:1] if np.ptp(log_s) == 0 else _grid(log_s), _grid(log_x)]
    while 2 * grids[0].size * grids[1].size < x.size:
        table = function(np.exp(grids[0])[:, None], np.exp(grids[1])[None, :])
        coarse = [axis for axis in (0, 1) if not _is_fine(grids[axis], table.swapaxes(0, axis))]
        if not coarse:
            return _interpolate(grids, table, log_s, log_x)
        for axis in coarse:
            grids[axis] = np.linspace(grids[axis][0], grids[axis][-1], 2 * grids[axis].size - 1)
    return function(s, x)


def _grid(values: Floats) -> Floats:
    """An odd number of even steps over the values, enough for a spline through every second."""
    low, high = values.min() - _FIRST_STEP, values.max() + _FIRST_STEP
    return np.linspace(low, high, 2 * max(int((high - low) / _FIRST_STEP / 2), _DEGREE + 1) + 1)


def _is_fine(grid: Floats, table: Floats) -> bool:
    from scipy.interpolate import make_interp_spline

    if grid.size == 1:
        return True
    error = make_interp_spline(grid[::2], table[::2], _DEGREE)(grid) - table
    return bool(np.all(np.abs(error) <= _TOLERANCE * (1 + np.abs(table))))


def _interpolate(grids: list[Floats], table: Floats, log_s: Floats, log_x: Floats) -> Floats:
    from scipy.interpolate import BSpline, make_interp_spline

    along_x = make_interp_spline(grids[1], table.T, _DEGREE)
    coefficients = along_x.c.T
    along_s = make_interp_spline(grids[0], coefficients, _DEGREE) if len(table) > 1 else None
    result = np.empty_like(log_x)
    for row, points in enumerate(log_x):
        own = coefficients[0] if along_s is None else along_s(log_s[row])
        order = np.argsort(points)  # SciPy looks for each point's interval from the last one's
        result[row, order] = BSpline.construct_fast(along_x.t, own.copy(), _DEGREE)(points[order])
    return result
