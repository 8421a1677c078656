"""A weighted sample of the inputs that is dense where a score is high, however rare that is.

This is subset simulation (Au and Beck 2001), with the moves of Papaioannou and others (2015), in
which the rows that stay behind at each level are kept. The weights sum to 1, and a weighted sum
of any function estimates its mean, whether or not the score suits that function.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common.types import Floats
from .._posterior import Posterior
from .._sensitivity.cube import Cube
from .._sensitivity.empirical import is_table, table_rows

_SPLITS = 5  # the rows of a level that each of its seeds makes
_ENOUGH = 2  # no level is made whose mass is less than this times the estimate
_LEAST_MASS = 1e-9
_EDGE = 1e-12
_ACCEPTANCE = 0.44

# From rows to their scores, and to a rough value from 0 to 1 of the function to be averaged.
Guide = Callable[[Floats], tuple[Floats, Floats]]


class RandomInputs(NamedTuple):
    dimensions: int
    rows: Callable[[Floats], Floats]  # from uniform points of the unit cube to the unit scale

    @classmethod
    def of(cls, posterior: Posterior, prior: Any) -> "RandomInputs":
        """As `sobol` reads `prior`, but a table's rows stay whole."""
        if not is_table(prior):
            cube = Cube.of_prior(posterior, prior)
            return cls(len(cube), cube.rows)
        table = table_rows(posterior.data.space, prior)
        return cls.among(table[np.argsort(posterior.fitted.mean(table))])  # so near rows are alike

    @classmethod
    def among(cls, table: Floats) -> "RandomInputs":
        size = len(table)
        return cls(1, lambda unit: table[(unit[:, 0] * size).astype(np.int64).clip(max=size - 1)])


class Sample(NamedTuple):
    scaled: Floats
    weights: Floats
    rough: Floats  # the guide's value

    def thinned(self, size: int, shares: Floats, rng: np.random.Generator) -> "Sample":
        """About `size` rows, chosen in proportion to `shares`, with weights that make up for it."""
        chances = np.minimum(size * shares / (shares.sum() or 1), 1)
        order = np.argsort(self.rough)  # along which they are spread evenly
        kept = order[np.diff(np.floor(np.cumsum(np.append(rng.random(), chances[order])))) > 0]
        return Sample(self.scaled[kept], self.weights[kept] / chances[kept], self.rough[kept])


class _Level(NamedTuple):
    normals: Floats
    scaled: Floats
    scores: Floats
    rough: Floats

    def take(self, rows: np.ndarray) -> "_Level":
        return _Level(*(one[rows] for one in self))


def split_sample(
    inputs: RandomInputs, guide: Guide, first: Floats, seeds: int, rng: np.random.Generator
) -> Sample:
    """Levels from the points `first` of the unit cube, until the next could add but little.

    The best `seeds` rows of each level go on to make the next.
    """

    def level_at(normals: Floats) -> _Level:
        scaled = inputs.rows(special.ndtr(normals))
        return _Level(normals, scaled, *guide(scaled))

    level = level_at(special.ndtri(first.clip(_EDGE, 1 - _EDGE)))
    parts, mass, found, stride = [], 1.0, 0.0, 0.6
    while True:
        weight = mass / len(level.scores)
        bar = np.partition(level.scores, -seeds - 1)[-seeds - 1]
        on = level.scores > bar
        mass = weight * on.sum()
        if mass < max(_ENOUGH * (found + weight * level.rough.sum()), _LEAST_MASS):
            on[:] = False
        parts.append((level.scaled[~on], np.full((~on).sum(), weight), level.rough[~on]))
        if not on.any():
            return Sample(*map(np.concatenate, zip(*parts, strict=True)))
        found += weight * level.rough[~on].sum()
        start = level.take(np.resize(rng.permutation(np.flatnonzero(on)), seeds))
        level, stride = _spread(start, bar, stride, level_at, rng)


def _spread(
    level: _Level,
    bar: float,
    stride: float,
    level_at: Callable[[Floats], _Level],
    rng: np.random.Generator,
) -> tuple[_Level, float]:
    """A short Markov chain from each row, which keeps the normal distribution above the bar."""
    widths, visited = level.normals.std(axis=0), []
    for _ in range(_SPLITS):
        # Steps of many lengths, as the region may have parts of many sizes.
        step = np.minimum(stride * widths * rng.lognormal(0, 0.5, (len(level.scores), 1)), 1)
        moved = level.normals * np.sqrt(1 - step**2)
        proposed = level_at(moved + step * rng.standard_normal(moved.shape))
        refused = proposed.scores <= bar
        for new, old in zip(proposed, level, strict=True):
            new[refused] = old[refused]
        level = proposed
        visited.append(level)
        stride *= np.exp(1 - refused.mean() - _ACCEPTANCE)
    return _Level(*map(np.concatenate, zip(*visited, strict=True))), stride
