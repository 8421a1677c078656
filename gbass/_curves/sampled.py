"""Sobol indices of many outputs by quasi-Monte Carlo, where they have no closed form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._averages.function import Function
from .._basis.splines import Splines
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._response.fitted import Fitted
from .._sensitivity.cube import Cube
from .._sensitivity.sampled import sampled_indices
from .cross import shares_of
from .curves import Curves
from .spectrum import Runs, root_mean_square

_OUTPUTS_AT_ONCE = 200
_DRAWS_TIMES_OUTPUTS = 10_000


def affordable_draws(draws: int, outputs: int) -> Integers:
    return evenly_spread(draws, _DRAWS_TIMES_OUTPUTS // min(outputs, _OUTPUTS_AT_ONCE))


@dataclass(frozen=True, eq=False)
class _MeanCurves:
    """Draws of the mean of some outputs, over their units. It reads like `Splines`."""

    curves: Curves
    scores: Sequence[Splines | Fitted]
    chosen: Integers
    units: Floats

    def take(self, draws: Integers) -> "_MeanCurves":
        return replace(self, scores=[one.take(draws) for one in self.scores])

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by outputs by rows."""
        scores = np.stack([one.evaluate(scaled) for one in self.scores], axis=2)
        means = self.curves.means(scores, self.chosen, self.curves.noise_factors(scaled))
        return (means / self.units[self.chosen]).transpose(0, 2, 1)


class SampledCurves:
    """Of a large field, some outputs stand for all. The others are worked out when asked for."""

    def __init__(self, curves: Curves, draws: Integers, cube: Cube) -> None:
        pairs = list(zip(curves.posteriors, curves.joint_draws[:, draws], strict=True))
        units = curves.components.scale
        if np.ptp(units) and curves.components.response.transform:  # they are on the working scale
            Y = Runs.of(curves).values
            spread = root_mean_square(Y - Y.mean(axis=0), np.full(len(Y), 1 / len(Y)))
            units = np.where(spread > 0, spread, 1)
        self.first = evenly_spread(len(units), _OUTPUTS_AT_ONCE)
        scores = [one.fitted.take(own) for one, own in pairs]
        self._means = _MeanCurves(curves, scores, self.first, units)
        self._splines = [
            splines.take(own)
            for one, own in pairs
            for splines in filter(None, [one.draws.splines, one.draws.log_scale])
        ]
        self._cube, self.error = cube, 0.0
        self._known, variance = self._indices(self.first)
        summed = np.einsum("aojk,ko->akj", self._known, variance)
        self.overall = shares_of(summed, variance.sum(axis=1)[:, None])

    def output_indices(self, chosen: Integers) -> Iterator[tuple[slice, Floats]]:
        """As in `CrossVariances`."""
        if np.isin(chosen, self.first).all():
            yield slice(None), self._known[:, np.searchsorted(self.first, chosen)]
            return
        for first in range(0, len(chosen), _OUTPUTS_AT_ONCE):
            block = slice(first, first + _OUTPUTS_AT_ONCE)
            yield block, self._indices(chosen[block])[0]

    def _indices(self, chosen: Integers) -> tuple[Floats, Floats]:
        means, inputs = replace(self._means, chosen=chosen), len(self._cube)
        found = sampled_indices(Function.of(means, self._splines, inputs, len(chosen)), self._cube)
        self.error = max(self.error, float(found.error.max()))
        return np.array([found.main, found.total]).transpose(0, 3, 1, 2), found.variance
