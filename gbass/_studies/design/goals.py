"""For each goal: where to look for runs, and what each would gain, given those already chosen.

A goal's `proposals` are promising rows, which need not be allowed, and its `gains` the parts of
what each candidate would gain. A part gives that `now`, and `choose` allows for a run at a
candidate, whose value isn't known yet.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._common.types import Floats
from ..splitting import RandomInputs, split_sample
from ..surface import Surface
from .region import Region, latin_hypercube

TARGETS = 1000  # rows over which the error is averaged
_TINY = 1e-12  # of a variance: below this, rounding decides
_FIRST_LEVEL, _SEEDS = 4000, 400
_WIDTHS = (0.2, 0.08, 0.02)  # of the steps towards an optimum, as shares of each range
_HOPE = 0.05  # of a run's sd: a gain that is granted in case the draws are too sure
_BEST_RUNS, _BEST_CANDIDATES, _ROWS_PER_ROUND = 5, 15, 500


class LessVariance:
    """The fall in the summed variance of some targets, were the draws jointly normal."""

    def __init__(
        self, surface: Surface, rows: Floats, targets: Floats, appeal: Floats | float = 1
    ) -> None:
        """`targets` is draws by targets. A run's gain is multiplied by its `appeal`."""
        own, targets = _deviations(surface.evaluate(rows)), _deviations(targets)
        unit = np.abs(own).max() or 1
        self._own, self._appeal = own / unit, appeal
        self._noise = np.maximum(surface.noise_variances(rows) / unit**2, _TINY)
        self._products = targets @ targets.T
        self._reach = self._products @ self._own

    def now(self) -> Floats:
        explained = np.einsum("ki,ki->i", self._own, self._reach).clip(min=0)
        variances = np.einsum("ki,ki->i", self._own, self._own) + self._noise
        return self._appeal * explained / variances

    def choose(self, row: int) -> None:
        """Shrink the draws along the run's own deviations, as a square-root Kalman filter does."""
        along, noise = self._own[:, row].copy(), self._noise[row]
        total = along @ along + noise
        shrink = along / (total + np.sqrt(total * noise))
        seen = along @ self._own
        self._own -= np.outer(shrink, seen)
        self._reach -= np.outer(self._products @ shrink, seen + along @ self._own)
        self._reach -= np.outer(shrink, along @ self._reach)
        self._products -= np.outer(self._products @ shrink, along)
        self._products -= np.outer(shrink, along @ self._products)


@dataclass
class Improvement:
    """The mean over the draws of how far a run would fall below that draw's least run so far."""

    values: Floats  # draws by candidates
    least: Floats
    hope: Floats  # a little more, which ranks the candidates where no draw sees a gain

    def now(self) -> Floats:
        return np.maximum(self.least[:, None] - self.values, 0).mean(axis=0) + self.hope

    def choose(self, row: int) -> None:
        self.least = np.minimum(self.least, self.values[:, row])


Gains = LessVariance | Improvement


@dataclass(frozen=True)
class Explore:
    """The least variance of every surface, over the rows `targets`."""

    surfaces: Sequence[Surface]
    targets: Floats

    def proposals(self, even: Floats, rng: np.random.Generator) -> Floats:
        return self.targets

    def gains(self, rows: Floats) -> list[Gains]:
        return [LessVariance(one, rows, one.evaluate(self.targets)) for one in self.surfaces]


class Threshold:
    """The least doubt, for random inputs, about the side of the limit on which they lie."""

    def __init__(
        self,
        surface: Surface,
        limit: float,
        inputs: RandomInputs,
        region: Region,
        rng: np.random.Generator,
    ) -> None:
        self._surface, self._limit = surface, limit

        def guide(rows: Floats) -> tuple[Floats, Floats]:
            _, gap, sd = self._standing(surface.guide, rows)
            allowed = region.allows(rows)
            return np.where(allowed, 2 * sd - gap, -np.inf), _nearness(gap, sd) * allowed

        first = latin_hypercube(_FIRST_LEVEL, inputs.dimensions, rng)
        sample = split_sample(inputs, guide, first, _SEEDS, rng)
        self._sample = sample.thinned(TARGETS, sample.weights * sample.rough, rng)

    def proposals(self, even: Floats, rng: np.random.Generator) -> Floats:
        return self._sample.scaled

    def gains(self, rows: Floats) -> list[Gains]:
        values, gap, sd = self._standing(self._surface, self._sample.scaled)
        targets = values / sd * np.sqrt(self._sample.weights * _nearness(gap, sd))
        # Far runs tell of the limit only as far as the basis is right in between.
        appeal = _nearness(*self._standing(self._surface, rows)[1:])
        return [LessVariance(self._surface, rows, targets, appeal)]

    def _standing(self, surface: Surface, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """The draws, their mean's distance from the limit, and the sd of a run."""
        values = surface.evaluate(rows)
        gap = np.abs(values.mean(axis=0) - self._limit)
        return values, gap, _run_sd(surface, rows, values, gap)


class Optimum:
    """The expected improvement of `sign` times the surface, which is to be least."""

    def __init__(self, surface: Surface, sign: int, region: Region, allowed: Floats) -> None:
        self._surface, self._sign, self._region = surface, sign, region
        runs = region.data.scaled
        # A better run that lies where no other may be made sets no bar.
        inside = region.bounds_hold(runs) & region.allows(runs)
        runs = runs[inside] if inside.any() else allowed[:1]
        self._best = runs[np.argsort(sign * surface.guide.evaluate(runs).mean(axis=0))[:TARGETS]]
        self._least = self._values(self._best).min(axis=1)

    def proposals(self, even: Floats, rng: np.random.Generator) -> Floats:
        """Rounds of ever smaller steps from the best rows so far."""
        rows, gains = even, self.gains(even)[0].now()
        for width in _WIDTHS:
            leaders = rows[np.argsort(-gains)[:_BEST_CANDIDATES]]
            leaders = np.concatenate([self._best[:_BEST_RUNS], leaders])
            more = self._region.around(rng.choice(leaders, _ROWS_PER_ROUND), width, rng)
            rows, gains = np.concatenate([rows, more]), np.append(gains, self.gains(more)[0].now())
        return rows[len(even) :]

    def gains(self, rows: Floats) -> list[Gains]:
        values = self._values(rows)
        gap = np.maximum(values.mean(axis=0) - self._least.mean(), 0)
        sd = _run_sd(self._surface, rows, values, gap)
        return [Improvement(values, self._least, _HOPE * sd * _nearness(gap, sd))]

    def _values(self, rows: Floats) -> Floats:
        return self._sign * self._surface.evaluate(rows)


Goal = Explore | Threshold | Optimum


def _run_sd(surface: Surface, rows: Floats, values: Floats, gap: Floats) -> Floats:
    """From the draws and the noise, but never so small that `gap` over it overflows."""
    sd = np.sqrt(values.var(axis=0) + surface.noise_variances(rows))
    return np.maximum(sd, _TINY * gap + np.finfo(float).tiny)


def _nearness(gap: Floats, sd: Floats) -> Floats:
    """1 on the limit. It falls more slowly than a normal density, as draws may be too sure."""
    return (1 + (gap / sd) ** 2 / 2) ** -2


def _deviations(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / np.sqrt(len(values))
