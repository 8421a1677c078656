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
    return splines.with_table(missing=np.where(unset, means, table.missing))


def factor_means(table: BasisTable, scaled: Floats, points: int | None = None) -> Floats:
    """(L, D): each factor's mean over the rows, or over `points` numbers that stand for them."""
    means, variables = np.ones(table.variable.shape), table.variable.ravel()
    tallies: dict[bytes, tuple[Integers, dict[int, Floats]]] = {}
    is_numeric = np.bincount(variables + 1, table.sign.ravel() != 0)[1:] > 0
    for variable in np.flatnonzero(np.bincount(variables + 1)[1:]).tolist():
        values, counts = _tally(scaled[:, variable], points if is_numeric[variable] else None)
        tallies.setdefault(counts.tobytes(), (counts, {}))[1][variable] = values
    # Inputs whose values have the same counts go together, which matters in a wide table.
    for counts, columns in tallies.values():
        own = np.flatnonzero(np.isin(variables, list(columns)))
        factors = table.single_factors(own)
        places = np.searchsorted(list(columns), factors.variable).astype(np.int32)
        functions = Splines.of_functions(replace(factors, variable=places))
        rows = np.column_stack(list(columns.values()))
        means.flat[own] = functions.moments(rows, counts / len(scaled))[0]
    return means


def _tally(column: Floats, points: int | None) -> tuple[Floats, Integers]:
    """A column's values and their counts; if there are too many, the means of equal runs."""
    ordered = np.sort(column)
    if points is None or np.count_nonzero(np.diff(ordered) > 0) + np.isnan(ordered[-1]) < points:
        return np.unique(ordered, return_counts=True)
    firsts = np.arange(points) * len(column) // points
    counts = np.diff(firsts, append=len(column))
    return np.add.reduceat(ordered, firsts) / counts, counts
