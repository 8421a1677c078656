"""X and y as the user gave them, to a saved file and back."""

import contextlib
import importlib
import re
from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import is_declared_categorical, timezone_name
from .._data.containers import as_frame, is_polars
from .archive import Reader, Writer
from .cells import known_timezone, read_cell, write_cell
from .frequencies import period_frequency, step_frequency

Stored = dict[str, Any]

# The parameters of Polars' dtypes, in the order of their constructors.
_POLARS_PARAMETERS = {
    "Datetime": ("time_unit", "time_zone"),
    "Duration": ("time_unit",),
    "Decimal": ("precision", "scale"),
}


def write_table(writer: Writer, table: Any) -> Stored:
    if isinstance(table, np.ndarray):
        return {"type": "array", "shape": table.shape, **_write_numpy(writer, table.ravel())}
    frame = as_frame(table, "The table")
    stored: Stored = {
        "type": "frame" if len(table.shape) == 2 else "series",
        "names": write_index(writer, frame.columns),
        "index": write_index(writer, frame.index),
        "columns": [_write_column(writer, column) for _, column in frame.items()],
    }
    if stored["type"] == "series":
        stored["name"] = write_cell(table.name)
    if is_polars(table):
        dtypes = table.dtypes if stored["type"] == "frame" else [table.dtype]
        stored["polars"] = [_write_polars_dtype(dtype) for dtype in dtypes]
    return stored


def read_table(reader: Reader, stored: Stored) -> Any:
    if stored["type"] == "array":
        return _read_numpy(reader, stored).reshape(stored["shape"])
    frame = pd.DataFrame(dict(enumerate(_read_column(reader, one) for one in stored["columns"])))
    frame.columns = read_index(reader, stored["names"])
    frame.index = read_index(reader, stored["index"])
    if "polars" in stored:
        with contextlib.suppress(ImportError):  # without Polars, the table stays in pandas
            table = _to_polars(frame, stored["polars"])
            return table if stored["type"] == "frame" else table.to_series()
    if stored["type"] == "frame":
        return frame
    return frame.iloc[:, 0].rename(read_cell(stored["name"]))


def write_index(writer: Writer, index: pd.Index) -> Stored:
    stored: Stored = {"names": [write_cell(name) for name in index.names]}
    if isinstance(index, pd.RangeIndex):
        return {**stored, "range": [index.start, index.stop, index.step]}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        stored["frequency"] = index.freqstr
    levels = (index.get_level_values(k) for k in range(index.nlevels))
    columns = [_write_column(writer, pd.Series(level, dtype=level.dtype)) for level in levels]
    return {**stored, "multiple": isinstance(index, pd.MultiIndex), "levels": columns}


def read_index(reader: Reader, stored: Stored) -> pd.Index:
    names = [read_cell(name) for name in stored["names"]]
    if "range" in stored:
        start, stop, step = stored["range"]
        return pd.RangeIndex(start, stop, step, name=names[0])
    levels = [_read_column(reader, level) for level in stored["levels"]]
    if stored["multiple"]:
        return pd.MultiIndex.from_arrays(levels, names=names)
    index: Any = pd.Index(levels[0], dtype=levels[0].dtype, tupleize_cols=False)
    index.name = names[0]
    if stored.get("frequency"):
        with contextlib.suppress(ValueError):  # a name doesn't give the holidays, say
            index.freq = step_frequency(stored["frequency"])
    return index


def _write_column(writer: Writer, column: pd.Series) -> Stored:
    dtype = column.dtype
    if is_declared_categorical(column):
        factor = pd.Categorical(column if dtype == "category" else column.astype(object))
        return {
            "categories": write_index(writer, factor.categories),
            "codes": writer.array(factor.codes),
            "ordered": bool(factor.ordered),
        }
    if isinstance(dtype, pd.DatetimeTZDtype):
        utc = column.dt.tz_convert(None).to_numpy()
        return {**_write_numpy(writer, utc), "timezone": timezone_name(dtype.tz)}
    if isinstance(dtype, np.dtype):
        return _write_numpy(writer, column.to_numpy())
    plain = dtype.kind in "biuf" and not column.hasnans
    values = column.to_numpy(dtype=getattr(dtype, "numpy_dtype", None) if plain else object)
    return {**_write_numpy(writer, values), "dtype": _dtype_name(dtype)}


def _read_column(reader: Reader, stored: Stored) -> pd.Series:
    if "categories" in stored:
        dtype = pd.CategoricalDtype(read_index(reader, stored["categories"]), stored["ordered"])
        codes: Any = reader.array(stored["codes"])
        return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype))
    values = _read_numpy(reader, stored)
    column = pd.Series(values, dtype=values.dtype)
    if "timezone" in stored:
        return column.dt.tz_localize("UTC").dt.tz_convert(known_timezone(stored["timezone"]))
    if "dtype" in stored:
        # A dtype that this installation lacks leaves the same values in NumPy's.
        with contextlib.suppress(ImportError, NotImplementedError, TypeError):
            return column.astype(_named_dtype(stored["dtype"]))
    return column


def _dtype_name(dtype: Any) -> str:
    if isinstance(dtype, pd.ArrowDtype):
        return f"arrow:{dtype.pyarrow_dtype}"
    return f"string[{dtype.storage}]" if str(dtype) == "string" else str(dtype)


def _named_dtype(name: str) -> Any:
    if period := re.fullmatch(r"period\[(.*)\]", name):
        return pd.PeriodDtype(period_frequency(period[1]))
    if not name.startswith("arrow:"):
        dtype = pd.api.types.pandas_dtype(name)
        return object if isinstance(dtype, np.dtype) else dtype  # "str", before pandas 3
    arrow, name = importlib.import_module("pyarrow"), name.removeprefix("arrow:")
    if name == "string":  # pandas takes "string[pyarrow]" for another dtype
        return pd.ArrowDtype(arrow.string())
    if digits := re.fullmatch(r"decimal128\((\d+), (\d+)\)", name):
        return pd.ArrowDtype(arrow.decimal128(*map(int, digits.groups())))
    return pd.api.types.pandas_dtype(f"{name}[pyarrow]")


def _write_numpy(writer: Writer, values: np.ndarray) -> Stored:
    if values.dtype.kind in "OT":  # objects, and NumPy's strings of any length
        return {"cells": [write_cell(value) for value in values]}
    return {"values": writer.array(values)}


def _read_numpy(reader: Reader, stored: Stored) -> np.ndarray:
    if "values" in stored:
        return reader.array(stored["values"])
    return np.fromiter(map(read_cell, stored["cells"]), dtype=object)


def _write_polars_dtype(dtype: Any) -> list[Any]:
    name = dtype.base_type().__name__
    if name == "Enum":
        return [name, list(dtype.categories)]
    return [name, *(getattr(dtype, key) for key in _POLARS_PARAMETERS.get(name, ()))]


def _to_polars(frame: pd.DataFrame, dtypes: list[list[Any]]) -> Any:
    polars = importlib.import_module("polars")
    columns = []
    for (label, column), (name, *parameters) in zip(frame.items(), dtypes, strict=True):
        dtype_class = getattr(polars, name)
        if not issubclass(dtype_class, polars.DataType):
            raise ValueError(f"{name!r} is not a dtype of Polars")
        dtype = dtype_class(*parameters)
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            column = column.dt.tz_convert(None)
        values = column.to_numpy()
        if name == "Date":
            values = values.astype("M8[D]")
        if values.dtype == object:
            cells = np.where(column.isna(), np.array(None), values).tolist()
            columns.append(polars.Series(label, cells, dtype=dtype))
        else:
            columns.append(polars.Series(label, values, nan_to_null=True).cast(dtype))
    return polars.DataFrame({column.name: column for column in columns})
