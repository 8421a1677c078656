"""A fit of one output or of many, as a function from rows to outputs in y's units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._common.spacing import evenly_spread, midpoints
from .._common.types import Floats, Integers
from .._curves.components import Components
from .._curves.curves import Curves
from .._curves.prediction import curve_draws
from .._data.newdata import ScaledRows
from .._data.space import InputSpace
from .._posterior import Posterior
from .._prediction.chunks import ROUGHLY, Chunk
from .._prediction.rows import Rows
from .._response.fitted import Fitted

_FEW_DRAWS, _FEW_ROWS = 8, 128
_NORMAL_90 = 3.29  # the width of the standard normal's central 90%


@dataclass(frozen=True, eq=False)
class Scores:
    """Some draws of each component's mean. A single fit is its own only component."""

    parts: Sequence[Splines | Fitted]  # together, each component's draws in turn
    components: int

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by rows by components."""
        found = [part.evaluate(scaled) for part in self.parts]
        values = found[0] if len(found) == 1 else np.concatenate(found)
        draws = len(values) // self.components
        return values.reshape(self.components, draws, len(scaled)).transpose(1, 2, 0)


@dataclass(frozen=True, eq=False)
class Emulator:
    posteriors: Sequence[Posterior]
    components: Components | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.posteriors, self.components)  # leaves the caches behind

    def __len__(self) -> int:
        return len(self._joint[0])

    @cached_property
    def curves(self) -> Curves | None:
        return None if self.components is None else Curves(self.components, self.posteriors)

    @property
    def space(self) -> InputSpace:
        return self.posteriors[0].data.space

    @property
    def labels(self) -> pd.Index:
        if self.components is None:
            return pd.Index([self.posteriors[0].data.response_name])
        return self.components.labels

    @property
    def limits(self) -> tuple[float, float]:
        """The range that no prediction leaves."""
        response = (self.components or self.posteriors[0].model).response
        low, high = response.from_working(np.array([-np.inf, np.inf]))
        return low, high

    def spread_draws(self, count: int) -> Integers:
        """So many draws, evenly spaced through the chains."""
        return midpoints(len(self), count)

    def scores(self, draws: Integers) -> Scores:
        own = self._joint[:, draws]
        if self._merged is None:
            pairs = zip(self.posteriors, own, strict=True)
            return Scores([one.fitted.take(k) for one, k in pairs], len(own))
        splines, firsts = self._merged
        return Scores([splines.take((firsts[:, None] + own).ravel())], len(own))

    def outputs(self, scores: Floats, scaled: Floats, chosen: Integers | slice) -> Floats:
        """From scores whose last axes are these rows by the components, the chosen outputs."""
        if self.curves is None:
            return scores
        return self.curves.means(scores, chosen, self.curves.noise_factors(scaled))

    def errors(
        self,
        scaled: Floats,
        sizes: Floats,
        draws: Integers,
        chosen: Integers,
        rng: np.random.Generator,
    ) -> Floats:
        """New runs less their draws' means, as draws by rows by the chosen outputs.

        A count is divided by its row's size: its trials, or its exposure.
        """
        rows = ScaledRows(scaled, pd.RangeIndex(len(scaled)))
        if self.curves is None:
            own = replace(Rows.of(self.posteriors[0], rows).under(draws), size=sizes)
            runs = (own.by_draw(lambda chunk: chunk.sample(rng, 1)[:, 0].T) / sizes)[:, :, None]
        else:
            runs = curve_draws(self.curves, rows, draws, True, self.labels[chosen], rng)
        return runs - self.outputs(self.scores(draws).evaluate(scaled), scaled, chosen)

    @cached_property
    def noise_varies(self) -> bool:
        return any(
            one.noise_scale is not None or not one.model.response.is_plain
            for one in self.posteriors
        )

    @cached_property
    def is_stochastic(self) -> bool:
        """Whether the runs prove it: they are counts, or some differ at the same inputs."""
        first = self.posteriors[0]
        return first.model.response.is_discrete or first.data.replicates_differ

    def variances(self, scaled: Floats, sizes: Floats, rough: bool) -> Floats:
        """The variance of a run at each row, summed over the components."""
        parts = (replace(rows, scaled=scaled, size=sizes) for rows in self._few_draws[rough])
        return np.sum([rows.by_row(_variance) for rows in parts], axis=0) / sizes**2

    @cached_property
    def units(self) -> Floats:
        """Each output's spread over the runs. The points of a curve share one."""
        data = self.posteriors[0].data
        if self.curves is None:
            return np.array([data.rates.std() or 1.0])
        scores = self.curves.scores[evenly_spread(len(data.response), _FEW_ROWS)]
        spread = self.curves.means(scores).std(axis=0)
        shared = np.sqrt(np.mean(spread**2))
        if numbers_of(self.labels) is not None and (self.curves.components.scale == 1).all():
            return np.full(len(spread), shared)
        return np.where(spread > 1e-12 * shared, spread, shared)

    @cached_property
    def _joint(self) -> Integers:
        """Components by draws."""
        if self.curves is None:
            return np.arange(len(self.posteriors[0].draws.w))[np.newaxis]
        return self.curves.joint_draws

    @cached_property
    def _merged(self) -> tuple[Splines, Integers] | None:
        """All components as one, where they can be, with each one's first draw. It saves calls."""
        parts = [one.fitted for one in self.posteriors if isinstance(one.fitted, Splines)]
        if len(parts) < max(len(self.posteriors), 2):
            return None
        return Splines.concatenate(parts), np.cumsum([0, *map(len, parts[:-1])])

    @cached_property
    def _few_draws(self) -> tuple[list[Rows], list[Rows]]:
        """Each component under a few draws; and under one, unless its noise has a shape."""
        none = ScaledRows(np.empty((0, len(self.space))), pd.RangeIndex(0))
        draws = self.spread_draws(_FEW_DRAWS)
        pairs = zip(self.posteriors, self._joint, strict=True)
        few = [Rows.of(one, none).under(joint[draws]) for one, joint in pairs]
        return few, [one if one.outcome.scale else one.under(np.array([0])) for one in few]


def _variance(chunk: Chunk) -> Floats:
    """Where the tails are too heavy to have one, that of a normal with the same central 90%."""
    if chunk.outcome.has_variance:
        return chunk.variances().mean(axis=1)
    low, high = chunk.interval(0.05, ROUGHLY)
    return ((high - low) / _NORMAL_90) ** 2


def numbers_of(labels: pd.Index) -> Floats | None:
    """Labels that lie along a line, as numbers: times count nanoseconds."""
    labels = labels.infer_objects()
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        return labels.as_unit("ns").asi8.astype(np.float64)
    return labels.to_numpy(np.float64) if labels.dtype.kind in "iuf" else None
