"""Any container of data as a pandas DataFrame, with its values as they are."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._common.messages import brief, row_name
from .._common.types import Integers
from .labels import counts_from_zero


def is_pandas(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | pd.Series)


def is_polars(data: Any) -> bool:
    return _comes_from(data, "polars")


def _comes_from(data: Any, package: str) -> bool:
    """Also true of a subclass from elsewhere. It never imports the package."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(data).__mro__)


def as_container(data: Any, what: str) -> Any:
    """Arrays and the tables of pandas and Polars as they are; anything else as one of those."""
    if is_pandas(data):
        return _in_native_order(data)
    if hasattr(data, "collect"):
        raise TypeError(f"{what} is a lazy table. Call its collect() first.")
    if hasattr(data, "toarray"):
        raise TypeError(f"{what} is a sparse matrix. Convert it with its toarray().")
    if is_polars(data):
        return data
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(data)
    if isinstance(data, Mapping):
        return _from_columns(data, what)
    is_table = hasattr(data, "columns") or hasattr(data, "column_names")
    if hasattr(data, "to_pandas") and (is_table or _comes_from(data, "pyarrow")):
        return data.to_pandas()
    if isinstance(data, np.ndarray | np.void) and data.dtype.names:
        return _from_columns({name: data[name] for name in data.dtype.names}, what)
    if hasattr(data, "columns"):  # As an array, it would be matched by position.
        return _from_columns({name: np.asarray(data[name]) for name in data.columns}, what)
    if isinstance(data, Sequence) and len(data) and all(map(_has_labelled_cells, data)):
        return pd.DataFrame([dict(row_as_mapping(row)) for row in data])
    if not (is_list_like(data, allow_sets=False) or hasattr(data, "__array__")):
        raise TypeError(f"{what} must be an array, a list or a table, not {brief(data)}.")
    array = _as_array(data, what)
    return as_container(array, what) if array.dtype.names else array


def _in_native_order(data: Any) -> Any:
    """pandas will hold big-endian numbers, as FITS files give, but can't pick rows of them."""
    dtypes = [data.dtype] if isinstance(data, pd.Series) else data.dtypes.tolist()
    swapped = [j for j, one in enumerate(dtypes) if isinstance(one, np.dtype) and not one.isnative]
    if not swapped:
        return data
    if isinstance(data, pd.Series):
        return data.astype(cast(np.dtype, data.dtype).newbyteorder("="))
    native = data.copy(deep=False)
    for j in swapped:
        native.isetitem(j, _in_native_order(data.iloc[:, j]))
    return native


def _has_labelled_cells(row: Any) -> bool:
    if isinstance(row, pd.Series):
        return row.index.is_unique and not counts_from_zero(row.index)
    return isinstance(row_as_mapping(row), Mapping)


def row_as_mapping(row: Any) -> Any:
    """A named tuple, as from `itertuples`, as a dict; anything else as it is."""
    return row._asdict() if isinstance(row, tuple) and hasattr(row, "_asdict") else row


def _as_array(data: Any, what: str) -> np.ndarray:
    if np.ma.is_masked(data):
        return _unmasked(data)
    if hasattr(data, "__array__"):
        return np.asarray(data)
    rows = list(data)
    try:
        array = np.asarray(rows)
    except ValueError as error:
        raise ValueError(f"The rows of {what} differ in length.") from error
    # NumPy would turn the numbers beside a text into text.
    return np.array(rows, dtype=object) if array.dtype.kind in "US" else array


def _unmasked(data: np.ma.MaskedArray) -> np.ndarray:
    """A plain array with a gap in each masked cell."""
    kind = data.dtype.kind
    if kind in "mM":
        no_time: Any = np.array("NaT", data.dtype)
        return data.filled(no_time)
    values = data.data if kind in "biuf" else data.data.astype(str if kind == "S" else object)
    return np.where(data.mask, np.nan, values.astype(np.float64 if kind in "biuf" else object))


def _from_columns(columns: Mapping[Any, Any], what: str) -> pd.DataFrame:
    """A dict of columns. A single value stands for a whole column of it."""
    # DataFrame.to_dict writes each column as a dict by row label.
    columns = {
        name: pd.Series(one) if isinstance(one, dict) else one for name, one in columns.items()
    }
    places = {name: f"column {brief(name)} of {what}" for name in columns}
    series = {
        name: as_series(as_container(values, places[name]), places[name])
        for name, values in columns.items()
        if is_list_like(values)
    }
    lengths = {len(column): name for name, column in series.items()}
    if len(lengths) > 1:
        sizes = ", ".join(f"{brief(name)} has {length:,}" for length, name in lengths.items())
        raise ValueError(f"The columns of {what} differ in length: {sizes}.")
    labelled = [name for name in series if isinstance(columns[name], pd.Series)]
    for name in labelled[1:]:
        first = labelled[0]
        require_same_rows(series[first].index, series[name].index, places[first], places[name])
    index = series[labelled[0]].index if labelled else pd.RangeIndex(next(iter(lengths), 1))
    cells = {name: series[name].array if name in series else columns[name] for name in columns}
    return pd.DataFrame(cells, index=index)


def as_frame(container: Any, what: str) -> pd.DataFrame:
    """What `as_container` returned, as a DataFrame that may share its memory."""
    if isinstance(container, pd.DataFrame):
        return container
    if isinstance(container, pd.Series):
        return container.to_frame()
    if is_polars(container):
        columns = container.get_columns() if hasattr(container, "columns") else [container]
        return pd.DataFrame({column.name: _from_polars(column) for column in columns})
    if container.ndim not in (1, 2):
        raise ValueError(f"{what} must have one or two dimensions, not shape {container.shape}.")
    if not container.dtype.isnative:
        container = container.astype(container.dtype.newbyteorder("="))
    if container.dtype.kind == "S":
        container = np.char.decode(container, "utf-8", "replace")
    dtype = object if container.dtype == object else None  # or pandas would guess at it
    try:
        return pd.DataFrame(container, dtype=dtype, copy=False)
    except (OverflowError, TypeError, ValueError) as error:
        raise ValueError(
            f"{what} has {container.dtype} values that pandas refuses: {error}"
        ) from error


def as_series(container: Any, what: str) -> pd.Series:
    if isinstance(container, pd.Series):
        return container
    frame = as_frame(container, what)
    if frame.shape[1] != 1:
        raise ValueError(f"{what} must be one column, but has shape {frame.shape}.")
    return frame.iloc[:, 0]


def _from_polars(column: Any) -> pd.Series:
    # Polars' own to_pandas needs pyarrow, which its users may not have.
    kind = column.dtype.base_type().__name__
    if kind == "Enum":
        levels = list(column.dtype.categories)
        return pd.Series(pd.Categorical(column.to_list(), levels, ordered=True))
    if kind == "Categorical":
        return pd.Series(pd.Categorical(column.to_list()))
    if kind in ("Struct", "Array", "List", "Int128", "UInt128"):
        return pd.Series(column.to_list(), dtype=object)
    result = pd.Series(column.to_numpy())
    if kind == "Datetime" and column.dtype.time_zone:
        return result.dt.tz_localize("UTC").dt.tz_convert(column.dtype.time_zone)
    return result


def has_names(container: Any) -> bool:
    if isinstance(container, np.ndarray):
        return False
    return len(container.shape) == 2 or (container.name is not None and str(container.name) != "")


def take_rows(container: Any, rows: Integers) -> Any:
    return container.iloc[rows] if is_pandas(container) else container[rows]


def private_copy(container: Any) -> Any:
    if is_polars(container):
        # A clone would share the memory of any NumPy array that the table was made from.
        return container.reverse().reverse()
    if isinstance(container, np.ndarray):
        return container.copy()
    return copy.deepcopy(container)


def require_same_rows(
    first: pd.Index, second: pd.Index, first_is: str, second_is: str, strict: bool = False
) -> None:
    """Rows pair up by position, so refuse labels that say otherwise.

    An index that counts from 0 may be no labels at all; if `strict`, only the second may.
    """
    if first.equals(second):
        return
    ours, theirs = list(first), list(second)
    reordered = set(ours) == set(theirs)
    if not reordered and (counts_from_zero(second) or (counts_from_zero(first) and not strict)):
        return  # one of them has no labels of its own
    row = next((i for i in range(len(ours)) if str(ours[i]) != str(theirs[i])), None)
    if row is not None:
        fault = "is in another order than" if reordered else "differs from"
        raise ValueError(
            f"The index of {second_is} {fault} that of {first_is}: {row_name(first, row)} of "
            f"{first_is} meets the label {brief(theirs[row])}. Align them with .loc, or use "
            ".to_numpy() to pair the rows by position."
        )
