"""A fit's rows and some more, as one table that can be read as any other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from .._common.messages import listing
from .._common.types import Floats
from .columns import is_declared_categorical
from .containers import as_container, as_frame, as_series, has_names, is_pandas, require_same_rows
from .labels import column_place, counts_from_zero
from .newdata import matched_frame
from .space import Input
from .training import TrainingData

# What a row has besides its inputs and its y, with the value that goes without saying.
_USUAL = {"weights": 1, "trials": 1, "exposure": 1, "censored": 0}


@dataclass(frozen=True, eq=False)
class Joined:
    X: Any
    index: pd.Index
    bounds: list[Any]  # the old ones, widened to hold every row
    added: pd.Index  # the new rows' own labels
    labelled: bool  # whether the user gave those


def joined_inputs(data: TrainingData, X: Any) -> Joined:
    old, new = as_frame(data.X, "X"), matched_frame(data.space, X, "X")
    if not len(new):
        raise ValueError("X has no rows to add. To run the chains for longer, use resume.")
    index, columns, bounds = _joined_index(data.index, new.index), {}, []
    for j, one in enumerate(data.space.inputs):
        column, ends = new.iloc[:, j], None
        if not (one.is_categorical or one.is_empty):
            values = one.read(column, column_place(j, one.name, data.space.named, "X"))
            ends = _widened(one, values)
            if one.kind != "number":  # which may have come as text, or in another time zone
                column = pd.Series(one.display((values - one.low) / one.width))
        columns[j] = _stacked(old.iloc[:, j], column)
        bounds.append(ends)
    frame = pd.DataFrame(columns).set_axis(old.columns, axis=1).set_axis(index)
    if has_names(data.X):
        table: Any = frame.iloc[:, 0] if len(data.X.shape) == 1 else frame
    else:
        table = frame.to_numpy().reshape(-1, *data.X.shape[1:])
    return Joined(table, index, bounds, new.index, is_pandas(X))


def joined_response(data: TrainingData, joined: Joined, y: Any) -> Any:
    container = as_container([y] if is_scalar(y) else y, "y")
    new = as_series(container, "y")
    _require_row_for_row(joined, new.index, is_pandas(container), "y")
    column = _stacked(as_series(data.y, "y"), new).set_axis(joined.index)
    if has_names(data.y):
        return pd.Series(column, name=as_series(data.y, "y").name)
    return column.rename(None) if is_pandas(data.y) else column.to_numpy()


def joined_outputs(old: Floats, labels: pd.Index, joined: Joined, Y: Any) -> pd.DataFrame:
    """A frame's columns are matched by label, and an array's by position."""
    container = as_container(Y, "Y")
    if len(container.shape) == 1:  # one run
        new = as_frame(container, "Y").T.reset_index(drop=True)
    else:
        new = as_frame(container, "Y")
    _require_row_for_row(joined, new.index, is_pandas(container), "Y")
    if new.columns.is_unique and labels.isin(new.columns).all():
        new = new.loc[:, labels]
    elif new.shape[1] != len(labels) or not counts_from_zero(new.columns):
        raise ValueError(
            f"Y must have the fit's {len(labels):,} outputs, {listing(labels)}, but has "
            f"{new.shape[1]:,}: {listing(new.columns)}."
        )
    values = np.concatenate([old, new.to_numpy()])
    return pd.DataFrame(values, joined.index, labels, copy=False)


def _require_row_for_row(joined: Joined, index: pd.Index, labelled: bool, name: str) -> None:
    if len(index) != len(joined.added):
        raise ValueError(
            f"X has {len(joined.added):,} rows but {name} has {len(index):,}: their lengths must "
            "match. Give only the rows to add."
        )
    if labelled and joined.labelled:
        require_same_rows(joined.added, index, "X", name)


def joined_extras(data: TrainingData, joined: Joined, given: Mapping[str, Any]) -> dict[str, Any]:
    """Weights and their kin for all the rows, where the old or the new have them."""
    extras, added = {}, len(joined.added)
    for name, usual in _USUAL.items():
        old, new = getattr(data, name), given.get(name)
        if old is None and new is None:
            continue
        if new is None and name != "censored" and (old != usual).any():
            raise ValueError(
                f"The fit's rows have {name}, so the new rows need them too. Pass {name}, as a "
                "number or one for each row."
            )
        if new is None or is_scalar(new):
            new = np.full(added, usual if new is None else new)
        container = as_container(new, name)
        column = as_series(container, name)
        _require_row_for_row(joined, column.index, is_pandas(container), name)
        old = np.full(len(data.index), usual) if old is None else old
        extras[name] = _stacked(pd.Series(old), column).to_numpy()
    return extras


def _joined_index(old: pd.Index, new: pd.Index) -> pd.Index:
    """New rows keep labels of their own. Those with none, or with taken ones, count on."""
    if counts_from_zero(new) or new.isin(old).any():
        first = max(int(old.max()) + 1, 0) if old.dtype.kind in "iu" else len(old)
        new = pd.RangeIndex(first, first + len(new), name=old.name)
    return old.append(new)


def _widened(one: Input, values: Floats) -> list[Any]:
    ends = np.concatenate([[one.low, one.high], one.seen or (), values])
    ends = np.array([np.nanmin(ends), np.nanmax(ends)])
    return list(ends if one.kind == "number" else one.display((ends - one.low) / one.width))


def _stacked(old: pd.Series, new: pd.Series) -> pd.Series:
    """Of the old column's type, if the new values allow."""
    if old.dtype == new.dtype or {old.dtype.kind, new.dtype.kind} <= {"i", "u", "f"}:
        return pd.concat([old, new], ignore_index=True)
    cells = pd.concat([old.astype(object), new.astype(object)], ignore_index=True)
    if not is_declared_categorical(old):
        return cells.infer_objects()
    known = old.astype("category").cat
    levels = pd.unique(pd.Series([*known.categories, *new.dropna()], dtype=object))
    return cells.astype(pd.CategoricalDtype(list(levels), known.ordered))
