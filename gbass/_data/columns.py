"""One column of a table, as numbers or as the codes of its levels.

`where` names the column at the start of a message, as in "Column 'age' of X".
"""

import datetime
import decimal
import numbers
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, cast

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
    values: Floats  # NaN where missing
    kind: Kind = "number"
    timezone: str | None = None


def is_declared_categorical(column: pd.Series) -> bool:
    dtype = column.dtype
    return isinstance(dtype, pd.CategoricalDtype) or str(dtype).startswith("dictionary<")


def is_plain_dtype(dtype: Any) -> bool:
    """Whether it is one of NumPy's for real numbers that double precision can hold."""
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.itemsize <= 8


def refuse_marked(column: pd.Series, marked: np.ndarray, where: str, what: str, mend: str) -> None:
    """Raise an error that names the first of the marked rows, if there are any."""
    if marked.any():
        others = f" and {marked.sum() - 1:,} more" if marked.sum() > 1 else ""
        row = row_name(column.index, int(marked.argmax()))
        raise ValueError(f"{where} has {what} in {row}{others}. {mend}")


def read_numbers(column: pd.Series, where: str) -> Numbers | None:
    """A column's finite numbers and its gaps, whatever their dtype; None if it holds text."""
    if is_plain_dtype(column.dtype):
        values = column.to_numpy().astype(np.float64)
        require_no_infinity(values, column.index, where)
        return Numbers(values)
    present = column.notna().to_numpy(dtype=bool)
    values = np.full(len(column), np.nan)
    if not present.any():
        return Numbers(values)
    numbers = _read_filled(column if present.all() else column[present], where)
    if numbers is None:
        return None
    values[present] = numbers.values
    require_no_infinity(values, column.index, where)
    return replace(numbers, values=values)


def require_no_infinity(values: Floats, index: pd.Index, where: str) -> None:
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        raise ValueError(
            f"{where} has the value {values[row]} in {row_name(index, row)}. "
            "Drop such rows, or replace the value with a finite one."
        )


def _read_filled(column: pd.Series, where: str) -> Numbers | None:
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
        return Numbers(column.to_numpy(dtype=np.float64))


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
    """The levels that occur, and each row's code, which for a gap follows the last level's.

    Only an ordered categorical is not sorted. Blank text is a gap, unless it is a declared level.
    """
    codes, distinct = _factorize(column, where)
    if is_declared_categorical(column):
        labels = [as_level(value) for value in distinct]
        levels = _in_order(column, labels)
    else:
        labels = [tidy(value) for value in distinct]
        misreads.check_words([str(label) for label in labels], codes, column, where)
        levels = _in_order(column, [label for label in labels if label])
    code_of = {level: code for code, level in enumerate(levels)}
    gap = len(levels)
    codes = np.array([*(code_of.get(label, gap) for label in labels), gap], dtype=np.int64)[codes]
    if codes.max() >= MAX_LEVELS:
        raise ValueError(
            f"{where} has {codes.max() + 1:,} levels, and the limit is {MAX_LEVELS:,}. "
            "Merge the rare ones, or drop the column."
        )
    return levels, codes


def _in_order(column: pd.Series, labels: list[Level]) -> tuple[Level, ...]:
    dtype: Any = column.dtype
    occurring = set(labels)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        declared = list(dtype.categories)
    elif isinstance(dtype, pd.ArrowDtype) and getattr(dtype.pyarrow_dtype, "ordered", False):
        chunks = cast(Any, column.array).__arrow_array__().chunks
        declared = [value for chunk in chunks for value in chunk.dictionary.to_pylist()]
    else:
        return tuple(sorted(occurring, key=lambda level: (isinstance(level, str), level)))
    return tuple(
        dict.fromkeys(one for one in [*map(as_level, declared), *labels] if one in occurring)
    )


def _factorize(column: pd.Series, where: str) -> tuple[Integers, list[Any]]:
    """Each row's position among the distinct values, or -1 for a gap, and those values."""
    if not isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype):
        column = _as_objects(column)
        if types.infer_dtype(column) != "string":
            _require_single_values(column, where)
    codes, distinct = pd.factorize(column)
    return codes.astype(np.int64), list(distinct)


def _as_objects(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.ArrowDtype):  # whose astype makes floats of integers beside gaps
        return pd.Series(column.tolist(), column.index, dtype=object)
    return column.astype(object)


def _require_single_values(column: pd.Series, where: str) -> None:
    for row, value in enumerate(column):
        if not (types.is_scalar(value) or (isinstance(value, tuple) and types.is_hashable(value))):
            raise TypeError(
                f"{where} has {brief(value)} in {row_name(column.index, row)}. "
                "Each cell must be one number, date or text."
            )


def level_codes(
    column: pd.Series, levels: tuple[Level, ...], where: str, allow_unseen: bool = False
) -> Integers:
    """Each row's position in `levels`: len(levels) for a gap, and -1 for a level not among them."""
    codes, distinct = _factorize(column, where)
    gap = len(levels)
    # A file may turn the level '7' into 7, or the other way round.
    code_of: dict[Level, int] = {"": gap}
    code_of.update({tidy(level): code for code, level in enumerate(levels)})
    code_of.update({level: code for code, level in enumerate(levels)})
    known = [code_of.get(as_level(value), code_of.get(tidy(value), -1)) for value in distinct]
    result = np.array([*known, gap], dtype=np.int64)[codes]
    if (result < 0).any() and not allow_unseen:
        row = int(result.argmin())
        raise ValueError(
            f"{where} has the level {brief(column.iloc[row])} in {row_name(column.index, row)}, "
            f"which the training data lack: they have {listing(levels)}. "
            "Drop such rows, map the level to a known one, or fit again with it. Or make it a "
            "missing value, which averages over the known levels if training had no gaps there."
        )
    return result
