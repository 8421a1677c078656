"""The mean of many outputs in Y's units. Under a transform or limits, the noise moves it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._basis.splines import Splines
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._posterior import Posterior
from .._response.fitted import Fitted
from .._response.moments import Moments
from .components import Components
from .sizes import Leftovers, size_at

_SCALE_DRAWS = 32


def with_noise(components: Components, posteriors: Sequence[Posterior]) -> Components:
    """With the noise that `Components.curves` needs, unless heavy tails leave Y no mean."""
    if components.response.is_plain:
        return components
    variances = np.array([one.noise.variance().mean() for one in posteriors])
    exist = (Moments(components.response, one.noise).exists(1, np.ones(1)) for one in posteriors)
    if not (np.isfinite(variances).all() and all(exist)):
        return replace(components, noise=None)
    leftovers = Leftovers(components, posteriors)
    shares = leftovers.inflation**2 / len(leftovers.inflation)
    left = np.sqrt(components.leftover_variances(shares)) * components.scale
    noise = np.vstack([np.sqrt(variances)[:, None] * components.vectors, left])
    return replace(components, noise=noise * leftovers.typical_factors[:, None])


class NoiseFactors:
    """By what each row of `Components.noise` is multiplied at given inputs and weights."""

    def __init__(self, components: Components, posteriors: Sequence[Posterior]) -> None:
        self.components, self.posteriors = components, posteriors
        self.scales = [
            one.noise_scale and one.noise_scale.take(evenly_spread(len(one.draws.w), _SCALE_DRAWS))
            for one in posteriors
        ]

    def at(self, scaled: Floats, weights: Floats | None = None) -> Floats | None:
        """Rows by one more than the components; None where they are all 1, or aren't needed."""
        if self.components.noise is None or (weights is None and not any(self.scales)):
            return None
        factors = np.ones((len(scaled), len(self.scales) + 1))
        for column, scale in zip(factors.T, self.scales, strict=False):
            if scale is not None:
                column[:] = np.sqrt(np.mean(scale.evaluate(scaled) ** 2, axis=0))
        factors[:, -1] = size_at(self.components.log_size, scaled)
        if weights is not None:
            leftovers = Leftovers(self.components, self.posteriors)
            factors *= leftovers.weight_factors(weights) / leftovers.typical_factors
        return factors


@dataclass(frozen=True, eq=False)
class MeanCurves:
    """Draws of the mean of some outputs, over their units. It reads like `Splines`."""

    components: Components
    scores: Sequence[Splines | Fitted]
    factors: NoiseFactors
    chosen: Integers
    units: Floats

    def take(self, draws: Integers) -> "MeanCurves":
        return replace(self, scores=[one.take(draws) for one in self.scores])

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by outputs by rows."""
        scores = np.stack([one.evaluate(scaled) for one in self.scores], axis=2)
        curves = self.components.curves(scores, self.chosen, self.factors.at(scaled))
        return (curves / self.units[self.chosen]).transpose(0, 2, 1)
