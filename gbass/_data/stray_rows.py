"""Rows that aren't data: units under the header, totals at either end, and empty rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._common.messages import brief, row_name, warn
from .._common.types import Floats
from . import words
from .columns import is_declared_categorical
from .labels import tidy

_ROWS_BELOW_UNITS = 20  # enough to tell what a column holds
_FEWEST_ROWS_TO_SUM = 6  # with fewer, a value is too often the sum of the rest by chance


def check_units_row(columns: Sequence[pd.Series], places: Sequence[str]) -> None:
    """Refuse a first row that has no numbers, and has text above columns of numbers or dates."""
    heads = []
    for column, where in zip(columns, places, strict=True):
        first = column.iloc[0]
        if isinstance(first, str) and not _is_value(first):
            heads.append((column, where))
        elif not column.iloc[:1].isna().all():
            return
    # A dash says "no unit", and so is the poorer witness.
    for column, where in sorted(heads, key=lambda head: bool(words.is_gap(tidy(head[0].iloc[0])))):
        below = [tidy(cell) for cell in column.iloc[1:_ROWS_BELOW_UNITS].dropna()]
        if len(below) > 1 and all(map(_is_value, below)) and not is_declared_categorical(column):
            raise ValueError(
                f"{where} has the text {brief(column.iloc[0])} in {row_name(column.index, 0)}, "
                "where no column has a number. That looks like a row of units, or a second "
                "header: read the file with skiprows=[1]."
            )


def _is_value(cell: str) -> bool:
    return bool(words.is_number(tidy(cell)) or words.is_date(tidy(cell)))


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


def check_totals(frame: pd.DataFrame, numbers: Sequence[Floats], gaps: np.ndarray) -> None:
    """Refuse a first or last row that is surely the total of `numbers`; warn of one that may be.

    `numbers` ends with y, and `gaps` marks the missing cells of `frame`.
    """
    ends = {"last": (len(frame) - 1, "skipfooter=1"), "first": (0, "skiprows=[1]")}
    for end, (row, option) in ends.items():
        where = f"The {end} row of X and y, {row_name(frame.index, row)},"
        mend = f"drop it, or read the file with {option}."
        sums = [_is_sum(values, row) for values in numbers if not np.isnan(values[row])]
        blank = np.flatnonzero(gaps[row])
        blank_here_alone = bool((gaps[:, blank].sum(axis=0) == 1).any())
        if (any(sums) or len(blank)) and (label := _total_label(frame, row)):
            raise ValueError(f"{where} has {label}, so it looks like a row of totals: {mend}")
        if len(frame) < _FEWEST_ROWS_TO_SUM:
            continue
        if len(blank) and (all(sums) or (any(sums) and blank_here_alone)):
            raise ValueError(
                f"{where} holds the sums of the other rows, and nothing in column "
                f"{brief(frame.columns[blank[0]])}, so it looks like a row of totals: {mend}"
            )
        if all(sums) or (sums[-1] and len(blank)):
            warn(f"{where} holds the sums of the other rows. If it is a row of totals, {mend}")


def _is_sum(values: Floats, row: int) -> bool:
    others = values[1:] if row == 0 else values[:-1]
    with np.errstate(over="ignore", invalid="ignore"):
        close = abs(np.nansum(others) - values[row]) < 1e-3 * abs(values[row])
    return bool(close and np.count_nonzero(np.abs(others) > 0) > 1)


def _total_label(frame: pd.DataFrame, row: int) -> str | None:
    """Where the row is called a total, by a word that is no level of other rows."""
    columns = [(f"column {brief(name)}", column.array) for name, column in frame.items()]
    for place, cells in [("the index", frame.index), *columns]:
        cell = cells[row]
        if isinstance(cell, str) and words.is_total(tidy(cell)) and (cells == cell).sum() == 1:
            return f"{brief(cell)} in {place}"
    return None
