"""Derivatives of the fitted response in the numeric inputs, in the user's units."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._basis.slopes import Slopes
from .._basis.splines import Splines
from .._common.types import Floats
from .._posterior import Posterior
from .intervals import Interval

_STEP = 2e-7  # of the span of the middle half of an input's distinct values


@dataclass(frozen=True, eq=False)
class Differences:
    """Central differences of a mean response that is no spline. They read like `Slopes`."""

    posterior: Posterior
    along: int
    step: float

    @classmethod
    def of(cls, posterior: Posterior, along: int) -> "Differences":
        column = posterior.data.scaled[:, along]
        values = np.unique(column[~np.isnan(column)])
        span = np.ptp(np.quantile(values, [0.25, 0.75])) if len(values) > 1 else 1
        return cls(posterior, along, _STEP * float(span))

    def mean(self, scaled: Floats) -> Floats:
        below, above, width = self._about(scaled)
        return (self.posterior.fitted.mean(above) - self.posterior.fitted.mean(below)) / width

    def evaluate_in_chunks(self, scaled: Floats) -> Iterator[tuple[slice, Floats]]:
        below, above, width = self._about(scaled)
        fitted = self.posterior.fitted
        for rows, values in fitted.evaluate_in_chunks(above):
            yield rows, (values - fitted.evaluate(below[rows]).T) / width[rows, np.newaxis]

    def _about(self, scaled: Floats) -> tuple[Floats, Floats, Floats]:
        below, above = scaled.copy(), scaled.copy()
        step = np.maximum(self.step, 1024 * np.spacing(np.abs(scaled[:, self.along])))
        # At a bound it is the slope on the side of the data.
        x = scaled[:, self.along]
        below[:, self.along] -= np.where((x >= 0) & (x < step), 0, step)
        above[:, self.along] += np.where((x <= 1) & (x > 1 - step), 0, step)
        return below, above, above[:, self.along] - below[:, self.along]


@dataclass(frozen=True, eq=False)
class Derivative:
    """In one input. It is NaN in rows where that input is missing."""

    position: int
    rate: float  # of the unit scale, per unit of the input
    slopes: Slopes | Differences
    marked: Callable[[Floats], Floats]  # so that a missing level is what predictions take it for

    @classmethod
    def of(cls, posterior: Posterior, position: int) -> "Derivative":
        one, fitted = posterior.data.space.inputs[position], posterior.fitted
        rate = 0.0 if one.has_one_value else 1 / one.width  # new rows are held at that one value
        marked = posterior.unknown.marked
        if isinstance(fitted, Splines):
            return cls(position, rate, Slopes.of(fitted, position), marked)
        return cls(position, rate, Differences.of(posterior, position), marked)

    def mean(self, scaled: Floats) -> Floats:
        return self.slopes.mean(self.marked(scaled)) * self._units(scaled)

    def summary(self, scaled: Floats, interval: Interval) -> Floats:
        parts = (interval.with_mean(part) for _, part in self.draws(scaled))
        return np.concatenate([np.empty((0, 3)), *parts])

    def draws(self, scaled: Floats) -> Iterator[tuple[slice, Floats]]:
        """Slices of rows, with their (rows, K) derivatives."""
        for rows, values in self.slopes.evaluate_in_chunks(self.marked(scaled)):
            yield rows, values * self._units(scaled[rows])[:, np.newaxis]

    def _units(self, scaled: Floats) -> Floats:
        return np.where(np.isnan(scaled[:, self.position]), np.nan, self.rate)
