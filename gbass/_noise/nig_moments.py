"""The normal inverse Gaussian distribution NIG(α, β, δ, μ) that has given moments.

With γ = √(α² - β²), its shape depends only on `zeta` = δγ and `rho` = β/α.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import finite, flag, known_keys, positive
from .._common.messages import warn
from .._common.types import Floats

_MOMENTS = ("mean", "variance", "skewness", "kurtosis")
_MISS = 1e-5
# Log δ, log γ and artanh(β/α), in the problem's own unit of length.
_STARTS = [(0, 0, 0), (1, 2, 0.5), (-1, -0.5, -0.5), (2, 0.5, -1.5), (-0.5, 1, 1.5)]
_LIMITS = np.array([25.0, 25.0, 5.0])


def triangle_point(zeta: Any, rho: Any) -> tuple[Any, Any]:
    """The asymmetry and the steepness."""
    steepness = 1 / np.sqrt(1 + zeta)
    return steepness * rho, steepness


def shape_of_moments(skewness: float, kurtosis: float) -> tuple[float, float]:
    """`zeta` and `rho`, for a kurtosis above 3 + 5/3 skewness²."""
    zeta = 3 / (kurtosis - 3 - 4 * skewness**2 / 3)
    return zeta, skewness * math.sqrt(zeta) / 3


@dataclass(frozen=True)
class _Nig:
    """With μ = 0. It holds γ, since α loses it to rounding when |β| is close."""

    delta: float
    beta: float
    gamma: float

    @property
    def alpha(self) -> float:
        return math.hypot(self.beta, self.gamma)

    @property
    def shape(self) -> tuple[float, float]:
        return self.delta * self.gamma, self.beta / self.alpha

    def moments(self) -> Floats:
        zeta, rho = self.shape
        variance = self.delta / self.gamma * (self.alpha / self.gamma) ** 2
        mean = self.delta * self.beta / self.gamma
        return np.array([mean, variance, 3 * rho / zeta**0.5, 3 + 3 * (1 + 4 * rho**2) / zeta])


@dataclass(frozen=True, eq=False)
class _Problem:
    wanted: Floats  # moments about μ = 0; NaN where they ask nothing of δ, β and α
    delta: float | None
    beta: float | None
    alpha: float | None

    @property
    def length(self) -> float:
        """A typical size of the variable, so that its units don't affect the search."""
        rate = self.alpha or abs(self.beta or 0)
        sizes = [self.wanted[1] ** 0.5, self.delta or 0, rate and 1 / rate, abs(self.wanted[0])]
        return next((float(size) for size in sizes if size > 0), 1.0)

    def candidate(self, x: Floats) -> _Nig:
        """Any x gives a valid distribution with the fixed parameters."""
        delta = self.delta or self.length * math.exp(x[0])
        if self.alpha is None:
            gamma = math.exp(x[1]) / self.length
            return _Nig(delta, gamma * math.sinh(x[2]) if self.beta is None else self.beta, gamma)
        beta = self.alpha * math.tanh(x[2]) if self.beta is None else self.beta
        return _Nig(delta, beta, math.sqrt(self.alpha - beta) * math.sqrt(self.alpha + beta))

    def errors(self, nig: _Nig) -> Floats:
        reached = nig.moments()
        errors = np.arcsinh(reached) - np.arcsinh(self.wanted)
        errors[0] = np.arcsinh((reached[0] - self.wanted[0]) / self.length)
        errors[1] = np.log(reached[1] / self.wanted[1])
        return np.where(np.isnan(self.wanted), 0, errors)

    def misses(self, nig: _Nig) -> bool:
        return bool(np.abs(self.errors(nig)).max() > _MISS)

    def solutions(self) -> list[_Nig]:
        """The best first. Those from other starting points follow, to show any ambiguity."""
        from scipy.optimize import least_squares

        _, variance, skewness, kurtosis = self.wanted
        all_free = self.delta is None and self.beta is None and self.alpha is None
        if all_free and variance > 0 and kurtosis > 3 + 5 * skewness**2 / 3:
            zeta, rho = shape_of_moments(skewness, kurtosis)
            alpha = math.sqrt(zeta / variance) / (1 - rho**2)
            gamma = alpha * math.sqrt(1 - rho**2)
            exact = _Nig(zeta / gamma, alpha * rho, gamma)
            if not self.misses(exact):
                return [exact]

        def errors(x: Floats) -> Floats:
            return self.errors(self.candidate(x))

        fits = [least_squares(errors, x, bounds=(-_LIMITS, _LIMITS), gtol=1e-12) for x in _STARTS]
        return [self.candidate(fit.x) for fit in sorted(fits, key=lambda fit: fit.cost)]


def nw_est_mom(
    data: Any = None,
    stats: Any = None,
    mu: float | None = None,
    delta: float | None = None,
    beta: float | None = None,
    alpha: float | None = None,
    triangle: bool = False,
) -> pd.Series:
    """Estimate a Normal-Wald (normal inverse Gaussian) distribution by the method of moments.

    Parameters
    ----------
    data : array-like, optional
        A sample, whose moments (with divisor n) take the place of `stats`.
    stats : sequence of four floats, or dict, optional
        The mean, variance, skewness and kurtosis, with None or NaN for one that is not given.
        The kurtosis of a Gaussian is 3.
    mu, delta, beta, alpha : float, optional
        Location, scale, skew and tail parameters to hold fixed, with δ > 0 and |β| < α.
    triangle : bool
        Return the position in the shape triangle instead of the parameters.

    Returns
    -------
    Series
        `mu`, `delta`, `beta` and `alpha`, or with `triangle`, `asymmetry` and `steepness`.
        A warning says if the moments can't be met (the kurtosis must exceed 3 + 5/3 skewness²),
        in which case this is the closest fit, or if they leave the result open.

    Examples
    --------
    >>> nw_est_mom(stats=(0, 1, 0, 6)).tolist()
    [0.0, 1.0, 0.0, 1.0]
    """
    triangle = flag(triangle, "triangle")
    given = _given_moments(stats) if data is None else _sample_moments(data)
    mu = None if mu is None else finite(mu, "mu")
    # A free μ meets the mean, whatever the other parameters are.
    wanted = given - [np.nan if mu is None else mu, 0, 0, 0]
    problem = _Problem(wanted, *_fixed_parameters(delta, beta, alpha))
    best, *others = problem.solutions()
    no_location = mu is None and np.isnan(given[0])
    if mu is None:
        mu = 0.0 if no_location else given[0] - best.moments()[0]

    if problem.misses(best):
        _warn_of_miss(given, best.moments() + [mu, 0, 0, 0])
    elif (no_location and not triangle) or any(
        _differ(best, other, triangle) for other in others if not problem.misses(other)
    ):
        warn(
            "Several distributions have these moments, and this is one of them. "
            "Give more of stats, or fix more of mu, delta, beta and alpha."
        )
    if triangle:
        return pd.Series(triangle_point(*best.shape), ["asymmetry", "steepness"])
    alpha = problem.alpha or best.alpha
    return pd.Series({"mu": mu, "delta": best.delta, "beta": best.beta, "alpha": alpha})


def _differ(first: _Nig, second: _Nig, only_shape: bool) -> bool:
    moved = np.subtract(triangle_point(*first.shape), triangle_point(*second.shape))
    stretched = 0 if only_shape else math.log(first.delta / second.delta)
    return max(*np.abs(moved), abs(stretched)) > 1e-3


def _warn_of_miss(given: Floats, reached: Floats) -> None:
    listed = ", ".join(
        f"{name} {got:.4g} (for {asked:.4g})"
        for name, asked, got in zip(_MOMENTS, given, reached, strict=True)
        if not np.isnan(asked)
    )
    too_light = given[3] <= 3 + 5 * np.nan_to_num(given[2]) ** 2 / 3
    cause = "its kurtosis must exceed 3 + 5/3 skewness²" if too_light else "too much is fixed"
    warn(f"No Normal-Wald distribution has these moments: {cause}. The closest has {listed}.")


def _fixed_parameters(
    delta: Any, beta: Any, alpha: Any
) -> tuple[float | None, float | None, float | None]:
    delta = None if delta is None else positive(delta, "delta")
    beta = None if beta is None else finite(beta, "beta")
    alpha = None if alpha is None else positive(alpha, "alpha")
    if alpha is not None and beta is not None and abs(beta) >= alpha:
        raise ValueError(f"alpha must exceed |beta|, but they are {alpha:g} and {beta:g}.")
    return delta, beta, alpha


def _given_moments(stats: Any) -> Floats:
    if stats is None:
        raise TypeError("nw_est_mom needs data, or stats=(mean, variance, skewness, kurtosis).")
    if isinstance(stats, pd.Series) and set(stats.index) <= set(_MOMENTS):
        stats = stats.to_dict()
    if isinstance(stats, dict):
        known_keys(stats, _MOMENTS, "stats")
        stats = [stats.get(name) for name in _MOMENTS]
    if np.shape(stats) != (4,):
        raise ValueError(
            "stats must be (mean, variance, skewness, kurtosis), with None for one that is not "
            f"given, not {stats!r}."
        )
    checks = (finite, positive, finite, finite)
    moments = np.array(
        [
            np.nan if pd.isna(value) else check(value, f"The {name} in stats")
            for name, check, value in zip(_MOMENTS, checks, stats, strict=True)
        ]
    )
    if np.isnan(moments).all():
        raise ValueError("stats must give at least one moment.")
    if moments[3] < 1:
        raise ValueError(
            f"A kurtosis is at least 1, not {moments[3]:g}. If that is an excess kurtosis, add 3."
        )
    return moments


def _sample_moments(data: Any) -> Floats:
    try:
        sample = np.squeeze(np.asarray(data, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise TypeError(f"data must hold only numbers: {error}") from None
    if sample.ndim != 1 or sample.size < 4:
        raise ValueError(f"data must be one column of 4 or more numbers, not {np.shape(data)}.")
    if not np.isfinite(sample).all():
        row = np.isfinite(sample).argmin()
        raise ValueError(f"data must be finite, but has {sample[row]} at position {row}.")
    if np.ptp(sample) == 0:
        raise ValueError("data is constant, so it has no skewness or kurtosis.")
    scores = (sample - sample.mean()) / sample.std()
    return np.array([sample.mean(), sample.var(), np.mean(scores**3), np.mean(scores**4)])
