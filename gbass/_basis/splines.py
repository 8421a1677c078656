"""The regression functions that a chain visited, on the unit scale of the inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .derived import Derived, pooled
from .evaluate import Evaluator
from .table import BasisTable

VALUES_PER_CHUNK = 2**19
MIN_ROWS_PER_CHUNK = 64  # the compiled code's block
_TERMS_PER_PIECE = 32  # so that their values stay in the nearest cache


@dataclass(frozen=True, eq=False)
class Splines(Lasting):
    """K functions. Draw k is intercept[k] plus the terms start[k]:start[k + 1].

    Every method takes rows of the user's inputs alone, and adds any derived columns itself.
    """

    table: BasisTable
    intercept: Floats  # (K,), in y's units
    start: Integers  # (K + 1,)
    basis: Integers  # each term's row of `table`
    coefficient: Floats  # each term's coefficient, in y's units
    derived: Derived | None = field(default=None, kw_only=True)

    @classmethod
    def concatenate(cls, parts: Sequence["Splines"]) -> "Splines":
        """The draws of each part, one after another."""
        first_rows = np.cumsum([0] + [len(part.table) for part in parts])
        table, derived = _joined_tables(parts)
        return cls(
            table=table,
            derived=derived,
            intercept=np.concatenate([part.intercept for part in parts]),
            start=np.cumsum(np.concatenate([[0], *(part.sizes for part in parts)])),
            basis=np.concatenate([part.basis + first_rows[j] for j, part in enumerate(parts)]),
            coefficient=np.concatenate([part.coefficient for part in parts]),
        )

    @classmethod
    def of_functions(cls, table: BasisTable) -> "Splines":
        """Each of the table's functions as a draw."""
        size = len(table)
        return cls(table, np.zeros(size), np.arange(size + 1), np.arange(size), np.ones(size))

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}  # without the caches

    def __len__(self) -> int:
        return len(self.intercept)

    @property
    def sizes(self) -> Integers:
        """M, the number of basis functions of each draw."""
        return np.diff(self.start)

    @property
    def draw_of_term(self) -> Integers:
        return np.repeat(np.arange(len(self)), self.sizes)

    def input_uses(self, inputs: int) -> Integers:
        """How many terms, over all draws, have each of so many inputs.

        A factor along a direction counts for each input by the share of its squared weight.
        """
        variables, derived = self.table.variable[self.basis], self.derived
        if derived is None:
            return np.bincount(variables[variables >= 0], minlength=inputs)
        shares = derived.sources.astype(np.float64)
        shares[derived.first_projection :] = derived.weights**2
        uses = np.bincount(variables[variables >= 0], minlength=derived.columns)
        return np.round(uses / shares.sum(axis=1) @ shares).astype(np.int64)

    def take(self, draws: Integers) -> "Splines":
        """The given draws, with a table of only the functions that they use."""
        if np.array_equal(draws, np.arange(len(self))) and self._uses_whole_table:
            return self
        sizes = self.sizes[draws]
        start = np.concatenate([[0], np.cumsum(sizes)])
        terms = np.repeat(self.start[draws] - start[:-1], sizes) + np.arange(start[-1])
        used, basis = np.unique(self.basis[terms], return_inverse=True)
        by_draw = replace(self, intercept=self.intercept[draws], start=start)
        table, coefficient = self.table.take(used), self.coefficient[terms]
        return replace(by_draw, table=table, basis=basis, coefficient=coefficient).pruned()

    def pruned(self) -> "Splines":
        """Without the projections that the table doesn't use."""
        if self.derived is None:
            return self
        derived, variable = self.derived.pruned(self.table.variable)
        return replace(self.with_table(variable=variable), derived=derived)

    def with_table(self, **arrays: Any) -> "Splines":
        """With these of the table's arrays replaced."""
        return replace(self, table=replace(self.table, **arrays))

    def plus(self, other: "Splines", weight: Floats) -> "Splines":
        """Each draw plus `weight` times the same draw of `other`."""
        table, derived = _joined_tables([self, other])
        order = np.argsort(np.append(self.draw_of_term, other.draw_of_term), kind="stable")
        return Splines(
            table,
            self.intercept + weight * other.intercept,
            self.start + other.start,
            np.append(self.basis, other.basis + len(self.table))[order],
            np.append(self.coefficient, weight[other.draw_of_term] * other.coefficient)[order],
            derived=derived,
        )

    def shifted(self, shift: Floats) -> "Splines":
        """Each draw plus its entry of `shift`."""
        shifted = replace(self, intercept=self.intercept + shift)
        vars(shifted)["_evaluator"] = self._evaluator
        return shifted

    def mean(self, scaled: Floats) -> Floats:
        """The mean over the draws at each row."""
        mean = np.empty(len(scaled))
        for rows, values in self._pieces_of_mean.evaluate_in_chunks(scaled):
            mean[rows] = values.sum(axis=1)
        return mean + self.intercept.mean()

    def moments(self, scaled: Floats, shares: Floats | None = None) -> tuple[Floats, Floats]:
        """Each draw's mean and variance over the rows, which by default have equal shares."""
        shares = np.full(len(scaled), 1 / len(scaled)) if shares is None else shares
        mean, square = sum(
            (self._evaluator.moments(part, shares[rows]) for rows, part in self._parts(scaled)),
            np.zeros((2, len(self))),
        )
        return mean + self.intercept, np.maximum(square - mean**2, 0)

    def evaluate(self, scaled: Floats) -> Floats:
        """Each draw at each of the N rows of `scaled`, as (K, N).

        Hinges extrapolate outside [0, 1]. No row's values depend on the other rows, in any bit.
        """
        values = np.empty((len(self), len(scaled)))
        self._fill(scaled, values)
        return values

    def evaluate_in_chunks(self, scaled: Floats, width: int = 0) -> Iterator[tuple[slice, Floats]]:
        """The transpose of `evaluate` in bounded memory: slices of rows, with (rows, K) values.

        A caller that makes more than K numbers for each row gives their count as `width`.
        """
        blocks = VALUES_PER_CHUNK // (MIN_ROWS_PER_CHUNK * max(len(self), width, 1))
        step = MIN_ROWS_PER_CHUNK * max(blocks, 1)
        for first in range(0, len(scaled), step):
            rows = slice(first, min(first + step, len(scaled)))
            values = np.empty((rows.stop - first, len(self)))
            self._fill(scaled[rows], values.T)
            yield rows, values

    def _fill(self, scaled: Floats, out: Floats) -> None:
        intercept = np.ascontiguousarray(self.intercept, dtype=np.float64)
        if self.derived is None:  # at one row, `_parts` would add a quarter to the time
            self._evaluator.fill(np.asarray(scaled, dtype=np.float64), intercept, out)
            return
        for rows, part in self._parts(scaled):
            self._evaluator.fill(part, intercept, out[:, rows])

    def _parts(self, scaled: Floats) -> Iterator[tuple[slice, Floats]]:
        """Slices of rows with the columns that the table reads, in bounded memory."""
        scaled = np.asarray(scaled, dtype=np.float64)
        if self.derived is None:
            yield slice(None), scaled
            return
        step = max(VALUES_PER_CHUNK // self.derived.columns, MIN_ROWS_PER_CHUNK)
        for first in range(0, len(scaled), step):
            rows = slice(first, first + step)
            yield rows, self._columns(self.derived, scaled[rows])

    def _columns(self, derived: Derived, scaled: Floats) -> Floats:
        return derived.extend(scaled)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self)

    @cached_property
    def _uses_whole_table(self) -> bool:
        return bool(np.bincount(self.basis, minlength=len(self.table)).all())

    @cached_property
    def _pieces_of_mean(self) -> "Splines":
        """Short draws that add up to the mean of the terms, and hold each function once."""
        totals = np.bincount(self.basis, self.coefficient, minlength=len(self.table))
        used = np.flatnonzero(totals)
        # Functions of one form run together, so that the processor foresees the branches.
        used = used[np.lexsort([*self.table.shape[used].T, self.table.degree[used]])]
        start = np.append(np.arange(0, len(used), _TERMS_PER_PIECE), len(used))
        zeros, coefficient = np.zeros(len(start) - 1), totals[used] / len(self)
        return replace(self, intercept=zeros, start=start, basis=used, coefficient=coefficient)


def _joined_tables(parts: Sequence[Splines]) -> tuple[BasisTable, Derived | None]:
    depth = max(part.table.variable.shape[1] for part in parts)
    derived, variables = pooled([one.derived for one in parts], [p.table.variable for p in parts])
    tables = (replace(one.table, variable=own) for one, own in zip(parts, variables, strict=True))
    return BasisTable.concatenate([table.deepened(depth) for table in tables]), derived
