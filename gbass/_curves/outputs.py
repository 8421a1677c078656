"""The user's Y, with a column for each output, as checked numbers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.limits import require_memory
from .._common.messages import brief, listing, row_name
from .._common.types import Floats, Integers
from .._data.columns import is_declared_categorical, read_numbers
from .._data.containers import as_container, as_frame, require_same_rows
from .._data.labels import counts_from_zero
from .._data.weights import read_weights
from .._inference.sample import read_data
from .._inference.settings import Settings
from .._response.reading import ImpossibleValue, make_response
from .._response.response import Response
from .spectrum import Runs

_LEAST_RUNS = 4
_LARGEST_VALUE = 1e100  # sums of squares must stay inside double precision


def read_runs(X: Any, Y: Any, standardize: Any, settings: Settings) -> Runs:
    """The runs that have every output, and a weight above 0."""
    X = as_container(X, "X")
    frame = _frame_of_outputs(X, Y)
    values, labels, index = _numbers(frame), frame.columns.copy(deep=True), frame.index
    usable = _complete_runs(values, frame, settings.na_action)
    is_flag = isinstance(standardize, bool | np.bool_)
    scale = bool(standardize) if is_flag else _given_scales(standardize, labels)
    means, labelled = values.mean(axis=1, dtype=np.float64), not counts_from_zero(index)
    data = read_data(X, pd.Series(means, index) if labelled else means, settings)
    if settings.weights is not None:
        usable &= read_weights(settings.weights, index, labelled=False, needed=usable) > 0
    rows, response = np.flatnonzero(usable), Response()
    if len(rows) < _LEAST_RUNS:
        raise ValueError(f"Y needs at least {_LEAST_RUNS} runs, but has {len(rows)}.")
    if settings.transform is not None or settings.limits is not None:
        cells = values[rows].astype(np.float64, copy=False).ravel()
        as_rows = replace(data, response=cells, index=pd.RangeIndex(len(cells)))
        try:
            response = make_response(as_rows, "gaussian", settings.transform, settings.limits)
        except ImpossibleValue as error:
            run, column = divmod(error.row, len(labels))
            place = f"{row_name(index, rows[run])}, column {brief(labels[column])}"
            raise ValueError(f"Y has {cells[error.row]:.10g} in {place}, {error.rest}") from None
    merges = settings.merge_copies and not settings.r_compat
    return Runs(data, values, rows, labels, scale, response, merges)


def _frame_of_outputs(X: Any, Y: Any) -> pd.DataFrame:
    """`X` is a container already, and is read only for its rows."""
    Y = as_container(Y, "Y")
    _check_shape(X.shape, Y.shape)
    frame = as_frame(Y, "Y")
    if isinstance(X, pd.DataFrame | pd.Series):
        if isinstance(Y, pd.DataFrame):
            require_same_rows(X.index, Y.index, "X", "Y")
        frame = frame.copy(deep=False)
        frame.index = X.index
    if not frame.columns.is_unique:
        repeated = listing(frame.columns[frame.columns.duplicated()].unique())
        raise ValueError(f"Y has duplicate column names: {repeated}. Rename or drop the copies.")
    require_memory(2 * 8 * frame.size, "Y and its leftovers", "Use fewer outputs or runs.")
    return frame


def _check_shape(inputs: tuple[int, ...], shape: tuple[int, ...]) -> None:
    if len(shape) < 2:
        raise ValueError(
            f"Y must have a row for each run and a column for each output, but has shape {shape}. "
            "For one output, call autobass or tbass. For curves in long form, pivot them first."
        )
    if len(shape) > 2:
        raise ValueError(
            f"Y must have two dimensions, but has shape {shape}. Give each run one row, as with "
            "Y.reshape(len(Y), -1), and reshape the predictions back."
        )
    runs = (*inputs, 1)[0]
    if shape[0] != runs:
        raise ValueError(
            f"X has {runs:,} rows but Y has {shape[0]:,}: each run needs one row of both."
            + (" Y seems to need transposing." if shape[1] == runs else "")
        )
    if 0 in shape:
        raise ValueError(f"Y is empty: it has shape {shape}.")


def _numbers(frame: pd.DataFrame) -> NDArray[Any]:
    """NaN where a cell is missing. Plain numbers, of any precision, are not copied."""
    if all(isinstance(one, np.dtype) and one.kind in "biuf" for one in set(frame.dtypes)):
        values = frame.to_numpy()
        return values if values.dtype.kind in "iuf" else values.astype(np.float64)
    values = np.full(frame.shape, np.nan)
    for j, (label, column) in enumerate(frame.items()):
        where, given = f"Column {brief(label)} of Y", column.notna().to_numpy(dtype=bool)
        if not given.any():
            continue
        numbers = None if is_declared_categorical(column) else read_numbers(column[given], where)
        if numbers is None or numbers.kind != "number":
            raise ValueError(
                f"{where} must be numbers, but holds values such as "
                f"{brief(column[given].iloc[0])}. Convert it, drop it, or make it the index."
            )
        values[given, j] = numbers.values
    return values


def _complete_runs(values: NDArray[Any], frame: pd.DataFrame, na_action: str) -> NDArray[np.bool_]:
    def cell(row: int, wrong: NDArray[np.bool_]) -> str:
        return f"{row_name(frame.index, row)}, column {brief(frame.columns[int(wrong.argmax())])}"

    extent = np.abs(np.array([values.min(axis=1), values.max(axis=1)], np.float64)).max(axis=0)
    complete = ~np.isnan(extent)
    if (extent > _LARGEST_VALUE).any():
        row = int((extent > _LARGEST_VALUE).argmax())
        wrong = np.abs(values[row].astype(np.float64)) > _LARGEST_VALUE
        raise ValueError(
            f"Y has the value {values[row, wrong][0]:g} in {cell(row, wrong)}, which is too large "
            "to compute with. Drop such runs, or mend the value."
        )
    if not complete.all() and (na_action != "omit" or not complete.any()):
        row, empty = int(complete.argmin()), np.isnan(values).all(axis=0)
        if empty.any():
            raise ValueError(f"Y has empty columns: {listing(frame.columns[empty])}. Drop them.")
        raise ValueError(
            f"Y has missing values (NaN) in {(~complete).sum():,} of its {len(values):,} runs, "
            f"first in {cell(row, np.isnan(values[row]))}. Each run needs every output. Fill the "
            "gaps, as with Y.interpolate(axis=1)"
            + (", or drop those runs with na_action='omit'." if complete.any() else ".")
        )
    return complete


def output_positions(labels: pd.Index, outputs: Any) -> Integers:
    """Where the outputs that the user names by label are; by default all."""
    everything = np.arange(len(labels))
    if outputs is None:
        return everything
    try:
        chosen = np.atleast_1d(pd.Series(everything, labels).loc[outputs])
    except (KeyError, TypeError, IndexError, pd.errors.IndexingError) as error:
        raise ValueError(
            f"outputs must name columns of Y, which are {listing(labels)}, not {brief(outputs)}."
        ) from error
    if chosen.size == 0:
        raise ValueError("outputs selects no columns of Y.")
    return chosen.astype(np.int64)


def _given_scales(scales: Any, labels: pd.Index) -> Floats:
    """A user's own unit for each output, by position or by label."""
    if isinstance(scales, dict | pd.Series):
        scales = pd.Series(scales).reindex(labels)
    try:
        values = np.array(scales, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (len(labels),) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"standardize must be True, False, or a positive scale for each of Y's "
            f"{len(labels):,} columns, not {brief(scales)}."
        )
    return values


def true_curves(Y: Any, labels: pd.Index, rows: int) -> NDArray[Any]:
    """Outputs to set beside predictions at `rows` rows. Labels match columns where they can."""
    Y = as_container(Y, "Y")
    frame = as_frame(Y, "Y").T if len(Y.shape) == 1 else as_frame(Y, "Y")
    if frame.columns.is_unique and labels.isin(frame.columns).all():
        frame = frame.loc[:, labels]
    if frame.shape != (rows, len(labels)):
        raise ValueError(
            f"Y must have a row for each of the {rows:,} rows and a column for each of the "
            f"{len(labels):,} outputs, but has shape {Y.shape}."
        )
    return _numbers(frame)
