"""The error √w (β v + √(c v) ζ) of each draw, with the latent variance v integrated out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from scipy import special

from .._common.types import Floats
from .interpolation import through_table
from .mixing_kernel import MixingKernel
from .mixtures import standard_quantiles, standard_tails
from .near_tail import NearTail
from .priors import Prior
from .tail_table import TailTable

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# Some densities have a pole at 0. Smaller standardised residuals count as this large.
_NEAR_ZERO = 1e-30
# Bessel functions of higher order overflow too often for the closed form to be the quick way.
_LARGEST_ORDER = 20
_BATCH = 1 << 16
_RARE_DROP = 25.0  # of v's log density from its peak: smaller v add no detail to the error's
_POWER_TAIL = 2.0**40  # typical errors, past which a tail is a pure power, or nothing
_REMEMBERED_QUANTILES = 32

Found = TypeVar("Found")

LOWER, UPPER = 1, -1  # the sides of a distribution, as the compiled code numbers them


@dataclass(frozen=True, eq=False)
class Noise:
    """The error distributions of K draws."""

    v_prior: Prior | None  # None for Gaussian errors, where v = 1
    scale: float
    w: Floats
    beta: Floats
    gamma: Floats | None = None  # Normal-Wald only: its square replaces the prior's `a`

    def take(self, draws: Any) -> "Noise":
        """The distributions of some draws, chosen by an array of indices or a slice."""
        gamma = None if self.gamma is None else self.gamma[draws]
        return replace(self, w=self.w[draws], beta=self.beta[draws], gamma=gamma)

    def has_moment(self, order: float) -> bool:
        return self._v_has_moment(order if self.beta.any() else order / 2)

    @property
    def has_mean(self) -> bool:
        return self.has_moment(1)

    @property
    def has_crps(self) -> bool:
        """Whether the squares of the tails have finite integrals."""
        return self.has_moment(0.5)

    @cached_property
    def has_spike(self) -> bool:
        """Whether the density's peak is sharper than Laplace's, as the horseshoe's pole is."""
        if self.v_prior is None:
            return False
        kernel = _kernel(self.v_prior, self.gamma)
        return kernel.power < 1 and not kernel.root_b.any()

    @cached_property
    def spread(self) -> Floats:
        """√(c w): each draw's error is this times z = skew · v + √v ζ."""
        return np.sqrt(self.scale) * np.sqrt(self.w)

    def bias(self) -> Floats:
        """√w β E[v]: 0 where β is, and otherwise infinite if E[v] is."""
        if not self.beta.any():
            return np.zeros_like(self.w)
        return np.sqrt(self.w) * self.beta * np.where(self.beta == 0, 0, self._moment(1))

    @cached_property
    def finite_bias(self) -> Floats | None:
        """`bias`, or None if there is none to add: it is 0 in every draw, or infinite in some."""
        return self.bias() if self.beta.any() and self.has_mean else None

    def variance(self) -> Floats:
        """w (c E[v] + β² Var[v]), or infinity."""
        mean = self._moment(1)
        if not (self.beta.any() and self._v_has_moment(1)):
            return self.w * self.scale * mean
        spread = np.where(self.beta == 0, 0, np.maximum(self._moment(2) - mean**2, 0))
        return self.w * (self.scale * mean + self.beta**2 * spread)

    @cached_property
    def median(self) -> Floats:
        if not self.beta.any():
            return np.zeros_like(self.w)
        return self.spread * self.standard_quantiles(0.5, LOWER)

    def log_growth(self, factor: Floats) -> Floats:
        """log E exp(factor · error), or infinity. Draws lie along the last axis of `factor`."""
        size = factor * self.spread
        rate = size * (self.beta / np.sqrt(self.scale) + size / 2)  # it is E exp(rate · v)
        if self.v_prior is None:
            return rate
        prior = _kernel(self.v_prior, self.gamma)
        room = prior.root_a**2 - 2 * rate
        if not (room > 0).any():
            return np.full(room.shape, np.inf)
        root_a, root_b = np.broadcast_arrays(np.sqrt(np.where(room > 0, room, 1)), prior.root_b)
        growth = replace(prior, root_a=root_a, root_b=root_b).log_integral() - prior.log_integral()
        return np.where(room > 0, growth + 2 * rate * root_b / (prior.root_a + root_a), np.inf)

    def sample(self, rng: np.random.Generator, columns: int) -> Floats:
        """Fresh errors, of shape (K, columns)."""
        size = (len(self.w), columns)
        v: Floats | float = 1.0
        if self.v_prior is not None:
            kernel = _kernel(self.v_prior, self.gamma)
            shared = self.gamma is None
            v = kernel.sample(rng, size[0] * columns if shared else columns).reshape(size)
        errors = np.sqrt(self.scale) * np.sqrt(v) * rng.standard_normal(size)
        return np.sqrt(self.w)[:, None] * (self.beta[:, None] * v + errors)

    def log_density(self, residuals: Floats) -> Floats:
        """The log density of residuals y - f, of shape (K, n)."""
        spread = self.spread[:, None]
        skew = (self.beta / np.sqrt(self.scale))[:, None]
        return self._log_standard_density(skew, residuals / spread) - np.log(spread)

    def tails(self, residuals: Floats, side: int) -> Floats:
        """The probability of an error on one side of each residual y - f, of shape (K, n)."""
        return standard_tails(self.table, residuals / self.spread[:, None], side)

    def standard_quantiles(self, mass: float, side: int) -> Floats:
        """Each draw's z with `mass` on one side of it."""
        found = self._remembered(standard_quantiles, mass, side)
        return found.repeat(len(self.w) // len(found))

    def near_tail(self, mass: float, side: int) -> NearTail | None:
        return self._remembered(NearTail.of, mass, side)

    def _remembered(self, find: Callable[..., Found], mass: float, side: int) -> Found:
        known, key = self._known_quantiles, (find, mass, side)
        found = known[key] if key in known else find(self.table, mass, side)
        if len(known) < _REMEMBERED_QUANTILES:
            known[key] = found
        return found

    @cached_property
    def _known_quantiles(self) -> dict[tuple[Any, float, int], Any]:
        return {}

    @cached_property
    def table(self) -> TailTable:
        """The distribution function of z: one for each draw, or one for all if they agree."""
        varies = np.ptp(self.beta) > 0 or (self.gamma is not None and np.ptp(self.gamma) > 0)
        shapes = self if varies else self.take(slice(1))
        skew = (shapes.beta / np.sqrt(self.scale))[:, None]
        least = typical = 1.0
        if self.v_prior is not None:
            least, typical = _kernel(self.v_prior, shapes.gamma).extent(_RARE_DROP)

        def log_density(part: slice, z: Floats) -> Floats:
            return shapes.take(part)._log_standard_density(skew[part], z)

        widest = _POWER_TAIL * (np.sqrt(typical) + np.abs(skew).max() * typical)
        return TailTable.of(log_density, len(skew), np.sqrt(least), widest)

    def _log_standard_density(self, skew: Floats, z: Floats) -> Floats:
        """The log density of z = skew · v + √v ζ."""
        prior = self.v_prior
        if prior is None:
            return -((z - skew) ** 2) / 2 - _LOG_ROOT_TWO_PI
        unbounded_gig = prior.type == "GIG" and not prior.lower_bound
        if unbounded_gig and prior.a == 0 and self.gamma is None and not skew.any():
            return _log_student(-prior.p, z / np.sqrt(prior.b)) - np.log(prior.b) / 2
        sizes = np.maximum(np.abs(skew), _NEAR_ZERO), np.maximum(np.abs(z), _NEAR_ZERO)
        if self.gamma is not None or (unbounded_gig and abs(prior.p) <= _LARGEST_ORDER):
            aligned = _in_batches(prior, self.gamma, *sizes)
        else:
            aligned = through_table(partial(_log_aligned_density, _kernel(prior)), *sizes)
        # The sign of z enters only through a factor exp(skew · z).
        return aligned + 2 * np.minimum(skew * z, 0)

    def _v_has_moment(self, order: float) -> bool:
        prior = self.v_prior
        if prior is None or self.gamma is not None:
            return True
        if prior.type == "GBP":
            return order < prior.b * prior.p
        return prior.a > 0 or order < -prior.p

    def _moment(self, order: int) -> Floats:
        """E[v^order], for each draw or as one entry for all."""
        if self.v_prior is None:
            return np.ones(1)
        if not self._v_has_moment(order):
            return np.full(1, np.inf)
        kernel = _kernel(self.v_prior, self.gamma)
        weighted = replace(kernel, power=kernel.power + order)
        with np.errstate(over="ignore"):
            return np.exp(weighted.log_integral() - kernel.log_integral())


def _kernel(prior: Prior, gamma: Floats | None = None) -> MixingKernel:
    """The density of v up to a constant: one kernel, or one for each gamma."""
    bound = prior.lower_bound or 0.0
    if prior.type == "GBP":
        zero = np.zeros(1)
        return MixingKernel(prior.a * prior.p, zero, zero, prior.p, prior.a + prior.b, bound)
    root_a = np.sqrt([prior.a]) if gamma is None else gamma
    return MixingKernel(prior.p, root_a, np.full(root_a.shape, np.sqrt(prior.b)), bound=bound)


def _log_student(half_df: float, ratio: Floats) -> Floats:
    """The log density of t / √df."""
    with np.errstate(over="ignore", divide="ignore"):
        growth = np.log1p(ratio**2)
    overflowed = np.isinf(growth)
    growth[overflowed] = 2 * np.log(np.abs(ratio[overflowed]))
    return -(half_df + 0.5) * growth - special.betaln(half_df, 0.5)


def _in_batches(prior: Prior, gamma: Floats | None, skew: Floats, z: Floats) -> Floats:
    """`_log_aligned_density` for a few draws at a time, so that its temporaries stay small."""
    result = np.empty_like(z)
    step = max(1, _BATCH // max(1, z.shape[1]))
    for start in range(0, len(z), step):
        rows = slice(start, start + step)
        kernel = _kernel(prior, None if gamma is None else gamma[rows, None])
        result[rows] = _log_aligned_density(kernel, skew[rows], z[rows])
    return result


def _log_aligned_density(prior: MixingKernel, skew: Floats, z: Floats) -> Floats:
    """The log density of z = skew · v + √v ζ, where skew and z are both positive."""
    root_a, root_b = np.broadcast_arrays(np.hypot(prior.root_a, skew), np.hypot(prior.root_b, z))
    posterior = replace(prior, power=prior.power - 0.5, root_a=root_a, root_b=root_b)
    # This is root_a root_b - (skew z + the prior's root_a root_b), free of cancellation.
    cross = skew * prior.root_b - z * prior.root_a
    excess = cross * (cross / (root_a * root_b + skew * z + prior.root_a * prior.root_b))
    return posterior.log_integral() - prior.log_integral() - excess - _LOG_ROOT_TWO_PI
