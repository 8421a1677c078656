"""The user's X and y, checked and put on the sampler's unit scale."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._common.limits import MAX_COLUMNS, MAX_ROWS, require_memory
from .._common.messages import brief, listing, warn
from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from . import misreads, stray_rows
from .bounds import with_bounds
from .columns import is_declared_categorical, read_levels, read_numbers, refuse_marked
from .containers import (
    as_container,
    as_frame,
    as_series,
    has_names,
    is_pandas,
    private_copy,
    require_same_rows,
    take_rows,
)
from .labels import column_place, require_distinct, tidy
from .space import Input, InputSpace, default_names
from .weights import read_amounts, read_censored, read_weights

_BY_ROW = ("X", "y", "scaled", "response", "index", "weights", "trials", "exposure", "censored")
_ROUNDING = 1e-6  # of y's range; a run may have come back through float32 or a text file
_OMIT = 'Pass na_action="omit" to leave such rows out.'


@dataclass(frozen=True, eq=False)
class TrainingData(Lasting):
    """The rows that are fitted, under the labels that they had among those given."""

    X: Any  # a private copy of what was given; a list becomes an array, and a dict a DataFrame
    y: Any
    space: InputSpace
    scaled: Floats  # (n, p): numbers scaled by their bounds, NaN if missing, and codes of levels
    response: Floats  # (n,)
    response_name: str
    index: pd.Index
    weights: Floats | None = None  # (n,), all positive
    dropped: int = 0  # rows left out, for a missing y or a weight of 0
    trials: Floats | None = None  # (n,); None stands for 1
    exposure: Floats | None = None  # the same
    censored: Integers | None = None  # (n,): 1 if the true value is at least y, -1 if at most
    labels: tuple[Any, Any] | None = None  # of a yes/no y: what `response`'s 0 and 1 stand for

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}  # without the caches

    @cached_property
    def sites(self) -> Integers:
        """For each row a number from 0, which it shares with its replicates: the same inputs."""
        return pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(self.scaled), index=False))[0]

    @property
    def replicates_differ(self) -> bool:
        """The one proof of noise: residuals may be a misfit, and a yes or a no may be certain."""
        by_site = pd.Series(self.response).groupby(self.sites)
        return bool((by_site.max() - by_site.min()).max() > _ROUNDING * np.ptp(self.response))

    def take(self, rows: Integers) -> "TrainingData":
        """Some of the rows, in the same space: its bounds and levels stay."""
        values = {name: getattr(self, name) for name in _BY_ROW}
        taken = {name: take_rows(one, rows) for name, one in values.items() if one is not None}
        return replace(self, **taken, dropped=0)

    @property
    def sizes(self) -> Floats:
        """Each row's trials, or its exposure."""
        given = self.exposure if self.trials is None else self.trials
        return np.ones(len(self.response)) if given is None else given

    @property
    def rates(self) -> Floats:
        """y for one trial, or for an exposure of 1."""
        return self.response / self.sizes

    @property
    def is_zero_or_one(self) -> bool:
        return bool(np.isin(self.response, [0, 1]).all())

    @property
    def gap_counts(self) -> Integers:
        """Each input's number of missing values."""
        return self.space.gaps(self.scaled).sum(axis=0, dtype=np.int64)


def training_data(
    X: Any,
    y: Any,
    bounds: Any = None,
    r_compat: bool = False,
    weights: Any = None,
    na_action: str = "fail",
    *,
    trials: Any = None,
    exposure: Any = None,
    censored: Any = None,
    may_be_labels: bool = False,
) -> TrainingData:
    X, y = as_container(X, "X"), as_container(y, "y")
    _check_size(X.shape, y)
    frame, target = as_frame(X, "X"), _one_response(y)
    index = _shared_index(X, y, frame.index, target.index)
    response_name = tidy(target.name) if has_names(y) else "y"
    response_place = f"y ({brief(response_name)})" if has_names(y) else "y"
    names, places = _read_header(frame, has_names(X))
    _require_some_response(target, response_place)
    columns = [column for _, column in frame.items()]
    stray_rows.check_units_row([*columns, target], [*places, response_place])

    kept = target.notna().to_numpy(dtype=bool) | (na_action != "omit")
    labelled = is_pandas(X) or is_pandas(y)
    by_row: dict[str, Any] = {}
    if weights is not None:
        by_row["weights"] = read_weights(weights, index, "X", labelled, needed=kept)
        kept &= by_row["weights"] > 0
    for name, given in ("trials", trials), ("exposure", exposure):
        if given is not None:
            by_row[name] = read_amounts(given, name, index, "X", labelled, kept)
    if censored is not None:
        by_row["censored"] = read_censored(censored, index, labelled, kept)
    if not kept.all():
        rows = _kept_rows(kept)
        X, y, frame, target = (take_rows(one, rows) for one in (X, y, frame, target))
        index, by_row = index[rows], {name: one[rows] for name, one in by_row.items()}

    stray_rows.check_empty_rows(frame, target)
    space, scaled = _read_inputs(frame, names, places, has_names(X))
    read = _read_labels(target, response_place) if may_be_labels else None
    response, labels = read or (_read_response(target, response_place), None)
    numbers = [scaled[:, j] for j, one in enumerate(space.inputs) if not one.is_categorical]
    stray_rows.check_totals(frame, [*numbers, response], space.gaps(scaled))
    misreads.check_names_are_not_data(space.names, list(scaled.T))
    _check_constants(space, frame.index, places[-1])
    if has_names(y) and space.named:
        _check_response_is_not_an_input(space, scaled, response, response_name)

    space = with_bounds(space, bounds, r_compat)
    space.scale_in_place(scaled)
    return TrainingData(
        private_copy(X),
        private_copy(y),
        space,
        scaled,
        response,
        response_name,
        index.copy(deep=True),
        dropped=len(kept) - len(response),
        labels=labels,
        **by_row,
    )


def _check_size(shape: tuple[int, ...], y: Any) -> None:
    rows, columns = (*shape, 1, 1)[:2]
    if columns == 0:
        hint = misreads.separator_hint([getattr(y, "name", "")])
        raise ValueError(
            "X has no columns."
            + (hint or " If it comes from a file, check `sep`, and `skiprows` for any title.")
        )
    if rows < 2:
        raise ValueError(f"X needs at least 2 rows, but has shape {shape}.")
    if rows > MAX_ROWS:
        raise ValueError(f"X has {rows:,} rows, and the limit is {MAX_ROWS:,}. Fit a sample.")
    if columns > MAX_COLUMNS:
        raise ValueError(f"X has {columns:,} columns, and the limit is {MAX_COLUMNS:,}.")
    require_memory(2 * 8 * rows * columns, "Copies of X", "Use fewer rows or columns.")


def _one_response(y: Any) -> pd.Series:
    if len(y.shape) == 2 and min(y.shape) > 1:
        raise ValueError(
            f"y must be one column, but has shape {y.shape}. "
            "For curves or several outputs, use gbass.mvbass(X, Y)."
        )
    return as_series(y, "y")


def _shared_index(X: Any, y: Any, x_index: pd.Index, y_index: pd.Index) -> pd.Index:
    if len(x_index) != len(y_index):
        transposed = X.shape[1:] == (len(y_index),)
        raise ValueError(
            f"X has {len(x_index):,} rows but y has {len(y_index):,}: their lengths must match."
            + (" X seems to need transposing." if transposed else "")
        )
    if not is_pandas(X):
        return y_index
    if is_pandas(y):
        require_same_rows(x_index, y_index, "X", "y")
    return x_index


def _read_header(frame: pd.DataFrame, named: bool) -> tuple[list[str], list[str]]:
    """Each input's name, and how messages call it. A fault here explains those below it."""
    names = [tidy(name) for name in frame.columns] if named else default_names(frame.shape[1])
    require_distinct(names, "X")
    places = [column_place(j, name, named, "X") for j, name in enumerate(names)]
    for name, (_, column), where in zip(names, frame.items(), places, strict=True):
        misreads.check_header(name, column, where)
    return names, places


def _require_some_response(target: pd.Series, where: str) -> None:
    if target.isna().all():
        why = misreads.why_empty(target.name)
        raise ValueError(f"{where} is empty: all its values are missing (NaN). {why}")


def _kept_rows(kept: np.ndarray) -> Integers:
    rows = np.flatnonzero(kept)
    if len(rows) < 2:
        raise ValueError(
            f"X needs at least 2 rows, but only {len(rows)} of its {len(kept):,} is left "
            "without those whose y is missing or whose weight is 0."
        )
    return rows


def _read_inputs(
    frame: pd.DataFrame, names: list[str], places: list[str], named: bool
) -> tuple[InputSpace, Floats]:
    """The inputs, bounded by their ranges, and their values in the user's units."""
    values = np.empty(frame.shape)
    inputs = []
    for j, (_, column) in enumerate(frame.items()):
        one, values[:, j] = _read_input(names[j], column, places[j])
        inputs.append(one)
    return InputSpace(tuple(inputs), named), values


def _read_input(name: str, column: pd.Series, where: str) -> tuple[Input, np.ndarray]:
    numbers = None if is_declared_categorical(column) else read_numbers(column, where)
    if numbers is None:
        levels, codes = read_levels(column, where)
        if levels:
            return Input(name, levels=levels, has_gaps=bool(codes.max() == len(levels))), codes
    elif not (gaps := np.isnan(numbers.values)).all():
        seen = float(np.nanmin(numbers.values)), float(np.nanmax(numbers.values))
        one = Input(name, *seen, None, numbers.kind, numbers.timezone, seen, bool(gaps.any()))
        return one, numbers.values
    return Input(name, 0.0, 0.0, has_gaps=True), np.full(len(column), np.nan)


def _read_labels(column: pd.Series, where: str) -> tuple[Floats, tuple[Any, Any]] | None:
    """0 and 1 for a y of two labels, in the order of a categorical input's. None for numbers."""
    if not is_declared_categorical(column) and read_numbers(column, where) is not None:
        return None
    levels, codes = read_levels(column, where)
    refuse_marked(column, codes == len(levels), where, "a missing value", _OMIT)
    if len(levels) != 2:
        raise ValueError(
            f"{where} must be numbers or two labels, but has {len(levels):,}: {listing(levels)}."
            + " For one label against the rest, pass y == label." * (len(levels) > 2)
        )
    return codes.astype(np.float64), (levels[0], levels[1])


def _read_response(column: pd.Series, where: str) -> Floats:
    categorical = is_declared_categorical(column)
    numbers = None if categorical else read_numbers(column, where)
    if numbers is None:
        fault = "is categorical, but must be numbers. Try .astype(float)."
        fault = fault if categorical else misreads.describe_text(column)
        yes_no = ' For a yes/no y, call bass(X, y, family="binomial").'
        raise ValueError(f"{where} {fault}{yes_no * (column.dropna().astype(str).nunique() == 2)}")
    if numbers.kind != "number":
        raise ValueError(
            f"{where} holds {numbers.kind}s, but must be numbers. Choose a unit, as in "
            f"{'(y - y.min())' if numbers.kind == 'date' else 'y'} / pd.Timedelta(days=1)."
        )
    refuse_marked(column, np.isnan(numbers.values), where, "a missing value (NaN)", _OMIT)
    return numbers.values


def _check_constants(space: InputSpace, index: pd.Index, last_place: str) -> None:
    empty = [one.name for one in space.inputs if one.is_empty]
    constant = [one.name for one in space.inputs if one.is_constant and not one.is_empty]
    if len(constant + empty) == len(space):
        raise ValueError(
            f"Every column of X is constant{' or empty' * bool(empty)} "
            f"({listing(constant + empty)}): none can explain y."
        )
    # A separator at the end of each line makes pandas take the first column for the index.
    if space.inputs[-1].is_empty and not (index.dtype.kind in "iu" and index.is_unique):
        raise ValueError(
            f"{last_place} is empty: all its values are missing (NaN). {misreads.SHIFTED} "
            "If not, drop the column."
        )
    if empty:
        warn(f"X has empty columns, which the fit ignores: {listing(empty)}. {misreads.SHIFTED}")
    if constant:
        warn(f"X has constant columns, which the fit ignores: {listing(constant)}.")


def _check_response_is_not_an_input(
    space: InputSpace, values: Floats, response: Floats, name: str
) -> None:
    if name in space.names and np.array_equal(values[:, space.names.index(name)], response):
        warn(f"Column {brief(name)} of X is y itself. Drop it, or it will explain everything.")
