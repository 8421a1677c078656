"""The user's numbers for each row of a table: weights, trials, exposure and censoring."""

import numbers
from typing import Any

import numpy as np
import pandas as pd

from .._common.types import Floats, Integers
from .columns import is_declared_categorical, read_numbers, refuse_marked
from .containers import as_container, as_series, is_pandas, require_same_rows
from .misreads import describe_text


def read_weights(
    weights: Any,
    index: pd.Index,
    table: str = "X",
    labelled: bool = True,
    *,
    allow_zero: bool = True,
    needed: np.ndarray | bool = True,
) -> Floats:
    """A finite weight of 0 or more for each row of `table`; one number stands for them all.

    If the table is `labelled`, `index` is its own and a Series of weights must agree with it.
    Rows that aren't `needed` may lack a weight.
    """
    column, values = _by_row(weights, "weights", index, table, labelled)
    values = np.where(needed, values, 0.0)

    mend = "A weight of 0 drops a row." if allow_zero else "Each weight must be positive."
    refuse_marked(column, np.isnan(values), "weights", "a missing value (NaN)", mend)
    refuse_marked(column, values < 0, "weights", "a negative value", mend)
    if not allow_zero:
        refuse_marked(column, values == 0, "weights", "a zero", mend)
    if len(values) and not values.any():
        raise ValueError("The weights are all zero, which leaves no rows to fit.")
    return values


def read_amounts(
    given: Any,
    name: str,
    index: pd.Index,
    table: str,
    labelled: bool,
    needed: np.ndarray | bool = True,
) -> Floats:
    """Each row's "trials" or "exposure". The other arguments are as in `read_weights`."""
    column, values = _by_row(given, name, index, table, labelled)
    values = np.where(needed, values, 1.0)
    mend = f"Each row needs a positive {'whole ' * (name == 'trials')}number."
    refuse_marked(column, np.isnan(values), name, "a missing value (NaN)", mend)
    refuse_marked(column, values <= 0, name, "a value of 0 or less", mend)
    if name == "trials":
        refuse_marked(column, values % 1 != 0, name, "a fraction", mend)
    return values


def read_censored(
    given: Any, index: pd.Index, labelled: bool, needed: np.ndarray | bool
) -> Integers:
    column, values = _by_row(given, "censored", index, "X", labelled)
    values = np.where(needed, values, 0.0)
    mend = "Use 0 if y is exact, 1 if the true value is at least y, and -1 if it is at most y."
    refuse_marked(column, ~np.isin(values, [-1, 0, 1]), "censored", "an unknown code", mend)
    return values.astype(np.int64)


def _by_row(
    given: Any, name: str, index: pd.Index, table: str, labelled: bool
) -> tuple[pd.Series, Floats]:
    """The column under the table's labels, for messages, and its numbers."""
    if isinstance(given, numbers.Real | np.bool_) or getattr(given, "ndim", None) == 0:
        given = np.full(len(index), given)
    container = as_container(given, name)
    column = as_series(container, name)
    if len(column) != len(index):
        raise ValueError(
            f"{table} has {len(index):,} rows but {name} has {len(column):,}: "
            "their lengths must match."
        )
    if labelled and is_pandas(container):
        require_same_rows(index, column.index, table, name, strict=True)
    column = column.set_axis(index)
    if is_declared_categorical(column):
        raise ValueError(f"{name} is categorical, but must be numbers. Try .astype(float).")
    read = read_numbers(column, name)
    if read is None:
        raise ValueError(f"{name} {describe_text(column)}")
    if read.kind != "number":
        raise ValueError(f"{name} holds {read.kind}s, but must be numbers.")
    return column, read.values
