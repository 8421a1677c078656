"""What was measured, where, and how well: the arguments of `calibrate`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..._common.messages import brief, listing, row_name
from ..._common.types import Floats, Integers
from ..._data.columns import read_numbers
from ..._data.containers import as_container, as_frame, has_names, require_same_rows
from ..._data.newdata import ScaledRows, find_input, new_rows
from ..._prediction.rows import Rows
from ..emulator import Emulator, numbers_of

_MOST_MEASUREMENTS = 3_000  # their covariance is a dense matrix
_CUBIC = 4
_ROUNDING = 1e-7  # of the labels' range: single precision loses about as much


@dataclass(frozen=True, eq=False)
class Places:
    """Some labels among others: each is a weighted sum of a few of the `chosen` ones."""

    chosen: Integers
    near: Integers  # (labels, 1 or 4), positions in `chosen`
    weights: Floats

    @classmethod
    def of(cls, labels: pd.Index, among: pd.Index, argument: str) -> "Places":
        firsts = np.flatnonzero(~among.duplicated())
        near = among[firsts].get_indexer(labels)[:, None]
        weights = np.ones(near.shape)
        if (near < 0).any():
            at, grid = numbers_of(labels), numbers_of(among[firsts])
            if at is None or grid is None:
                raise ValueError(
                    f"{argument} has {listing(labels[near[:, 0] < 0])}, but the outputs are "
                    f"{listing(among)}."
                )
            outside = ~(
                np.abs(at - np.clip(at, grid.min(), grid.max())) <= _ROUNDING * np.ptp(grid)
            )
            if outside.any():
                raise ValueError(
                    f"{argument} has {listing(labels[outside])}, but the outputs run only from "
                    f"{brief(among.min())} to {brief(among.max())}."
                )
            near, weights = _cubic(at, grid)
        chosen, positions = np.unique(firsts[near], return_inverse=True)
        return cls(chosen, positions.reshape(near.shape), weights)

    def at(self, values: Floats) -> Floats:
        """From the chosen outputs to the labels, along the last axis."""
        pairs = zip(self.near.T, self.weights.T, strict=True)
        return np.asarray(sum(values[..., near] * weights for near, weights in pairs))

    def nearest(self, values: Floats) -> Floats:
        """From a value for each of all the outputs, that of the one nearest to each label."""
        return values[self.chosen[self.near[np.arange(len(self.near)), self.weights.argmax(1)]]]


def _cubic(at: Floats, grid: Floats) -> tuple[Integers, Floats]:
    """Lagrange's weights for the grid's two points on either side."""
    order, size = grid.argsort(), min(_CUBIC, len(grid))
    first = np.clip(np.searchsorted(grid[order], at) - size // 2, 0, len(grid) - size)
    near = order[first[:, None] + np.arange(size)]
    nodes, same = grid[near], np.eye(size, dtype=bool)
    ratios = (at[:, None] - nodes)[:, None] / (nodes[:, :, None] - nodes[:, None] + same)
    return near, np.where(same, 1, ratios).prod(axis=2)


@dataclass(frozen=True, eq=False)
class Measurements:
    """E experiments, in which m cells of q columns were measured."""

    index: pd.Index  # (E,)
    columns: pd.Index  # (q,), labels of outputs or between them
    values: Floats  # (E, q), NaN at a gap
    sd: Floats | None  # (E, q)
    known: Integers  # positions among the fit's inputs
    inputs: Floats  # (E, known), on the unit scale
    sizes: Floats  # (E,): the trials or exposure of counts, by which values and sd were divided

    @cached_property
    def cells(self) -> tuple[Integers, ...]:
        """The experiment and the column of each measurement."""
        return np.nonzero(~np.isnan(self.values))

    def __len__(self) -> int:
        return len(self.cells[0])


def read_measurements(
    emulator: Emulator, observed: Any, inputs: Any, sd: Any, trials: Any, exposure: Any
) -> Measurements:
    table = _observed_table(emulator, observed)
    values = _numbers(table, "observed")
    measured = ~np.isnan(values)
    if not measured.any():
        raise ValueError("observed has no measurements: it is empty, or all missing.")
    if measured.sum() > _MOST_MEASUREMENTS:
        raise ValueError(
            f"observed has {measured.sum():,} measurements, and calibrate takes at most "
            f"{_MOST_MEASUREMENTS:,}. Average neighbours or repeats, or pass a subset."
        )
    Places.of(table.columns, emulator.labels, "observed")
    known, scaled, index = read_known(emulator, inputs, "inputs", len(table))
    if len(known) == len(emulator.space):
        raise ValueError(
            "inputs gives every input of the fit, so nothing is left to calibrate. "
            "Leave the unknowns out of it."
        )
    if len(scaled) != len(table):
        each = "measurement" if emulator.components is None else "experiment"
        raise ValueError(
            f"inputs has {len(scaled):,} rows, but observed has {len(table):,}. "
            f"Give one for each {each}, or a single row for all."
        )
    if isinstance(inputs, pd.DataFrame | pd.Series) and len(inputs) == len(table):
        require_same_rows(index, table.index, "inputs", "observed")
    index = index if table.index.equals(pd.RangeIndex(len(table))) else table.index
    rows = ScaledRows(np.zeros((len(index), len(emulator.space))), index)
    given = Rows.of(emulator.posteriors[0], rows, None, trials, exposure).size
    sizes = np.ones((len(index), 1)) if given is None else given[:, None]
    errors = None if sd is None else _read_sd(emulator, sd, table, measured) / sizes
    family = emulator.posteriors[0].model.response.family
    if family == "binomial" and errors is None and (values > sizes).any():
        raise ValueError("observed has more successes than trials. Pass trials= with the counts.")
    labels = index.copy(), table.columns.copy()
    return Measurements(*labels, values / sizes, errors, known, scaled, sizes[:, 0])


def read_known(
    emulator: Emulator, inputs: Any, argument: str, rows: int = 1
) -> tuple[Integers, Floats, pd.Index]:
    """The positions of the inputs given, their values and the rows' labels. One row repeats."""
    if inputs is None or (isinstance(inputs, Mapping) and not inputs):
        return np.empty(0, np.int64), np.empty((rows, 0)), pd.RangeIndex(rows)
    data = emulator.posteriors[0].data
    if isinstance(inputs, pd.Series) and inputs.name not in data.space.names:
        inputs = inputs.to_dict() if inputs.index.dtype.kind == "O" else inputs
    container = as_container(inputs, argument)
    if not has_names(container):
        raise TypeError(
            f"{argument} must name the inputs that are known, as a DataFrame or a dict such as "
            f"{{{brief(data.space.names[0])}: values}}. The fit's are {listing(data.space.names)}."
        )
    frame = as_frame(container, argument)
    positions = [find_input(data, name, argument) for name in frame.columns]
    if len(set(positions)) < len(positions):
        raise ValueError(f"{argument} names an input twice, among {listing(frame.columns)}.")
    # Whole rows get all the checks of newdata. The unknowns take any training value.
    whole = {}
    for j, one in enumerate(data.space.inputs):
        if j not in positions:
            whole[one.name] = one.display(data.scaled[np.zeros(len(frame), np.int64), j])
            continue
        column = whole[one.name] = frame.iloc[:, positions.index(j)].reset_index(drop=True)
        if column.isna().any() and not one.has_gaps:
            row = row_name(frame.index, int(column.isna().to_numpy().argmax()))
            raise ValueError(
                f"{argument} lacks {brief(one.name)} in {row}. An input must be known in every "
                "row, or be left out as an unknown."
            )
    try:
        scaled = new_rows(data.space, pd.DataFrame(whole)).scaled
    except ValueError as error:
        raise ValueError(str(error).replace("newdata", argument)) from None
    known = np.sort(np.array(positions, np.int64))
    if len(frame) == 1 and rows > 1:
        return known, scaled[:, known].repeat(rows, axis=0), pd.RangeIndex(rows)
    return known, scaled[:, known], frame.index


def _as_table(emulator: Emulator, given: Any, name: str) -> tuple[pd.DataFrame, Any]:
    """With what it was made from. A lone series is a column of one output, but a row of many."""
    container = as_container(given if is_list_like(given) else [given], name)
    table = as_frame(container, name)
    is_row = emulator.components is not None and len(container.shape) == 1
    return table.T.reset_index(drop=True) if is_row else table, container


def _observed_table(emulator: Emulator, observed: Any) -> pd.DataFrame:
    labels, (table, container) = emulator.labels, _as_table(emulator, observed, "observed")
    if emulator.components is not None and not isinstance(container, np.ndarray):
        return table
    if table.shape[1] == len(labels):
        return table.set_axis(labels, axis=1)
    if emulator.components is None:
        raise ValueError(
            f"observed must be one column, as the fit has one output, not shape {table.shape}."
        )
    raise ValueError(
        f"observed has {table.shape[1]:,} values for an experiment, but the fit has "
        f"{len(labels):,} outputs. For some of them, pass a Series or a DataFrame labelled "
        "by output."
    )


def _numbers(table: pd.DataFrame, argument: str) -> Floats:
    cells = pd.Series(table.to_numpy().ravel())
    given, values = cells.notna().to_numpy(), np.full(table.size, np.nan)
    if given.any():
        numbers = read_numbers(cells[given], argument)
        if numbers is None or numbers.kind != "number":
            raise TypeError(
                f"{argument} must be numbers, not such as {brief(cells[given].iloc[0])}."
            )
        values[given] = numbers.values
    return values.reshape(table.shape)


def _read_sd(emulator: Emulator, sd: Any, table: pd.DataFrame, measured: np.ndarray) -> Floats:
    given, container = _as_table(emulator, sd, "sd")
    by_label = emulator.components is not None and not isinstance(container, np.ndarray)
    if by_label and not given.columns.equals(table.columns):
        if given.columns.has_duplicates or not table.columns.isin(given.columns).all():
            raise ValueError(
                f"sd is labelled {listing(given.columns)}, but observed {listing(table.columns)}."
            )
        given = given.loc[:, table.columns]
    if any(size not in (1, wanted) for size, wanted in zip(given.shape, table.shape, strict=True)):
        shape = table.shape if emulator.components is not None else table.shape[:1]
        raise ValueError(
            f"sd must be one number or one for each measurement, but has shape {container.shape} "
            f"where observed has {shape}."
        )
    if len(given) > 1:
        require_same_rows(table.index, given.index, "observed", "sd")
    values = np.where(measured, _numbers(given, "sd"), np.nan)
    if not (values[measured] > 0).all():
        raise ValueError(
            f"sd must be positive, but has {values[measured & ~(values > 0)][0]:g}. "
            "To learn it from the measurements, leave it out."
        )
    return values
