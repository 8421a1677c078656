"""An input along either axis of a plot, with a place for its missing values."""

from typing import Any

import numpy as np

from .._common.optional import require
from .._common.types import Floats
from .._data.space import Input
from .axes import MISSING, label_input

_GAP_SHARE = 0.08  # of the range of the values
_SECONDS_PER_DAY = 86_400
_IRRATIONALS = (5**0.5 - 1) / 2, 2**0.5 - 1


class InputScale:
    """Levels stand at 0, 1, 2, ... in the order of `scaled`. A numeric gap follows the numbers."""

    def __init__(self, one: Input, scaled: Floats) -> None:
        self.input, self.scaled = one, scaled
        numbers = self._numbers(scaled[~np.isnan(scaled)])
        self.low, self.high = (
            (float(numbers.min()), float(numbers.max())) if len(numbers) else (0.0, 0.0)
        )
        self.step = _GAP_SHARE * ((self.high - self.low) or abs(self.high) or 1.0)
        has_gap = not one.is_categorical and np.isnan(scaled).any()
        self.gap_width = self.step if has_gap else 0.0
        self.gap_place = self.high + 1.75 * self.step
        self.places = (
            np.arange(len(scaled), dtype=np.float64)
            if one.is_categorical
            else np.nan_to_num(self._numbers(scaled), nan=self.gap_place)
        )

    def _numbers(self, scaled: Floats) -> Floats:
        """Matplotlib counts dates in days from its own epoch. Durations stay in seconds."""
        numbers = self.input.from_scaled(scaled)
        if self.input.kind != "date":
            return numbers
        epoch = require("matplotlib.dates", "Plotting").date2num(np.datetime64(0, "s"))
        return float(epoch) + numbers / _SECONDS_PER_DAY

    def covers(self, scaled: Floats) -> Any:
        """Which of these values have a place."""
        if self.input.is_categorical:
            return np.isin(scaled, self.scaled)
        numbers = self._numbers(scaled)
        inside = (self.low <= numbers) & (numbers <= self.high)
        return inside | (np.isnan(scaled) & (self.gap_width > 0))

    def place(self, scaled: Floats, pattern: int = 0) -> Floats:
        """Where to mark rows. Those at a level or a gap spread out, in one of two patterns."""
        spread = 0.7 * (np.arange(len(scaled)) * _IRRATIONALS[pattern] % 1 - 0.5)
        if self.input.is_categorical:
            return (scaled[:, np.newaxis] == self.scaled).argmax(axis=1) + spread
        at_gap = self.gap_place + self.gap_width * spread
        return np.where(np.isnan(scaled), at_gap, self._numbers(scaled))

    @property
    def edges(self) -> Floats:
        """Of a cell about each of the rising places. A gap's cell comes after a blank one."""
        if self.input.is_categorical:
            return np.arange(len(self.scaled) + 1, dtype=np.float64) - 0.5
        x = self.places[~np.isnan(self.scaled)]
        pad = self.step / 2 if self.low == self.high or len(x) <= 12 else 0
        ends = [self.high + pad] if len(x) else []
        gap = self.gap_place + self.gap_width * np.array([-0.5, 0.5] if self.gap_width else [])
        return np.concatenate([[self.low - pad], (x[1:] + x[:-1]) / 2, ends, gap])

    def label(self, axis: Any) -> None:
        label_input(axis, self.input, self.scaled)
        if self.gap_width:
            ticks, (least, _) = np.asarray(axis.get_majorticklocs()), axis.get_view_interval()
            axis.set_ticks(ticks[(least <= ticks) & (ticks <= self.high + self.step / 100)])
            own_line = "\n" * (axis.axis_name == "x")  # clear of the last number
            axis.set_ticks([self.gap_place], [own_line + MISSING], minor=True)
