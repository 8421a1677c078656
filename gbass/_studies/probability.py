"""The chance that a run at random inputs passes a limit, under each draw."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._common import arguments as check
from .._common.messages import FitWarning, warn
from .._common.types import Floats, Seed
from .._data.newdata import ScaledRows
from .._noise.distribution import LOWER, UPPER
from .._prediction.chunks import Chunk
from .._prediction.intervals import tail_of
from .._prediction.quantiles import stretch
from .._prediction.rows import Rows
from .splitting import RandomInputs, split_sample
from .surface import Surface

_FIRST_LEVEL, _MOST_CELLS = 2**15, 2**21
_FIRST_PER_SEED = 16
_KEPT = 1500  # of each sample's rows, at which every draw is evaluated
_EVEN_SHARE = 0.2  # of those, which are kept whatever the guide says
_LEAST_SAMPLES, _MOST_SAMPLES = 6, 24
_PRECISION = 0.01  # of the chance
_SHARE_OF_DOUBT = 0.15  # a Monte Carlo error below this share of the draws' sd widens little
_NEAR = 0.25  # standard deviations of y
_SURPRISE, _MATTERS = 1e-3, 1.3


@dataclass(frozen=True)
class Event:
    """y > above or y < below; but both, if they leave a band between them."""

    above: float = np.inf
    below: float = -np.inf

    @classmethod
    def of(cls, above: Any, below: Any) -> "Event":
        given = {"above": above, "below": below}
        limits = {name: check.finite(one, name) for name, one in given.items() if one is not None}
        if not limits:
            raise ValueError("probability needs a limit for y: pass above, below or both.")
        return cls(**limits)

    @property
    def is_band(self) -> bool:
        return self.above < self.below

    @property
    def limits(self) -> list[float]:
        return [one for one in (self.above, self.below) if np.isfinite(one)]

    def words(self, name: str) -> str:
        if self.is_band:
            return f"{self.above:g} < {name} < {self.below:g}"
        sides = {">": self.above, "<": self.below}
        return " or ".join(f"{name} {to} {one:g}" for to, one in sides.items() if np.isfinite(one))

    def margin(self, y: Floats) -> Floats:
        """How far into the event, or if negative how far from it."""
        return (np.minimum if self.is_band else np.maximum)(y - self.above, self.below - y)

    def chances(self, chunk: Chunk) -> Floats:
        """Rows by draws."""
        above, below = (np.full(len(chunk.f), one) for one in (self.above, self.below))
        over = chunk.draw_tails(above, UPPER) if self.above < np.inf else 0
        under = chunk.draw_tails(chunk.just_below(below), LOWER) if self.below > -np.inf else 0
        return np.clip(over + under - self.is_band, 0, 1)


@dataclass(frozen=True, eq=False)
class _Passing:
    """Whether runs pass, or without `predictive` their mean or quantile."""

    surface: Surface
    event: Event
    predictive: bool
    trials: Any
    exposure: Any

    @cached_property
    def rows(self) -> Rows:
        """One row, with the surface's draws and the trials or exposure of every run."""
        posterior = self.surface.emulator.posteriors[0]
        one = ScaledRows(posterior.data.scaled[:1], pd.RangeIndex(1))
        return Rows.of(posterior, one, None, self.trials, self.exposure).under(self.surface.draws)

    @property
    def size(self) -> float:
        return 1.0 if self.rows.size is None else float(self.rows.size[0])

    def guide(self, scaled: Floats) -> tuple[Floats, Floats]:
        values = self.size * self.surface.guide.evaluate(scaled)
        variances = values.var(axis=0)
        if self.predictive:
            variances += self.size * self.surface.noise_variances(scaled)
        margin, sd = self.event.margin(values.mean(axis=0)), np.sqrt(variances)
        with np.errstate(divide="ignore", invalid="ignore"):
            return margin + 2 * sd, np.where(sd > 0, special.ndtr(margin / sd), margin > 0)

    def chances(self, scaled: Floats, rng: np.random.Generator) -> Floats:
        """Draws by rows."""
        emulator = self.surface.emulator
        if self.predictive and emulator.components is None:
            size = None if self.rows.size is None else np.full(len(scaled), self.size)
            return replace(self.rows, scaled=scaled, size=size).by_draw(self.event.chances)
        values = self.size * self.surface.evaluate(scaled)
        if self.predictive:
            values += self.surface.errors(scaled, rng)
        elif emulator.posteriors[0].is_quantile:  # as its intervals are widened
            values += (stretch(emulator.posteriors[0]) - 1) * (values - values.mean(axis=0))
        return (self.event.margin(values) > 0).astype(np.float64)


def probability(
    surface: Surface,
    above: Any,
    below: Any,
    prior: Any,
    level: Any,
    predictive: Any,
    rng: Seed,
    trials: Any = None,
    exposure: Any = None,
) -> pd.Series:
    event, tail, source = Event.of(above, below), tail_of(level), check.generator(rng)
    posterior, name = surface.emulator.posteriors[0], str(surface.emulator.labels[surface.output])
    passing = _Passing(surface, event, _of_runs(posterior.model.q, predictive), trials, exposure)
    inputs = RandomInputs.of(posterior, prior)
    _warn_if_far(passing)
    _warn_if_contradicted(passing)
    if not passing.predictive:
        q = posterior.model.q
        name = f"the {'mean' if q is None else f'{q:g} quantile'} of {name}"
    summary = _summary(_estimates(passing, inputs, source), tail)
    return pd.Series(summary, ["fit", "lower", "upper"], name=f"P({event.words(name)})")


def _of_runs(q: float | None, predictive: Any) -> bool:
    if q is None:
        return predictive is None or check.flag(predictive, "predictive")
    cause = "A fit of a quantile has no distribution for a run. For a run's chance, use autobass."
    if predictive is None:
        warn(
            f"{cause} This is the share of inputs at which the quantile passes: "
            "pass predictive=False to ask for that."
        )
    elif check.flag(predictive, "predictive"):
        raise ValueError(cause)
    return False


def _estimates(passing: _Passing, inputs: RandomInputs, rng: np.random.Generator) -> Floats:
    """Independent estimates by draws: as many as make their mean precise."""
    from scipy.stats import qmc  # which takes a second

    power = int(np.log2(np.clip(_MOST_CELLS / inputs.dimensions, 2**10, _FIRST_LEVEL)))
    estimates = np.empty((0, len(passing.surface.draws)))
    while len(estimates) < _LEAST_SAMPLES or not _are_enough(estimates):
        first = qmc.Sobol(inputs.dimensions, seed=rng).random_base2(power)
        sample = split_sample(inputs, passing.guide, first, len(first) // _FIRST_PER_SEED, rng)
        # Rows count for their share of the chance, and for how unsure the guide is of them.
        shares = np.full(len(sample.weights), _EVEN_SHARE / len(sample.weights))
        for part in (sample.rough, np.sqrt(sample.rough * (1 - sample.rough))):
            shares += part * sample.weights / (2 * (part @ sample.weights) or 1)
        sample = sample.thinned(_KEPT, shares, rng)
        estimates = np.vstack([estimates, passing.chances(sample.scaled, rng) @ sample.weights])
    return estimates


def _error(estimates: Floats) -> float:
    """The Monte Carlo error of their mean."""
    return float(estimates.mean(axis=1).std(ddof=1) / np.sqrt(len(estimates)))


def _are_enough(estimates: Floats) -> bool:
    by_draw = estimates.mean(axis=0)
    wanted = max(_PRECISION * by_draw.mean(), _SHARE_OF_DOUBT * by_draw.std())
    return len(estimates) >= _MOST_SAMPLES or _error(estimates) <= wanted


def _summary(estimates: Floats, tail: float) -> Floats:
    """The mean, and the draws' quantiles moved out for the Monte Carlo error."""
    by_draw = estimates.mean(axis=0)
    mean, (low, high) = by_draw.mean(), np.quantile(by_draw, [tail, 1 - tail])
    error = special.stdtrit(len(estimates) - 1, 1 - tail) * _error(estimates)
    # The error is a share of the chance, so it takes no low end below 0.
    under = np.hypot(max(mean - low, 0), error * min(low / (mean or 1), 1))
    return np.clip([mean, mean - under, mean + np.hypot(max(high - mean, 0), error)], 0, 1)


def _warn_if_far(passing: _Passing) -> None:
    emulator = passing.surface.emulator
    posterior, data = emulator.posteriors[0], emulator.posteriors[0].data
    if passing.predictive and posterior.model.response.family == "binomial":
        return  # the chance of each count follows from that of one trial
    if passing.predictive and emulator.components is None:
        y = passing.size * data.response / (1 if data.exposure is None else data.exposure)
    else:
        y = passing.size * passing.surface.guide.evaluate(data.scaled).mean(axis=0)
    if all(max(y.min() - one, one - y.max()) > _NEAR * y.std() for one in passing.event.limits):
        warn(
            f"No run lies near the limit: they reach from {y.min():.4g} to {y.max():.4g}. So the "
            "chance is extrapolated, and may lie far outside its interval. Add runs from "
            "suggest(n, goal='threshold', threshold=...).",
            FitWarning,
        )


def _warn_if_contradicted(passing: _Passing) -> None:
    """The runs may have been placed anywhere, so they are held to the chances at their inputs."""
    emulator = passing.surface.emulator
    posterior, data = emulator.posteriors[0], emulator.posteriors[0].data
    if not passing.predictive or emulator.components is not None or np.any(data.censored):
        return
    rows = Rows.observed(posterior).under(emulator.spread_draws(32))
    chances = rows.by_row(lambda chunk: passing.event.chances(chunk).mean(axis=1))
    shares = posterior.row_shares
    runs, chance = posterior.counted_rows, float(np.average(chances, weights=shares))
    passed = round(float(shares @ (passing.event.margin(data.response) > 0)))
    surprise = min(special.bdtr(passed, runs, chance), special.bdtrc(passed - 1, runs, chance))
    odds = passed * (1 - chance), (runs - passed) * chance
    if surprise < _SURPRISE and max(odds) > _MATTERS * min(odds):
        warn(
            f"{passed:,} of the {runs:,} training runs pass the limit, where the fit expects "
            f"{runs * chance:,.3g}. So its errors have the wrong shape there, and the chance is "
            "probably wrong. Try nwbass, noise='varying' or a transform.",
            FitWarning,
        )
