"""Integrals of, and draws from, the function of v behind every error distribution."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._common.types import Floats
from .variates import rgig2

_LOG_RANGE = 1500.0  # of v. Past it the kernel is a pure power, or nothing.
_NEGLIGIBLE_DROP = 36.0  # of the log kernel from its peak
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_BATCH = 4096
_LOG_LARGEST_DRAW = 690.0


@dataclass(frozen=True, eq=False)
class MixingKernel:
    """v^(power-1) exp(-(root_a √v - root_b / √v)² / 2) (1 + v^bend)^(-decay), for v ≥ bound.

    A GIG density has decay = 0, and a GBP density root_a = root_b = 0. The form survives
    multiplying by a power of v or by the normal likelihood of a residual, and is log-concave
    in u = log v. The square makes it e^(root_a root_b) times the usual GIG kernel, which keeps
    its integral in range. `root_a` and `root_b` are arrays of one shape, an entry per kernel.
    """

    power: float
    root_a: Floats
    root_b: Floats
    bend: float = 1.0
    decay: float = 0.0
    bound: float = 0.0

    def log_integral(self) -> Floats:
        """In closed form where there is one that does not overflow, else by quadrature."""
        with np.errstate(all="ignore"):
            result = self._log_closed_form()
            pending = np.flatnonzero(~np.isfinite(result))
            for start in range(0, pending.size, _BATCH):
                batch = pending[start : start + _BATCH]
                result.flat[batch] = self._columns(batch)._log_quadrature()[:, 0]
        return result

    def sample(self, rng: np.random.Generator, columns: int) -> Floats:
        """Draws of v, a row for each kernel."""
        kernels = self._columns(np.arange(self.root_a.size))
        size = (self.root_a.size, columns)
        if self.bound == 0 and self.decay == 0:
            v = rgig2(self.power, kernels.root_a**2, kernels.root_b**2, size=size, rng=rng)
            return np.minimum(v, np.exp(_LOG_LARGEST_DRAW))
        if self.bound == 0 and not (self.root_a.any() or self.root_b.any()):
            shape = self.power / self.bend  # v^bend is a ratio of gamma variates
            u = (
                _log_gamma(rng, shape, size) - _log_gamma(rng, self.decay - shape, size)
            ) / self.bend
        else:
            with np.errstate(all="ignore"):
                u = kernels._sample_log(rng, columns)
        return np.exp(np.minimum(u, _LOG_LARGEST_DRAW))

    def extent(self, drop: float) -> tuple[float, float]:
        """Over all kernels: the least v within `drop` of a log peak, and the v of the last peak."""
        kernels = self._columns(np.arange(self.root_a.size))
        with np.errstate(all="ignore"):
            return np.exp(kernels._span(drop)[1].min()), np.exp(kernels._mode().max())

    def _log_closed_form(self) -> Floats:
        """NaN where there is none."""
        if self.bound > 0:
            return np.full(self.root_a.shape, np.nan)
        if self.decay > 0:
            shape = self.power / self.bend
            beta = special.betaln(shape, self.decay - shape) - np.log(self.bend)
            return np.where((self.root_a == 0) & (self.root_b == 0), beta, np.nan)
        order = abs(self.power)
        omega = self.root_a * self.root_b
        result = self.power * np.log(self.root_b / self.root_a) + np.log(2 * _kve(order, omega))
        limit = omega == 0  # a gamma or an inverse gamma
        root = (self.root_a if self.power > 0 else self.root_b)[limit]
        result[limit] = special.gammaln(order) - order * (2 * np.log(root) - np.log(2))
        return result

    def _columns(self, entries: Any) -> "MixingKernel":
        """Some of the kernels, as a column. The methods below work on those."""
        root_a, root_b = self.root_a.flat[entries], self.root_b.flat[entries]
        return replace(self, root_a=root_a[:, None], root_b=root_b[:, None])

    def _walls(self, u: Floats) -> tuple[Floats, Floats]:
        return np.exp(np.log(self.root_a) + u / 2), np.exp(np.log(self.root_b) - u / 2)

    def _log(self, u: Floats) -> Floats:
        """The log density of u, up to a constant."""
        right, left = self._walls(u)
        result = self.power * u - (right - left) ** 2 / 2
        return result - self.decay * np.logaddexp(0, self.bend * u) if self.decay else result

    def _slope(self, u: Floats) -> Floats:
        right, left = self._walls(u)
        bending = self.decay * self.bend * special.expit(self.bend * u)
        return self.power - (right - left) * (right + left) / 2 - bending

    @property
    def _lowest(self) -> float:
        return np.log(self.bound) if self.bound > 0 else -_LOG_RANGE

    def _mode(self) -> Floats:
        low = np.full(self.root_a.shape, self._lowest)
        step = _LOG_RANGE - self._lowest
        for _ in range(62):
            step /= 2
            low += step * (self._slope(low + step) > 0)
        return low

    def _span(self, drop: float) -> tuple[Floats, Floats, Floats]:
        """The peak, and the u just past where the log kernel has dropped from it on each side."""
        mode = self._mode()
        peak = self._log(mode)
        sides = np.array([-1.0, 1.0])
        log_distance = np.full((len(mode), 2), np.log(2 * _LOG_RANGE))
        step = 48.0
        for _ in range(11):
            step /= 2
            nearer = mode + sides * np.exp(log_distance - step)
            log_distance -= step * (self._log(nearer) < peak - drop)
        ends = np.clip(mode + sides * np.exp(log_distance), self._lowest, _LOG_RANGE)
        return peak, ends[:, :1], ends[:, 1:]

    def _tail(self, end: Floats, peak: Floats, side: int) -> tuple[Floats, Floats]:
        """The mass under the tangent beyond `end`, over the peak, and the tangent's slope."""
        slope = self._slope(end)
        mass = np.exp(self._log(end) - peak) / np.abs(slope)
        at_bound = (end == self._lowest) & (self.bound > 0)
        return np.where((side * slope < 0) & ~at_bound, mass, 0), slope

    def _log_quadrature(self) -> Floats:
        """Gauss-Legendre panels, narrow enough for a knee anywhere along a long plateau."""
        peak, low, high = self._span(_NEGLIGIBLE_DROP)
        panels = int(np.clip(np.nanmax(high - low, initial=0) * max(self.bend, 1) / 2, 6, 4000))
        width = (high - low) / panels
        total = self._tail(low, peak, -1)[0] + self._tail(high, peak, 1)[0]
        for panel in range(panels):
            u = low + width * (panel + (1 + _NODES) / 2)
            # Rounding can lift a very steep kernel above its own peak.
            heights = np.exp(np.minimum(self._log(u) - peak, 0))
            total += width / 2 * (heights @ _WEIGHTS)[:, None]
        return peak + np.log(np.maximum(total, np.finfo(float).tiny))

    def _sample_log(self, rng: np.random.Generator, columns: int) -> Floats:
        """Rejection from a flat top with two exponential tails, which accepts about half."""
        peak, low, high = self._span(1.0)
        low_mass, low_slope = self._tail(low, peak, -1)
        high_mass, high_slope = self._tail(high, peak, 1)
        envelopes = np.hstack(
            [peak, low, high, low_mass, high_mass, low_slope, high_slope]
            + [self._log(low), self._log(high)]
        )
        draws = np.empty(len(peak) * columns)
        for start in range(0, draws.size, 16 * _BATCH):
            pending = np.arange(start, min(start + 16 * _BATCH, draws.size))
            while pending.size:
                rows = pending // columns
                u, log_envelope = _propose(rng, *envelopes[rows].T)
                gap = log_envelope - self._columns(rows)._log(u[:, None])[:, 0]
                draws[pending] = u
                below_bound = (u < self._lowest) & (self.bound > 0)
                pending = pending[(gap > rng.standard_exponential(u.size)) | below_bound]
        return draws.reshape(len(peak), columns)


def _propose(rng: np.random.Generator, *envelope: Floats) -> tuple[Floats, Floats]:
    """A draw from each envelope, and the envelope's log height there."""
    peak, low, high, low_mass, high_mass, low_slope, high_slope, low_log, high_log = envelope
    u = low - low_mass + rng.random(low.size) * (low_mass + high - low + high_mass)
    fall = rng.standard_exponential(low.size)
    tails = [u < low, u > high]
    return (
        np.select(tails, [low - fall / low_slope, high - fall / high_slope], u),
        np.select(tails, [low_log - fall, high_log - fall], peak),
    )


def _log_gamma(rng: np.random.Generator, shape: float, size: tuple[int, int]) -> Floats:
    """Logs of gamma variates, which with a small shape would themselves underflow."""
    return np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape


def _kve(order: float, x: Floats) -> Floats:
    """e^x K_order(x). Orders 1/2 and 1 are those of the Laplace and Normal-Wald likelihoods."""
    if order == 0.5:
        return np.sqrt(np.pi / 2 / x)
    if order == 1:
        return special.k1e(x)
    result = special.kve(order, x)
    far = x > 1e8  # kve gives up not far beyond
    result[far] = np.sqrt(np.pi / 2 / x[far]) * np.exp((4 * order**2 - 1) / (8 * x[far]))
    return result
