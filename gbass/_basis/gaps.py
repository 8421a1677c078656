"""Factors' means over the training rows, which stand in for inputs that had no gaps there."""

from dataclasses import replace

import numpy as np

from .._common.types import Floats, Integers
from .splines import Splines
from .table import BasisTable

_POINTS = 64


def with_gaps_filled(splines: Splines, training_scaled: Floats) -> Splines:
    """The splines, with each NaN of `table.missing` replaced by its factor's training mean."""
    table = splines.table
    unset = np.isnan(table.missing)
    if not unset.any():
        return splines
    known = replace(table, missing=np.where(unset, 0.0, table.missing))
    if (derived := splines.derived) is not None:
        # A projection has no gaps, so only the waves need means.
        own = np.where(table.variable < derived.first_projection, table.variable, np.int32(-1))
        known = replace(known, variable=own)
        training_scaled = replace(derived, weights=derived.weights[:0]).extend(training_scaled)
    means = factor_means(known, training_scaled, _POINTS)
    return replace(splines, table=replace(table, missing=np.where(unset, means, table.missing)))


def factor_means(table: BasisTable, scaled: Floats, points: int | None = None) -> Floats:
    """(L, D): each factor's mean over the rows, or over `points` numbers that stand for them."""
    means, variables = np.ones(table.variable.shape), table.variable.ravel()
    for variable in np.flatnonzero(np.bincount(variables + 1)[1:]):
        own = np.flatnonzero(variables == variable)
        factors = table.single_factors(own)
        factors = replace(factors, variable=np.zeros_like(factors.variable))
        values, counts = _tally(scaled[:, variable], points if factors.sign.any() else None)
        shares = counts / len(scaled)
        means.flat[own] = Splines.of_functions(factors).moments(values[:, None], shares)[0]
    return means


def _tally(column: Floats, points: int | None) -> tuple[Floats, Integers]:
    """A column's values and their counts; if there are too many, the means of equal runs."""
    values, counts = np.unique(column, return_counts=True)
    if points is None or len(values) <= points:
        return values, counts
    firsts = np.arange(points) * len(column) // points
    counts = np.diff(firsts, append=len(column))
    return np.add.reduceat(np.sort(column), firsts) / counts, counts
