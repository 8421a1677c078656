"""The one definition of a tied response."""

import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats

_LEAST_ROWS = 3


def is_tied(response: Floats, least_share: float = 0.05) -> NDArray[np.bool_]:
    """Whether each row's y is one that several rows share, and at least this share of them."""
    _, which, counts = np.unique(response, return_inverse=True, return_counts=True)
    return counts[which] >= max(_LEAST_ROWS, least_share * len(response))
