"""Where a run may be made: within bounds, on whole numbers, and as a condition allows."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..._common.messages import brief
from ..._common.types import Floats
from ..._data.bounds import pairs_by_position
from ..._data.containers import as_frame, has_names
from ..._data.newdata import find_input
from ..._data.space import Input
from ..._data.training import TrainingData

_TIME_STEPS = (86_400, 3_600, 60, 1)  # in seconds
_MOVED_SHARE, _MOVED_INPUTS = 0.6, 5
_SMALL_GRID = 100_000
_MOST_TRIED = 2**23  # cells, in the search for rows that a narrow condition allows
_SLACK = 1e-6  # of a step


@dataclass(frozen=True, eq=False)
class Region:
    """On the unit scale. An input with a step takes the values low, low + step, ..., high."""

    data: TrainingData
    low: Floats
    high: Floats
    step: Floats
    where: Callable[[pd.DataFrame], Any] | str | None

    @classmethod
    def of(cls, data: TrainingData, bounds: Any, integers: Any, where: Any) -> "Region":
        if not (where is None or callable(where) or isinstance(where, str)):
            raise TypeError(
                f"where must be a function of a frame, or text such as 'a < b', not {brief(where)}."
            )
        pairs, whole = pairs_by_position(data.space, bounds), _whole_inputs(data, integers)
        ranges = [
            _range(one, column, pairs.get(j), None if whole is None else j in whole)
            for j, (one, column) in enumerate(zip(data.space.inputs, data.scaled.T, strict=True))
        ]
        low, high, step = np.array(ranges).T
        return cls(data, low, high, step, where)

    @cached_property
    def names(self) -> pd.Index:
        return self._like.columns if has_names(self.data.X) else pd.Index(self.data.space.names)

    @cached_property
    def _like(self) -> pd.DataFrame:
        return as_frame(self.data.X, "X")

    def rows(self, unit: Floats) -> Floats:
        """Rows of the unit cube, spread evenly over the bounds."""
        return self.nearest(self.low - self.step / 2 + unit * (self.high - self.low + self.step))

    def nearest(self, scaled: Floats) -> Floats:
        """The nearest rows that keep to the bounds and the steps. A gap becomes the middle."""
        rows = np.where(np.isnan(scaled), (self.low + self.high) / 2, scaled)
        stepped = self.step > 0
        low, step = self.low[stepped], self.step[stepped]
        rows[:, stepped] = low + step * np.round((rows[:, stepped] - low) / step)
        return np.clip(rows, self.low, self.high, out=rows)

    def around(self, scaled: Floats, width: float, rng: np.random.Generator) -> Floats:
        """The allowed ones among random steps from these rows, each in some of the inputs."""
        sizes = np.maximum(width * (self.high - self.low), self.step / 2)
        share = min(_MOVED_SHARE, _MOVED_INPUTS / len(sizes)) if len(sizes) > 1 else 1
        steps = sizes * rng.standard_normal(scaled.shape) * (rng.random(scaled.shape) < share)
        rows = self.nearest(scaled + steps)
        return rows[self.allows(rows)]

    def bounds_hold(self, scaled: Floats) -> np.ndarray:
        outside = (scaled < self.low - _SLACK) | (scaled > self.high + _SLACK)
        return np.logical_not(outside.any(axis=1))

    def allows(self, scaled: Floats) -> np.ndarray:
        return (
            self.meets_condition(self.frame(scaled)) if self.where else np.ones(len(scaled), bool)
        )

    def meets_condition(self, frame: pd.DataFrame) -> np.ndarray:
        where = self.where
        if where is None or not len(frame):
            return np.ones(len(frame), bool)
        try:
            answer = where(frame.copy()) if callable(where) else frame.eval(where)
        except (NameError, SyntaxError, KeyError) as error:
            raise ValueError(
                f"where failed on a frame with the columns {brief(list(frame))}: {error!r}"
            ) from error
        mask = np.asarray(answer)
        if mask.shape != (len(frame),) or mask.dtype != bool:
            raise ValueError(
                "where must give True or False for each row of a frame, but for "
                f"{len(frame):,} rows it gave {mask.dtype} values of shape {mask.shape}."
            )
        return mask

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Allowed rows in a random order: `size` if they can be found, or all of a small grid."""
        batches, found, tried = [], 0, 0
        for rows in self._batches(size, rng):
            batches.append(rows[self.allows(rows)])
            found, tried = found + len(batches[-1]), tried + len(rows)
            if found >= size:
                break
        if not found:
            raise ValueError(
                f"where holds at none of {tried:,} rows within the bounds. If it can hold, as an "
                "equality may, pass rows that meet it as candidates."
            )
        return np.concatenate(batches)

    def _batches(self, size: int, rng: np.random.Generator) -> Iterator[Floats]:
        inputs, ranges = len(self.low), np.nan_to_num(self.high - self.low)
        if (self.step[ranges > 0] > 0).all():
            counts = 1 + np.round(ranges / np.where(ranges > 0, self.step, 1))
            if np.log(counts).sum() <= np.log(_SMALL_GRID):
                cells = rng.permutation(int(counts.prod()))[:, None]
                yield self.low + self.step * (cells // (counts.cumprod() / counts) % counts)
                return
        tried = 0
        while not tried or tried * inputs < _MOST_TRIED:
            batch = max(size, min(3 * tried, _MOST_TRIED // (4 * inputs)))
            tried += batch
            yield self.rows(latin_hypercube(batch, inputs, rng))

    def frame(self, scaled: Floats) -> pd.DataFrame:
        """The rows under the names, and as far as may be the types, of the training columns."""
        like, columns = self._like, {}
        for j, (one, dtype) in enumerate(zip(self.data.space.inputs, like.dtypes, strict=True)):
            column = pd.Series(one.display(scaled[:, j]))
            is_number = one.kind == "number" and not one.is_categorical
            if is_number and self.step[j] and column.notna().all():
                column = column.round().astype(np.float64 if dtype.kind == "f" else np.int64)
            elif is_number and (self.low[j], self.high[j]) == (0, 1):
                column = column.clip(one.low, one.high)  # which rounding may pass
            if one.is_categorical or (dtype.kind == "b" and column.isin([0, 1]).all()):
                with suppress(TypeError, ValueError):
                    typed = column.astype(dtype)
                    column = typed if typed.notna().all() else column
            columns[j] = column
        return pd.DataFrame(columns).set_axis(self.names, axis=1)


def latin_hypercube(rows: int, columns: int, rng: np.random.Generator) -> Floats:
    cells = rng.permuted(np.tile(np.arange(rows)[:, None], columns), axis=0)
    return (cells + rng.random((rows, columns))) / rows


def _whole_inputs(data: TrainingData, integers: Any) -> set[int] | None:
    if integers is None:
        return None
    keys = integers if is_list_like(integers) else [integers]
    return {find_input(data, key, "integers") for key in keys}


def _range(one: Input, column: Floats, pair: Any, whole: bool | None) -> tuple[float, float, float]:
    """One input's low, high and step. `whole` is None if the training values are to decide."""
    name = f"bounds for {brief(one.name)}"
    if one.levels is not None:
        if pair is not None:
            raise ValueError(f"{name} must be None, as the column is categorical. Use where.")
        return 0, len(one.levels) - 1, 1
    if one.is_empty:
        return np.nan, np.nan, 0
    low, high = (0.0, float(one.high > one.low)) if pair is None else _ends(one, pair, name)
    known = column[~np.isnan(column)]
    origin = -one.low / one.width if one.kind == "number" else known[0]
    for size in (1,) if one.kind == "number" else _TIME_STEPS:
        step = size / one.width
        steps = (known - origin) / step
        if whole or (
            whole is None and np.abs(steps - np.round(steps)).max() < _SLACK * min(1, 1 / step)
        ):
            first = np.ceil((low - origin) / step - _SLACK)
            last = np.floor((high - origin) / step + _SLACK)
            if first > last:
                raise ValueError(
                    f"The {name} hold no whole number. If it may take other values, leave it out "
                    "of integers, as in integers=[]."
                )
            return origin + first * step, origin + last * step, step
    return low, high, 0


def _ends(one: Input, pair: Any, name: str) -> tuple[float, float]:
    ends = list(pair) if is_list_like(pair, allow_sets=False) else []
    if len(ends) != 2:
        raise ValueError(f"{name} must be a pair (low, high), not {brief(pair)}.")
    low, high = (one.read(pd.Series(ends, index=["low", "high"]), name) - one.low) / one.width
    if not -np.inf < low <= high < np.inf:
        raise ValueError(f"{name} must have finite ends with low <= high, not {brief(pair)}.")
    return low, high
