"""One column of a table, as numbers or as the codes of its levels.

`where` names the column at the start of a message, as in "Column 'age' of X".
"""

import datetime
import decimal
import numbers
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from .._common.limits import MAX_LEVELS
from .._common.messages import brief, listing, row_name
from .._common.types import Floats, Integers
from . import misreads
from .labels import Level, as_level, tidy

# Dates count seconds from the start of 1970, and durations count seconds.
Kind: TypeAlias = Literal["number", "date", "duration"]

_NUMBER_TYPES = (numbers.Real, decimal.Decimal, np.bool_)
_DATE_TYPES = (datetime.date, np.datetime64)
_DURATION_TYPES = (datetime.timedelta, np.timedelta64)


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats
    kind: Kind = "number"
    timezone: str | None = None


def is_declared_categorical(column: pd.Series) -> bool:
    dtype = column.dtype
    return isinstance(dtype, pd.CategoricalDtype) or str(dtype).startswith("dictionary<")


def require_filled(column: pd.Series, where: str) -> None:
    missing = column.isna().to_numpy(dtype=bool)
    if len(column) > 1 and missing.all():
        raise ValueError(
            f"{where} is empty: all its values are missing (NaN), from "
            f"{row_name(column.index, 0)} on. Drop it, or if the lines of its file end with a "
            "separator, read the file with index_col=False."
        )
    if missing.any():
        _refuse_missing(column, missing, where)


def _refuse_missing(column: pd.Series, missing: np.ndarray, where: str) -> None:
    others = f" and {missing.sum() - 1:,} more" if missing.sum() > 1 else ""
    raise ValueError(
        f"{where} has a missing value (NaN) in {row_name(column.index, int(missing.argmax()))}"
        f"{others}. Drop such rows, as with dropna(), or fill them in."
    )


def read_numbers(column: pd.Series, where: str) -> Numbers | None:
    """A column's finite numbers, whatever their dtype; None if it holds text."""
    require_filled(column, where)
    column = _with_native_dtype(column, where)
    dtype = column.dtype
    if isinstance(dtype, pd.DatetimeTZDtype):
        return Numbers(_seconds(column.dt.tz_convert(None)), "date", timezone_name(dtype.tz))
    if dtype.kind in "mM":
        return Numbers(_seconds(column), "date" if dtype.kind == "M" else "duration")
    if dtype.kind == "c":
        raise ValueError(f"{where} holds complex numbers. Take their real part or their modulus.")
    if dtype.kind not in "biuf":
        return _read_truths(column)
    with np.errstate(over="ignore"):
        values = column.to_numpy(dtype=np.float64)
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        raise ValueError(
            f"{where} has the value {values[row]} in {row_name(column.index, row)}. "
            "Drop such rows, or replace the value with a finite one."
        )
    return Numbers(values)


def _read_truths(column: pd.Series) -> Numbers | None:
    """Booleans that stayed text, as they do after a space in a file."""
    truths = {"false": 0.0, "true": 1.0}
    if not all(tidy(word).lower() in truths for word in column):
        return None
    return Numbers(np.array([truths[tidy(word).lower()] for word in column]))


def _with_native_dtype(column: pd.Series, where: str) -> pd.Series:
    """Numbers, dates and durations that are held as objects, or by Arrow, in NumPy's dtypes."""
    dtype = column.dtype
    if isinstance(dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    arrow_time = isinstance(dtype, pd.ArrowDtype) and dtype.kind in "mM"
    if isinstance(dtype, pd.StringDtype) or (dtype.kind in "biufcmM" and not arrow_time):
        return column
    objects = column.astype(object)
    held = set(map(type, objects))
    try:
        if all(issubclass(one, _DURATION_TYPES) for one in held):
            return pd.to_timedelta(objects)
        if all(issubclass(one, _NUMBER_TYPES) for one in held):
            return objects.astype(np.float64)
        if all(issubclass(one, _DATE_TYPES) for one in held):
            zones = {getattr(value, "tzinfo", None) for value in objects}
            return pd.to_datetime(objects, utc=len(zones) > 1 and None not in zones)
        if held == {pd.Period}:
            return pd.to_datetime(objects.map(lambda period: period.start_time))
        if held == {datetime.time}:
            return pd.to_timedelta(objects.map(datetime.time.isoformat))
    except (OverflowError, ValueError) as error:
        raise ValueError(f"{where} can't be converted to numbers: {error}") from error
    return objects


def _seconds(column: pd.Series) -> Floats:
    # Whole seconds first, so that the column's resolution doesn't change the rounding.
    ticks = column.to_numpy()
    whole = ticks.astype(f"{ticks.dtype.kind}8[s]")
    return whole.astype(np.int64) + (ticks - whole) / np.timedelta64(1, "s")


def timezone_name(timezone: Any) -> str:
    """The zone's name, or UTC if it has none that pandas can look up again."""
    try:
        pd.Timestamp(0, tz=str(timezone))
    except (KeyError, ValueError, OSError):
        return "UTC"
    return str(timezone)


def read_levels(column: pd.Series, where: str) -> tuple[tuple[Level, ...], Integers]:
    """The levels that occur, and each row's code. Only an ordered categorical is not sorted."""
    require_filled(column, where)
    codes, distinct = _factorize(column, where)
    declared = is_declared_categorical(column)
    labels = [as_level(value) if declared else tidy(value) for value in distinct]
    if not declared:
        _check_text(column, [str(label) for label in labels], codes, where)
    levels = sorted(set(labels), key=lambda level: (isinstance(level, str), level))
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        ranks = column.dtype.categories.get_indexer(pd.Index(distinct, tupleize_cols=False))
        levels = list(dict.fromkeys(labels[k] for k in np.argsort(ranks)))
    if len(levels) > MAX_LEVELS:
        raise ValueError(
            f"{where} has {len(levels):,} levels, and the limit is {MAX_LEVELS:,}. "
            "Merge the rare ones, or drop the column."
        )
    code_of = {level: code for code, level in enumerate(levels)}
    return tuple(levels), np.array([code_of[label] for label in labels], dtype=np.int64)[codes]


def _check_text(column: pd.Series, words: list[str], codes: Integers, where: str) -> None:
    blank = np.array([not word for word in words])
    if blank.any():
        _refuse_missing(column, blank[codes], where)
    misreads.check_words(words, codes, column, where)
    distinct = len(set(words))
    if distinct > 0.9 * len(column):
        raise ValueError(
            f"{where} has {distinct:,} different texts in {len(column):,} rows, such as "
            f"{brief(words[0])}, so it looks like an identifier. Drop it, or make it the index. "
            + misreads.INSIST
        )


def _factorize(column: pd.Series, where: str) -> tuple[Integers, list[Any]]:
    if not isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype):
        column = column.astype(object)
        if types.infer_dtype(column) != "string":
            _require_single_values(column, where)
    codes, distinct = pd.factorize(column)
    return codes.astype(np.int64), list(distinct)


def _require_single_values(column: pd.Series, where: str) -> None:
    for row, value in enumerate(column):
        if not (types.is_scalar(value) or (isinstance(value, tuple) and types.is_hashable(value))):
            raise TypeError(
                f"{where} has {brief(value)} in {row_name(column.index, row)}. "
                "Each cell must be one number, date or text."
            )


def level_codes(column: pd.Series, levels: tuple[Level, ...], where: str) -> Integers:
    """Each row's position in `levels`."""
    require_filled(column, where)
    codes, distinct = _factorize(column, where)
    # A file may turn the level '7' into 7, or the other way round.
    code_of: dict[Level, int] = {tidy(level): code for code, level in enumerate(levels)}
    code_of.update({level: code for code, level in enumerate(levels)})
    known = [code_of.get(as_level(value), code_of.get(tidy(value), -1)) for value in distinct]
    result = np.array(known, dtype=np.int64)[codes]
    if (result < 0).any():
        row = int(result.argmin())
        raise ValueError(
            f"{where} has the level {brief(column.iloc[row])} in {row_name(column.index, row)}, "
            f"which the training data lack: they have {listing(levels)}. "
            "Drop such rows, map the level to a known one, or fit again with it."
        )
    return result
