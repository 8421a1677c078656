"""The distinct factors of a basis table as piecewise polynomials, with their covariances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from .._basis.table import BasisTable, subset_members
from .._common.types import Floats, Integers, Shape
from .covariances import Covariances, range_moments
from .marginals import InputDistribution, Marginal
from .sets import distinct_rows

# A numeric factor is base + rise P(u), where u = slope (x - knot) and P has up to three pieces.
# The struct in covariances.pxd has the same layout.
FACTOR = np.dtype(
    [
        ("variable", np.int64),
        ("pieces", np.int64),
        ("piece", np.int64, 3),  # rows of _POLYNOMIALS, from left to right
        ("start", np.int64, 3),  # the numbers of the variable's edges between which each piece lies
        ("stop", np.int64, 3),
        ("knot", np.float64),
        ("slope", np.float64),
        ("base", np.float64),
        ("rise", np.float64),
        ("missing", np.float64),
        ("origin", np.float64),  # from which products measure it: the base or the mean
        ("mean", np.float64),
    ]
)

_U = Polynomial([0.0, 1.0])
_ZERO, _ONE = 0 * _U, _U**0
# Each curve of a `BasisTable`: the two values of u at which it breaks, and its pieces.
_CURVES = {
    Shape.HINGE: ((0, np.inf), (_ZERO, _U, _U)),
    Shape.SQUARE: ((0, 1), (_ZERO, _U**2, 2 * _U - 1)),
    Shape.CUBE: ((0, 1), (_ZERO, _U**3, 3 * _U - 2)),
    Shape.LINE: ((-np.inf, np.inf), (_U, _U, _U)),
    Shape.BUMP: ((-1, 1), (_ZERO, (1 - _U**2) ** 4, _ZERO)),
    Shape.STEP: ((-1, 1), (_ZERO, (1 + _U) ** 3 * (8 - 9 * _U + 3 * _U**2) / 16, _ONE)),
    Shape.GAP: ((-np.inf, np.inf), (_ZERO, _ZERO, _ZERO)),
}
_BREAKS = np.array([_CURVES[shape][0] for shape in Shape], float)
_PIECES = [piece.trim().coef for shape in Shape for piece in _CURVES[shape][1]]
_DEGREES = np.array([len(piece) - 1 for piece in _PIECES], np.int64)
_POLYNOMIALS = np.array([np.pad(piece, (0, _DEGREES.max() + 1 - len(piece))) for piece in _PIECES])


@dataclass(frozen=True, eq=False)
class Factors:
    covariances: Covariances  # of the F distinct factors, which are in the order of their variables
    of_function: Integers  # (L, D): each function's factors in rising order, then F
    mean: Floats  # (L, D), laid out as the table is; 1 where there is no factor


def factors_of(table: BasisTable, distributions: Sequence[InputDistribution]) -> Factors:
    used = table.variable >= 0
    every = table.single_factors(np.flatnonzero(used))
    first, rank = _distinct(every)
    distinct = every.take(first)
    records, breaks = _records(distinct)
    subsets, masses = np.ascontiguousarray(distinct.subset[:, 0]), {}
    start = np.searchsorted(records["variable"], np.arange(len(distributions) + 1))
    for variable in np.flatnonzero(np.diff(start)).tolist():
        rows, own = slice(*start[variable : variable + 2]), distributions[variable]
        if distinct.sign[rows].any():
            masses[variable] = _moments(records[rows], breaks[rows], own.observed)
            continue
        masses[variable] = own.observed.masses
        if not np.isnan(own.gap_code):  # then each subset says whether it holds a gap
            records["missing"][rows] = subset_members(subsets[rows], int(own.gap_code) + 1)[:, -1]
    gap_shares = {variable: distributions[variable].gap_share for variable in masses}
    covariances = Covariances(records, subsets, _POLYNOMIALS, _DEGREES, masses, gap_shares)
    of_function = np.full(used.shape, len(first), dtype=np.int64)
    of_function[used] = rank
    mean = np.append(records["mean"], 1)[of_function]
    return Factors(covariances, np.sort(of_function, axis=1), mean)


def _distinct(every: BasisTable) -> tuple[Integers, Integers]:
    curve = every.knot, every.sign, every.shape, every.width, every.lift
    missing, subset = np.nan_to_num(every.missing, nan=-1), distinct_rows(every.subset[:, 0])[1]
    return distinct_rows(np.column_stack([every.variable, *curve, missing, subset]))


def _records(factors: BasisTable) -> tuple[NDArray[np.void], Floats]:
    """The polynomials, and the two values of x at which each factor breaks, in rising order."""
    shape, lift, falls = factors.shape[:, 0], factors.lift[:, 0], factors.sign < 0
    records = np.zeros(len(factors), dtype=FACTOR)
    for name in ("variable", "knot", "slope", "missing"):
        records[name] = getattr(factors, name)[:, 0]
    records["pieces"] = 3
    records["piece"] = 3 * shape[:, None] + np.where(falls, [2, 1, 0], [0, 1, 2])
    upside_down = falls[:, 0] & ((shape == Shape.BUMP) | (shape == Shape.GAP))
    records["base"] = np.where(upside_down, 1, lift)
    records["rise"] = np.where(upside_down, lift - 1, 1 - lift)
    slope = np.where(factors.sign == 0, 1, records["slope"][:, None])
    return records, np.sort(factors.knot + _BREAKS[shape] / slope, axis=1)


def _moments(records: NDArray[np.void], breaks: Floats, marginal: Marginal) -> Floats:
    """The moments between the breaks of one variable's factors. Fills in where pieces lie."""
    edges, stop = np.unique(np.append(breaks, [-np.inf, np.inf]), return_inverse=True)
    records["stop"][:, :2], records["stop"][:, 2] = stop[:-2].reshape(-1, 2), stop[-1]
    records["start"][:, 1:] = records["stop"][:, :2]
    degree = 2 if _DEGREES[records["piece"]].max() <= 1 else 2 * int(_DEGREES.max())
    rule = marginal.rule(edges, degree)
    cell = np.searchsorted(edges, rule.base, side="right").astype(np.int64) - 1
    return range_moments(rule, cell, len(edges) - 1, degree)
