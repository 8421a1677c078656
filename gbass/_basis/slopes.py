"""Derivatives of splines, which are sums of products too."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .evaluate import Evaluator
from .splines import Splines


@dataclass(frozen=True, eq=False)
class Slopes(Splines):
    """Each draw's derivative in one numeric input, on the unit scale.

    At a hinge's knot it is the mean of the two sides, and where the input is missing it is 0.
    """

    along: int

    @classmethod
    def of(cls, splines: Splines, along: int) -> "Slopes":
        terms = np.flatnonzero((splines.table.variable == along).any(axis=1)[splines.basis])
        used, basis = np.unique(splines.basis[terms], return_inverse=True)
        table, start = splines.table.take(used), np.searchsorted(terms, splines.start)
        return cls(table, np.zeros(len(splines)), start, basis, splines.coefficient[terms], along)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self, along=self.along)
