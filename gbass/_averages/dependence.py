"""Each draw's mean over some rows, with one input or more set to given values."""

from collections.abc import Iterator

import numpy as np

from .._common.types import Floats
from .function import Function

VALUES = 2**26  # of the function, that may be spent on all draws, and again on the guides
_FEWEST_ROWS = 64
_VALUES_PER_CHUNK = 2**19


def means_at(
    function: Function, rows: Floats, positions: list[int], points: Floats, budget: float = VALUES
) -> Iterator[tuple[slice, Floats]]:
    """Slices of the points, with their (points, K) means. Any first rows must be a fair sample.

    It is exact if the budget allows. Otherwise all draws see the first rows, and two control
    variates bring in the others: each draw at the rows as they are, and the guides at each point.
    """
    guides = function.guides()
    few = 2 ** int(np.log2(max(budget / (len(function) * len(points)), _FEWEST_ROWS)))
    if len(rows) < 2 * few:
        few = len(rows)
    many = rows[: max(int(budget / max(len(guides) * len(points), len(function))), few)]

    def gain(one: Function, setting: list[int], values: Floats) -> Floats:
        """What the further rows change."""
        means = [_summary(one, part, setting, values)[0] for part in (many, rows[:few])]
        return means[0] - means[1]

    if few < len(many):
        unset = np.empty((1, 0))
        own = gain(function, [], unset) - gain(guides, [], unset).mean()
    step = max(_VALUES_PER_CHUNK // len(function), 1)
    for first in range(0, len(points), step):
        part = slice(first, first + step)
        mean, least, most = _summary(function, rows[:few], positions, points[part])
        if few < len(many):
            shared = gain(guides, positions, points[part]).mean(axis=1, keepdims=True)
            mean = np.clip(mean + shared + own, least, most)  # which keeps it a possible value
        yield part, mean


def _summary(function: Function, rows: Floats, positions: list[int], points: Floats) -> Floats:
    """The mean, the least and the greatest value over the rows, each as points by draws."""
    found = np.zeros((3, len(points), len(function)))
    found[1], found[2] = np.inf, -np.inf
    step = max(_VALUES_PER_CHUNK // max(len(function), rows.shape[1]), _FEWEST_ROWS)
    for first in range(0, len(rows), step):
        part = rows[first : first + step].copy()
        for point, (mean, least, most) in zip(points, found.swapaxes(0, 1), strict=True):
            part[:, positions] = point
            values = function.evaluate(part)[:, 0]
            mean += values.sum(axis=1) / len(rows)
            np.minimum(least, values.min(axis=1), out=least)
            np.maximum(most, values.max(axis=1), out=most)
    return found
