"""The user's X, y and newdata, checked and put on the sampler's unit scale."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from .._common.limits import MAX_COLUMNS, MAX_ROWS, require_memory
from .._common.messages import warn
from .._common.types import Floats
from . import misreads as _misreads
from .bounds import with_bounds
from .columns import is_declared_categorical, read_levels, read_numbers
from .containers import (
    as_container,
    as_frame,
    as_series,
    has_names,
    private_copy,
    require_same_rows,
    row_as_mapping,
)
from .labels import brief, counts_from_zero, listing, row_name, tidy
from .space import Input, InputSpace, default_names

# New values get a warning beyond this share of the training range, on either side of it.
_EXTRAPOLATION_MARGIN = 0.25


@dataclass(frozen=True, eq=False)
class TrainingData:
    X: Any  # a private copy of what was given; a list becomes an array, and a dict a DataFrame
    y: Any
    space: InputSpace
    unit: Floats  # (n, p): numbers scaled by their bounds, and codes of levels
    response: Floats  # (n,)
    response_name: str
    index: pd.Index


def training_data(X: Any, y: Any, bounds: Any = None, r_compat: bool = False) -> TrainingData:
    X, y = as_container(X, "X"), as_container(y, "y")
    _check_size(X.shape, y)
    frame, target = as_frame(X, "X"), as_series(y, "y")
    index = _shared_index(X, y, frame.index, target.index)
    response_name = tidy(target.name) if has_names(y) else "y"
    space, unit = _read_inputs(frame, target, has_names(X))
    response = _read_response(target, f"y ({brief(response_name)})" if has_names(y) else "y")

    numbers = [unit[:, j] for j, one in enumerate(space.inputs) if not one.is_categorical]
    _misreads.check_last_row(frame, [*numbers, response])
    _misreads.check_names_are_not_data(space.names, list(unit.T))
    _check_constants(space)
    if has_names(y) and space.named:
        _check_response_is_not_an_input(space, unit, response, response_name)

    space = with_bounds(space, bounds, r_compat)
    _scale_in_place(space, unit)
    return TrainingData(
        private_copy(X),
        private_copy(y),
        space,
        unit,
        response,
        response_name,
        index.copy(deep=True),
    )


def _check_size(shape: tuple[int, ...], y: Any) -> None:
    rows, columns = (*shape, 1, 1)[:2]
    if columns == 0:
        hint = _misreads.separator_hint([getattr(y, "name", "")])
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


def _shared_index(X: Any, y: Any, x_index: pd.Index, y_index: pd.Index) -> pd.Index:
    if len(x_index) != len(y_index):
        transposed = X.shape[1:] == (len(y_index),)
        raise ValueError(
            f"X has {len(x_index):,} rows but y has {len(y_index):,}: their lengths must match."
            + (" X seems to need transposing." if transposed else "")
        )
    if not isinstance(X, pd.DataFrame | pd.Series):
        return y_index
    if isinstance(y, pd.DataFrame | pd.Series):
        require_same_rows(x_index, y_index, "X", "y")
    return x_index


def _read_inputs(frame: pd.DataFrame, target: pd.Series, named: bool) -> tuple[InputSpace, Floats]:
    """The inputs, bounded by their ranges, and their values in the user's units."""
    names = [tidy(name) for name in frame.columns] if named else default_names(frame.shape[1])
    _require_distinct(names, "X")
    columns = [column for _, column in frame.items()]
    places = [_place(j, name, named, "X") for j, name in enumerate(names)]
    # A fault in the header explains those below it, so it comes first.
    for name, column, where in zip(names, columns, places, strict=True):
        _misreads.check_header(name, column, where)
    _misreads.check_empty_rows(frame, target)
    values = np.empty(frame.shape)
    inputs = []
    for j, name in enumerate(names):
        one, values[:, j] = _read_input(name, columns[j], places[j])
        inputs.append(one)
    return InputSpace(tuple(inputs), named), values


def _read_input(name: str, column: pd.Series, where: str) -> tuple[Input, np.ndarray]:
    numbers = None if is_declared_categorical(column) else read_numbers(column, where)
    if numbers is None:
        levels, codes = read_levels(column, where)
        return Input(name, levels=levels), codes
    seen = float(numbers.values.min()), float(numbers.values.max())
    one = Input(name, *seen, kind=numbers.kind, timezone=numbers.timezone, seen=seen)
    return one, numbers.values


def _read_response(column: pd.Series, where: str) -> Floats:
    if is_declared_categorical(column):
        raise ValueError(f"{where} is categorical, but must be numbers. Try .astype(float).")
    numbers = read_numbers(column, where)
    if numbers is None:
        raise ValueError(f"{where} {_misreads.describe_text(column)}")
    if numbers.kind != "number":
        raise ValueError(
            f"{where} holds {numbers.kind}s, but must be numbers. Choose a unit, as in "
            f"{'(y - y.min())' if numbers.kind == 'date' else 'y'} / pd.Timedelta(days=1)."
        )
    return numbers.values.copy()


def _place(position: int, name: str, named: bool, table: str) -> str:
    if named:
        return f"Column {brief(name)} of {table}"
    return f"Column {position} ({name}) of {table}"


def _require_distinct(names: Sequence[str], table: str) -> None:
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if repeated:
        raise ValueError(
            f"{table} has duplicate column names: {listing(repeated)}. Rename or drop the copies."
        )


def _check_constants(space: InputSpace) -> None:
    constant = [one.name for one in space.inputs if one.is_constant]
    if len(constant) == len(space):
        raise ValueError(
            f"Every column of X is constant ({listing(constant)}): none can explain y."
        )
    if constant:
        warn(f"X has constant columns, which the fit ignores: {listing(constant)}.")


def _check_response_is_not_an_input(
    space: InputSpace, values: Floats, response: Floats, name: str
) -> None:
    if name in space.names and np.array_equal(values[:, space.names.index(name)], response):
        warn(f"Column {brief(name)} of X is y itself. Drop it, or it will explain everything.")


def _scale_in_place(space: InputSpace, values: Floats) -> None:
    with np.errstate(over="ignore"):
        values -= [one.low for one in space.inputs]
        values /= [one.width for one in space.inputs]


def new_rows(space: InputSpace, newdata: Any) -> tuple[Floats, pd.Index]:
    """Rows to predict at, on the unit scale, and their labels."""
    frame = _matched_frame(space, newdata)
    unit = np.empty(frame.shape)
    far = []
    for j, (one, (_, column)) in enumerate(zip(space.inputs, frame.items(), strict=True)):
        where = _place(j, one.name, space.named, "newdata")
        unit[:, j] = values = one.read(column, where)
        if len(values) and _extrapolates(one, values):
            _require_representable(one, values, frame.index, where)
            far.append(one.name)
    if far:
        warn(f"newdata lies well outside the training range in {listing(far)}: it is extrapolated.")
    _scale_in_place(space, unit)
    return unit, frame.index


def _extrapolates(one: Input, values: Floats) -> bool:
    if one.is_categorical or one.is_constant:
        return False
    smallest, largest = one.seen or (one.low, one.high)
    margin = _EXTRAPOLATION_MARGIN * (largest - smallest)
    return bool(values.min() < smallest - margin or values.max() > largest + margin)


def _require_representable(one: Input, values: Floats, index: pd.Index, where: str) -> None:
    with np.errstate(over="ignore"):
        finite = np.isfinite(one.to_unit(values))
    if not finite.all():
        row = int(finite.argmin())
        raise ValueError(f"{where} has {values[row]:g} in {row_name(index, row)}: too far out.")


def _matched_frame(space: InputSpace, newdata: Any) -> pd.DataFrame:
    """A column for each input, in their order."""
    newdata = row_as_mapping(newdata)
    if is_scalar(newdata) and newdata is not None:
        newdata = [newdata]
    elif isinstance(newdata, Mapping) and space.named:
        keys = list(newdata)  # other entries may be of any shape
        newdata = {keys[j]: newdata[keys[j]] for j in _positions(space, keys)}
    container = as_container(newdata, "newdata")
    if len(container.shape) == 1:
        frame, named = _row_or_column(space, container)
    else:
        frame, named = as_frame(container, "newdata"), has_names(container)
    if named and (space.named or set(space.names) <= set(map(tidy, frame.columns))):
        return frame.iloc[:, _positions(space, list(frame.columns))]
    if frame.shape[1] != len(space):
        raise ValueError(
            f"newdata has {frame.shape[1]:,} columns, but the fit has {len(space):,} inputs: "
            f"{listing(space.names)}."
        )
    return frame


def _row_or_column(space: InputSpace, container: Any) -> tuple[pd.DataFrame, bool]:
    """One-dimensional newdata as a table, and whether its columns have names."""
    values = as_series(container, "newdata")
    if values.empty:
        return pd.DataFrame(np.empty((0, len(space)))), False
    labelled = not counts_from_zero(values.index)
    if len(space) == 1:
        name = space.names[0]
        called = has_names(container) and isinstance(values.name, str)
        is_row = labelled and values.index.dtype.kind == "O" and name in map(tidy, values.index)
        if not is_row or (called and tidy(values.name) == name):
            return values.to_frame(), called
    index = pd.Index([values.name if has_names(container) else 0])
    cells = values.to_numpy(dtype=object).reshape(1, -1)
    return pd.DataFrame(cells, index=index, columns=values.index), labelled


def _positions(space: InputSpace, columns: list[Any]) -> list[int]:
    """Where each input is among newdata's columns."""
    names = [tidy(name) for name in columns]
    wanted = set(space.names)
    _require_distinct([name for name in names if name in wanted], "newdata")
    position = {name: j for j, name in enumerate(names)}
    missing = [name for name in space.names if name not in position]
    if missing:
        raise ValueError(
            f"newdata is missing the column{'s' * (len(missing) > 1)} {listing(missing)}. "
            f"It has {listing(names) or 'none'}.{_misreads.separator_hint(names)}"
        )
    return [position[name] for name in space.names]
