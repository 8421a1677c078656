"""Derivatives of splines, which are sums of products too."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._common.types import Floats, Shape
from .derived import Derived
from .evaluate import Evaluator
from .splines import Splines
from .table import BasisTable


@dataclass(frozen=True, eq=False)
class Slopes(Splines):
    """Each draw's derivative in one numeric input, on the unit scale.

    At a hinge's knot it is the mean of the two sides, and where the input is missing it is 0.
    Each function's first factor is differentiated. With derived columns, its second factor is the
    derivative of the first one's column, by the chain rule.
    """

    along: int

    @classmethod
    def of(cls, splines: Splines, along: int) -> "Slopes":
        table, derived = splines.table, splines.derived
        moving = [along] if derived is None else np.flatnonzero(derived.sources[:, along])
        terms, places = np.nonzero(np.isin(table.variable, moving)[splines.basis])
        depth = table.variable.shape[1]
        factors, basis = np.unique(splines.basis[terms] * depth + places, return_inverse=True)
        table = table.take(factors // depth)
        is_moving = np.arange(depth) == factors[:, np.newaxis] % depth
        if derived is None:
            table = table.reordered(np.argsort(~is_moving, axis=1, kind="stable"))
        else:
            table = _with_rate(table, table.variable[is_moving] + derived.columns)
            turn = np.c_[np.where(is_moving, 0, 2), np.ones(len(table))]
            table = table.reordered(np.argsort(turn, axis=1, kind="stable"))
        start, coefficient = np.searchsorted(terms, splines.start), splines.coefficient[terms]
        return cls(table, np.zeros(len(splines)), start, basis, coefficient, along, derived=derived)

    def pruned(self) -> "Slopes":
        return self  # the rates are numbered after all of the columns

    def _columns(self, derived: Derived, scaled: Floats) -> Floats:
        return np.hstack([derived.extend(scaled), derived.rates(scaled, self.along)])

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self, differentiated=True)


def _with_rate(table: BasisTable, columns: np.ndarray) -> BasisTable:
    """Each function times one of these columns, as a line in a further place."""
    table = table.deepened(table.variable.shape[1] + 1)
    table.variable[:, -1], table.sign[:, -1], table.shape[:, -1] = columns, 1, Shape.LINE
    return table
