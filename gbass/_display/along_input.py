"""A horizontal axis that is one input: where curves are drawn along it, and where the rows go."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.types import Floats
from .._data.space import Input
from .._data.training import TrainingData
from .._posterior import Posterior
from .axes import CURVE_POINTS, label_input_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL_HALF_WIDTH = 0.35
_GAP_STRIP = np.array([0.04, 0.12])  # beyond a numeric input's greatest value, over its range


@dataclass(frozen=True, eq=False)
class InputAxis:
    """Each level has a short step of a curve, and missing values have one at the right."""

    one: Input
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
            return cls(one, grid, grid + offsets, np.arange(len(grid)) % 3 == 2, rows)
        present = seen[~np.isnan(seen)]
        low, high = (present.min(), present.max()) if len(present) else (0.0, 0.0)
        # The quantiles keep a curve fine where the rows are, if a few lie far out.
        crowded = np.quantile([low, *present], np.linspace(0, 1, CURVE_POINTS // 2), method="lower")
        grid = np.union1d(np.linspace(low, high, CURVE_POINTS), crowded)
        if not one.has_gaps:
            return cls(one, grid, grid, np.zeros(len(grid), dtype=bool), seen)
        start, end = high + _GAP_STRIP * ((high - low) or 1)
        places = np.append(grid, [start, start, end])
        rows = np.where(np.isnan(seen), start + jitter * (end - start), seen)
        breaks = np.arange(len(places)) == len(grid)
        return cls(one, np.append(grid, [np.nan] * 3), places, breaks, rows)

    @property
    def x(self) -> Any:
        return self._coordinates(self.places)

    @property
    def row_x(self) -> Any:
        return self._coordinates(self.row_places)

    def curve(self, values: Any) -> Floats:
        """Values at `grid`, ready to draw against `x`."""
        return np.where(self.breaks, np.nan, values)

    def label(self, ax: "Axes", narrow: bool = False) -> None:
        label_input_axis(ax, self.one, narrow)
        if self.one.has_gaps and not self.one.is_categorical:
            start, end = self.x[-2:]
            ax.axvspan(start, end, color="0.92", linewidth=0, zorder=0)
            middle, top = start + (end - start) / 2, ax.get_xaxis_transform()
            ax.text(middle, 1, "missing", size="x-small", transform=top, ha="center", va="bottom")

    def _coordinates(self, scaled: Floats) -> Any:
        """Matplotlib draws dates, but not durations, which stay in seconds."""
        return self.one.display(scaled) if self.one.kind == "date" else self.one.from_scaled(scaled)


def most_used_input(posteriors: Iterable[Posterior], data: TrainingData) -> int:
    uses = np.array([float(not one.is_constant) for one in data.space.inputs])
    for posterior in posteriors:
        uses += posterior.draws.splines.input_uses(len(uses))
    return int(uses.argmax())


def varies_alone(data: TrainingData, position: int) -> bool:
    return all(one.is_constant for j, one in enumerate(data.space.inputs) if j != position)
