import numpy as np
from numpy.typing import NDArray

from .._basis.splines import Splines
from .._common.types import Floats, Integers
from .factors import Factors
from .sets import VariableSets

class Pairs:
    def __init__(
        self,
        splines: Splines,
        factors: Factors,
        sets: VariableSets,
        first_piece: Integers,
        output: Integers,
        outputs: int,
    ) -> None: ...
    def __iter__(self) -> Pairs: ...
    def __next__(self) -> tuple[NDArray[np.int32], Floats]: ...
