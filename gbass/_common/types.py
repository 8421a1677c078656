"""Types shared across the package."""

from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
# Anything that numpy.random.default_rng takes.
Seed: TypeAlias = Any


class Shape(IntEnum):
    """The curve of a factor in a numeric input. Saved files hold these codes."""

    HINGE = 0
    SQUARE = 1
    CUBE = 2
    LINE = 3
    BUMP = 4
    STEP = 5
    GAP = 6
