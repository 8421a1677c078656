"""The user's weights, one for each row of a table."""

import numbers
from typing import Any

import numpy as np
import pandas as pd

from .._common.types import Floats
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
    if isinstance(weights, numbers.Real):
        weights = np.full(len(index), weights)
    container = as_container(weights, "weights")
    column = as_series(container, "weights")
    if len(column) != len(index):
        raise ValueError(
            f"{table} has {len(index):,} rows but weights has {len(column):,}: "
            "their lengths must match."
        )
    if labelled and is_pandas(container):
        require_same_rows(index, column.index, table, "weights", strict=True)
    column = column.set_axis(index)
    values = np.where(needed, _as_numbers(column), 0.0)

    mend = "A weight of 0 drops a row." if allow_zero else "Each weight must be positive."
    refuse_marked(column, np.isnan(values), "weights", "a missing value (NaN)", mend)
    refuse_marked(column, values < 0, "weights", "a negative value", mend)
    if not allow_zero:
        refuse_marked(column, values == 0, "weights", "a zero", mend)
    if len(values) and not values.any():
        raise ValueError("The weights are all zero, which leaves no rows to fit.")
    return values


def _as_numbers(column: pd.Series) -> Floats:
    if is_declared_categorical(column):
        raise ValueError("weights is categorical, but must be numbers. Try .astype(float).")
    read = read_numbers(column, "weights")
    if read is None:
        raise ValueError(f"weights {describe_text(column)}")
    if read.kind != "number":
        raise ValueError(f"weights holds {read.kind}s, but must be numbers.")
    return read.values
