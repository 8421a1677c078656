"""Values as messages show them, and warnings that point at the user's own line."""

import inspect
import reprlib
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


class FitWarning(UserWarning):
    """Given at the end of a fit whose answer is probably wrong. `fit.check()` says more."""

    __module__ = "gbass"


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the first frame outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("gbass."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def brief(value: Any) -> str:
    return _BRIEF.repr(value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value)


def listing(values: Iterable[Any], most: int = 8) -> str:
    items = list(values)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(brief, items[:most])) + rest


def row_name(index: pd.Index, position: int) -> str:
    """A row by its position, and by its label where that differs."""
    label = brief(index[position])
    return f"row {position}" if label == str(position) else f"row {position} (labelled {label})"
