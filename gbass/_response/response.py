"""The way between y as observed and the working scale, on which f and the error add up."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from .._common.pickles import Lasting
from .._common.types import Floats, Integers

FAMILIES = ("gaussian", "binomial", "poisson", "negative-binomial")
TRANSFORMS = ("log", "sqrt", "logit")


@dataclass(frozen=True)
class Response(Lasting):
    """For "gaussian", y = from_working(f + error), whatever the error's likelihood.

    The other families have no error: from_working(f) is the chance in one trial, or the mean count
    for an exposure of 1.
    """

    family: str = "gaussian"
    transform: str | None = None  # only for "gaussian"
    # y's range, with what the transform implies. Where the working scale goes on beyond a limit,
    # all that lies there is a mass on the limit. Only for "gaussian".
    limits: tuple[float, float] = (-math.inf, math.inf)
    # How far beyond its usual ends a log or a logit becomes infinite, so that rows can lie on them.
    offsets: tuple[float, float] = (0.0, 0.0)
    labels: tuple[Any, Any] | None = None  # of a yes/no y: what 0 and 1 stand for

    @property
    def is_discrete(self) -> bool:
        return self.family != "gaussian"

    @property
    def is_plain(self) -> bool:
        """Whether y is f + error."""
        return not (self.is_discrete or self.transform or any(map(math.isfinite, self.limits)))

    @property
    def link(self) -> str | None:
        """The working scale: None, "log", "sqrt" or "logit"."""
        if self.is_discrete:
            return "logit" if self.family == "binomial" else "log"
        return self.transform

    @property
    def is_exponential(self) -> bool:
        """Whether adding to f only multiplies y - origin, and so its mean, as no limit is met."""
        return self.link == "log" and not np.isfinite(self.working_limits).any()

    @property
    def origin(self) -> float:
        """The transform is that of y - origin."""
        low = self.limits[0]
        if self.transform is None:
            return 0.0
        return (low if self.transform == "logit" else min(low, 0.0)) - self.offsets[0]

    @property
    def width(self) -> float:
        """The logit is that of (y - origin) / width."""
        return self.limits[1] + self.offsets[1] - self.origin if self.transform == "logit" else 1.0

    @property
    def working_limits(self) -> tuple[float, float]:
        """Infinite on a side that has no mass."""
        if self.is_discrete:
            return -math.inf, math.inf
        low, high = self.to_working(np.array(self.limits))
        return float(low), float(high)

    def to_working(self, y: Floats) -> Floats:
        """For y within its limits; under a family, for a chance or a mean count."""
        if self.link is None:
            return y
        with np.errstate(divide="ignore"):
            if self.link == "logit":
                return np.log(y - self.origin) - np.log(self._below_end(y))
            return np.log(y - self.origin) if self.link == "log" else np.sqrt(y - self.origin)

    def from_working(self, z: Floats) -> Floats:
        """Never decreasing, and within the limits. So it carries quantiles over, but not means."""
        if self.is_plain:
            return z
        with np.errstate(over="ignore"):
            if self.link == "logit":
                y = self.origin + self.width * expit(z)
            elif self.link == "log":
                y = self.origin + np.exp(z)
            else:
                y = z if self.link is None else self.origin + np.maximum(z, 0) ** 2
        if self.is_discrete:
            return y
        # Rounding must leave a mass on its limit exactly.
        (low, high), (least, most) = self.limits, self.working_limits
        return np.where(z <= least, low, np.where(z >= most, high, np.clip(y, low, high)))

    def log_jacobian(self, y: Floats) -> Floats:
        """The log of to_working's slope, for y strictly within its limits."""
        if self.transform is None:
            return np.zeros(np.shape(y))
        with np.errstate(divide="ignore"):
            log_distance = np.log(y - self.origin)
            if self.transform == "logit":
                return -log_distance - np.log(self._below_end(y) / self.width)
        return -log_distance if self.transform == "log" else -log_distance / 2 - math.log(2)

    def _below_end(self, y: Floats) -> Floats:
        """How far y is from where its logit is infinite, without rounding that to 0."""
        return 1 - y if self.is_discrete else self.limits[1] - y + self.offsets[1]

    def sides(self, y: Floats, censored: Integers | None = None) -> Integers:
        """1 where f + error is at least to_working(y), -1 where at most, and 0 where equal."""
        on_limit = (y >= self.limits[1]).astype(np.int64) - (y <= self.limits[0])
        return on_limit if censored is None else np.where(censored != 0, censored, on_limit)
