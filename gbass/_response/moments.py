"""The mean and the variance of y, where a transform or limits stand between it and f + error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr

from .._common.types import Floats
from .._noise.distribution import LOWER, UPPER, Noise
from .._noise.mixtures import standard_quantiles
from .response import Response

_VALUES_PER_BLOCK = 2**14  # so that a sum over the nodes stays in the cache
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_FAR = 1e100  # sds: stands for a limit that is infinite


@dataclass(frozen=True, eq=False)
class Moments:
    """Arrays are rows by draws. No row's result depends on another row, in any bit."""

    response: Response
    noise: Noise

    def exists(self, order: int, widest: Floats) -> bool:
        """Whether the mean (1) or the variance (2) is finite, where the factor is `widest`."""
        if np.isfinite(self.response.limits).all():
            return True
        if self.response.link == "log":
            return bool(np.isfinite(self.noise.log_growth(order * widest)).all())
        return self.noise.has_moment(order * (2 if self.response.link == "sqrt" else 1))

    def means(self, f: Floats, factor: Floats) -> Floats:
        with np.errstate(over="ignore"):
            if self.noise.v_prior is None and self.response.link != "logit":
                means = self._gaussian_means(f + factor * self.noise.bias(), factor)
            elif self._grows_freely:
                means = self.response.origin + self._power_of_exponential(1, f, factor)
            else:
                means = self._average(f, factor, lambda z, _: self._value(z))
        return np.clip(means, *self.response.limits, out=means)

    def variances(self, f: Floats, factor: Floats, means: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            if not self._grows_freely:
                return self._average(f, factor, lambda z, rows: (self._value(z) - means[rows]) ** 2)
            squares = self._power_of_exponential(2, f, factor)
            variances = np.maximum(squares - (means - self.response.origin) ** 2, 0)
        return np.where(np.isinf(squares), np.inf, variances)

    @property
    def _grows_freely(self) -> bool:
        """Whether y is an exponential with no upper limit, whose far tail no nodes could reach."""
        return self.response.link == "log" and self.response.limits[1] == math.inf

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return self.response.working_limits

    def _gaussian_means(self, centre: Floats, factor: Floats) -> Floats:
        """The masses on the limits, and the part between them, in closed form."""
        response, sd = self.response, factor * self.noise.spread
        if self._ends == (-math.inf, math.inf):
            return response.origin + np.exp(centre + sd**2 / 2)
        a, b = (
            (end - centre) / sd if math.isfinite(end) else np.float64(math.copysign(_FAR, end))
            for end in self._ends
        )
        below, above = ndtr(a), ndtr(-b)
        if response.link == "log":
            top = log_ndtr(b - sd) if math.isfinite(self._ends[1]) else 0.0
            inside = np.exp(centre + sd**2 / 2 + top) * -np.expm1(log_ndtr(a - sd) - top)
        else:
            at_a, at_b = (np.exp(-(one**2) / 2) / _ROOT_TWO_PI for one in (a, b))
            share = np.where(a > 0, ndtr(-a) - above, 1 - below - above)
            inside = centre * share + sd * (at_a - at_b)
            if response.link == "sqrt":
                edges = (centre + sd * a) * at_a - (centre + sd * b) * at_b
                inside = centre * inside + sd * (sd * share + edges)
        for limit, mass in zip(response.limits, (below, above), strict=True):
            if math.isfinite(limit):
                inside += (limit - response.origin) * mass
        return response.origin + inside

    def _power_of_exponential(self, order: int, f: Floats, factor: Floats) -> Floats:
        """E (y - origin)^order: that of the exponential, and what the lower limit adds."""
        free, least = np.exp(order * f + self.noise.log_growth(order * factor)), self._ends[0]
        if least == -math.inf:
            return free
        floor = math.exp(order * least)
        return free + self._average(f, factor, lambda z, _: (floor - np.exp(order * z)).clip(0))

    def _value(self, z: Floats) -> Floats:
        """`Response.from_working` but for its rounding on the limits, quickly and in place."""
        response = self.response
        if self._ends != (-math.inf, math.inf):
            np.clip(z, *self._ends, out=z)
        if response.link == "logit":
            return response.origin + response.width / (1 + np.exp(-z))
        if response.link is None:
            return z
        return response.origin + (np.exp(z) if response.link == "log" else z * z)

    def _average(self, f: Floats, factor: Floats, of: Callable[[Floats, slice], Floats]) -> Floats:
        """The mean over the error of a function of f + factor · error, and of their rows."""
        total, step = np.zeros(f.shape), max(_VALUES_PER_BLOCK // f.shape[1], 1)
        for first in range(0, len(f), step):
            rows = slice(first, first + step)
            own = factor if len(factor) == 1 else factor[rows]
            for error, weight in zip(*self._nodes, strict=True):
                total[rows] += weight * of(f[rows] + own * error, rows)
        return total

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        """The trapezoid rule over the error's normal score: errors (nodes by draws), and weights.

        It converges geometrically where y is smooth. A limit's corner leaves up to 0.4% of the
        error's size in one draw, of either sign, which the average over draws cancels.
        """
        noise = self.noise
        smooth = noise.v_prior is None and self._ends == (-math.inf, math.inf)
        step = 0.5 if smooth else 1 / 3 if noise.has_moment(2) else 1 / 6
        last = round((5.5 if self.response.link in ("log", "logit") else 7) / step)
        scores = step * np.arange(-last, last + 1)
        weights = np.exp(-(scores**2) / 2)
        if noise.v_prior is None:
            return noise.bias() + scores[:, None] * noise.spread, weights / weights.sum()
        tails = ((ndtr(-abs(score)), LOWER if score < 0 else UPPER) for score in scores)
        standard = np.array([standard_quantiles(noise.table, *tail) for tail in tails])
        return standard * noise.spread, weights / weights.sum()
