"""The distribution of a new response at some rows, under each draw and mixed over the draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri
from typing_extensions import Self

from .._common.types import Floats, Integers
from .._noise.distribution import LOWER, UPPER, Noise
from .._noise.mixtures import Mixtures
from .._response.outcome import Outcome
from .._response.unknown import Guesses

# A tolerance that the first step nearly always meets, which leaves a tail within 0.1% of its size.
ROUGHLY = 0.05
_ACROSS_SPIKES = 0.001  # where a step leaves a share of its own size, not its cube
# The tail past which the CRPS is left out, where y has a mean and where it has none.
_NEGLECTED_TAIL, _NEGLECTED_WILD_TAIL = 1e-7, 1e-4
_PANEL_EDGES = (-1.8, 0.0, 1.8)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some rows, whose response is continuous but for any masses on its limits.

    Arguments and results are in y's units. Arrays are rows by draws, unless they say otherwise.
    The side LOWER is the chance of y or less, and UPPER that of more than y.
    """

    rows: slice
    f: Floats  # on the working scale
    factor: Floats  # s(x) and the weight's share; of length 1 along an axis where it is constant
    outcome: Outcome
    # Where rows lack an input, each draw's f has a guess at it. This is the chunk before those.
    guessed: tuple["Chunk", Guesses] | None = field(default=None, kw_only=True)

    @property
    def noise(self) -> Noise:
        return self.outcome.noise

    @cached_property
    def mixtures(self) -> Mixtures:
        """Of f + factor · error."""
        precision = np.ascontiguousarray(1 / (self.factor * self.noise.spread))
        return Mixtures(self.noise.table, np.ascontiguousarray(self.f), precision)

    def row(self, i: int) -> Self:
        arrays: dict[str, Any] = {
            name: value[[i % len(value)]]
            for name, value in vars(self).items()
            if name in self.__dataclass_fields__ and isinstance(value, np.ndarray)
        }
        rows = slice(self.rows.start + i, self.rows.start + i + 1)
        return replace(self, rows=rows, guessed=None, **arrays)

    def guessing(
        self, guesses: Guesses, rng: np.random.Generator | None = None, donors: Floats | None = None
    ) -> Self:
        f, factor = guesses.mixed(self.outcome, self.f, self.factor, rng, donors)
        return replace(self, f=f, factor=factor, guessed=(self, guesses))

    def centres(self) -> Floats:
        """f, with any unknown input averaged out."""
        return self.f if self.guessed is None else self.guessed[1].centred(self.guessed[0].f)

    def means(self) -> Floats:
        """Each draw's mean response. See `Outcome.means` for where there is none."""
        if self.guessed is None:
            return self.outcome.means(self.f, self.factor)
        before, guesses = self.guessed
        return guesses.means(self.outcome, before.f, before.factor)

    def variances(self) -> Floats:
        """Around `means`. An unknown input's part is right in the average over the draws."""
        if self.guessed is None:
            return self._variances()
        return self._variances() + (replace(self, guessed=None).means() - self.means()) ** 2

    def sample(self, rng: np.random.Generator, samples: int) -> Floats:
        """New responses, as draws by samples by rows."""
        if self.guessed is None:
            return self._sample(rng, samples)
        before, guesses = self.guessed
        return np.hstack([before.guessing(guesses, rng)._sample(rng, 1) for _ in range(samples)])

    def _variances(self) -> Floats:
        return self.outcome.variances(self.f, self.factor)

    def _sample(self, rng: np.random.Generator, samples: int) -> Floats:
        rows, draws = self.f.shape
        return self.responses(self.noise.sample(rng, samples * rows).reshape(draws, samples, rows))

    def responses(self, errors: Floats) -> Floats:
        """Those with these errors, as draws by samples by rows. Rows may share their errors."""
        working = errors * self.factor.T[:, np.newaxis] + self.f.T[:, np.newaxis]
        return self.outcome.response.from_working(working)

    def draw_tails(self, y: Floats, side: int) -> Floats:
        """Each draw's chance on one side of each row's y."""
        residuals = ((self._working(y)[:, None] - self.f) / self.factor).T
        return self.noise.tails(residuals, side).T

    def tails(self, y: Floats, side: int) -> Floats:
        """The mean over the draws of `draw_tails`."""
        return self.mixtures.tails(self._working(y), side)

    def just_below(self, y: Floats) -> Floats:
        """Values whose tails count any mass at y as lying above them."""
        on_limit = np.isin(y, self.outcome.response.limits)
        return np.where(on_limit, np.nextafter(y, -np.inf), y)

    def quantiles(self, mass: float, side: int, tolerance: float) -> Floats:
        """The response with `mass` on one side of it. See `Mixtures.quantiles`."""
        return self.outcome.response.from_working(self._working_quantiles(mass, side, tolerance))

    def interval(self, tail: float, tolerance: float) -> tuple[Floats, Floats]:
        lower, upper = (self.quantiles(tail, side, tolerance) for side in (LOWER, UPPER))
        return lower, np.maximum(lower, upper)  # which rounding can swap at a level near 0

    def log_density(self, y: Floats, censored: Integers | None = None) -> Floats:
        """Draws by rows. It is the log of a chance on a limit, for a count and where censored."""
        response, result = self.outcome.response, self._log_exact(y)
        sides = response.sides(y, censored)
        for side, cut, at in (LOWER, sides < 0, y), (UPPER, sides > 0, self.just_below(y)):
            if cut.any():
                result[:, cut] = np.log(np.maximum(self.draw_tails(at, side)[cut].T, _TINY))
        (low, high), (least, most) = response.limits, response.working_limits
        beyond = (
            (y < low) | (y > high) | (y == low) & np.isinf(least) | (y == high) & np.isinf(most)
        )
        result[:, beyond if censored is None else beyond & (censored == 0)] = -np.inf
        return result

    def normal_scores(self, y: Floats, censored: Integers | None, uniform: Floats) -> Floats:
        """Randomised quantile residuals (Dunn and Smyth 1996): N(0, 1) if the model is right.

        Each of `uniform` places its row within the mass at y, or within what censoring hides.
        """
        below = self.just_below(y)
        before, after = self.tails(below, LOWER), self.tails(y, UPPER)
        if censored is not None:
            before, after = before * (censored >= 0), after * (censored <= 0)
        mass = np.maximum(1 - before - after, 0)
        lower, upper = before + uniform * mass, after + (1 - uniform) * mass
        return np.sign(upper - lower) * ndtri(np.maximum(np.minimum(lower, upper), _TINY))

    def crps(self, y: Floats) -> Floats:
        """The continuous ranked probability score of each row's y."""
        response = self.outcome.response
        low, high = (self._working_quantiles(0.2, side, ROUGHLY) for side in (LOWER, UPPER))
        centre, width = (low + high) / 2, np.maximum(high - low, np.spacing(np.abs(high))) / 2
        if response.is_plain:
            return self.mixtures.scores(y, centre, width)
        tail = _NEGLECTED_TAIL if self.outcome.has_mean else _NEGLECTED_WILD_TAIL
        ends = [self._working_quantiles(tail, side, ROUGHLY) for side in (LOWER, UPPER)]
        first, last = np.clip(ends, *response.working_limits)
        split = np.clip(self._working(y), first, last)
        upper_tail = partial(self.mixtures.tails, side=UPPER)
        with np.errstate(over="ignore", invalid="ignore"):
            inside = squared_tails(upper_tail, self._slope, [first, split, last], centre, width)
            return np.nan_to_num(inside + np.abs(y - response.from_working(split)), nan=np.inf)

    def _slope(self, z: Floats) -> Floats:
        """Of y along the working scale, within the limits."""
        response = self.outcome.response
        if response.link == "logit":
            return response.width / (2 + 2 * np.cosh(z))
        return np.exp(z) if response.link == "log" else 2 * z if response.link else np.ones(len(z))

    def _working(self, y: Floats) -> Floats:
        """Infinite where all the mass lies on one side: below the limits, and from the top on."""
        response = self.outcome.response
        if response.is_plain:
            return y
        low, high = response.limits
        inside = response.to_working(np.clip(y, low, high))
        return np.where(y < low, -np.inf, np.where(y >= high, np.inf, inside))

    def _working_quantiles(self, mass: float, side: int, tolerance: float) -> Floats:
        standard = self.noise.standard_quantiles(mass, side)
        near_tail = self.noise.near_tail(mass, side) if tolerance >= ROUGHLY else None
        if self.noise.has_spike:
            tolerance = min(tolerance, _ACROSS_SPIKES)
        return self.mixtures.quantiles(mass, side, standard, tolerance, near_tail)

    def _log_exact(self, y: Floats) -> Floats:
        """Draws by rows, for a y between its limits. Any other gives numbers of no meaning."""
        response, jacobian = self.outcome.response, np.zeros(1)
        if not response.is_plain:
            y = np.where(response.sides(y) == 0, y, response.from_working(np.ones(1)))
            y, jacobian = np.nan_to_num(response.to_working(y)), response.log_jacobian(y)
        residuals = (y[:, None] - self.f) / self.factor
        return self.noise.log_density(residuals.T) - np.log(self.factor.T) + jacobian


def residual_rng() -> np.random.Generator:
    """Fixed, so that residuals repeat. A common seed might be the one that made the user's data."""
    return np.random.default_rng(0x51DE_5C02E5)


def squared_tails(
    upper_tail: Callable[[Floats], Floats],
    slope: Callable[[Floats], Any],
    bounds: Sequence[Floats],
    centre: Floats,
    width: Floats,
) -> Floats:
    """∫ slope · the squared tail: the lower between the first two bounds, and then the upper.

    Gauss-Legendre panels lie along centre + width · sinh t, which reaches far tails in few steps.
    """
    first, split, last = np.arcsinh((np.array(bounds) - centre) / width)
    edges = np.sort([first, split, last, *(np.clip(t, first, last) for t in _PANEL_EDGES)], axis=0)
    total = np.zeros(len(centre))
    for start, stop in zip(edges, edges[1:], strict=False):
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            t = start + (stop - start) * (1 + node) / 2
            z = centre + width * np.sinh(t)
            miss = upper_tail(z) - (stop <= split)
            total += weight * (stop - start) / 2 * width * np.cosh(t) * slope(z) * miss**2
    return total
