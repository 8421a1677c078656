"""What the training rows with gaps show, beyond what other rows say of an unknown input.

The chain takes a row with a gap to be as well known as any other. Where the input matters, such a
row lies far off, so the chain follows a few of them and widens the error for all. This weighs what
it learned against the spread that the input alone gives those rows.
"""

import math

import numpy as np

from .._basis.splines import Splines
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.distribution import Noise
from .donors import Donors
from .outcome import Outcome
from .response import Response

_DRAWS, _FEW_DRAWS, _DONORS = 24, 4, 24
_LEAST_ROWS, _MOST_ROWS = 10, 300
_Z_90 = 1.645
_BY_CHANCE = 6  # the square of a z-score


class GapEvidence:
    """Rows are judged on the working scale, with Gaussian errors as wide as the true ones."""

    # An entry for each input, on how rows that lack it differ from the average over donors.
    # All are 0 for an input that had no gaps in training.
    kept: Floats  # how far the chain's model holds at them: 1 if the input adds no spread
    trust: Floats  # the share of what f learned of them that stands
    scale_trust: Floats  # the same for log s
    offset: Floats  # what is added to f
    log_stretch: Floats  # of the factor on their whole spread

    residuals: Floats  # y less f, at complete rows if there are enough
    error_share = 1.0  # the size of those, over that of a constant error which gaps have widened

    def __init__(
        self,
        splines: Splines,
        outcome: Outcome,
        data: TrainingData,
        donors: Donors,
        weight_scale: Floats,  # of each training row
        v: Floats,  # the other factors in each row's variance, as the chain had them
        q: float | None,
    ) -> None:
        self.data, self.donors, self.weight_scale, self.v, self.q = data, donors, weight_scale, v, q
        self.is_discrete, inputs = outcome.response.is_discrete, data.space.inputs
        self.y = data.response if self.is_discrete else outcome.response.to_working(data.response)
        self.scaled = donors.marked(data.scaled)
        self.lacks = np.isnan(self.scaled) & [not one.is_constant for one in inputs]

        rows = self._some_of(self.lacks.sum(axis=1) == 0)
        if len(rows) < _LEAST_ROWS:
            rows = self._some_of(np.ones(len(self.y), bool))
        draws = evenly_spread(len(splines), _DRAWS)
        some = splines.take(draws)
        f = some.mean(self.scaled[rows])
        self.residuals = self.y[rows] - f

        lessons = np.zeros((5, len(inputs)))
        self.kept, self.trust, self.scale_trust, self.offset, self.log_stretch = lessons
        if not donors.had_gaps.any():
            return
        self.learned = donors.blend(some)(np.ones(len(inputs)))
        self.few = self.learned.take(evenly_spread(len(draws), _FEW_DRAWS))
        scale = outcome.scale
        self.log_scale = None if scale is None else donors.blend(scale.log_scale.take(draws))
        self.gaussian, self.centre = self._as_gaussian(outcome, draws)
        if not (scale or self.is_discrete or self.lacks[rows].any()):
            misses = _tamed(self._misses(rows, f[:, None], weight_scale[rows, None]))
            self.error_share = float(np.clip(np.sqrt(np.mean(misses**2)), 1e-6, 1))
        for j in np.flatnonzero(donors.had_gaps):
            rows, own = self._some_of(self.lacks[:, j]), np.arange(len(inputs)) == j
            lessons[:, j] = self._lessons(rows, own) if len(rows) else (1, 1, 1, 0, 0)

    @property
    def error_variance(self) -> float:
        """At a typical row, where s is 1. Only for a fit that had gaps."""
        return float(self.gaussian.noise.w[0] * np.median(self.weight_scale) ** 2)

    def _lessons(self, rows: Integers, own: np.ndarray) -> tuple[float, ...]:
        """The five entries of one input, from rows that lack it."""
        scaled, lacks, count = self.scaled[rows], self.lacks[rows], len(rows)
        own_values = self.donors.values(self.few, scaled, lacks & own, _DONORS)
        averaged = own_values.mean(axis=1, keepdims=True)

        # The chain's model holds as far as the error, and not the input, spreads these rows.
        clean = self._factor(rows, np.where(own, 0, 1)) * self.error_share
        _, spread, error = self._moments(rows, own_values, clean)
        kept = error.sum() / (spread + error).sum()
        scale_trust = kept * count / (count + _LEAST_ROWS)

        # For the rest, each is a mixture over the donors, which the chain has moved by `change`.
        values = self.donors.values(self.few, scaled, lacks, _DONORS)
        mixture = averaged + values - values.mean(axis=1, keepdims=True)
        factor = self._factor(rows, np.where(own, scale_trust, 1)) * self.error_share ** (1 - kept)
        learned = self.learned.evaluate(scaled).T
        change = learned.mean(axis=1, keepdims=True) - averaged
        if self.q is not None:
            change -= quantile_shifts(own_values - averaged, self.residuals, self.q)[:, None]
        level, pattern = change.mean(), change - change.mean()

        def squares(shift: Floats | float) -> float:
            return float(np.sum(_tamed(self._misses(rows, mixture + shift, factor)) ** 2))

        # Being missing may move all these rows alike.
        offset, precision = self._common_shift(rows, mixture, factor, level)
        moved = _beyond(offset**2 * precision, _BY_CHANCE)
        offset *= moved

        # The pattern about that must explain more than its parameters would of noise.
        _, doubt, claimed = self._moments(rows, learned, self._factor(rows, np.ones(len(own))))
        spent = np.minimum(doubt / (claimed * self.v[rows]), 1).sum()
        trust = _beyond(squares(offset) - squares(offset + pattern), 1.5 * spent + _BY_CHANCE)

        # What is left then may be wider or narrower than the mixture.
        free, log_stretch = count - moved - trust * (spent - moved), 0.0
        if free > 2 and not self.is_discrete:
            left = squares(kept * change + (1 - kept) * (offset + trust * pattern))
            log_stretch = math.log(max(left / free, 1e-12)) / 2
            log_stretch *= _beyond(2 * free * log_stretch**2, _BY_CHANCE)

        if self.q is not None:  # enough rows beyond a quantile place it, whatever their spread
            kept = 1 - (1 - kept) / (1 + (count * min(self.q, 1 - self.q) / _LEAST_ROWS) ** 2)
        offset = (1 - kept) * (offset - trust * level)
        return kept, kept + (1 - kept) * trust, scale_trust, offset, log_stretch

    def _common_shift(
        self, rows: Integers, f: Floats, factor: Floats, start: float
    ) -> tuple[float, float]:
        """What added to f suits the rows best, by a step of Newton's method; and its precision."""
        step = 1e-4 * (f.std() + factor.mean() * self.gaussian.noise.spread[0])
        mean, spread, error = self._moments(rows, f + start, factor)
        further, sd = self._moments(rows, f + start + step, factor)[0], np.sqrt(spread + error)
        misses, slopes = (self.y[rows] - mean) / sd, (further - mean) / step / sd
        middle, precision = np.median(misses), max(float(slopes @ slopes), 1e-300)
        return start + (middle + _tamed(misses - middle)) @ slopes / precision, precision

    def _misses(self, rows: Integers, f: Floats, factor: Floats) -> Floats:
        """y less its mean, over its sd, in a mixture over the columns of f."""
        mean, spread, error = self._moments(rows, f, factor)
        return (self.y[rows] - mean) / np.sqrt(spread + error)

    def _moments(self, rows: Integers, f: Floats, factor: Floats) -> tuple[Floats, Floats, Floats]:
        """Over the columns of f: the mean of y's means, their variance, and its mean variance."""
        f, size = f + self.centre * factor, self.data.sizes[rows, None]
        means = size * self.gaussian.means(f, factor)
        variances = self.gaussian.variances(f, factor, size)
        if self.is_discrete:
            variances = variances * self.weight_scale[rows, None] ** 2
        return means.mean(axis=1), means.var(axis=1), np.maximum(variances.mean(axis=1), 1e-300)

    def _factor(self, rows: Integers, trust: Floats) -> Floats:
        factor = self.weight_scale[rows]
        if self.log_scale is not None:
            factor = factor * np.exp(self.log_scale(trust).mean(self.scaled[rows]))
        return factor[:, None]

    def _some_of(self, chosen: np.ndarray) -> Integers:
        censored = self.data.censored
        rows = np.flatnonzero(chosen if censored is None else chosen & (censored == 0))
        return rows[evenly_spread(len(rows), _MOST_ROWS)]

    def _as_gaussian(self, outcome: Outcome, draws: Integers) -> tuple[Outcome, float]:
        """An outcome of one draw whose error has the same middle 90%, and the centre of that."""
        response, noise, dispersion = outcome.response, outcome.noise, outcome.dispersion
        if self.q is None:
            errors = noise.take(draws).sample(np.random.default_rng(0), 200)
            low, high = np.quantile(errors, [0.05, 0.95])
            variance = ((high - low) / (2 * _Z_90)) ** 2
            centre = np.clip(errors, 2 * low - high, 2 * high - low).mean() * noise.beta.any()
        else:  # its error is only a working one
            variance, centre = max(self.residuals.var(), 1e-300), self.residuals.mean()
        if not response.is_discrete:
            response = Response(limits=response.working_limits)
        normal = Noise(None, 1.0, np.array([variance]), np.zeros(1))
        typical = None if dispersion is None else np.median(dispersion, keepdims=True)
        return Outcome.of(response, normal, None, typical), float(centre)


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
