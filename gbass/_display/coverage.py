"""Which points of a grid have training rows at them, or near them."""

from collections.abc import Sequence

import numpy as np

from .._common.types import Floats
from .._effects.grids import Grid

_ROWS_NEAR = 10  # what a neighbourhood would hold, were the rows evenly spread


def coverage(scaled: Floats, grids: Sequence[Grid]) -> tuple[np.ndarray, np.ndarray]:
    """The points that are the nearest to some row, and those with such a point close by.

    If no row is on the grid at all, it is what the user chose to see, and all of it counts.
    """
    from scipy.ndimage import maximum_filter1d

    cells = np.array([_cells(grid, scaled[:, grid.position]) for grid in grids])
    held = np.zeros([len(grid.scaled) for grid in grids], bool)
    held[tuple(cells[:, (cells >= 0).all(axis=0)])] = True
    if not held.any():
        return ~held, ~held
    near, numeric = held.copy(), [k for k, one in enumerate(grids) if not one.input.is_categorical]
    for axis in numeric:
        side = (_ROWS_NEAR * held.size / len(scaled)) ** (1 / len(numeric))
        along, order = np.moveaxis(near, axis, 0), in_order(grids[axis])
        along[order] = maximum_filter1d(along[order], 2 * max(round(0.7 * side), 1) + 1, axis=0)
    return held, near


def in_order(grid: Grid) -> np.ndarray:
    """The places of its rising values, without any gap."""
    return np.argsort(grid.scaled)[: np.count_nonzero(~np.isnan(grid.scaled))]


def _cells(grid: Grid, column: Floats) -> np.ndarray:
    """Each row's nearest point, or -1 if it is off the grid."""
    order, gaps = in_order(grid), np.flatnonzero(np.isnan(grid.scaled))
    cells = np.where(np.isnan(column), gaps[0] if len(gaps) else -1, -1)
    if len(values := grid.scaled[order]):
        nearest = order[np.searchsorted((values[1:] + values[:-1]) / 2, column)]
        inside = (values[0] - 1e-9 <= column) & (column <= values[-1] + 1e-9)
        is_on = grid.scaled[nearest] == column if grid.input.is_categorical else inside
        cells[is_on] = nearest[is_on]
    return cells
