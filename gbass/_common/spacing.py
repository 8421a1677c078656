"""A few of many rows or draws."""

import numpy as np

from .types import Integers


def evenly_spread(total: int, most: int) -> Integers:
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.int64)
