"""Rows to predict at, matched to the training inputs and put on their unit scale."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from .._common.messages import listing, row_name, warn
from .._common.types import Floats
from . import misreads
from .containers import as_container, as_frame, as_series, has_names, row_as_mapping
from .labels import column_place, counts_from_zero, require_distinct, tidy
from .space import Input, InputSpace
from .training import TrainingData

# New values get a warning beyond this share of the training range, on either side of it.
_EXTRAPOLATION_MARGIN = 0.25


def new_rows(space: InputSpace, newdata: Any) -> tuple[Floats, pd.Index]:
    """Rows to predict at, on the unit scale, and their labels."""
    frame = _matched_frame(space, newdata)
    scaled = np.empty(frame.shape)
    far = []
    for j, (one, (_, column)) in enumerate(zip(space.inputs, frame.items(), strict=True)):
        where = column_place(j, one.name, space.named, "newdata")
        scaled[:, j] = values = one.read(column, where)
        if len(values) and _extrapolates(one, values):
            _require_representable(one, values, frame.index, where)
            far.append(one.name)
    if far:
        warn(f"newdata lies well outside the training range in {listing(far)}: it is extrapolated.")
    space.scale_in_place(scaled)
    return scaled, frame.index


def _extrapolates(one: Input, values: Floats) -> bool:
    if one.is_categorical or one.is_constant:
        return False
    smallest, largest = one.seen or (one.low, one.high)
    margin = _EXTRAPOLATION_MARGIN * (largest - smallest)
    return bool(values.min() < smallest - margin or values.max() > largest + margin)


def _require_representable(one: Input, values: Floats, index: pd.Index, where: str) -> None:
    with np.errstate(over="ignore"):
        finite = np.isfinite(one.to_scaled(values))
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
    require_distinct([name for name in names if name in wanted], "newdata")
    position = {name: j for j, name in enumerate(names)}
    missing = [name for name in space.names if name not in position]
    if missing:
        raise ValueError(
            f"newdata is missing the column{'s' * (len(missing) > 1)} {listing(missing)}. "
            f"It has {listing(names) or 'none'}.{misreads.separator_hint(names)}"
        )
    return [position[name] for name in space.names]


def find_input(data: TrainingData, key: Any, argument: str) -> int:
    if isinstance(key, numbers.Integral) and not data.space.named:
        if not 0 <= int(key) < len(data.space):
            raise ValueError(
                f"{argument} has {key}, but inputs count from 0 to {len(data.space) - 1}."
            )
        return int(key)
    return data.space.position(key, argument)


def held_values(data: TrainingData, varied: int, at: Mapping[Any, Any]) -> Floats:
    """One row on the unit scale. A median is a value that occurs, so a 0/1 input stays 0 or 1."""
    if not isinstance(at, Mapping):
        raise TypeError(f"at must be a dict from names of inputs to values, not {at!r}.")
    inputs = data.space.inputs
    row = np.quantile(data.scaled, 0.5, axis=0, method="lower")
    for position, one in enumerate(inputs):
        if one.is_categorical:
            row[position] = np.bincount(data.scaled[:, position].astype(np.int64)).argmax()
    for key, value in at.items():
        position = find_input(data, key, "at")
        if position == varied:
            raise ValueError(f"at holds {key!r} fixed, but the plot varies it. Name another input.")
        scaled = inputs[position].to_scaled([value])
        if scaled.shape != (1,) or not np.isfinite(scaled[0]):
            raise ValueError(f"at must give {key!r} one finite value, not {value!r}.")
        row[position] = scaled[0]
    return row
