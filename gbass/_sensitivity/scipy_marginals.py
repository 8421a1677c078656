"""Frozen SciPy distributions, in the user's units, as distributions on an input's unit scale."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._common.types import Floats
from .._data.space import Input
from .marginals import InfiniteVariance, Marginal, continuous

_PROBABILITIES = (0.001, 0.02, 0.2, 0.5, 0.8, 0.98, 0.999)
# A density may be infinite at an end of its support. So much of the spread there becomes an atom.
_END_GAP = 1e-8
_MASS_TOLERANCE = 1e-6
_MAX_ATOMS = 2**20


def is_scipy_distribution(value: Any) -> bool:
    has_density = hasattr(value, "logpdf") or hasattr(value, "logpmf")
    return has_density and all(hasattr(value, name) for name in ("support", "ppf", "cdf", "sf"))


def scipy_marginal(dist: Any, one: Input, low: float, high: float, where: str) -> Marginal:
    """`dist` cut to [low, high], which are on the unit scale."""
    if one.kind != "number":
        raise TypeError(f"{where} can't come from SciPy, as the input holds {one.kind}s.")
    with _quietly():
        support = one.to_scaled(_support(dist, where))
        is_whole = low <= support[0] and support[1] <= high
        if is_whole and np.isinf(support).any() and not np.isfinite(dist.var()):
            raise InfiniteVariance
        low, high = max(low, support[0]), min(high, support[1])
        build = _discrete if hasattr(getattr(dist, "dist", dist), "logpmf") else _continuous
        return build(dist, one, low, high, where) if low <= high else Marginal()


def _quietly() -> np.errstate:
    """SciPy's formulas overflow, harmlessly, in the far tails."""
    return np.errstate(all="ignore")


def _support(dist: Any, where: str) -> Floats:
    try:
        support = np.array(dist.support(), dtype=float)
    except TypeError:
        raise TypeError(f"{where} needs its shapes, as in scipy.stats.beta(2, 5).") from None
    if support.shape != (2,):
        raise ValueError(f"{where} must be one distribution, not an array of them.")
    if np.isnan(support).any():
        raise ValueError(f"{where} has parameters that SciPy does not allow.")
    return support


def _continuous(dist: Any, one: Input, low: float, high: float, where: str) -> Marginal:
    def log_density(scaled: Floats) -> Floats:
        with _quietly():
            values = dist.logpdf(one.from_scaled(scaled)) + math.log(one.width)
        return np.where(np.isfinite(values), values, -np.inf)

    def probability(start: float, stop: float) -> float:
        ends = one.from_scaled([start, stop])
        below, above = dist.cdf(ends), dist.sf(ends)
        return float(below[1] - below[0] if below[1] < above[0] else above[0] - above[1])

    if low == high:
        return Marginal()
    landmarks = one.to_scaled(dist.ppf(_PROBABILITIES))
    support = one.to_scaled(np.array(dist.support(), dtype=float))
    gap = _END_GAP * min(np.ptp(landmarks), high - low, 1)
    start, stop = low + gap * (low == support[0]), high - gap * (high == support[1])
    marginal, log_scale = continuous(log_density, landmarks, start, stop, abs(one.low) / one.width)
    scale = math.exp(log_scale)
    if not abs(marginal.mass() * scale - probability(start, stop)) <= _MASS_TOLERANCE:
        raise ValueError(
            f"{where} can't be integrated accurately on this input's scale: its density is too "
            "narrow or too rough. Try a smoother distribution, or a mixture of normals."
        )
    # The cdf must see the true ends, not ones that rounding has moved inside them.
    ends = [((low + start) / 2, -math.inf, start), ((stop + high) / 2, stop, math.inf)]
    ends = [end for end, cut in zip(ends, (start > low, stop < high), strict=True) if cut]
    masses = [np.exp(np.log(max(probability(a, b), 0)) - log_scale) for _, a, b in ends]
    return replace(
        marginal,
        atoms=np.append(marginal.atoms, [middle for middle, _, _ in ends]),
        masses=np.append(marginal.masses, masses),
    )


def _discrete(dist: Any, one: Input, low: float, high: float, where: str) -> Marginal:
    family = getattr(dist, "dist", dist)
    if hasattr(family, "xk"):  # made by rv_discrete(values=...)
        values, masses = family.xk + (dist.support()[0] - family.xk[0]), family.pk
    else:
        # SciPy gives no mass to k + loc unless subtracting loc rounds to a whole number again.
        unshifted, loc = _without_loc(dist)
        start, stop = one.from_scaled([low, high]) - loc
        values, masses = _lattice(unshifted, start, stop, where)
        values = values + loc
    atoms = one.to_scaled(values)
    rounding = 4 * np.spacing(np.maximum(np.abs(values), max(abs(one.low), 1))) / one.width
    kept = (atoms >= low - rounding) & (atoms <= high + rounding) & (masses > 0)
    return Marginal(atoms=atoms[kept], masses=masses[kept])


def _without_loc(dist: Any) -> tuple[Any, float]:
    if not hasattr(dist, "dist"):  # not frozen
        return dist, 0.0
    shapes, keywords = dist.dist.numargs, dict(dist.kwds)
    loc = dist.args[shapes] if len(dist.args) > shapes else keywords.pop("loc", 0)
    return dist.dist(*dist.args[:shapes], **keywords), float(loc)


def _lattice(dist: Any, low: float, high: float, where: str) -> tuple[Floats, Floats]:
    """The values that matter in and just around [low, high], and their relative probabilities."""
    median = float(dist.ppf(0.5))
    centre = median + np.round(np.clip(median, low, high) - median)
    reach = 64
    while reach <= _MAX_ATOMS:
        steps = np.arange(-reach, reach + 1.0)
        values = centre + steps
        log_mass = np.where((values > low - 1) & (values < high + 1), dist.logpmf(values), -np.inf)
        masses = np.exp(log_mass - log_mass.max())
        if not (masses * np.abs(steps) ** 3)[[0, -1]].max() > 1e-16:
            return values, masses
        reach *= 4
    raise ValueError(
        f"{where} spreads over more than {_MAX_ATOMS:,} values. Use a continuous distribution, "
        "or cut it with dict(dist=..., trunc=(low, high))."
    )
