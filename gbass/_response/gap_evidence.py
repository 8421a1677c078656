"""What the training rows with gaps show, beyond what other rows say of an unknown input.

The chain takes a row with a gap to be as well known as any other. Where the input matters, such a
row lies far off, so the chain follows a few of them and widens the error for all. This weighs what
it learned against the spread that the input alone gives those rows.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._basis.splines import Splines
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.distribution import Noise
from .donors import Donors, between
from .outcome import Outcome
from .response import Response

_DRAWS, _DONORS, _MOST_ROWS, _LEAST_ROWS = 24, 24, 300, 10
_Z_90 = 1.645
_BY_CHANCE = 6  # the square of a z-score


@dataclass(frozen=True, eq=False)
class Lessons:
    """An entry for each input, and how rows that lack it differ from the average over donors."""

    kept: Floats  # how far the chain's model holds at them: 1 if the input adds no spread
    trust: Floats  # the share of what f learned of them that stands
    scale_trust: Floats  # the same for log s
    offset: Floats  # what is added to f
    log_stretch: Floats  # of the factor on their whole spread


@dataclass(frozen=True, eq=False)
class GapEvidence:
    """Rows are judged on the working scale, with Gaussian errors as wide as the true ones."""

    splines: Splines
    outcome: Outcome
    data: TrainingData
    donors: Donors
    weight_scale: Floats  # of each training row
    v: Floats  # the other factors in each row's variance, as the chain had them
    q: float | None
    _gap_values: dict[Splines, tuple[Floats, Floats]] = field(default_factory=dict)

    def lessons(self) -> Lessons:
        """All are 0 for an input that had no gaps in training."""
        inputs = self.data.space.inputs
        found = np.zeros((len(inputs), 5))
        for j in np.flatnonzero([one.has_gaps for one in inputs]):
            rows = self._some_of(self._lacks[:, j])
            found[j] = self._judge(int(j), rows) if len(rows) else (1, 1, 1, 0, 0)
        return Lessons(*found.T)

    @cached_property
    def residuals(self) -> Floats:
        """y less f on the working scale, at complete rows if there are enough."""
        rows = self._complete_rows
        return self._y[rows] - self._some.mean(self._scaled[rows])

    @property
    def error_variance(self) -> float:
        """At a typical row, where s is 1."""
        return float(self._gaussian[0].noise.w[0] * np.median(self.weight_scale) ** 2)

    def _judge(self, j: int, rows: Integers) -> tuple[float, ...]:
        scaled, lacks, y, count = self._scaled[rows], self._lacks[rows], self._y[rows], len(rows)
        own, whole = np.arange(lacks.shape[1]) == j, np.ones(lacks.shape[1])
        values, own_values = (
            self.donors.values(self._few, scaled, cells, _DONORS) for cells in (lacks, lacks & own)
        )
        averaged = own_values.mean(axis=1, keepdims=True)
        clean = self._factor(rows, whole - own) * self.error_share
        _, spread, error = self._moments(rows, own_values, clean)
        kept = error.sum() / (spread + error).sum()
        scale_trust = kept * count / (count + _LEAST_ROWS)
        factor = self._factor(rows, np.where(own, scale_trust, 1)) * self.error_share ** (1 - kept)
        mixture = averaged + values - values.mean(axis=1, keepdims=True)

        def misses(shift: Floats | float) -> tuple[Floats, Floats]:
            """With `shift` added to f: y less its mean, and that mean's slope, over y's sd."""
            mean, spread, error = self._moments(rows, mixture + shift, factor)
            step = 1e-4 * (mixture.std() + factor.mean() * self._gaussian[0].noise.spread[0])
            slope = (self._moments(rows, mixture + shift + step, factor)[0] - mean) / step
            return (y - mean) / np.sqrt(spread + error), slope / np.sqrt(spread + error)

        learned = self._between(self._some, whole).evaluate(scaled).T
        change = learned.mean(axis=1, keepdims=True) - averaged
        if self.q is not None:
            change -= quantile_shifts(own_values - averaged, self.residuals, self.q)[:, None]
        level, pattern = change.mean(), change - change.mean()
        # Being missing may move all these rows alike. A step of Newton's method tells how far.
        left, slopes = misses(level)
        middle, precision = np.median(left), max(float(slopes @ slopes), 1e-300)
        offset = level + (middle + _tamed(left - middle)) @ slopes / precision
        offset *= (moved := _beyond(offset**2 * precision, _BY_CHANCE))

        # The rest of what the chain learned must explain more than its parameters would of noise.
        _, doubt, claimed = self._moments(rows, learned, self._factor(rows, whole))
        spent = np.minimum(doubt / (claimed * self.v[rows]), 1).sum()
        before, after = (_tamed(misses(offset + share * pattern)[0]) for share in (0, 1))
        trust = _beyond(float(before @ before - after @ after), 1.5 * spent + _BY_CHANCE)
        fitted = moved + trust * (spent - moved)
        left = _tamed(misses(kept * change + (1 - kept) * (offset + trust * pattern))[0])
        if self.q is not None:  # enough rows beyond a quantile place it, whatever their spread
            kept = 1 - (1 - kept) / (1 + (count * min(self.q, 1 - self.q) / _LEAST_ROWS) ** 2)
        offset, trust = (1 - kept) * (offset - trust * level), kept + (1 - kept) * trust

        log_stretch = 0.0
        if count - fitted > 2 and not self.outcome.response.is_discrete:
            log_stretch = math.log(max(left @ left / (count - fitted), 1e-12)) / 2
            log_stretch *= _beyond(2 * (count - fitted) * log_stretch**2, _BY_CHANCE)
        return kept, trust, scale_trust, offset, log_stretch

    def _moments(self, rows: Integers, f: Floats, factor: Floats) -> tuple[Floats, Floats, Floats]:
        """Over the columns of f: the mean of y's means, their variance, and its mean variance."""
        data, (outcome, centre) = self.data, self._gaussian
        size: Floats | float = data.sizes[rows, None]
        if data.exposure is not None:
            f, size = f + np.log(size), 1
        means, variances = (
            of(f + centre * factor, factor) for of in (outcome.means, outcome.variances)
        )
        if outcome.response.is_discrete:
            means, variances = size * means, size * variances * self.weight_scale[rows, None] ** 2
        return means.mean(axis=1), means.var(axis=1), np.maximum(variances.mean(axis=1), 1e-300)

    def _factor(self, rows: Integers, trust: Floats) -> Floats:
        factor = self.weight_scale[rows, None]
        if self._log_scale is None:
            return factor
        return (
            factor * np.exp(self._between(self._log_scale, trust).mean(self._scaled[rows]))[:, None]
        )

    def _between(self, splines: Splines, trust: Floats) -> Splines:
        if splines not in self._gap_values:
            self._gap_values[splines] = self.donors.gap_values(splines)
        return between(splines, *self._gap_values[splines], trust)

    @cached_property
    def error_share(self) -> float:
        """The size of the residuals at complete rows, over that of a constant error."""
        rows = self._complete_rows
        if self.outcome.scale or self.outcome.response.is_discrete or self._lacks[rows].any():
            return 1
        f = self._some.mean(self._scaled[rows])[:, None]
        mean, _, variance = self._moments(rows, f, self.weight_scale[rows, None])
        misses = _tamed((self._y[rows] - mean) / np.sqrt(variance))
        return float(np.clip(np.sqrt(np.mean(misses**2)), 1e-6, 1))

    @cached_property
    def _gaussian(self) -> tuple[Outcome, float]:
        """An outcome whose error has the same middle 90%, and the centre of that."""
        response, dispersion = self.outcome.response, self.outcome.dispersion
        errors = self.outcome.noise.take(self._draws).sample(np.random.default_rng(0), 200)
        low, high = np.quantile(errors, [0.05, 0.95])
        noise = Noise(None, 1.0, np.array([(high - low) / (2 * _Z_90)]) ** 2, np.zeros(1))
        if response.is_discrete:
            typical = None if dispersion is None else np.median(dispersion, keepdims=True)
            return Outcome.of(response, noise, None, typical), 0
        centre = (
            np.clip(errors, 2 * low - high, 2 * high - low).mean() * self.outcome.noise.beta.any()
        )
        if self.q is not None:  # its error is only a working one
            centre = self.residuals.mean()
            noise = replace(noise, w=np.maximum(self.residuals.var(keepdims=True), 1e-300))
        return Outcome.of(Response(limits=response.working_limits), noise), float(centre)

    @cached_property
    def _complete_rows(self) -> Integers:
        rows = self._some_of(self._lacks.sum(axis=1) == 0)
        return rows if len(rows) >= _LEAST_ROWS else self._some_of(np.ones(len(self._y), bool))

    def _some_of(self, chosen: np.ndarray) -> Integers:
        rows = np.flatnonzero(
            chosen & (True if self.data.censored is None else self.data.censored == 0)
        )
        return rows[evenly_spread(len(rows), _MOST_ROWS)]

    @cached_property
    def _y(self) -> Floats:
        response, y = self.outcome.response, self.data.response
        return y if response.is_discrete else response.to_working(y)

    @cached_property
    def _scaled(self) -> Floats:
        return self.donors.marked(self.data.scaled)

    @cached_property
    def _lacks(self) -> np.ndarray:
        return np.isnan(self._scaled) & [not one.is_constant for one in self.data.space.inputs]

    @cached_property
    def _draws(self) -> Integers:
        return evenly_spread(len(self.splines), _DRAWS)

    @cached_property
    def _some(self) -> Splines:
        return self.splines.take(self._draws)

    @cached_property
    def _few(self) -> Splines:
        few = self._some.take(evenly_spread(len(self._draws), 4))
        return self._between(few, np.ones(len(self.data.space)))

    @cached_property
    def _log_scale(self) -> Splines | None:
        scale = self.outcome.scale
        return None if scale is None else scale.log_scale.take(self._draws)


def quantile_shifts(shifts: Floats, residuals: Floats, q: float) -> Floats:
    """How far each row's `shifts` move the q quantile of the residuals, when added to them."""
    nodes = np.quantile(residuals, (np.arange(32) + 0.5) / 32)
    sums = (shifts[:, :, None] + nodes).reshape(len(shifts), -1)
    both = (np.quantile(one, q, axis=-1) for one in (sums, nodes.repeat(shifts.shape[1])))
    return np.subtract(*both)


def _beyond(statistic: float, chance: float) -> float:
    """0 for a statistic that chance can give, and soon 1 past that."""
    return 1 - (chance / statistic) ** 2 if statistic > chance else 0


def _tamed(values: Floats) -> Floats:
    """With gross values drawn in, where the others are expected to have size 1."""
    limit = 3.5 * max(1, 1.5 * float(np.median(np.abs(values))))
    return np.clip(values, -limit, limit)
