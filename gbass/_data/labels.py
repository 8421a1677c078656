"""Names of columns, levels and rows, as we keep them."""

import math
import numbers
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._common.messages import brief, listing

Level: TypeAlias = str | int | float | bool

# The second is the first as it reads in Latin-1.
_BYTE_ORDER_MARKS = ("\ufeff", "\xef\xbb\xbf")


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


def counts_from_zero(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def column_place(position: int, name: str, named: bool, table: str) -> str:
    if named:
        return f"Column {brief(name)} of {table}"
    return f"Column {position} ({name}) of {table}"


def require_distinct(names: Sequence[str], table: str) -> None:
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if repeated:
        raise ValueError(
            f"{table} has duplicate column names: {listing(repeated)}. Rename or drop the copies."
        )
