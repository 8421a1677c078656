"""A fit of many outputs, as the record that predictions, summaries, plots and files read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.distribution import Noise
from .._posterior import Posterior
from .._prediction.rows import fitted_means
from .._response.moments import Moments
from .._response.outcome import NoiseScale
from .components import Components
from .sizes import relative_weights, size_at, weight_floor, weight_size

_FEW_DRAWS = 32
_UNIT_NOISE = Noise(None, 1.0, np.ones(1), np.zeros(1))
_LEAST_NOISE = 1e-150


@dataclass(frozen=True, eq=False)
class Curves:
    """C components, and a posterior of each one's score."""

    components: Components
    posteriors: Sequence[Posterior]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.components, self.posteriors)  # leaves the caches behind

    def noting(self, **fields: Any) -> "Curves":
        """With these fields of the components changed."""
        return replace(self, components=replace(self.components, **fields))

    @property
    def data(self) -> TrainingData:
        """The runs' inputs and weights."""
        return self.posteriors[0].data

    @cached_property
    def joint_draws(self) -> Integers:
        """C by the curve's draws: those of each component. Longer runs are thinned to match."""
        lengths = [len(one.draws.w) for one in self.posteriors]
        return np.outer(lengths, np.arange(min(lengths))) // min(lengths)

    def mean_scores(self, scaled: Floats) -> Floats:
        """Rows by components."""
        return np.column_stack([fitted_means(one, scaled) for one in self.posteriors])

    # The training runs

    @cached_property
    def scores(self) -> Floats:
        return np.column_stack([one.data.response for one in self.posteriors])

    @cached_property
    def fitted_scores(self) -> Floats:
        return self.mean_scores(self.data.scaled)

    def observed(self, runs: Integers | slice, outputs: Integers | slice) -> Floats:
        """Y on the working scale."""
        values = self.scores[runs] @ self.components.vectors[:, outputs]
        values += self.components.leftovers[runs][:, outputs]
        values += self.components.centre[outputs]
        return values

    @cached_property
    def run_shares(self) -> Floats:
        """Of each run, in a mean over them."""
        weights = relative_weights(self.data.weights, len(self.scores))
        return weights / weights.sum()

    @cached_property
    def variances(self) -> Floats:
        """Of each component's score, and last of the leftovers. They sum to that of scaled Y."""
        return self.run_shares @ np.column_stack([self.scores**2, self.components.leftover_squares])

    @cached_property
    def errors(self) -> Floats:
        """The mean square error of each component's fit."""
        return np.array([mean_square_error(one, self.run_shares) for one in self.posteriors])

    @property
    def leftover_share(self) -> float:
        return float(self.variances[-1] / self.variances.sum())

    # The leftover of a new run

    @cached_property
    def inflation(self) -> Floats:
        """What turns each training run's leftover into that of a new run, where its size is 1."""
        return self._unseen / weight_size(self.data.weights, self._floor)

    def leftover_size(self, scaled: Floats, weights: Floats | None) -> Floats:
        return size_at(self.components.log_size, scaled) * weight_size(weights, self._floor)

    @cached_property
    def _unseen(self) -> Floats:
        """Takes a leftover to what it would have been, had the components not seen the run."""
        sizes = size_at(self.components.log_size, self.data.scaled)
        return 1 / (1 - self.components.leverage) / sizes

    @cached_property
    def _floor(self) -> float:
        sizes = np.sqrt(self.components.leftover_squares) * self._unseen
        return weight_floor(sizes, self.data.weights)

    # The mean in Y's units. Under a transform or limits, the noise moves it.

    def means(
        self, scores: Floats, chosen: Integers | slice = slice(None), factors: Floats | None = None
    ) -> Floats:
        """Of the chosen outputs, for scores on the last axis and `noise_factors` on theirs.

        Where there is no `noise` they are medians.
        """
        components = self.components
        working = scores @ components.vectors[:, chosen] + components.centre[chosen]
        if self.noise is None:
            return components.response.from_working(working)
        factors = self._typical_factors if factors is None else factors
        # Many errors and a leftover add up, so their sum is taken for Gaussian.
        sd = np.sqrt(factors**2 @ self.noise[:, chosen] ** 2)
        sd = np.broadcast_to(np.maximum(sd, _LEAST_NOISE), working.shape).reshape(-1, 1)
        means = Moments(components.response, _UNIT_NOISE).means(working.reshape(-1, 1), sd)
        return means.reshape(working.shape)

    @cached_property
    def noise(self) -> Floats | None:
        """(C + 1, q): the sds that each score's error and the leftover give.

        None where they can't move the mean, or heavy tails leave Y none.
        """
        components = self.components
        if components.response.is_plain:
            return None
        noises = [one.noise for one in self.posteriors]
        variances = np.array([one.variance().mean() for one in noises])
        exist = (Moments(components.response, one).exists(1, np.ones(1)) for one in noises)
        if not (np.isfinite(variances).all() and all(exist)):
            return None
        left = components.leftover_variances(self.inflation**2 / len(self.inflation))
        errors = np.sqrt(variances)[:, None] * components.vectors
        return np.vstack([errors, np.sqrt(left) * components.scale])

    def noise_factors(self, scaled: Floats, weights: Floats | None = None) -> Floats | None:
        """Rows by C + 1: what multiplies each row of `noise`, by default at a typical weight."""
        if self.noise is None:
            return None
        factors = np.ones((len(scaled), len(self.noise)))
        for c, scale in self._noise_scales.items():
            factors[:, c] = np.sqrt(np.mean(scale.evaluate(scaled) ** 2, axis=0))
        factors[:, -1] = size_at(self.components.log_size, scaled)
        return factors * (self._typical_factors if weights is None else self._factors(weights))

    @property
    def typical_weight(self) -> float:
        """It stands for that of a new run, so that the weights' unit moves no mean."""
        return self.posteriors[0].typical_scale ** -2

    @cached_property
    def _typical_factors(self) -> Floats:
        return self._factors(np.array([self.typical_weight]))[0]

    def _factors(self, weights: Floats) -> Floats:
        errors = [one.weight_scale(weights) for one in self.posteriors]
        return np.column_stack([*errors, weight_size(weights, self._floor)])

    @cached_property
    def _noise_scales(self) -> dict[int, NoiseScale]:
        return {
            c: one.noise_scale.take(_few_draws(one))
            for c, one in enumerate(self.posteriors)
            if one.noise_scale is not None
        }


def mean_square_error(posterior: Posterior, shares: Floats) -> float:
    """Of a draw of the mean at the training runs, which count by these shares."""
    some = posterior.fitted.take(_few_draws(posterior))
    residuals = posterior.data.response - some.evaluate(posterior.data.scaled)
    return float(np.mean(residuals**2 @ shares))


def _few_draws(posterior: Posterior) -> Integers:
    return evenly_spread(len(posterior.draws.w), _FEW_DRAWS)
