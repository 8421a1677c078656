"""Derivatives of the fitted response in the numeric inputs, in the user's units."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._basis.slopes import Slopes
from .._common.types import Floats
from .._posterior import Posterior, SkewedMean
from .intervals import Interval


@dataclass(frozen=True, eq=False)
class Derivative:
    """In one input. It is NaN in rows where that input is missing."""

    position: int
    rate: float  # of the unit scale, per unit of the input
    of_f: Slopes
    skewed: tuple[SkewedMean, Slopes] | None  # the mean, and the slopes of its log s

    @classmethod
    def of(cls, posterior: Posterior, position: int) -> "Derivative":
        fitted, skewed = posterior.fitted, None
        if isinstance(fitted, SkewedMean):
            skewed = fitted, Slopes.of(fitted.scale.log_scale, position)
        one = posterior.data.space.inputs[position]
        rate = 0.0 if one.has_one_value else 1 / one.width  # new rows are held at that one value
        return cls(position, rate, Slopes.of(posterior.draws.splines, position), skewed)

    def mean(self, scaled: Floats) -> Floats:
        if self.skewed is None:
            return self.of_f.mean(scaled) * self._units(scaled)
        return np.concatenate([np.empty(0), *(part.mean(axis=1) for _, part in self.draws(scaled))])

    def summary(self, scaled: Floats, interval: Interval) -> Floats:
        parts = (interval.with_mean(part) for _, part in self.draws(scaled))
        return np.concatenate([np.empty((0, 3)), *parts])

    def draws(self, scaled: Floats) -> Iterator[tuple[slice, Floats]]:
        """Slices of rows, with their (rows, K) derivatives."""
        for rows, values in self.of_f.evaluate_in_chunks(scaled):
            if self.skewed is not None:
                mean, of_log_scale = self.skewed
                log_scale, limits = mean.scale.log_scale.evaluate(scaled[rows]).T, mean.scale.limits
                moves = (limits[:, 0] < log_scale) & (log_scale < limits[:, 1])
                scale = np.exp(log_scale, out=np.zeros_like(log_scale), where=moves)
                values += mean.bias * scale * of_log_scale.evaluate(scaled[rows]).T
            yield rows, values * self._units(scaled[rows])[:, np.newaxis]

    def _units(self, scaled: Floats) -> Floats:
        return np.where(np.isnan(scaled[:, self.position]), np.nan, self.rate)
