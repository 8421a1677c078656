"""Signs that a table was read wrongly from its file, each refused with its likely cause.

A column of numbers that arrives as text would make a plausible categorical input and a
useless fit. So text must look like words; a categorical dtype is taken as it is.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._common.limits import MAX_LEVELS
from .._common.messages import brief, listing, row_name, warn
from .._common.types import Floats, Integers
from .labels import tidy
from .words import (
    Test,
    has_decimal_comma,
    has_fraction,
    has_thousands,
    is_date,
    is_gap,
    is_in_known_units,
    is_number,
    is_plain_number,
    is_quantity,
    is_total,
    is_unnamed,
    may_be_a_label,
    may_be_an_answer,
)

INSIST = "If it really is categorical, convert it with .astype('category')."
SHIFTED = "If the lines of its file end with a separator, read the file with index_col=False."
_SPARE_COLUMN = (
    "If each line of its file ends with a separator, drop it with dropna(axis=1, how='all')."
)

# A column with more distinct numbers than this is a measurement, whatever else it holds.
_MOST_CODES = 12
# Past this many the column has too many levels anyway, and these are enough to say why.
_MOST_WORDS = 10 * MAX_LEVELS
_SEPARATORS = (";", "\t", "|", ",")


def check_header(name: str, column: pd.Series, where: str) -> None:
    """Refuse a column that the file's header did not name, or that holds several of its fields."""
    if is_unnamed(name):
        raise ValueError(f"{where} has no name of its own. {_why_unnamed(column)}")
    if name.lower().startswith("sep="):
        raise ValueError(f"{where} is a note above the header. Read the file with skiprows=1.")
    separators = [one for one in _SEPARATORS if one in name]
    if separators and not isinstance(column.dtype, pd.CategoricalDtype):
        first = next(iter(column.dropna().iloc[:1]), None)
        for separator in separators if isinstance(first, str) else ():
            fields = [tidy(field) for field in str(first).split(separator)]
            if len(fields) == name.count(separator) + 1 and any(map(is_number, fields)):
                raise ValueError(f"{where} holds several fields. {_read_with(separator)} {INSIST}")


def why_empty(name: object) -> str:
    """If the header ends with a separator too, the empty column has no name and nothing shifts."""
    return _SPARE_COLUMN if tidy(name) and is_unnamed(tidy(name)) else SHIFTED


def _why_unnamed(column: pd.Series) -> str:
    if column.isna().all():
        return f"It is empty. {_SPARE_COLUMN}"
    return (
        "If it holds the row labels, read the file with index_col=0. If a title or an empty row "
        "stands above the header, read the file with skiprows. To use the column, rename it."
    )


def _read_with(separator: str) -> str:
    decimal = ", and decimal=',' if it has decimal commas" if separator == ";" else ""
    return f"Read the file with sep={separator!r}{decimal}."


def separator_hint(names: Sequence[object]) -> str:
    """A sentence to add to an error, if one of these names looks like a whole header."""
    for name in map(tidy, names):
        for separator in _SEPARATORS[:3]:
            if separator in name:
                return f" {brief(name)} looks like several columns. {_read_with(separator)}"
    return ""


def check_words(words: Sequence[str], codes: Integers, column: pd.Series, where: str) -> None:
    """Refuse text that stands for numbers, dates or rows. Row i holds words[codes[i]], or a gap."""
    counts = np.bincount(codes[codes >= 0]).tolist()
    rows: Counter[str] = Counter()
    for word, count in zip(words[:_MOST_WORDS], counts, strict=False):
        rows[word] += count
    are_codes = len(rows) <= _MOST_CODES and not _are_measurements([*filter(is_number, rows)])
    for word in [*filter(is_gap, rows)]:
        if not (are_codes and may_be_an_answer(word) and any(map(is_plain_number, rows))):
            del rows[word]
    if _are_dates(rows) or _are_numbers(rows, tidy(column.name)):
        raise ValueError(f"{where} {describe_text(column)} {INSIST}")
    strays = [word for word in rows if not is_number(word)]
    if sum(rows[word] for word in strays) <= max(2, rows.total() // 100) < rows.total() / 4:
        warn(
            f"{where} is numbers but for {listing(strays)}, so it is taken as categorical. If that "
            f"is a slip, mend it and use pd.to_numeric. {INSIST}"
        )
    _check_spellings(list(rows), where)
    filled = sum(count for word, count in zip(words, counts, strict=True) if word)
    distinct = len(set(words) - {""})
    # A few texts among many gaps are rare levels.
    if distinct > 0.9 * filled and (distinct > _MOST_CODES or filled == len(column)):
        raise ValueError(
            f"{where} has {distinct:,} different texts in {filled:,} rows, such as "
            f"{brief(words[0])}, so it looks like an identifier. Drop it, or make it the index. "
            + INSIST
        )


def _prevailing(rows: Counter[str], test: Test) -> list[str]:
    """The words that pass `test`, if they fill most of the rows."""
    words = [word for word in rows if test(word)]
    return words if 2 * sum(rows[word] for word in words) > rows.total() else []


def _are_dates(rows: Counter[str]) -> bool:
    dates = _prevailing(rows, is_date)
    return len(dates) > _MOST_CODES or not all(map(may_be_a_label, dates))


def _are_numbers(rows: Counter[str], name: str) -> bool:
    """False of honest codes such as '1', '2', '3 or more'."""
    if all(is_number(word) or is_total(word) or word == name for word in rows):
        return any(map(is_number, rows))
    if _are_measurements(_prevailing(rows, lambda one: is_number(one) or is_in_known_units(one))):
        return True
    quantities = _prevailing(rows, is_quantity)
    return _are_measurements(quantities) and _share_a_unit(quantities)


def _are_measurements(words: list[str]) -> bool:
    return len(words) > _MOST_CODES or sum(bool(has_fraction(word)) for word in words) > 3


def _check_spellings(words: list[str], where: str) -> None:
    first_spelling: dict[str, str] = {}
    for word in words:
        key = " ".join(unicodedata.normalize("NFKC", word).casefold().strip(".\0").split())
        # In short codes, such as the genotypes 'Aa' and 'aa', case carries meaning.
        if len(key) > 2 and first_spelling.setdefault(key, word) != word:
            warn(
                f"{where} has both {brief(first_spelling[key])} and {brief(word)}, which count as "
                "two levels. Spell them alike, or confirm them with .astype('category')."
            )
            return


def _share_a_unit(quantities: list[str]) -> bool:
    """True of '3.5 kg', '4.1 kg', ...; false of the labels '1a', '1b', '2a', ..."""
    units = Counter(re.sub(r"[-+\d.,\s]", "", word) for word in quantities)
    return units.most_common(1)[0][1] > 0.8 * len(quantities)


def describe_text(column: pd.Series) -> str:
    """Why a column isn't numbers and what to do, as a sentence that lacks its subject."""
    rows = np.flatnonzero(column.notna())
    cells = [str(value) for value in column.iloc[rows]]
    words = [tidy(cell) for cell in cells]
    name = tidy(column.name)
    of_dates = 2 * sum(bool(is_date(word)) for word in words[:_MOST_WORDS]) > len(
        words[:_MOST_WORDS]
    )
    odd = _odd_cell(words, name, of_dates)
    if odd is None:
        return (
            f"holds numbers as text, such as {brief(words[0])} in "
            f"{row_name(column.index, int(rows[0]))}. Convert it with pd.to_numeric."
        )
    found = f"has the text {brief(words[odd])} in {row_name(column.index, int(rows[odd]))}"
    return f"{found}. {_likely_cause(cells, words, odd, name, of_dates)}"


def _odd_cell(words: list[str], name: str, of_dates: bool) -> int | None:
    """The cell most to blame: one that would keep a reader from parsing the rest comes first."""
    suspects: list[Test] = [
        lambda word: word == name or is_total(word),
        lambda word: of_dates and not is_date(word),
        lambda word: not is_plain_number(word),
    ]
    return next((i for test in suspects for i, word in enumerate(words) if test(word)), None)


def _likely_cause(cells: list[str], words: list[str], row: int, name: str, of_dates: bool) -> str:
    word = words[row]
    if word == name:
        return "That repeats the header, as when files are joined: drop the row, and read again."
    if is_total(word):
        return "That looks like a row of totals: drop it, or read the file with skipfooter=1."
    if is_gap(word):
        zero = " If it means 0, replace it." if word.lower() in ("none", "nil") else ""
        return f"That looks like a missing value: read the file with {_gap_options(cells)}.{zero}"
    if is_date(word):
        return (
            "That looks like a date, period or time: convert it with pd.to_datetime, "
            "pd.PeriodIndex or pd.to_timedelta."
        )
    if not of_dates and (cause := _number_format(words, word)):
        return cause
    fits = is_date if of_dates else is_plain_number
    if row and not any(map(fits, words[row:])):
        return "That looks like a note below the table: read the file with skipfooter."
    expected, convert = ("Dates", "to_datetime") if of_dates else ("Numbers", "to_numeric")
    mend = f"{expected} are expected: mend or drop such rows, and convert it with pd.{convert}."
    if row == 0 and fits(words[-1]):
        return f"{mend} If a title stands above the header, or units below it, use skiprows."
    return mend


def _gap_options(cells: list[str]) -> str:
    """pandas compares `na_values` with a cell as it stands, spaces and all."""
    gaps = [cell for cell in dict.fromkeys(cells) if is_gap(tidy(cell))][:_MOST_CODES]
    if not any(cell.startswith(" ") for cell in gaps):
        return f"na_values={gaps!r}"
    marks = [cell.lstrip(" ") for cell in gaps if cell.strip(" ")]
    return "skipinitialspace=True" + (f", na_values={marks!r}" if marks else "")


def _number_format(words: list[str], word: str) -> str | None:
    if any(map(has_decimal_comma, words)):
        return "It seems to have decimal commas: read the file with decimal=','."
    if has_thousands(word):
        return (
            "That looks like a number with a thousands separator or a decimal comma: "
            "read the file with `thousands` or `decimal` set."
        )
    if is_number(word) or is_quantity(word) or is_in_known_units(word):
        return (
            "That looks like a formatted number: bring the values to one unit, remove units and "
            "symbols, and use pd.to_numeric."
        )
    return None


def check_names_are_not_data(names: Sequence[str], numbers: Sequence[Floats]) -> None:
    """Warn if the header looks like the first row of a file that has none."""
    if not all(map(is_plain_number, names)) or not any(map(has_fraction, names)):
        return
    filled = [values[~np.isnan(values)] for values in numbers]
    pairs = [pair for pair in zip(map(float, names), filled, strict=True) if len(pair[1])]
    if all(abs(name - np.median(values)) <= 2 * np.ptp(values) for name, values in pairs):
        warn(
            f"X's column names, such as {brief(names[0])}, look like a row of data. "
            "If the file has no header, read it with header=None."
        )
