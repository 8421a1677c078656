import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats, Integers

class Covariances:
    def __init__(
        self,
        factors: NDArray[np.void],
        subsets: NDArray[np.uint8],
        level_weights: Floats,
        level_counts: Integers,
    ) -> None: ...
    def variances(self, start: Integers, weight: Floats, factor: Integers) -> Floats: ...
