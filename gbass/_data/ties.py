"""The one definition of a tied response."""

import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats

_LEAST_ROWS, _LEAST_SHARE = 5, 0.05


def is_tied(response: Floats) -> NDArray[np.bool_]:
    """Whether each row's y is one that many rows share, as a rating's, a count's or a 0 may be."""
    _, which, counts = np.unique(response, return_inverse=True, return_counts=True)
    return counts[which] >= max(_LEAST_ROWS, _LEAST_SHARE * len(response))
