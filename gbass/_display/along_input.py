"""A horizontal axis that is one input: where curves are drawn along it, and where the rows go."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.types import Floats
from .._data.newdata import held_values
from .._data.space import Input
from .._data.training import TrainingData
from .._posterior import Posterior
from .axes import MISSING, Axes, coordinates, label_input
from .marks import CURVE_POINTS

_LEVEL_HALF_WIDTH = 0.35
_GAP_STRIP = np.array([0.04, 0.12])  # beyond a numeric input's greatest value, over its range


@dataclass(frozen=True, eq=False)
class InputAxis:
    """Each level has a short step of a curve, and missing values have one at the right."""

    data: TrainingData
    position: int
    grid: Floats  # on the unit scale: the values at which to evaluate a curve
    places: Floats  # where each of them is drawn
    breaks: np.ndarray  # which of them only part one step from the next
    row_places: Floats

    @classmethod
    def of(cls, data: TrainingData, position: int) -> "InputAxis":
        one, seen = data.space.inputs[position], data.scaled[:, position]
        jitter = np.arange(len(seen)) * (5**0.5 - 1) / 2 % 1
        if one.is_categorical:
            grid = np.repeat(np.arange(one.level_count, dtype=np.float64), 3)
            offsets = np.tile([-1, 1, 1], one.level_count) * _LEVEL_HALF_WIDTH
            rows = seen + 1.4 * _LEVEL_HALF_WIDTH * (jitter - 0.5)
            return cls(data, position, grid, grid + offsets, np.arange(len(grid)) % 3 == 2, rows)
        present = seen[~np.isnan(seen)]
        low, high = (present.min(), present.max()) if len(present) else (0.0, 0.0)
        # The quantiles keep a curve fine where the rows are, if a few lie far out.
        crowded = np.quantile([low, *present], np.linspace(0, 1, CURVE_POINTS // 2), method="lower")
        grid = np.union1d(np.linspace(low, high, CURVE_POINTS), crowded)
        if not one.has_gaps:
            return cls(data, position, grid, grid, np.zeros(len(grid), dtype=bool), seen)
        start, end = high + _GAP_STRIP * ((high - low) or 1)
        places = np.append(grid, [start, start, end])
        rows = np.where(np.isnan(seen), start + jitter * (end - start), seen)
        breaks = np.arange(len(places)) == len(grid)
        return cls(data, position, np.append(grid, [np.nan] * 3), places, breaks, rows)

    @property
    def one(self) -> Input:
        return self.data.space.inputs[self.position]

    @property
    def varies_alone(self) -> bool:
        return all(one.is_constant or one is self.one for one in self.data.space.inputs)

    def rows(self, at: Mapping[Any, Any]) -> Floats:
        """One for each value of `grid`, with the other inputs at given or typical values."""
        scaled = np.tile(held_values(self.data, self.position, at), (len(self.grid), 1))
        scaled[:, self.position] = self.grid
        return scaled

    @property
    def x(self) -> Any:
        return coordinates(self.one, self.places)

    @property
    def row_x(self) -> Any:
        return coordinates(self.one, self.row_places)

    def curve(self, values: Any) -> Floats:
        """Values at `grid`, ready to draw against `x`."""
        return np.where(self.breaks, np.nan, values)

    def label(self, ax: Axes) -> None:
        label_input(ax.xaxis, self.one)
        if self.one.has_gaps and not self.one.is_categorical:
            start, end = self.x[-2:]
            ax.axvspan(start, end, color="0.92", linewidth=0, zorder=0)
            middle, top = start + (end - start) / 2, ax.get_xaxis_transform()
            ax.text(middle, 1, MISSING, size="x-small", transform=top, ha="center", va="bottom")


def most_used_input(posteriors: Iterable[Posterior], data: TrainingData) -> int:
    uses = np.array([float(not one.is_constant) for one in data.space.inputs])
    for posterior in posteriors:
        uses += posterior.draws.splines.input_uses(len(uses))
    return int(uses.argmax())
