"""Rows to predict at, matched to the training inputs and put on their unit scale."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from .._common.messages import listing, row_name, warn
from .._common.types import Floats
from . import misreads
from .columns import is_plain_dtype, level_codes, require_no_infinity
from .containers import as_container, as_frame, as_series, has_names, row_as_mapping
from .labels import column_place, counts_from_zero, require_distinct, tidy
from .space import Input, InputSpace
from .training import TrainingData

# Training ranges beyond the data, where even a tame prediction gets a warning: the units may be
# wrong. Nearer in, `Support` judges the prediction itself.
FAR_OUTSIDE = 1.0
_PLAIN_CELLS = (float, int, np.floating, np.integer)


class ScaledRows(NamedTuple):
    """Rows that have been read already. As `newdata` they are taken as they are."""

    scaled: Floats
    labels: pd.Index


def new_rows(space: InputSpace, newdata: Any, lenient: bool = False) -> ScaledRows:
    """Rows to predict at, on the unit scale, and their labels.

    If `lenient`, as cross-validation needs, an unseen level is a gap and a row may be empty.
    """
    if isinstance(newdata, ScaledRows):
        return newdata
    unseen: list[str] = []
    values, index = _plain_numbers(space, newdata) or _read_cells(space, newdata, lenient, unseen)
    if len(values):
        _check_ranges(space, values, index)
        _check_gaps(space, values, index, lenient, unseen)
    space.scale_in_place(values)
    return ScaledRows(values, index)


def _plain_numbers(space: InputSpace, newdata: Any) -> tuple[Floats, pd.Index] | None:
    """A short cut past pandas for arrays and single rows, which optimisers pass many times."""
    if not space.is_all_numbers:
        return None
    index = None
    if isinstance(newdata, pd.DataFrame) and newdata.shape == (1, len(space)):
        cells = zip(newdata.columns.tolist(), newdata.to_numpy()[0], strict=True)
        newdata, index = dict(cells), newdata.index
    if isinstance(newdata, dict):
        newdata = [newdata.get(name) for name in space.names]
        if not _are_plain(newdata):
            return None
    if isinstance(newdata, list) and _are_plain(newdata[0] if len(newdata) == 1 else newdata):
        newdata = np.array(newdata)
    if type(newdata) is not np.ndarray or not is_plain_dtype(newdata.dtype):
        return None
    if newdata.ndim > 2 or newdata.shape[-1:] != (len(space),):
        return None
    values = np.array(newdata, dtype=np.float64, order="C", ndmin=2)
    return values, pd.RangeIndex(len(values)) if index is None else index


def _are_plain(row: Any) -> bool:
    return type(row) is list and all(isinstance(cell, _PLAIN_CELLS) for cell in row)


def _read_cells(
    space: InputSpace, newdata: Any, lenient: bool, unseen: list[str]
) -> tuple[Floats, pd.Index]:
    """Numbers in the user's units, and codes. Inputs with unseen levels are added to `unseen`."""
    frame = matched_frame(space, newdata)
    if space.is_all_numbers and all(map(is_plain_dtype, frame.dtypes.tolist())):
        return np.array(frame.to_numpy(np.float64), order="C"), frame.index
    values = np.empty(frame.shape)
    for j, (one, (_, column)) in enumerate(zip(space.inputs, frame.items(), strict=True)):
        if lenient and one.levels is not None and not one.is_constant:
            codes = level_codes(column, one.levels, _place(space, j), allow_unseen=True)
            values[:, j] = one.from_codes(codes)
            if (codes < 0).any():
                unseen.append(one.name)
        else:
            values[:, j] = one.read(column, _place(space, j))
    return values, frame.index


def _place(space: InputSpace, position: int) -> str:
    return column_place(position, space.inputs[position].name, space.named, "newdata")


def _check_ranges(space: InputSpace, values: Floats, index: pd.Index) -> None:
    """Refuse infinities, and warn of values far from the training data."""
    far = []
    ranges = zip(np.fmin.reduce(values).tolist(), np.fmax.reduce(values).tolist(), strict=True)
    for j, (one, (least, most)) in enumerate(zip(space.inputs, ranges, strict=True)):
        smallest, largest = one.seen or (one.low, one.high)
        margin = FAR_OUTSIDE * (largest - smallest)
        if one.is_categorical or not (least < smallest - margin or most > largest + margin):
            continue
        require_no_infinity(values[:, j], index, _place(space, j))
        if one.is_constant:
            continue
        far.append(one.name)
        if one.has_one_value:  # the data tell only of its being there
            values[~np.isnan(values[:, j]), j] = smallest
        _require_representable(one, values[:, j], index, _place(space, j))
    if far:
        warn(f"newdata lies well outside the training range in {listing(far)}: it is extrapolated.")


def _check_gaps(
    space: InputSpace, values: Floats, index: pd.Index, lenient: bool, unseen: list[str]
) -> None:
    """Give one warning for all that training had no example of."""
    gaps = np.isnan(values)
    pairs = zip(space.inputs, gaps.max(axis=0), strict=True) if gaps.any() else ()
    fresh = [one.name for one, gap in pairs if gap and not (one.has_gaps or one.is_constant)]
    if fresh and len(space) > 1 and not lenient:
        _refuse_empty_rows(space, values, index)
    notes = []
    if unseen:
        notes.append(
            f"newdata has levels that the training data lack in {listing(unseen)}: "
            "they count as missing values."
        )
    if fresh:
        notes.append(
            f"newdata has missing values in {listing(fresh)}, where the training data had none: "
            "those predictions average over the training values."
        )
    if notes:
        warn(" ".join(notes))


def _refuse_empty_rows(space: InputSpace, values: Floats, index: pd.Index) -> None:
    empty = space.gaps(values).all(axis=1)
    if empty.any():
        raise ValueError(
            f"Every input of newdata is missing (NaN) in {row_name(index, int(empty.argmax()))}, "
            "so it has empty rows. Drop them with dropna(how='all')."
        )


def _require_representable(one: Input, values: Floats, index: pd.Index, where: str) -> None:
    with np.errstate(over="ignore"):
        overflows = np.isinf(one.to_scaled(values))
    if overflows.any():
        row = int(overflows.argmax())
        raise ValueError(f"{where} has {values[row]:g} in {row_name(index, row)}: too far out.")


def matched_frame(space: InputSpace, newdata: Any, what: str = "newdata") -> pd.DataFrame:
    """A column for each input, in their order."""
    newdata = row_as_mapping(newdata)
    if is_scalar(newdata) and newdata is not None:
        newdata = [newdata]
    elif isinstance(newdata, Mapping) and space.named:
        keys = list(newdata)  # other entries may be of any shape
        newdata = {keys[j]: newdata[keys[j]] for j in _positions(space, keys, what)}
    container = as_container(newdata, what)
    if len(container.shape) == 1:
        frame, named = _row_or_column(space, container, what)
    else:
        frame, named = as_frame(container, what), has_names(container)
    if named and (space.named or set(space.names) <= set(map(tidy, frame.columns))):
        positions = _positions(space, frame.columns.tolist(), what)
        return frame if positions == [*range(frame.shape[1])] else frame.take(positions, axis=1)
    if frame.shape[1] != len(space):
        raise ValueError(
            f"{what} has {frame.shape[1]:,} columns, but the fit has {len(space):,} inputs: "
            f"{listing(space.names)}."
        )
    return frame


def _row_or_column(space: InputSpace, container: Any, what: str) -> tuple[pd.DataFrame, bool]:
    """One-dimensional newdata as a table, and whether its columns have names."""
    values = as_series(container, what)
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
    cells = values.to_numpy(dtype=None if is_plain_dtype(values.dtype) else object).reshape(1, -1)
    return pd.DataFrame(cells, index=index, columns=values.index), labelled


def _positions(space: InputSpace, columns: list[Any], what: str) -> list[int]:
    """Where each input is among newdata's columns."""
    names = [tidy(name) for name in columns]
    wanted = set(space.names)
    require_distinct([name for name in names if name in wanted], what)
    position = {name: j for j, name in enumerate(names)}
    missing = [name for name in space.names if name not in position]
    if missing:
        raise ValueError(
            f"{what} is missing the column{'s' * (len(missing) > 1)} {listing(missing)}. "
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
    row = np.array([_usual_value(*pair) for pair in zip(inputs, data.scaled.T, strict=True)])
    for key, value in at.items():
        position = find_input(data, key, "at")
        if position == varied:
            raise ValueError(f"at holds {key!r} fixed, but the plot varies it. Name another input.")
        scaled = inputs[position].to_scaled([value])
        allowed = np.isfinite(scaled) | (np.isnan(scaled) & inputs[position].has_gaps)
        if scaled.shape != (1,) or not allowed[0]:
            raise ValueError(f"at must give {key!r} one finite value, not {value!r}.")
        row[position] = scaled[0]
    return row


def _usual_value(one: Input, scaled: Floats) -> float:
    """The median or the commonest level, among the values that aren't missing."""
    present = scaled[~one.is_gap(scaled)]
    if one.is_categorical:
        return float(np.bincount(present.astype(np.int64)).argmax())
    return float(np.quantile(present, 0.5, method="lower")) if len(present) else np.nan
