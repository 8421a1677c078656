"""Credible and prediction intervals, from noise that is the same at every row.

A new response is a draw's centre, f(x) plus the error's median, plus an error about that median.
The two are treated as independent, which leaves out only that a draw with a larger w also strays
a little further. Their quantiles are paired on a lattice, which fills the square of probabilities
far more evenly than random pairs do.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import probability
from .._common.types import Floats, Integers
from .._noise.distribution import Noise
from .._posterior import Posterior

_POOL_SIZE = 2**19
_MAX_SKEWED_DRAWS = 2**11  # leaves each draw enough of the pool to find its median
_POINTS_PER_TAIL = 100
_MIN_POINTS, _MAX_POINTS = 2_000, 50_000
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True, eq=False)
class PooledNoise:
    draws: Integers  # the draws that the pool stands for
    centres: Floats  # the median of each one's error
    errors: Floats  # sorted errors of all of them, each less its median

    @classmethod
    def of(cls, noise: Noise) -> "PooledNoise":
        rng = np.random.default_rng(0)  # fixed, so that intervals repeat
        skewed = noise.beta.any()
        total = len(noise.w)
        draws = np.arange(0, total, math.ceil(total / _MAX_SKEWED_DRAWS) if skewed else 1)
        errors = noise.take(draws).sample(rng, math.ceil(_POOL_SIZE / len(draws)))
        if not skewed:
            return cls(draws, np.zeros(total), np.sort([errors, -errors], axis=None))
        centres = np.median(errors, axis=1)
        return cls(draws, centres, np.sort(errors - centres[:, np.newaxis], axis=None))

    @property
    def needs_centres(self) -> bool:
        """If not, the centres are the draws of f."""
        return bool(self.centres.any())

    def lattice(self, tail: float) -> "Lattice":
        """Points of which one lies at the probability `tail`, with many beyond it."""
        beyond = min(max(_POINTS_PER_TAIL, round(tail * _MIN_POINTS)), int(tail * _MAX_POINTS))
        points = round(min((beyond + 0.5) / tail, 2 * _MAX_POINTS))
        steps = np.arange(points) + 0.5
        ranks = steps * _GOLDEN_RATIO % 1 * len(self.draws)
        places = steps / points * len(self.errors)
        return Lattice(ranks.astype(np.int64), self.errors[places.astype(np.int64)], beyond)


@dataclass(frozen=True, eq=False)
class Lattice:
    ranks: Integers  # among a row's sorted centres
    errors: Floats  # the error to add to each of those
    beyond: int  # points outside each end of the interval

    def interval(self, sorted_centres: Floats) -> Floats:
        """Each row's lower and upper limit."""
        responses = sorted_centres.take(self.ranks, axis=1)
        responses += self.errors
        # NumPy vectorises a partition only about a single place.
        responses.partition(self.beyond, axis=1)
        lower = responses[:, self.beyond].copy()
        rest = responses[:, self.beyond :]
        rest.partition(-1 - self.beyond, axis=1)
        return np.column_stack([lower, rest[:, -1 - self.beyond]])


def response_frame(
    posterior: Posterior, pool: PooledNoise, newdata: Any, level: float
) -> pd.DataFrame:
    tail = tail_of(level)
    scaled, index = posterior.rows(newdata)
    splines, fitted = posterior.draws.splines, posterior.fitted
    lattice = pool.lattice(tail)
    to_centre = pool.centres - (fitted.intercept - splines.intercept)[pool.draws]
    result = np.empty((len(scaled), 5))
    for rows, values in fitted.evaluate_in_chunks(scaled, width=len(lattice.ranks)):
        centres = values.take(pool.draws, axis=1) + to_centre if pool.needs_centres else None
        result[rows, 0] = values.mean(axis=1)
        result[rows, 1:3] = sort_for_interval(values, tail)
        result[rows, 3:] = lattice.interval(values if centres is None else np.sort(centres, axis=1))
    return pd.DataFrame(result, index, ["fit", "lower", "upper", "pred_lower", "pred_upper"])


def tail_of(level: float) -> float:
    return (1 - probability(level, "level")) / 2


def sort_for_interval(values: Floats, tail: float) -> Floats:
    """Sort each row in place, which beats `numpy.quantile`, and return its two quantiles."""
    values.sort(axis=1)
    places = np.array([tail, 1 - tail]) * (values.shape[1] - 1)
    below, above = (values[:, side(places).astype(np.int64)] for side in (np.floor, np.ceil))
    return below + (places % 1) * (above - below)
