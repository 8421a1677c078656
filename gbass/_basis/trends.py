"""How a trend beside a cycle goes on past the data: the last period repeats, plus a drift.

A spline left to itself would carry on whatever bend it has in its last few rows, and would pair
the last days of its trend with seasons that never came then.
"""

from dataclasses import dataclass

import numpy as np

from .._common.pickles import Lasting
from .._common.types import Floats


@dataclass(frozen=True)
class Trend(Lasting):
    """All on the input's unit scale. The span from `first` to `last` is over one period."""

    position: int  # of the input
    first: float
    last: float
    period: float

    def periods_beyond(self, x: Floats) -> Floats:
        """(rows, 2): how many periods before the span each x lies, and after it; 0 for a gap."""
        return np.fmax(np.ceil(np.c_[self.first - x, x - self.last] / self.period), 0)

    def folded(self, x: Floats) -> Floats:
        """x moved into the span by whole periods."""
        before, after = self.periods_beyond(x).T
        return x + self.period * (before - after)
