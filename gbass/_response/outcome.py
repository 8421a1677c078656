"""How each draw makes a response from f and the error. All else asks this, and builds none."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._basis.splines import Splines
from .._common.types import Floats, Integers
from .._noise.distribution import Noise
from .moments import Moments
from .response import Response


@dataclass(frozen=True, eq=False)
class NoiseScale:
    """K draws of s(x), which multiplies the whole error at x."""

    log_scale: Splines
    limits: Floats  # (K, 2), of log s

    def take(self, draws: Integers) -> "NoiseScale":
        return NoiseScale(self.log_scale.take(draws), self.limits[draws])

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by rows."""
        values = self.log_scale.evaluate(scaled)
        return np.exp(np.clip(values, self.limits[:, :1], self.limits[:, 1:], out=values))


@dataclass(frozen=True, eq=False)
class Outcome:
    """Under draw k, y is `response.from_working(f + factor · error)`, or a count whose link is f.

    Arrays are rows by draws, and a factor has length 1 along an axis where it is constant.
    Counts are those of one trial, or of an exposure of 1, unless a `size` is given.
    """

    response: Response
    noise: Noise
    scale: NoiseScale | None
    dispersion: Floats | None  # of the negative binomial
    # Whether y has each, under every draw of the fit. So a few draws agree with them all.
    has_mean: bool
    has_variance: bool
    # The factors in the error of a row that is given no weight: for its mean, and for its spread.
    mean_scale: float = 1
    spread_scale: float = 1

    @classmethod
    def of(
        cls,
        response: Response,
        noise: Noise,
        scale: NoiseScale | None = None,
        dispersion: Floats | None = None,
        weight_scale: float = 1.0,
    ) -> "Outcome":
        """`weight_scale` is the largest factor that a weight puts in a training row's error."""
        widest = weight_scale * (np.ones(1) if scale is None else np.exp(scale.limits[:, 1]))
        moments = Moments(response, noise)
        exist = (response.is_discrete or moments.exists(order, widest) for order in (1, 2))
        return cls(response, noise, scale, dispersion, *exist)

    def take(self, draws: Integers) -> "Outcome":
        scale = None if self.scale is None else self.scale.take(draws)
        dispersion = None if self.dispersion is None else self.dispersion[draws]
        return replace(self, noise=self.noise.take(draws), scale=scale, dispersion=dispersion)

    @property
    def bias(self) -> Floats | None:
        """The mean of y - f where s is 1, if y is f + error and that mean is finite and not 0."""
        bias = self.noise.finite_bias
        return None if bias is None else self.mean_scale * bias

    def factor(self, scaled: Floats) -> Floats:
        """s(x) times `spread_scale`, at rows on the unit scale."""
        if self.scale is None:
            return np.full((1, 1), float(self.spread_scale))
        return np.multiply(self.scale.evaluate(scaled).T, self.spread_scale, order="C")

    def means(self, f: Floats, factor: Floats) -> Floats:
        """The mean of y. Where it has none: its median, but f itself if y is f + error."""
        if self.response.is_discrete:
            return self.response.from_working(f)
        if self.response.is_plain:
            return f if (bias := self.bias) is None else f + factor * (bias / self.spread_scale)
        if self.has_mean:
            return self._moments.means(f, factor)
        return self.response.from_working(f + factor * self.noise.median)

    def variances(self, f: Floats, factor: Floats, size: Floats | float = 1) -> Floats:
        if not self.has_variance:
            return np.full(f.shape, np.inf)
        if self.response.is_plain:
            return np.broadcast_to(factor**2 * self.noise.variance(), f.shape)
        means = size * self.means(f, factor)
        if not self.response.is_discrete:
            return self._moments.variances(f, factor, means)
        if self.response.family == "binomial":
            return means * self.means(-f, factor)
        return means if self.dispersion is None else means + means**2 / self.dispersion

    @cached_property
    def _moments(self) -> Moments:
        return Moments(self.response, self.noise)
