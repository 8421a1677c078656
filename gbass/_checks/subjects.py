"""Whether the fit uses a number to tell subjects apart, as repeated measures tempt it to."""

import numpy as np

from .._common.messages import brief
from .findings import Finding
from .residuals import Residuals

_LEAST_VALUES, _MOST_VALUES, _LEAST_REPEATS = 15, 2_000, 2
_INPUTS, _ROWS = 3, 4
_JAGGED = 0.3  # of an effect's variance, that lies between one value and the next


def no_number_labels_subjects(residuals: Residuals) -> Finding:
    data = residuals.posterior.data
    shares = {int(j): _jagged_share(residuals, j) for j in residuals.inputs[:_INPUTS]}
    worst = max(shares, key=shares.__getitem__)
    measure = "share of y's variance in jumps between an input's repeated values"
    finding = Finding("subjects", shares[worst], measure)
    if not finding.figure > 0.05:
        return finding
    return finding.failed(
        f"The fit jumps about from each value of {brief(data.space.names[worst])} to the next, so "
        "it uses that input to tell groups of rows apart. If they are repeated measures of "
        "subjects, the input's effect is false, and intervals for new subjects are too narrow.",
        "Pass the subjects as groups to autobass and to cross_validate, or add them to X as a "
        "categorical input.",
        serious=finding.figure > 0.15,
    )


def _jagged_share(residuals: Residuals, position: int) -> float:
    data = residuals.posterior.data
    column = data.scaled[residuals.rows, position]
    values = np.unique(column[~np.isnan(column)])
    repeats = _LEAST_VALUES <= len(values) <= min(len(column) / _LEAST_REPEATS, _MOST_VALUES)
    if not repeats or data.space.inputs[position].is_categorical:
        return 0.0
    steps = np.diff(values)
    if steps.max() < 3 * steps.min():  # a design's settings, or a calendar
        return 0.0
    rows = np.repeat(data.scaled[residuals.rows[:_ROWS]], len(values), axis=0)
    rows[:, position] = np.resize(values, len(rows))
    effect = residuals.splines.mean(rows).reshape(-1, len(values)).mean(axis=0)
    jumps = np.mean(np.diff(effect) ** 2) / 2
    whole = residuals.splines.mean(data.scaled[residuals.rows]).var() + residuals.values.var()
    return float(jumps / whole) if jumps > _JAGGED * effect.var() else 0.0
