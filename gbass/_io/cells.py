"""Single values of a user's table, such as labels and texts, to JSON and back."""

import datetime
import decimal
import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import timezone_name
from .frequencies import period_frequency


def write_cell(value: Any) -> Any:
    """JSON's own values as they are; others as a list of a tag and its arguments."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if value is pd.NA or value is pd.NaT:
        return ["NA" if value is pd.NA else "NaT"]
    if isinstance(value, np.datetime64 | np.timedelta64):
        return write_cell(pd.Index([value])[0])
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else ["float", str(float(value))]
    if isinstance(value, decimal.Decimal):
        return ["decimal", str(value)]
    if isinstance(value, bytes):
        return ["bytes", value.hex()]
    if isinstance(value, tuple):
        return ["tuple", *map(write_cell, value)]
    if isinstance(value, pd.Interval):
        return ["interval", write_cell(value.left), write_cell(value.right), value.closed]
    return _write_time(value) or str(value)


def _write_time(value: Any) -> list[Any] | None:
    if isinstance(value, datetime.datetime):
        return ["timestamp", value.isoformat(), value.tzinfo and timezone_name(value.tzinfo)]
    if isinstance(value, datetime.date):
        return ["date", value.isoformat()]
    if isinstance(value, datetime.time):
        return ["time", value.isoformat()]
    if isinstance(value, datetime.timedelta):
        return ["duration", str(pd.Timedelta(value))]
    if isinstance(value, pd.Period):
        return ["period", value.ordinal, value.freqstr]
    return None


def read_cell(stored: Any) -> Any:
    return _READERS[stored[0]](*stored[1:]) if isinstance(stored, list) else stored


def _read_timestamp(text: str, timezone: str | None) -> pd.Timestamp:
    time = pd.Timestamp(text)
    return time.tz_convert(known_timezone(timezone)) if timezone else time


def known_timezone(name: str) -> str:
    if timezone_name(name) != name:
        raise ValueError(f"it has the time zone {name!r}, which is unknown here")
    return name


_READERS: dict[str, Callable[..., Any]] = {
    "NA": lambda: pd.NA,
    "NaT": lambda: pd.NaT,
    "float": float,
    "decimal": decimal.Decimal,
    "bytes": bytes.fromhex,
    "tuple": lambda *items: tuple(map(read_cell, items)),
    "interval": lambda left, right, closed: pd.Interval(read_cell(left), read_cell(right), closed),
    "timestamp": _read_timestamp,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "duration": pd.Timedelta,
    "period": lambda ordinal, name: pd.Period(ordinal=ordinal, freq=period_frequency(name)),
}
