"""The distribution of a new binomial, Poisson or negative binomial response at some rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._common.types import Floats, Integers
from .._noise.distribution import LOWER, UPPER
from .chunks import Chunk, squared_tails

_LARGEST_MEAN = 1e15  # whole numbers stay apart up to here
_WHOLE = 1e-9  # a count that is within this share of a whole number is that number
_NEWTON_STEPS = 8
_NEGLECTED_TAIL = 1e-5  # by the CRPS, which squares it
_SUMMED_TAIL = 1e-9  # a smaller one is lost in the rounding of a sum from 0
_FEW_TERMS = 50
_MOST_TERMS = 400  # of a CRPS that is summed. One of more counts is integrated.


@dataclass(frozen=True, eq=False)
class Counts:
    """A distribution of counts for each row and draw. Its arguments have a count for each row."""

    f: Floats
    size: Floats  # (rows, 1): the trials, or the exposure
    dispersion: Floats | None
    is_binomial: bool

    def take(self, rows: Any) -> "Counts":
        dispersion = None if self.dispersion is None else self.dispersion[rows]
        return Counts(self.f[rows], self.size[rows], dispersion, self.is_binomial)

    @cached_property
    def log_mean(self) -> Floats:
        """Not for the binomial."""
        return np.minimum(self.f + np.log(self.size), np.log(_LARGEST_MEAN))

    @cached_property
    def mean(self) -> Floats:
        return self.size * special.expit(self.f) if self.is_binomial else np.exp(self.log_mean)

    @cached_property
    def log_odds(self) -> Floats:
        """Of the chance that is raised to the count, in the binomial and the negative binomial."""
        return self.f if self.dispersion is None else self.log_mean - np.log(self.dispersion)

    @property
    def most(self) -> Floats:
        return np.ceil(self.size[:, 0]) if self.is_binomial else np.full(len(self.f), np.inf)

    @property
    def is_poisson(self) -> bool:
        return self.dispersion is None and not self.is_binomial

    def tails(self, count: Floats, side: int) -> Floats:
        """Between whole counts, they run smoothly."""
        outside = (count <= -1) | (count >= self.most)
        if self.is_binomial and (self.size == 1).all():
            inside = special.expit(-side * self.f)
        else:
            inside = self._tails(np.where(outside, 0, count)[:, None], side)
        inside[outside] = ((count[outside] >= 0) == (side == LOWER))[:, None]
        return inside

    def _tails(self, count: Floats, side: int) -> Floats:
        if self.is_poisson:
            tail = special.gammaincc if side == LOWER else special.gammainc
            return tail(count + 1, self.mean)
        other = self.size - count if self.dispersion is None else self.dispersion
        shapes = (other, count + 1)[::side]
        return special.betainc(*shapes, special.expit(-side * self.log_odds))

    def log_mass(self, counts: Floats) -> Floats:
        count = counts[:, None]
        if self.is_poisson:
            return count * self.log_mean - self.mean - special.gammaln(count + 1)
        other = self.size - count if self.dispersion is None else self.dispersion
        ways = -special.betaln(other + self.is_binomial, count + 1)
        ways -= np.log(other + count + self.is_binomial)
        return ways + count * self.log_odds + (other + count) * special.log_expit(-self.log_odds)

    def sample(self, rng: np.random.Generator, samples: int) -> Integers:
        """Samples by rows by draws."""
        shape = (samples, *self.f.shape)
        if self.is_binomial:
            return rng.binomial(self.most[:, None].astype(np.int64), special.expit(self.f), shape)
        mean = self.mean
        if self.dispersion is not None:
            mean = mean * rng.standard_gamma(self.dispersion, shape) / self.dispersion
        return rng.poisson(np.minimum(mean, _LARGEST_MEAN), shape)

    def quantiles(self, mass: float, side: int) -> Floats:
        """The least count with `mass` up to it, or no more above it. Newton's method finds it."""
        start = self._rough_quantiles(mass, side)
        short, enough, steps = np.full(len(start), -1.0), self.most, 0
        if mass > _SUMMED_TAIL:  # adding masses costs less than a tail does
            small = np.flatnonzero(start < _FEW_TERMS)
            short[small] = self.take(small)._last_below(mass if side == LOWER else 1 - mass)
            found = small[short[small] < 2 * _FEW_TERMS - 1]
            enough[found] = short[found] + 1
        rows = np.flatnonzero(enough > short + 1)
        count = np.clip(start.round(), short + 1, enough - 1)[rows]
        while len(rows):
            some, steps = self.take(rows), steps + 1
            spare = side * (some.tails(count, side).mean(axis=1) - mass)
            own = np.exp(some.log_mass(count)).mean(axis=1)
            enough[rows] = np.where(spare >= 0, count, enough[rows])
            below = np.where(own > spare, count - 1, short[rows])
            short[rows] = np.where(spare >= 0, below, count)
            low, high = short[rows], enough[rows]
            step = np.ceil(count - spare / np.maximum(own, 1e-200)).clip(max=4 * count + 4)
            halved = np.where(np.isinf(high), 2 * low + 2, np.floor((low + high) / 2))
            step = np.where(step == high, high - 1, step)
            count = np.where((low < step) & (step < high) & (steps < _NEWTON_STEPS), step, halved)
            open_ = (low < count) & (count < high)
            rows, count = rows[open_], count[open_]
        return enough

    def _rough_quantiles(self, mass: float, side: int) -> Floats:
        """Those of a gamma distribution with the count's mean and variance."""
        mean, variance = self._moments
        invert = special.gammaincinv if side == LOWER else special.gammainccinv
        with np.errstate(all="ignore"):
            guess = invert(mean**2 / variance, mass) * variance / mean
        return np.nan_to_num(guess).clip(0, _LARGEST_MEAN)

    def _last_below(self, share: float) -> Floats:
        """The last count with less than `share` up to it, among the first few."""
        found, last = np.full(len(self.f), -1.0), np.minimum(self.most, 2 * _FEW_TERMS) - 1
        for rows, count, _ in self._rising(np.zeros(len(found)), last, share):
            found[rows] = count
        return found

    def crps(self, count: Floats) -> Floats:
        first, last = (self.quantiles(_NEGLECTED_TAIL, side) for side in (LOWER, UPPER))
        split = np.clip(count, first, last + 1)
        total = np.abs(count - split)
        # A long sum is an integral, but for its first terms, which may be far from smooth.
        wide = last - first >= _MOST_TERMS
        for rows, at, lower in self._rising(first, np.where(wide, first + _FEW_TERMS, last)):
            share = np.clip(split[rows] - at, 0, 1)  # of this step that lies below the count
            total[rows] += share * lower**2 + (1 - share) * (1 - lower) ** 2
        if wide.any():
            some, rest = self.take(wide), first[wide] + _FEW_TERMS + 1
            low, high = (some._rough_quantiles(0.2, side) for side in (LOWER, UPPER))
            total[wide] += squared_tails(
                lambda x: some.tails(x - 0.5, UPPER).mean(axis=1),  # the middle of each step
                lambda _: 1,
                [rest, np.maximum(split[wide], rest), last[wide] + 1],
                centre=(low + high) / 2,
                width=(high - low) / 2 + 1,
            )
        return total

    def _rising(
        self, count: Floats, last: Floats, share: float = np.inf
    ) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Rows, their counts and the chances up to those, by steps of 1 to `last` or to `share`."""
        rows, some, mass = np.arange(len(count)), self, np.exp(self.log_mass(count))
        lower = mass.mean(axis=1)
        if count.any():
            lower += self.tails(count - 1, LOWER).mean(axis=1)
        while (live := (count <= last[rows]) & (lower < share)).any():
            yield rows[live], count[live], lower[live]
            if live.mean() < 0.5:
                some = some.take(live)
                rows, count, mass, lower = rows[live], count[live], mass[live], lower[live]
            count, mass = count + 1, some._next_mass(mass, count)
            lower = lower + mass.mean(axis=1)

    def _next_mass(self, mass: Floats, counts: Floats) -> Floats:
        """The mass at `counts` + 1, from that at `counts`."""
        if self.is_binomial:  # whose first masses may underflow, however few its trials
            return np.exp(self.log_mass(np.minimum(counts + 1, self.size[:, 0])))
        growth = 1 if self.dispersion is None else self.dispersion + counts[:, None]
        return mass * (self._rise * growth) / (counts[:, None] + 1)

    @cached_property
    def _rise(self) -> Floats:
        return self.mean if self.dispersion is None else special.expit(self.log_odds)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of each row's mixture."""
        variances = self.mean * special.expit(-self.f) if self.is_binomial else self.mean
        if self.dispersion is not None:
            variances = self.mean + self.mean**2 / self.dispersion
        return self.mean.mean(axis=1), self.mean.var(axis=1) + variances.mean(axis=1)


@dataclass(frozen=True, eq=False)
class CountChunk(Chunk):
    """Rows of a family. One of weight k is the average of k rows, so k times its y is a count."""

    size: Floats  # (rows,): the trials, or the exposure
    weights: Floats  # (rows,)

    @cached_property
    def _counts(self) -> Counts:
        weights, dispersion = self.weights[:, None], self.outcome.dispersion
        pooled = None if dispersion is None else weights * dispersion
        binomial = self.outcome.response.family == "binomial"
        return Counts(self.f, weights * self.size[:, None], pooled, binomial)

    def means(self) -> Floats:
        return self.size[:, None] * super().means()

    def _variances(self) -> Floats:
        variances = self.outcome.variances(self.f, self.factor, self.size[:, None])
        return variances / self.weights[:, None]

    def _sample(self, rng: np.random.Generator, samples: int) -> Floats:
        return self._counts.sample(rng, samples).transpose(2, 0, 1) / self.weights

    def draw_tails(self, y: Floats, side: int) -> Floats:
        return self._counts.tails(np.floor(self._count(y)), side)

    def tails(self, y: Floats, side: int) -> Floats:
        return self.draw_tails(y, side).mean(axis=1)

    def just_below(self, y: Floats) -> Floats:
        return (np.ceil(self._count(y)) - 1) / self.weights

    def quantiles(self, mass: float, side: int, tolerance: float) -> Floats:
        return np.minimum(self._counts.quantiles(mass, side) / self.weights, self._highest)

    def crps(self, y: Floats) -> Floats:
        return self._counts.crps(self._count(y)) / self.weights

    @property
    def _highest(self) -> Floats | float:
        return self.size if self._counts.is_binomial else np.inf

    def _count(self, y: Floats) -> Floats:
        count = np.clip(y * self.weights, -1e300, 1e300)
        whole = count.round()
        return np.where(np.abs(count - whole) <= _WHOLE * np.abs(count), whole, count)

    def _log_exact(self, y: Floats) -> Floats:
        count = self._count(y)
        possible = (y >= 0) & (y <= self._highest) & ((count % 1 == 0) | (self.weights != 1))
        log_mass = self._counts.log_mass(np.where(possible, count, 0))
        return np.where(possible, log_mass.T, -np.inf)
