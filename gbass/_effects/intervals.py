"""Central intervals from draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._common.types import Floats, Integers

COLUMNS = ["fit", "lower", "upper"]


@dataclass(frozen=True)
class Interval:
    level: float
    stretch: float  # the factor on its width, for a likelihood that is only a working one

    def with_mean(self, draws: Floats) -> Floats:
        """From rows by draws, to rows by `COLUMNS`."""
        ordered = np.sort(draws, axis=1)  # which beats `numpy.quantile`
        limits = self.limits(draws.shape[1], lambda ranks: ordered[:, ranks])
        return np.column_stack([draws.mean(axis=1), limits])

    def limits(self, draws: int, at_ranks: Callable[[Integers], Floats]) -> Floats:
        """Rows of (lower, upper), given a way to find each row's draws of two ranks."""
        places = np.array([1 - self.level, 1 + self.level]) / 2 * (draws - 1)
        below, above = (at_ranks(side(places).astype(np.int64)) for side in (np.floor, np.ceil))
        limits = below + (places % 1) * (above - below)
        return limits + np.diff(limits) * (self.stretch - 1) * np.array([-0.5, 0.5])
