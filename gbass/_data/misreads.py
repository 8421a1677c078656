"""Signs that a table was read wrongly from its file, each refused with its likely cause.

A column of numbers that arrives as text would make a plausible categorical input and a
useless fit. So text must look like words; a categorical dtype is taken as it is.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from .._common.limits import MAX_LEVELS
from .._common.messages import brief, listing, row_name, warn
from .._common.types import Floats, Integers
from .labels import tidy

INSIST = "If it really is categorical, convert it with .astype('category')."
SHIFTED = "If the lines of its file end with a separator, read the file with index_col=False."

# A column with more distinct numbers than this is a measurement, whatever else it holds.
_MOST_CODES = 12
# Past this many the column has too many levels anyway, and these are enough to say why.
_MOST_WORDS = 10 * MAX_LEVELS
_SEPARATORS = (";", "\t", "|", ",")


def _pattern(expression: str) -> Callable[[str], re.Match[str] | None]:
    return re.compile(expression, re.IGNORECASE).fullmatch


_CURRENCY = r"(?:[$€£¥₹]|R\$|USD|EUR|GBP|CHF)"
_DIGITS = r"[.,]?\d+(?:[.,'’_\s]\s?\d+)*\.?(?:[ed][-+]?\d+)?"
_SIGN = r"[-+−–]?\s?"
_is_plain_number = _pattern(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?")
_is_number = _pattern(
    rf"=?[\"'(]?{_SIGN}{_CURRENCY}?\s?{_SIGN}\(?{_DIGITS}\s?(?:%|{_CURRENCY})?[\"')]?"
)
_is_quantity = _pattern(rf"[<>≤≥~]?{_SIGN}{_DIGITS}\s?[^\d\s]{{1,12}}[23]?")
_has_fraction = re.compile(r"\d[.,]\d").search
_has_decimal_comma = _pattern(r"[-+]?[\d.\s]*,(?:\d{1,2}|\d{4,})(?:e[-+]?\d+)?|[-+]?0,\d+")
_has_thousands = _pattern(r"[-+]?\d{1,3}(?:[,.'’\s]\d{3})+(?:\.\d+)?")
_is_gap = _pattern(r"[-–—?.*_/]*|n\.?/?[ad]\.?|nan|null|none|nil|missing|unknown|\\N|<NA>|#.*")
_is_total = _pattern(r"(?:(?:grand|sub)[\s-]?)?(?:totals?|sum|summe|gesamt):?")
_is_unnamed = _pattern(r"Unnamed: \d+|_duplicated_\d+|")

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s?(?:[ap]m)?\s?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
_DAY = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?/\d\d?/\d\d|\d\d[-.]\d\d[-.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-\s]?{_MONTH}[-,\s]*\d{{2,4}}"
    rf"|{_MONTH}\s\d\d?(?:st|nd|rd|th)?,?\s\d{{4}})"
)
_is_date = _pattern(rf"(?:[a-z]{{3,9}},?\s)?{_DAY}(?:[T,\s]+{_TIME})?|(?:\d+ days? )?{_TIME}")
_is_month = _pattern(rf"\d{{4}}[-/](?:0\d|1[012])|\d\d?/\d{{4}}|{_MONTH}[-\s]\d{{2,4}}")


def check_header(name: str, column: pd.Series, where: str) -> None:
    """Refuse a column that the file's header did not name, or that holds several of its fields."""
    if _is_unnamed(name):
        raise ValueError(f"{where} has no name of its own. {_why_unnamed(column)}")
    first = column.iloc[0] if len(column) else None
    if name.lower().startswith("sep="):
        raise ValueError(f"{where} is a note above the header. Read the file with skiprows=1.")
    if isinstance(first, str) and not isinstance(column.dtype, pd.CategoricalDtype):
        for separator in _SEPARATORS:
            if 0 < name.count(separator) == first.count(separator) and re.search(r"\d", first):
                raise ValueError(f"{where} holds several fields. {_read_with(separator)} {INSIST}")


def check_empty_rows(frame: pd.DataFrame, response: pd.Series) -> None:
    """Refuse rows with nothing in them, which spreadsheets write as bare separators."""
    suspects = np.flatnonzero(response.isna())
    empty = suspects[frame.iloc[suspects].isna().all(axis=1).to_numpy(dtype=bool)]
    if len(empty):
        raise ValueError(
            f"Column {brief(frame.columns[0])} of X, every other column and y are missing (NaN) in "
            f"{row_name(frame.index, int(empty[0]))}, so the table has empty rows. "
            "Drop them with dropna(how='all')."
        )


def _why_unnamed(column: pd.Series) -> str:
    if column.isna().all():
        return "It is empty, as when each line of a file ends with a separator: drop it."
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
        rows[word] += 0 if _is_gap(word) else count
    rows = +rows  # less the gaps
    if _are_dates(rows) or _are_numbers(rows, tidy(column.name)):
        raise ValueError(f"{where} {describe_text(column)} {INSIST}")
    strays = [word for word in rows if not _is_number(word)]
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


def _prevailing(rows: Counter[str], test: Callable[[str], object]) -> list[str]:
    """The words that pass `test`, if they fill most of the rows."""
    words = [word for word in rows if test(word)]
    return words if 2 * sum(rows[word] for word in words) > rows.total() else []


def _are_dates(rows: Counter[str]) -> bool:
    return bool(_prevailing(rows, _is_date)) or len(_prevailing(rows, _is_month)) > _MOST_CODES


def _are_numbers(rows: Counter[str], name: str) -> bool:
    """False of honest codes such as '1', '2', '3 or more'."""
    if all(_is_number(word) or _is_total(word) or word == name for word in rows):
        return any(map(_is_number, rows))
    if _are_measurements(_prevailing(rows, _is_number)):
        return True
    quantities = _prevailing(rows, _is_quantity)
    return _are_measurements(quantities) and _share_a_unit(quantities)


def _are_measurements(words: list[str]) -> bool:
    return len(words) > _MOST_CODES or sum(bool(_has_fraction(word)) for word in words) > 3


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
    words = [tidy(value) for value in column.iloc[rows]]
    odd = next((i for i, word in enumerate(words) if not _is_plain_number(word)), None)
    if odd is None:
        return (
            f"holds numbers as text, such as {brief(words[0])} in "
            f"{row_name(column.index, int(rows[0]))}. Convert it with pd.to_numeric."
        )
    found = f"has the text {brief(words[odd])} in {row_name(column.index, int(rows[odd]))}"
    return f"{found}. {_likely_cause(words, odd, tidy(column.name))}"


def _likely_cause(words: list[str], row: int, name: str) -> str:
    word = words[row]
    if word == name:
        return "That repeats the header, as when files are joined: drop the row, and read again."
    if _is_total(word):
        return "That looks like a row of totals: drop it, or read the file with skipfooter=1."
    if _is_gap(word):
        return f"That looks like a missing value: read the file with na_values={[word]!r}."
    if _is_date(word) or _is_month(word):
        return "That looks like a date or time: convert it with pd.to_datetime or pd.to_timedelta."
    if any(map(_has_decimal_comma, words)):
        return "It seems to have decimal commas: read the file with decimal=','."
    if _has_thousands(word):
        return (
            "That looks like a number with a thousands separator or a decimal comma: "
            "read the file with `thousands` or `decimal` set."
        )
    if _is_number(word) or _is_quantity(word):
        return "That looks like a formatted number: remove units and symbols; use pd.to_numeric."
    if row and not any(map(_is_plain_number, words[row:])):
        return "That looks like a note below the table: read the file with skipfooter."
    mend = "Numbers are expected: mend or drop such rows, and convert it with pd.to_numeric."
    if row == 0 and _is_plain_number(words[-1]):
        return f"{mend} If a title stands above the header, or units below it, use skiprows."
    return mend


def check_last_row(frame: pd.DataFrame, numbers: Sequence[Floats]) -> None:
    """Refuse a last row that is labelled as the total of `numbers`; warn of one that isn't."""
    sums = [_ends_with_sum(values) for values in numbers]
    if not any(sums):
        return
    where = f"The last row of X and y, {row_name(frame.index, len(frame) - 1)},"
    texts = frame.select_dtypes(exclude=["number", "category"])
    cells = [(f"column {brief(name)}", column.iloc[-1]) for name, column in texts.items()]
    for place, cell in [("the index", frame.index[-1]), *cells]:
        if isinstance(cell, str) and _is_total(tidy(cell)):
            raise ValueError(
                f"{where} has {brief(cell)} in {place} and holds the sums of the rows above. "
                "Drop it, or read the file with skipfooter=1."
            )
    if all(sums) and len(frame) > 5:
        warn(f"{where} holds the sums of the rows above. If it is a row of totals, drop it.")


def _ends_with_sum(values: Floats) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        gap = abs(np.nansum(values[:-1]) - values[-1])
    return bool(np.count_nonzero(np.abs(values[:-1]) > 0) > 1 and gap < 1e-3 * abs(values[-1]))


def check_names_are_not_data(names: Sequence[str], numbers: Sequence[Floats]) -> None:
    """Warn if the header looks like the first row of a file that has none."""
    if not all(map(_is_plain_number, names)) or not any(map(_has_fraction, names)):
        return
    filled = [values[~np.isnan(values)] for values in numbers]
    pairs = [pair for pair in zip(map(float, names), filled, strict=True) if len(pair[1])]
    if all(abs(name - np.median(values)) <= 2 * np.ptp(values) for name, values in pairs):
        warn(
            f"X's column names, such as {brief(names[0])}, look like a row of data. "
            "If the file has no header, read it with header=None."
        )
