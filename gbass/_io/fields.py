"""Trees of dataclasses and named tuples, to a saved file and back, guided by their annotations.

A field's name is its key, so tests/io/test_stored_fields.py pins the names. A field that was
added later needs a default, which older files then get.
"""

import functools
import math
from dataclasses import fields, is_dataclass
from enum import IntEnum
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from .archive import Reader, Writer
from .cells import read_cell, write_cell
from .tables import Stored, read_index, write_index

_PLAIN = (bool, int, float, str)


def write_record(writer: Writer, record: Any, *left_out: str) -> Stored:
    """A key for each field, but for those that the caller stores in a way of its own."""
    kind: Any = type(record)
    return {
        name: write_field(writer, getattr(record, name), annotation)
        for name, annotation in fields_of(kind).items()
        if name not in left_out
    }


def read_record(reader: Reader, stored: Any, kind: Any, where: str, /, **given: Any) -> Any:
    """`given` has the fields that the caller has read in a way of its own."""
    parts, stored = fields_of(kind), _of_type(stored, dict, where)
    for name, annotation in parts.items():
        if name in stored and name not in given:
            given[name] = read_field(reader, stored[name], annotation, f"{where}.{name}")
    try:
        return kind(**given)
    except TypeError as error:
        absent = next(name for name in parts if name not in given)  # defaults come last
        raise ValueError(f"{where} lacks {absent!r}") from error


def write_field(writer: Writer, value: Any, annotation: Any) -> Any:
    """JSON for a value. An array becomes its member's name, and a record an object."""
    if value is None:
        return None
    kind = _chosen(annotation, isinstance(value, np.ndarray))
    if fields_of(kind):
        return write_record(writer, value)
    if kind is pd.Index:
        return write_index(writer, value)
    if get_origin(kind) is tuple:
        items = zip(value, _item_kinds(kind, len(value)), strict=True)
        return [write_field(writer, item, one) for item, one in items]
    if dtype := _dtype_of(kind):
        return writer.array(np.asarray(value, dtype))
    return write_cell(kind(value) if kind in _PLAIN else value)


def read_field(reader: Reader, stored: Any, annotation: Any, where: str) -> Any:
    """A value of the annotated type, and not NaN. Its range and shape are the caller's to check."""
    if stored is None and NoneType in get_args(annotation):
        return None
    kind = _chosen(annotation, isinstance(stored, str))
    if fields_of(kind):
        return read_record(reader, stored, kind, where)
    if kind is pd.Index:
        return read_index(reader, stored)
    if get_origin(kind) is tuple:
        kinds = _item_kinds(kind, len(_of_type(stored, list, where)))
        if len(kinds) != len(stored):
            raise ValueError(f"{where} has {len(stored)} entries, not {len(kinds)}")
        items = enumerate(zip(stored, kinds, strict=True))
        return tuple(read_field(reader, item, one, f"{where}[{k}]") for k, (item, one) in items)
    if dtype := _dtype_of(kind):
        array = reader.array(_of_type(stored, str, where))
        if array.dtype != dtype:
            raise ValueError(f"{where} has dtype {array.dtype}, not {np.dtype(dtype)}")
        return array
    return _read_scalar(stored, kind, where)


@functools.cache
def fields_of(kind: Any) -> dict[str, Any]:
    """The annotations of a named tuple or of a dataclass's stored fields; of all else, none."""
    if not is_dataclass(kind):
        return get_type_hints(kind) if hasattr(kind, "_fields") else {}
    hints = get_type_hints(kind)
    return {one.name: hints[one.name] for one in fields(kind) if one.metadata.get("stored", True)}


def _read_scalar(stored: Any, kind: Any, where: str) -> Any:
    if kind is Any:
        return read_cell(stored)
    if get_origin(kind) is Literal:
        return _one_of(stored, get_args(kind), where)
    if issubclass(kind, IntEnum):
        return kind(_one_of(_of_type(stored, int, where), [*map(int, kind)], where))
    if kind is not float:
        return _of_type(stored, kind, where)
    number = read_cell(stored) if stored in (["float", "inf"], ["float", "-inf"]) else stored
    if type(number) not in (int, float) or math.isnan(number):
        raise ValueError(f"{where} is not a number")
    return float(number)


def _of_type(stored: Any, kind: type, where: str) -> Any:
    if type(stored) is not kind:
        raise ValueError(f"{where} is of type {type(stored).__name__}, not {kind.__name__}")
    return stored


def _one_of(stored: Any, choices: Any, where: str) -> Any:
    if stored not in choices:
        raise ValueError(f"{where} is {stored!r}, which is unknown")
    return stored


def _chosen(annotation: Any, is_array: bool) -> Any:
    """The one type that a value has. A union of several plain types is any cell."""
    if get_origin(annotation) not in (Union, UnionType):
        return annotation
    options = [one for one in get_args(annotation) if one is not NoneType]
    suited = [one for one in options if bool(_dtype_of(one)) == is_array] or options
    return suited[0] if len(suited) == 1 else Any


def _item_kinds(kind: Any, length: int) -> tuple[Any, ...]:
    kinds = get_args(kind)
    return kinds[:1] * length if kinds[-1] is Ellipsis else kinds


def _dtype_of(kind: Any) -> Any:
    """The scalar type in an array's annotation, however this NumPy nests it; or else None."""
    while get_args(kind):
        kind = get_args(kind)[-1]
    return kind if isinstance(kind, type) and issubclass(kind, np.generic) else None
