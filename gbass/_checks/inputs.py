"""Whether an input is a label, of the rows or of subjects, that the fit takes for a measure."""

import re

import numpy as np
import pandas as pd

from .._common.messages import brief, listing
from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._data.training import TrainingData
from .findings import Finding
from .residuals import Residuals

_LEAST_ROWS = 10
_LEAST_VALUES, _MOST_VALUES, _LEAST_REPEATS = 15, 2_000, 2
_INPUTS, _ROWS = 3, 4
_JAGGED = 0.3  # of an effect's variance, that lies between one value and the next
_LABEL_WORDS = frozenset({"id", "idx", "row", "rowid", "rowname", "rownames", "rownum"})
# These name measures too, as in "price index".
_DOUBTFUL_WORDS = frozenset({"index", "obs", "observation", "record", "case", "serial", "no", "nr"})
_TIME_WORDS = frozenset(
    {"t", "time", "trend", "step", "timestep", "period", "date", "tick", "frame", "epoch"}
    | {"second", "minute", "hour", "day", "week", "month", "quarter", "year", "age", "cycle"}
)


def no_row_numbers(residuals: Residuals) -> Finding:
    """Time in a series counts the rows too, and is welcome."""
    data = residuals.posterior.data
    verdicts = {data.space.names[j]: _is_surely_a_label(data, j) for j in _counters(data)}
    names = [name for name, verdict in verdicts.items() if verdict is not None]
    finding = Finding("row numbers", float(len(names)), "inputs that only number the rows")
    if not names:
        return finding
    return finding.failed(
        f"X has a column that only numbers the rows: {listing(names)}. Where a table is sorted, "
        "such a column takes the credit from real inputs, and it says nothing of new rows.",
        "Drop it from X. If it does measure time, call it 'time'.",
        serious=any(verdicts.values()),
    )


def _counters(data: TrainingData) -> list[int]:
    """The inputs that give each row a whole number of its own, where other inputs vary too."""
    inputs, n = data.space.inputs, len(data.response)
    if n < _LEAST_ROWS or sum(not one.is_constant for one in inputs) < 2:
        return []
    some = data.scaled[evenly_spread(n, _LEAST_ROWS)]
    return [
        j
        for j, one in enumerate(inputs)
        if one.kind == "number"
        and not one.is_categorical
        and _are_whole(one.from_scaled(some[:, j]))
        and _are_whole(one.from_scaled(data.scaled[:, j]))
        and len(np.unique(data.scaled[:, j])) == n
    ]


def _are_whole(values: Floats) -> bool:
    return bool(np.all(np.abs(values - values.round()) < 1e-6))


def _is_surely_a_label(data: TrainingData, position: int) -> bool | None:
    """For a counter: True if it labels the rows, False if it may, and None if it is a measure."""
    one = data.space.inputs[position]
    words = {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", one.name)}
    if _TIME_WORDS & (words | {word.removesuffix("s") for word in words}):
        return None
    values = one.from_scaled(data.scaled[:, position]).round()
    dense = np.ptp(values) < 2 * len(values)
    follows_index = pd.api.types.is_integer_dtype(data.index) and not np.ptp(
        values - data.index.to_numpy(dtype=np.float64, na_value=np.nan)
    )
    in_order = follows_index or (dense and bool(np.all(np.diff(values) > 0)))
    if words & _LABEL_WORDS or (words & _DOUBTFUL_WORDS and (in_order or dense)):
        return True
    if not ((dense or follows_index) and 0 <= values.min() <= len(values) / 2):
        return None
    order = np.argsort(values)
    others = [data.response, *(column for j, column in enumerate(data.scaled.T) if j != position)]
    if any(_was_sorted(column[order]) for column in others):
        return True
    return False if in_order else None


def _was_sorted(values: Floats) -> bool:
    """Whether they only rise, or fall, and by uneven steps, unlike a formula or a calendar."""
    steps = np.diff(values[~np.isnan(values)])
    changes = np.flatnonzero(steps)
    if len(changes) < 5 or steps.min() < 0 < steps.max():
        return False
    slopes = np.abs(steps[changes[1:]]) / np.diff(changes)
    return bool(np.median(np.abs(np.diff(np.log(slopes), 2))) > 0.3)


def no_number_labels_subjects(residuals: Residuals) -> Finding:
    """Repeated measures tempt a fit to tell subjects apart by a number."""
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
