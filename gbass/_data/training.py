"""The user's X and y, checked and put on the sampler's unit scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.limits import MAX_COLUMNS, MAX_ROWS, require_memory
from .._common.messages import brief, listing, warn
from .._common.pickles import Lasting
from .._common.types import Floats
from . import misreads
from .bounds import with_bounds
from .columns import is_declared_categorical, read_levels, read_numbers
from .containers import (
    as_container,
    as_frame,
    as_series,
    has_names,
    private_copy,
    require_same_rows,
)
from .labels import column_place, require_distinct, tidy
from .space import Input, InputSpace, default_names


@dataclass(frozen=True, eq=False)
class TrainingData(Lasting):
    X: Any  # a private copy of what was given; a list becomes an array, and a dict a DataFrame
    y: Any
    space: InputSpace
    scaled: Floats  # (n, p): numbers scaled by their bounds, and codes of levels
    response: Floats  # (n,)
    response_name: str
    index: pd.Index
    weights: Floats | None = None  # (n,), all positive


def training_data(
    X: Any,
    y: Any,
    bounds: Any = None,
    r_compat: bool = False,
    weights: Any = None,
    na_action: str = "fail",
) -> TrainingData:
    X, y = as_container(X, "X"), as_container(y, "y")
    _check_size(X.shape, y)
    frame, target = as_frame(X, "X"), as_series(y, "y")
    index = _shared_index(X, y, frame.index, target.index)
    response_name = tidy(target.name) if has_names(y) else "y"
    space, scaled = _read_inputs(frame, target, has_names(X))
    response = _read_response(target, f"y ({brief(response_name)})" if has_names(y) else "y")

    numbers = [scaled[:, j] for j, one in enumerate(space.inputs) if not one.is_categorical]
    misreads.check_last_row(frame, [*numbers, response])
    misreads.check_names_are_not_data(space.names, list(scaled.T))
    _check_constants(space)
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
        None if weights is None else np.array(weights, float),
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
    require_distinct(names, "X")
    columns = [column for _, column in frame.items()]
    places = [column_place(j, name, named, "X") for j, name in enumerate(names)]
    # A fault in the header explains those below it, so it comes first.
    for name, column, where in zip(names, columns, places, strict=True):
        misreads.check_header(name, column, where)
    misreads.check_empty_rows(frame, target)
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
        raise ValueError(f"{where} {misreads.describe_text(column)}")
    if numbers.kind != "number":
        raise ValueError(
            f"{where} holds {numbers.kind}s, but must be numbers. Choose a unit, as in "
            f"{'(y - y.min())' if numbers.kind == 'date' else 'y'} / pd.Timedelta(days=1)."
        )
    return numbers.values.copy()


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
