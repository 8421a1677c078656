"""Where the cells that lie on a limit would have been without it.

Left on the limit, they put a corner in every component, and a prediction there would pass the limit
only half the time. The other outputs of a run show how far beyond it they belong. Each step takes
the cut mean of every such cell around a fit of low rank, which grows by degrees down to the noise.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .._common.types import Floats

_STEPS, _FEWEST_STEPS, _WORK = 150, 10, 2e10
_FIRST_RIDGE, _LAST_RIDGE = 0.3, 1e-3  # beside the largest singular value
_TIMES_THE_MEDIAN = 2  # singular value, which is about the largest that noise gives
_MOMENTUM = 0.8


def move_beyond(Y: Floats, sides: np.ndarray, weights: Floats) -> None:
    """In place. `sides` is -1 on a lower limit and 1 on an upper one, and Y is of one scale."""
    rows, columns = np.nonzero(sides * (sides == 0).any(axis=0))
    if not len(rows):
        return
    limit, side = Y[rows, columns], sides[rows, columns]
    root, exact = np.sqrt(weights)[:, None], sides == 0
    steps = int(np.clip(_WORK / Y.size / min(Y.shape), _FEWEST_STEPS, _STEPS))
    last = limit
    for ridge in np.geomspace(_FIRST_RIDGE, _LAST_RIDGE, steps):
        misses = _beyond_the_main_components(root * (Y - weights @ Y / weights.sum()), ridge)
        sd = np.sqrt(np.sum(misses**2, axis=0, where=exact) / np.maximum(exact.sum(axis=0), 1))
        sd = np.maximum(sd[columns], 1e-12 * np.abs(misses).max() + 1e-300) / root[rows, 0]
        centre = Y[rows, columns] - misses[rows, columns] / root[rows, 0]
        depth = side * (centre - limit) / sd
        mean = centre + side * sd * np.exp(-(depth**2) / 2 - log_ndtr(depth)) / np.sqrt(2 * np.pi)
        Y[rows, columns], last = mean + _MOMENTUM * (mean - last), mean
    # The last step draws, so that these cells have leftovers as large as the others'.
    uniform = np.random.default_rng(0).random(len(rows))
    last = centre - side * sd * ndtri_exp(np.log1p(-uniform) + log_ndtr(depth))
    Y[rows, columns] = limit + side * np.maximum(side * (last - limit), 0)


def _beyond_the_main_components(Y: Floats, ridge: float) -> Floats:
    if Y.shape[1] > len(Y):
        return _beyond_the_main_components(Y.T, ridge).T
    squares, axes = np.linalg.eigh(Y.T @ Y)
    least = max(ridge**2 * squares[-1], _TIMES_THE_MEDIAN**2 * np.median(squares))
    return Y @ (axes * (least / (np.maximum(squares, 0) + least)) @ axes.T)
