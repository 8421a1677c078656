"""What a factor is worth at a gap in an input that had none in training."""

from dataclasses import replace

import numpy as np

from .._common.types import Floats
from .evaluate import Evaluator
from .splines import Splines

_POINTS = 64


def with_gaps_filled(splines: Splines, training_scaled: Floats) -> Splines:
    """The splines, with each NaN of `table.missing` replaced by its factor's training mean."""
    table = splines.table
    unset = np.isnan(table.missing)
    if not unset.any():
        return splines
    missing, evaluator = np.where(unset, 0.0, table.missing), Evaluator(splines)
    factors = np.flatnonzero(unset & (table.variable >= 0))
    variables = table.variable.flat[factors]
    for variable in np.flatnonzero(np.bincount(variables)):
        own = factors[variables == variable]
        is_categorical = table.sign.flat[own[0]] == 0
        points, shares = _distribution(training_scaled[:, variable], is_categorical)
        missing.flat[own] = evaluator.factor_means(own, points, shares)
    return replace(splines, table=replace(table, missing=missing))


def _distribution(column: Floats, is_categorical: bool) -> tuple[Floats, Floats]:
    """A column's values and their shares; if there are many, the means of equal runs of them."""
    known = np.sort(column[~np.isnan(column)])
    if not len(known):
        return np.zeros(1), np.ones(1)
    firsts = np.flatnonzero(np.diff(known, prepend=-np.inf))
    if is_categorical or len(firsts) <= _POINTS:
        return known[firsts], np.diff(firsts, append=len(known)) / len(known)
    firsts = np.arange(_POINTS) * len(known) // _POINTS
    counts = np.diff(firsts, append=len(known))
    return np.add.reduceat(known, firsts) / counts, counts / len(known)
