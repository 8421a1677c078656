"""How far predictions leave what the training rows support."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._common.messages import listing, row_name, warn
from .._common.types import Floats
from .._data.newdata import FAR_OUTSIDE
from .._data.training import TrainingData
from .response import Response

# In spans of the fitted values, beyond what a plane would do: how far a prediction may move once
# its row has left the data, and how far it may lie outside that span.
_MOST_MOVE, _MOST_EXCESS = 0.25, 0.75
_SCREENING_DRAWS = 8
_LEAST_LINK_SPAN = 2.0  # so that a fit with little signal isn't held to its own small span


@dataclass(frozen=True, eq=False)
class Support:
    splines: Splines
    rough: Splines  # a few draws, which clear most rows at little cost
    response: Response
    names: list[str]
    low: Floats  # each input's training range on the unit scale; no end for levels
    high: Floats
    repeats: np.ndarray  # the inputs with a cycle, along which f rightly goes on moving
    ends: Floats  # of f over the training rows

    @classmethod
    def of(cls, splines: Splines, response: Response, data: TrainingData) -> "Support":
        count = min(len(splines), _SCREENING_DRAWS)
        rough = splines.take(np.arange(count) * len(splines) // count)
        f = rough.mean(data.scaled)
        if response.is_discrete:
            bulk = np.median(f) + np.array([-0.5, 0.5]) * _LEAST_LINK_SPAN
        else:
            bulk = response.to_working(np.quantile(data.response, [0.05, 0.95]))
        ends = np.array([min(f.min(), bulk[0]), max(f.max(), bulk[1])])
        low, high = np.fmin.reduce(data.scaled), np.fmax.reduce(data.scaled)
        ranges = (data.space.level_counts == 0) & (low < high)
        low, high = np.where(ranges, low, -np.inf), np.where(ranges, high, np.inf)
        cycles = splines.derived.cycles if splines.derived else ()
        repeats = np.isin(range(len(low)), [cycle.position for cycle in cycles])
        return cls(splines, rough, response, data.space.names, low, high, repeats, ends)

    def check(self, scaled: Floats, index: pd.Index) -> None:
        """Warn of the row that goes furthest, if any goes too far."""
        span, f = self.ends[1] - self.ends[0], self.rough.mean(scaled)
        doubtful = np.abs(f - self.ends.sum() / 2) > span * (1 + _MOST_EXCESS) / 2
        doubtful |= ((scaled < self.low) | (scaled > self.high)).any(axis=1)
        if not (span > 0 and doubtful.any()):
            return
        rows = scaled[doubtful]
        edge = rows.clip(self.low, self.high)
        outside = np.nan_to_num(np.abs(rows - edge) / (self.high - self.low))
        if outside[:, ~self.repeats].max(initial=0) > FAR_OUTSIDE:
            return  # reading the rows has warned already
        edge[:, self.repeats] = rows[:, self.repeats]
        f, at_edge = np.split(self.splines.mean(np.vstack([rows, edge])), 2)
        move, excess = self._apart(f, at_edge), self._apart(f, f.clip(*self.ends))
        too_far = np.maximum(move - _MOST_MOVE, excess - _MOST_EXCESS) - outside.sum(axis=1)
        worst, count = int(too_far.argmax()), np.count_nonzero(too_far > 0)
        if not count:
            return
        names = [self.names[j] for j in np.flatnonzero(outside[worst])]
        cause = f"is outside the training range in {listing(names)}"
        warn(
            f"{count:,} of {len(scaled):,} predictions leave what the data support. The worst, in "
            f"{row_name(index, int(np.flatnonzero(doubtful)[worst]))}, is extrapolated by "
            f"{max(move[worst], excess[worst]):.2g} times the span of the fitted values: that row "
            f"{cause if names else 'combines its inputs as no training row does'}."
        )

    def _apart(self, one: Floats, other: Floats) -> Floats:
        """In spans. It must be far in y's units too, which a chance near 0 or 1 never is."""
        with np.errstate(all="ignore"):
            y_one, y_other, y_ends = map(self.response.from_working, (one, other, self.ends))
            in_y = np.abs(y_one - y_other) / np.diff(y_ends)
        return np.fmin(np.abs(one - other) / np.diff(self.ends), in_y)
