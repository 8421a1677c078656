"""The regression functions that a chain visited, on the unit scale of the inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._common.types import Floats, Integers
from .evaluate import Evaluator

VALUES_PER_CHUNK = 2**19
MIN_ROWS_PER_CHUNK = 64  # the compiled code's block


@dataclass(frozen=True, eq=False)
class BasisTable:
    """L distinct basis functions, each a product of up to D factors in distinct variables.

    A function's factors come first in its row, in no set order; `variable` is -1 after them.
    A hinge has `sign` +1 or -1 and is max(0, sign (x - knot)) / k, with k = 1 - knot for +1 and
    k = knot for -1. A subset factor has `sign` 0, and is 1 where the bit of the row's level is
    set in `subset`: level l is bit l % 8 of byte l // 8.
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

    def take(self, rows: Integers) -> "BasisTable":
        return BasisTable(self.variable[rows], self.sign[rows], self.knot[rows], self.subset[rows])


@dataclass(frozen=True, eq=False)
class Splines:
    """K functions. Draw k is intercept[k] plus the terms start[k]:start[k + 1]."""

    table: BasisTable
    intercept: Floats  # (K,), in y's units
    start: Integers  # (K + 1,)
    basis: Integers  # each term's row of `table`
    coefficient: Floats  # each term's coefficient, in y's units

    def __len__(self) -> int:
        return len(self.intercept)

    @property
    def sizes(self) -> Integers:
        """M, the number of basis functions of each draw."""
        return np.diff(self.start)

    def take(self, draws: Integers) -> "Splines":
        """The given draws, with a table of only the functions that they use."""
        sizes = self.sizes[draws]
        start = np.concatenate([[0], np.cumsum(sizes)])
        terms = np.repeat(self.start[draws] - start[:-1], sizes) + np.arange(start[-1])
        used, basis = np.unique(self.basis[terms], return_inverse=True)
        return Splines(
            self.table.take(used), self.intercept[draws], start, basis, self.coefficient[terms]
        )

    def evaluate(self, unit: Floats) -> Floats:
        """Each draw at each of the N rows of `unit`, as (K, N).

        Hinges extrapolate outside [0, 1]. No row's values depend on the other rows, in any bit.
        """
        values = np.empty((len(self), len(unit)))
        Evaluator(self).fill(np.asarray(unit, dtype=np.float64), values)
        return values

    def evaluate_in_chunks(self, unit: Floats, width: int = 0) -> Iterator[tuple[slice, Floats]]:
        """The transpose of `evaluate` in bounded memory: slices of rows, with (rows, K) values.

        A caller that makes more than K numbers for each row gives their count as `width`.
        """
        evaluator = Evaluator(self)
        blocks = VALUES_PER_CHUNK // (MIN_ROWS_PER_CHUNK * max(len(self), width, 1))
        step = MIN_ROWS_PER_CHUNK * max(blocks, 1)
        for first in range(0, len(unit), step):
            rows = slice(first, min(first + step, len(unit)))
            values = np.empty((rows.stop - first, len(self)))
            evaluator.fill(np.asarray(unit[rows], dtype=np.float64), values.T)
            yield rows, values
