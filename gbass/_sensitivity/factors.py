"""The distinct factors of a basis table, each with its moments under the inputs' distributions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basis.table import BasisTable, hinge_peak, subset_members
from .._common.types import Floats, Integers
from .covariances import Covariances
from .marginals import Marginal

# A numeric input's distribution, or the probabilities of a categorical input's levels.
InputDistribution = Marginal | Floats

# A hinge is held as scale (slope (x - knot) + r), where r = max(0, side (x - knot)) is the tail
# that points away from the mean of x. Covariances built from r don't cancel, however narrow the
# distribution. The struct in covariances.pyx has the same layout.
FACTOR = np.dtype(
    [
        ("variable", np.int64),
        ("side", np.float64),  # 0 for a subset factor
        ("slope", np.float64),
        ("knot", np.float64),
        ("scale", np.float64),
        ("first", np.float64),  # E[r]
        ("second", np.float64),  # E[r²]
        ("with_input", np.float64),  # Cov(r, x)
        ("input_variance", np.float64),
        ("mean", np.float64),  # of the whole factor
    ]
)


@dataclass(frozen=True, eq=False)
class Factors:
    """F distinct factors, in the order of their variables."""

    table: BasisTable  # each factor as a function of degree 1
    mean: Floats  # (F,)
    covariances: Covariances
    of_function: Integers  # (L, D): each function's factors in rising order, then F

    @property
    def variable(self) -> NDArray[np.int32]:
        return self.table.variable[:, 0]


def distinct_rows(rows: NDArray[Any]) -> tuple[Integers, Integers]:
    """One position of each distinct row, in sorted order, and each row's rank in that order."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = np.diff(rows[order], axis=0).any(axis=1)
    rank = np.empty(len(rows), dtype=np.int64)
    rank[order] = np.cumsum(is_new) - 1
    return order[is_new], rank


def factors_of(table: BasisTable, distributions: Sequence[InputDistribution]) -> Factors:
    distinct, of_function = _distinct_factors(table)
    records = np.zeros(len(distinct), dtype=FACTOR)
    records["variable"] = distinct.variable[:, 0]
    subsets = np.ascontiguousarray(distinct.subset[:, 0])
    level_counts = np.array(
        [0 if isinstance(x, Marginal) else len(x) for x in distributions], np.int64
    )
    level_weights = np.zeros((len(distributions), level_counts.max()))
    start = np.searchsorted(records["variable"], np.arange(len(distributions) + 1))
    for variable in np.flatnonzero(np.diff(start)).tolist():
        rows, distribution = slice(start[variable], start[variable + 1]), distributions[variable]
        if isinstance(distribution, Marginal):
            _fill_hinges(
                records[rows], distinct.sign[rows, 0], distinct.knot[rows, 0], distribution
            )
        else:
            level_weights[variable, : len(distribution)] = distribution
            members = subset_members(subsets[rows], len(distribution))
            records["mean"][rows] = np.einsum("fl,l->f", members, distribution)
    covariances = Covariances(records, subsets, level_weights, level_counts)
    return Factors(distinct, records["mean"].copy(), covariances, of_function)


def _distinct_factors(table: BasisTable) -> tuple[BasisTable, Integers]:
    used = table.variable >= 0
    variable, sign, knot = table.variable[used], table.sign[used], table.knot[used]
    subset = table.subset[used]
    place = knot.copy()  # or the rank of the subset, which tells factors apart just as well
    if not sign.all():
        place[sign == 0] = distinct_rows(subset[sign == 0])[1]
    first, rank = distinct_rows(np.column_stack([variable, place, sign]))
    of_function = np.full(used.shape, len(first), dtype=np.int64)
    of_function[used] = rank
    singles = BasisTable.of_hinges(variable[:, None], sign[:, None], knot[:, None], subset[:, None])
    return singles.take(first), np.sort(of_function, axis=1)


def _fill_hinges(
    records: NDArray[np.void], sign: NDArray[np.int8], knot: Floats, marginal: Marginal
) -> None:
    """Fill in the hinges of one variable, whose knots are sorted."""
    rule = marginal.rule(knot)
    mean = rule.mean()
    middle = np.searchsorted(knot, mean)
    for side, rows in ((-1, slice(None, middle)), (1, slice(middle, None))):
        records["side"][rows] = side
        records["first"][rows], records["second"][rows] = rule.tail_moments(knot[rows], side)
    gap = np.abs(knot - mean)
    covers_mean = sign != records["side"]
    records["slope"] = sign * covers_mean
    records["knot"] = knot
    records["scale"] = 1 / hinge_peak(sign, knot)
    records["with_input"] = records["side"] * (records["second"] + gap * records["first"])
    records["input_variance"] = rule.variance()
    records["mean"] = records["scale"] * (records["first"] + gap * covers_mean)
