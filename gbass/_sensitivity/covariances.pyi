import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats, Integers
from .marginals import Rule

def range_moments(rule: Rule, cell: Integers, cells: int, degree: int) -> Floats: ...

class Covariances:
    def __init__(
        self,
        factors: NDArray[np.void],
        subsets: NDArray[np.uint8],
        polynomials: Floats,
        degrees: Integers,
        masses: dict[int, Floats],
        gap_shares: dict[int, float],
    ) -> None: ...
