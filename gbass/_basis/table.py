"""Basis functions as products of factors, each described by a few numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.types import Floats, Integers, Shape


@dataclass(frozen=True, eq=False)
class BasisTable:
    """L distinct basis functions, each a product of up to D factors in distinct variables.

    A function's factors come first in its row, in no set order; `variable` is -1 after them.
    A subset factor has `sign` 0, and is 1 at the levels that `subset_members` gives. Any other
    has `sign` +1 or -1, and goes from `lift` to 1 along its shape's curve of `slope` (x - `knot`).
    """

    variable: NDArray[np.int32]  # (L, D)
    sign: NDArray[np.int8]  # (L, D)
    knot: Floats  # (L, D); 0 in a subset factor
    subset: NDArray[np.uint8]  # (L, D, bytes); bytes is 0 without categorical inputs
    shape: NDArray[np.int8]  # (L, D), codes of `Shape`
    width: Floats  # (L, D): half the extent of a bump or a step, and else 0
    lift: Floats  # (L, D): the factor goes from this height to 1
    missing: Floats  # (L, D): the value at a missing input; NaN if training had none there

    @classmethod
    def of_hinges(
        cls,
        variable: NDArray[np.int32],
        sign: NDArray[np.int8],
        knot: Floats,
        subset: NDArray[np.uint8],
    ) -> "BasisTable":
        """A table of linear hinges and subsets alone, as in R."""
        size = np.shape(knot)
        shape, missing = np.full(size, Shape.HINGE, np.int8), np.full(size, np.nan)
        return cls(variable, sign, knot, subset, shape, np.zeros(size), np.zeros(size), missing)

    @classmethod
    def concatenate(cls, tables: Sequence["BasisTable"]) -> "BasisTable":
        """Tables of the same depth and inputs, one after another."""
        return cls(*(np.concatenate([getattr(t, f.name) for t in tables]) for f in fields(cls)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "shape" in state else vars(self.of_hinges(**state)))

    def __len__(self) -> int:
        return len(self.variable)

    @property
    def degree(self) -> Integers:
        return (self.variable >= 0).sum(axis=1)

    @property
    def slope(self) -> Floats:
        """(L, D): the factor by which x - knot becomes a curve's argument u; 0 in a subset."""
        reach = np.where(self.width > 0, self.width, hinge_peak(self.sign, self.knot))
        return np.divide(self.sign, reach, out=np.zeros(reach.shape), where=self.sign != 0)

    def take(self, rows: Integers) -> "BasisTable":
        return BasisTable(*(getattr(self, one.name)[rows] for one in fields(self)))

    def deepened(self, depth: int) -> "BasisTable":
        """The same functions, with room for `depth` factors."""
        room = [(0, 0), (0, depth - self.variable.shape[1]), (0, 0)]
        variable, *rest = (getattr(self, one.name) for one in fields(self))
        padded = (np.pad(array, room[: array.ndim]) for array in rest)
        return BasisTable(np.pad(variable, room[:2], constant_values=-1), *padded)

    def only(self, kept: NDArray[np.bool_]) -> "BasisTable":
        """The functions with 1 in place of each factor that is not `kept`."""
        table = replace(self, variable=np.where(kept, self.variable, np.int32(-1)))
        return table.reordered(np.argsort(~kept, axis=1, kind="stable"))

    def reordered(self, order: Integers) -> "BasisTable":
        """The same functions, each with its factors in the order of its row of `order`."""
        at = np.arange(len(self))[:, np.newaxis], order
        return BasisTable(*(getattr(self, one.name)[at] for one in fields(self)))

    def single_factors(self, factors: Integers) -> "BasisTable":
        """A function for each of these factors, which count along the table's rows."""
        arrays = (getattr(self, one.name) for one in fields(self))
        flat = (array.reshape(self.variable.size, 1, *array.shape[2:]) for array in arrays)
        return BasisTable(*(array.take(factors, axis=0) for array in flat))


def hinge_peak(sign: ArrayLike, knot: Floats) -> Floats:
    """The largest value of max(0, sign (x - knot)) on [0, 1], by which a hinge is divided."""
    return np.where(np.greater(sign, 0), 1 - knot, knot)


def subset_members(subset: NDArray[np.uint8], levels: int) -> NDArray[np.uint8]:
    """A subset factor's value at each level, on the last axis: bit l % 8 of byte l // 8."""
    return np.unpackbits(subset, axis=-1, count=levels, bitorder="little")
