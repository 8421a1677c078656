"""The distribution of one input on its unit scale, and rules that integrate polynomials under it.

Textbook formulas for partial moments subtract nearly equal numbers in far tails, on narrow
ranges and for knots near an end. Here every moment comes from Gauss rules on the cells between
knots: exact for a flat density, and good to about 1e-11 for others.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from .._common.types import Floats

Density = Callable[[Floats], Floats]

_NODES = 10
_TOLERANCE = 1e-11  # on the mass of each cell, relative to that mass
_NEGLIGIBLE = 1e-250
_ROUNDS = 60
_SPLITS_PER_ROUND = 512  # bounds the work on a density too noisy to meet the tolerance
_DOUBLINGS = 200  # an unbounded tail is a power law, or nothing, after so many cells
_DOUBLINGS_PER_STEP = 4

GRID_POINTS = 101  # of an effect


class InfiniteVariance(ArithmeticError):
    pass


@dataclass(frozen=True, eq=False)
class Rule:
    """Probability weight[i] at the point base[i] + offset[i].

    The two parts stay apart so that distances to a nearby knot keep all their digits.
    """

    base: Floats
    offset: Floats
    weight: Floats

    def distances(self, origin: float) -> Floats:
        return self.base - origin + self.offset

    def mean(self) -> float:
        origin = self.base[self.weight.argmax()]
        return float(origin + (self.weight * self.distances(origin)).sum())

    def variance(self) -> float:
        return float((self.weight * self.distances(self.mean()) ** 2).sum())


@dataclass(frozen=True, eq=False)
class Marginal:
    """A density that is smooth between `edges`, plus point masses. It need not sum to 1."""

    edges: Floats = field(default_factory=lambda: np.empty(0))
    density: Density | None = None  # None is flat
    atoms: Floats = field(default_factory=lambda: np.empty(0))
    masses: Floats = field(default_factory=lambda: np.empty(0))
    bounded: tuple[bool, bool] = (True, True)

    def rule(self, knots: Floats | None = None, degree: int = 2) -> Rule:
        """A rule for functions that are polynomials of an even `degree` between `knots`."""
        rule = self._unscaled_rule(np.empty(0) if knots is None else knots, degree)
        return Rule(rule.base, rule.offset, rule.weight / rule.weight.sum())

    def mass(self) -> float:
        return float(self._unscaled_rule(np.empty(0), 2).weight.sum())

    def cell_masses(self, edges: Floats) -> Floats:
        """The density's mass between each two of these edges, which must include its own."""
        width = np.diff(edges)
        if self.density is None:
            return width
        nodes, weights = _gauss(_NODES)
        return self.density(edges[:-1, None] + np.outer(width, nodes)) @ weights * width

    def extent(self) -> tuple[float, float]:
        """The support, with an unbounded end cut at four standard deviations."""
        points, rule = np.concatenate([self.edges, self.atoms]), self.rule()
        reach = 4 * np.sqrt(rule.variance())
        return (
            points.min() if self.bounded[0] else rule.mean() - reach,
            points.max() if self.bounded[1] else rule.mean() + reach,
        )

    def _unscaled_rule(self, knots: Floats, degree: int) -> Rule:
        edges = self.edges
        if len(edges):
            edges = np.union1d(edges, knots[(knots > edges[0]) & (knots < edges[-1])])
        nodes, weights = _gauss(degree // 2 + (1 if self.density is None else _NODES - 1))
        base, width = edges[:-1], np.diff(edges)[:, None]
        offset, weight = width * nodes, width * weights
        if self.density is not None:
            weight *= self.density(base[:, None] + offset)
        return Rule(
            np.append(np.repeat(base, len(nodes)), self.atoms),
            np.append(offset, np.zeros(len(self.atoms))),
            np.append(weight, self.masses),
        )


@dataclass(frozen=True, eq=False)
class InputDistribution:
    observed: Marginal  # a categorical input has an atom at each level's code
    words: str
    gap_share: float = 0.0
    gap_code: float = np.nan  # what stands for a gap on the unit scale
    points: Floats | None = None  # where to give an effect, if not evenly over the extent
    is_default: bool = False
    column: Floats | None = None  # of the table that gave it, if one did

    def grid(self) -> Floats:
        """Where an effect is given. A gap comes last, if it has any probability."""
        points = self.points
        if points is None:
            points = np.unique(np.linspace(*self.observed.extent(), GRID_POINTS))
        return np.append(points, self.gap_code) if self.gap_share else points


def uniform(low: float, high: float) -> Marginal:
    if low == high:
        return Marginal(atoms=np.array([low]), masses=np.ones(1))
    return Marginal(edges=np.array([low, high]))


def continuous(
    log_density: Density, landmarks: Floats, low: float, high: float, offset: float = 0.0
) -> tuple[Marginal, float]:
    """The density cut to [low, high], and the log of the constant that it was divided by.

    `landmarks` are points around which its mass lies. Either end may be infinite. The density
    rounds its argument as if it added `offset` to it.
    """
    spread = float(np.ptp(landmarks))
    inner = np.concatenate([np.clip(landmarks, low, high), [low, high]])
    inner = inner[np.isfinite(inner)]
    hull = np.clip([landmarks.min(), landmarks.max()], low, high)
    peak = float(np.max(log_density(inner)))
    if not (np.isfinite(peak) and spread > 0):
        return Marginal(), 0.0

    def density(x: Floats) -> Floats:
        return np.exp(log_density(x) - peak)

    left = _tail(density, hull[0], -spread, low)
    right = _tail(density, hull[1], spread, high)
    edges = np.unique(np.concatenate([np.clip(landmarks, low, high), left.edges, right.edges]))
    marginal = Marginal(
        _refined(density, edges, abs(offset)),
        density,
        np.concatenate([left.atoms, right.atoms]),
        np.concatenate([left.masses, right.masses]),
        (bool(np.isfinite(low)), bool(np.isfinite(high))),
    )
    return marginal, peak


def _tail(density: Density, start: float, step: float, end: float) -> Marginal:
    """Cells of doubling width from `start` towards `end`, and an atom for what lies past them."""
    distance = step * 2.0 ** np.arange(_DOUBLINGS)
    edges = start + distance
    reached = np.abs(distance) >= abs(end - start)
    if reached.any():
        return Marginal(np.append(edges[~reached], end))
    # Many densities overflow far out, so stop as soon as nothing is left.
    for stop in range(_DOUBLINGS_PER_STEP, _DOUBLINGS + 1, _DOUBLINGS_PER_STEP):
        before, last = density(edges[stop - 2 : stop])
        if last * 8.0**stop < 1e-60:
            return Marginal(edges[:stop])
    # A density like |x|^-(3 + excess) leaves density |x|³ / excess of its second moment past x.
    excess = np.log2(before / last) - 3
    if excess < 1e-9:
        raise InfiniteVariance
    return Marginal(edges, None, edges[-1:], last * np.abs(distance[-1:]) / excess)


def _refined(density: Density, edges: Floats, offset: float) -> Floats:
    """Halve cells until two rules agree on each. Lobatto's sees the ends, so no jump hides."""
    (nodes, weights), (check_nodes, check_weights) = _gauss(_NODES), _lobatto(_NODES + 1)
    found, left, right = [edges], edges[:-1], edges[1:]
    for _ in range(_ROUNDS):
        width, middle = right - left, (left + right) / 2
        values = density(left[:, None] + np.outer(width, np.concatenate([nodes, check_nodes])))
        mass = values[:, :_NODES] @ weights * width
        error = np.abs(values[:, _NODES:] @ check_weights * width - mass)
        rounding = 4 * np.spacing(np.abs(middle) + offset) * np.ptp(values, axis=1)
        rough = error > _TOLERANCE * mass + rounding + _NEGLIGIBLE
        if not rough.any():
            break
        order = np.flatnonzero(rough)[np.argsort(-error[rough])]
        split, waiting = order[:_SPLITS_PER_ROUND], order[_SPLITS_PER_ROUND:][:_SPLITS_PER_ROUND]
        found.append(middle[split])
        left = np.concatenate([left[split], middle[split], left[waiting]])
        right = np.concatenate([middle[split], right[split], right[waiting]])
    return np.unique(np.concatenate(found))


@cache
def _gauss(size: int) -> tuple[Floats, Floats]:
    nodes, weights = legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


@cache
def _lobatto(size: int) -> tuple[Floats, Floats]:
    polynomial = legendre.Legendre.basis(size - 1)
    nodes = np.concatenate([[-1.0], polynomial.deriv().roots().real, [1.0]])
    return (nodes + 1) / 2, 1 / (size * (size - 1) * polynomial(nodes) ** 2)
