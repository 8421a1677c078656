"""A few of many rows or draws."""

import numpy as np

from .types import Integers


def evenly_spread(total: int, most: int) -> Integers:
    """From the first to the last."""
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.int64)


def midpoints(total: int, count: int) -> Integers:
    """The middle of each of `count` equal parts. They repeat if there are too few."""
    return (2 * np.arange(count) + 1) * total // (2 * count)
