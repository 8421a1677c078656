"""The values of an input at which a partial dependence is found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import count
from .._common.messages import brief
from .._common.types import Floats
from .._data.newdata import find_input
from .._data.space import Input
from .._data.training import TrainingData

_POINTS = {1: 50, 2: 25}  # for each input, by the number of inputs
_MOST_POINTS = 100_000
_MANY_SECONDS = 10  # times further apart than this are rounded to whole seconds
_DIGITS = 13  # what survives the way to the unit scale and back


@dataclass(frozen=True, eq=False)
class Grid:
    position: int
    input: Input
    scaled: Floats
    labels: pd.Index  # the same values in the user's terms


def grids_of(data: TrainingData, inputs: Any, grid: Any) -> list[Grid]:
    """From the arguments of `partial_dependence`."""
    keys = list(inputs) if pd.api.types.is_list_like(inputs) else [inputs]
    if len(keys) not in _POINTS:
        raise ValueError(f"inputs must name one input or two, not {len(keys)}.")
    positions = [find_input(data, key, "inputs") for key in keys]
    if len(set(positions)) < len(positions):
        raise ValueError(f"inputs names {brief(keys[0])} twice.")
    if isinstance(grid, Mapping):
        chosen = {find_input(data, key, "grid"): values for key, values in grid.items()}
    elif np.ndim(grid) and len(keys) > 1:
        raise TypeError("With two inputs, grid must be a number or a dict from names to values.")
    else:
        chosen = dict.fromkeys(positions, grid)
    for position in chosen.keys() - positions:
        raise ValueError(f"grid has {brief(data.space.names[position])}, which is not in inputs.")
    default = _POINTS[len(keys)]
    return [_grid(data, j, default if chosen.get(j) is None else chosen[j]) for j in positions]


def _grid(data: TrainingData, position: int, choice: Any) -> Grid:
    one = data.space.inputs[position]
    if not np.ndim(choice):
        points = count(choice, "grid, unless it is a list of values,", 2, _MOST_POINTS)
        scaled = _spread(one, data.scaled[:, position], points)
        return Grid(position, one, scaled, _labels(one, scaled))
    if np.ndim(choice) > 1 or not len(choice):
        raise ValueError(f"grid must give {brief(one.name)} a flat list of one or more values.")
    values = pd.Series(choice).reset_index(drop=True)
    numbers = one.read(values, f"The grid of {brief(one.name)}")
    if one.has_one_value and one.seen:  # as in new rows, it tells only of being there
        numbers = np.where(np.isnan(numbers), np.nan, one.seen[0])
    scaled = (numbers - one.low) / one.width
    return Grid(position, one, scaled, pd.Index(values, name=one.name))


def _spread(one: Input, column: Floats, points: int) -> Floats:
    """The values seen in training, or `points` that span them; and then a gap, if there was one."""
    if one.is_categorical:
        return np.arange(one.level_count, dtype=np.float64)
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    if len(values) > points:
        # Halfway between even steps and quantiles, so as to resolve both the bulk and the tails.
        ranks = counts.cumsum() - counts / 2
        blend = (values - values[0]) / np.ptp(values) + (ranks - ranks[0]) / np.ptp(ranks)
        values = np.interp(np.linspace(0, 2, points), blend, values)
        if one.kind != "number" and np.diff(values).min() * one.width > _MANY_SECONDS:
            values[1:-1] = one.to_scaled(one.from_scaled(values[1:-1]).round())
    return np.append(values, [np.nan] * one.has_gaps)


def _labels(one: Input, scaled: Floats) -> pd.Index:
    values = one.display(scaled)
    if one.is_categorical:
        return pd.Index(values, dtype=object, name=one.name)
    if one.kind == "number":
        size = math.ceil(math.log10(max(abs(one.low), abs(one.high)) or 1))
        values = [round(value, _DIGITS - size) for value in values.tolist()]
    return pd.Index(values, name=one.name)
