"""The user's `groups`: which rows belong together, as those of one subject do."""

from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import row_name
from .._common.types import Integers
from .containers import as_container, as_series, is_pandas, require_same_rows
from .training import TrainingData


def read_groups(groups: Any, data: TrainingData) -> Integers | None:
    """A code from 0 for each training row, from a label for each or the name of an input."""
    if groups is None:
        return None
    if isinstance(groups, str):
        labels = pd.Series(data.scaled[:, data.space.position(groups, "groups")])
    else:
        labels = _of_fitted_rows(as_container(groups, "groups"), data)
    codes = pd.factorize(labels)[0].astype(np.int64)
    if codes.min() < 0:
        raise ValueError(f"groups is missing in {row_name(data.index, int(codes.argmin()))}.")
    if codes.max() == 0:
        raise ValueError("groups has one value, so no group can be held out. It needs two or more.")
    return codes


def _of_fitted_rows(container: Any, data: TrainingData) -> pd.Series:
    labels, rows = as_series(container, "groups"), len(data.response)
    labelled = is_pandas(data.X) or is_pandas(data.y)
    if data.dropped and len(labels) == rows + data.dropped:
        # Without labels, the fit's index holds the positions of the rows that it kept.
        if not labelled:
            return labels.iloc[data.index]
        if is_pandas(container) and labels.index.is_unique and data.index.isin(labels.index).all():
            return labels.loc[data.index]
    if len(labels) != rows:
        mend = f" It left out {data.dropped:,}: give a Series with X's index." * bool(data.dropped)
        raise ValueError(f"groups has {len(labels):,} values, but the fit has {rows:,} rows.{mend}")
    if labelled and is_pandas(container):
        require_same_rows(data.index, labels.index, "X", "groups")
    return labels
