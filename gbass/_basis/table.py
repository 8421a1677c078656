"""Basis functions as products of factors, and the one definition of a factor's value."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.pickles import Lasting
from .._common.types import Floats, Integers


@dataclass(frozen=True, eq=False)
class BasisTable(Lasting):
    """L distinct basis functions, each a product of up to D factors in distinct variables.

    A function's factors come first in its row, in no set order; `variable` is -1 after them.
    A hinge has `sign` +1 or -1 and is max(0, slope (x - knot)). A subset factor has `sign` 0,
    and is 1 at the levels that `subset_members` gives.
    """

    variable: NDArray[np.int32]  # (L, D)
    sign: NDArray[np.int8]  # (L, D)
    knot: Floats  # (L, D); 0 where there is no hinge
    subset: NDArray[np.uint8]  # (L, D, bytes); bytes is 0 without categorical inputs

    def __len__(self) -> int:
        return len(self.variable)

    @property
    def degree(self) -> Integers:
        return (self.variable >= 0).sum(axis=1)

    @property
    def slope(self) -> Floats:
        """(L, D): each hinge's slope, with which it rises to 1 on the unit scale, and else 0."""
        peak = hinge_peak(self.sign, self.knot)
        return np.divide(self.sign, peak, out=np.zeros(peak.shape), where=self.sign != 0)

    def take(self, rows: Integers) -> "BasisTable":
        return BasisTable(self.variable[rows], self.sign[rows], self.knot[rows], self.subset[rows])


def hinge_peak(sign: ArrayLike, knot: Floats) -> Floats:
    """The largest value of max(0, sign (x - knot)) on [0, 1], by which a hinge is divided."""
    return np.where(np.greater(sign, 0), 1 - knot, knot)


def subset_members(subset: NDArray[np.uint8], levels: int) -> NDArray[np.uint8]:
    """A subset factor's value at each level, on the last axis: bit l % 8 of byte l // 8."""
    return np.unpackbits(subset, axis=-1, count=levels, bitorder="little")
