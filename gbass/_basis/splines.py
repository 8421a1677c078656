"""The regression functions that a chain visited, on the unit scale of the inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .evaluate import Evaluator
from .table import BasisTable

VALUES_PER_CHUNK = 2**19
MIN_ROWS_PER_CHUNK = 64  # the compiled code's block


@dataclass(frozen=True, eq=False)
class Splines(Lasting):
    """K functions. Draw k is intercept[k] plus the terms start[k]:start[k + 1]."""

    table: BasisTable
    intercept: Floats  # (K,), in y's units
    start: Integers  # (K + 1,)
    basis: Integers  # each term's row of `table`
    coefficient: Floats  # each term's coefficient, in y's units

    @classmethod
    def concatenate(cls, parts: Sequence["Splines"]) -> "Splines":
        """The draws of each part, one after another."""
        first_rows = np.cumsum([0] + [len(part.table) for part in parts])
        return cls(
            table=BasisTable.concatenate([part.table for part in parts]),
            intercept=np.concatenate([part.intercept for part in parts]),
            start=np.cumsum(np.concatenate([[0], *(part.sizes for part in parts)])),
            basis=np.concatenate([part.basis + first_rows[j] for j, part in enumerate(parts)]),
            coefficient=np.concatenate([part.coefficient for part in parts]),
        )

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

    def shifted(self, shift: Floats) -> "Splines":
        """Each draw plus its entry of `shift`."""
        return replace(self, intercept=self.intercept + shift)

    def mean(self, scaled: Floats) -> Floats:
        """The mean over the draws at each row."""
        mean = np.empty(len(scaled))
        for rows, values in self.evaluate_in_chunks(scaled):
            mean[rows] = values.mean(axis=1)
        return mean

    def evaluate(self, scaled: Floats) -> Floats:
        """Each draw at each of the N rows of `scaled`, as (K, N).

        Hinges extrapolate outside [0, 1]. No row's values depend on the other rows, in any bit.
        """
        values = np.empty((len(self), len(scaled)))
        Evaluator(self).fill(np.asarray(scaled, dtype=np.float64), values)
        return values

    def evaluate_in_chunks(self, scaled: Floats, width: int = 0) -> Iterator[tuple[slice, Floats]]:
        """The transpose of `evaluate` in bounded memory: slices of rows, with (rows, K) values.

        A caller that makes more than K numbers for each row gives their count as `width`.
        """
        evaluator = Evaluator(self)
        blocks = VALUES_PER_CHUNK // (MIN_ROWS_PER_CHUNK * max(len(self), width, 1))
        step = MIN_ROWS_PER_CHUNK * max(blocks, 1)
        for first in range(0, len(scaled), step):
            rows = slice(first, min(first + step, len(scaled)))
            values = np.empty((rows.stop - first, len(self)))
            evaluator.fill(np.asarray(scaled[rows], dtype=np.float64), values.T)
            yield rows, values
