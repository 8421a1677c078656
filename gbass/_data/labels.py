"""Names of columns, levels and rows, as we keep them and as messages show them."""

import math
import numbers
import reprlib
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Level: TypeAlias = str | int | float | bool

# The second is the first as it reads in Latin-1.
_BYTE_ORDER_MARKS = ("\ufeff", "\xef\xbb\xbf")
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


def tidy(label: Any) -> str:
    """A name or a word, less what can't be seen: outer spaces, marks, and the form of accents."""
    text = str(label)
    for mark in _BYTE_ORDER_MARKS:
        text = text.removeprefix(mark)
    return unicodedata.normalize("NFC", text).strip()


def as_level(value: Any) -> Level:
    """Text, booleans and finite numbers as Python's own; anything else as its text."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return float(value)
    return str(value)


def brief(value: Any) -> str:
    return _BRIEF.repr(value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value)


def listing(values: Iterable[Any], most: int = 8) -> str:
    items = list(values)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(brief, items[:most])) + rest


def counts_from_zero(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def row_name(index: pd.Index, position: int) -> str:
    """A row by its position, and by its label where that differs."""
    label = brief(index[position])
    return f"row {position}" if label == str(position) else f"row {position} (labelled {label})"
