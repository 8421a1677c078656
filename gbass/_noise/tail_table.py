"""Distribution functions of standardised errors, tabulated by integrating their densities.

The cells lie evenly within each doubling of 1 + |z| / unit, so the bits of that number give the
cell, and a few thousand cells reach from a pole at 0 to the end of a power tail. Each holds a
cubic: of the distribution function in the body, and of the log of the smaller tail outside it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._common.limits import require_memory
from .._common.types import Floats, Integers

# The log densities of a slice of the shapes, at points of shape (shapes, n).
LogDensity: TypeAlias = Callable[[slice, Floats], Floats]

_SMALLEST_UNIT = 1e-25
_BODY = np.log(1e-3)  # the least log tail in the body
_UNDERFLOW = -750.0
_LOG_FLOOR = -1e4  # keeps differences of log densities exact enough
_POINTS_PER_BATCH = 2**19
# Bits of a cell's place in its doubling, and the mass of a cell that calls for one more.
_ONE_SHAPE, _MANY_SHAPES = (7, 0.004), (4, 0.04)
_MOST_BITS = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True, eq=False)
class TailTable:
    """One distribution function for each of S shapes, as `mixtures.pyx` reads them."""

    unit: float
    bits: int
    cubics: Floats  # (cells, S, 4), in the distance from a cell's inner edge, in units
    lower_cells: Integers  # (S,): how many lie below the body
    ends: Floats  # (S, 2, 2): on each side, the log tail past the cells, and its power of z

    @classmethod
    def of(cls, log_density: LogDensity, shapes: int, finest: float, widest: float) -> "TailTable":
        """The densities are smooth over lengths of `finest`, and powers of z past `widest`."""
        unit = max(finest, _SMALLEST_UNIT)
        doublings = _doublings(log_density, shapes, unit, widest)
        bits, heaviest = _ONE_SHAPE if shapes == 1 else _MANY_SHAPES
        while True:
            table, mass = cls._tabulated(log_density, shapes, unit, doublings, bits, finest < unit)
            if mass <= heaviest or bits == _MOST_BITS:
                return table
            bits = min(bits + int(np.ceil(np.log2(mass / heaviest))), _MOST_BITS)

    @classmethod
    def _tabulated(
        cls,
        log_density: LogDensity,
        shapes: int,
        unit: float,
        doublings: int,
        bits: int,
        pole: bool,
    ) -> tuple["TailTable", float]:
        """Also the greatest mass of a cell, other than the two beside 0."""
        edges = _edges(doublings, bits)
        cells = len(edges) - 1
        require_memory(
            32 * shapes * cells, "The errors' distributions", "Keep fewer draws, with `thin`."
        )
        cubics, ends = np.empty((cells, shapes, 4)), np.empty((shapes, 2, 2))
        lower_cells, heaviest = np.empty(shapes, np.int64), 0.0
        step = max(_POINTS_PER_BATCH // (len(_NODES) * cells), 1)
        for first in range(0, shapes, step):
            part = slice(first, min(first + step, shapes))
            heights, masses, powers = _integrate(log_density, part, unit, edges, pole)
            ordinary = np.delete(masses, [0, cells // 2, cells // 2 + 1, -1], axis=1)
            heaviest = max(heaviest, np.exp(ordinary.max()))
            cubics[:, part], lower_cells[part] = _cubics(edges, heights, masses)
            ends[part] = np.stack([masses[:, [0, -1]], powers], axis=2)
        return cls(unit, bits, cubics, lower_cells, ends), heaviest


def _edges(doublings: int, bits: int) -> Floats:
    """The cells' edges in units, rising through 0."""
    starts = np.outer(2.0 ** np.arange(doublings), 1 + np.arange(2**bits) / 2**bits)
    positive = np.append(starts, 2.0**doublings) - 1
    return np.concatenate([-positive[:0:-1], positive])


def _doublings(log_density: LogDensity, shapes: int, unit: float, widest: float) -> int:
    """How many reach to `widest`, or to where every density has fallen out of a float's range."""
    most = int(np.log2(widest / unit)) + 1
    z = np.tile(unit * _edges(most, 0), (shapes, 1))
    heights = log_density(slice(None), z) + np.log(np.abs(z) + unit)
    # A narrow peak may lie between two edges that both underflow.
    held = (heights > _UNDERFLOW) | (heights == heights.max(axis=1, keepdims=True))
    return min(int(np.abs(np.flatnonzero(held.any(axis=0)) - most).max()) + 1, most)


def _integrate(
    log_density: LogDensity, part: slice, unit: float, edges: Floats, pole: bool
) -> tuple[Floats, Floats, Floats]:
    """Logs of the density at the edges and of the mass between and past them; the tails' powers."""

    def height(points: Floats) -> Floats:
        values = log_density(part, unit * points.reshape(len(points), -1)) + np.log(unit)
        return np.maximum(values, _LOG_FLOOR).reshape(points.shape)

    heights = height(np.tile(edges, (part.stop - part.start, 1)))
    rise, widths = np.diff(heights), np.diff(edges)
    # Gauss-Legendre nodes, drawn towards the higher edge so that a steep fall becomes a cubic.
    tilt = np.maximum(np.abs(rise) / 4, 1e-9)[..., None]
    share = -np.expm1(-tilt)
    depth = -np.log1p(-share * (1 + _NODES) / 2) / tilt
    places = np.where(rise[..., None] > 0, 1 - depth, depth)
    terms = height(edges[:-1, None] + widths[:, None] * places) + tilt * depth
    top = terms.max(axis=2)
    sums = (np.exp(terms - top[..., None]) * share / tilt) @ (_WEIGHTS / 2)
    fall = (heights[:, [1, -2]] - heights[:, [0, -1]]) / np.log(edges[0] / edges[1])
    powers = np.maximum(fall - 1, 1e-9)
    past = heights[:, [0, -1]] + np.log(edges[-1] / powers)
    masses = np.hstack([past[:, :1], top + np.log(sums * widths), past[:, 1:]])
    if pole:  # what the quadrature misses lies too near 0 for any cell
        beside_zero = slice(len(edges) // 2, len(edges) // 2 + 2)
        missed = np.maximum(1 - np.exp(masses).sum(axis=1, keepdims=True), 0)
        masses[:, beside_zero] = np.log(np.exp(masses[:, beside_zero]) + missed / 2)
    total = np.log(np.exp(masses).sum(axis=1, keepdims=True))
    return heights - total, masses - total, powers


def _cubics(edges: Floats, heights: Floats, masses: Floats) -> tuple[Floats, Integers]:
    """Each cell's cubic through the values and slopes at its edges, and `lower_cells`."""
    below = np.logaddexp.accumulate(masses[:, :-1], axis=1)
    above = np.logaddexp.accumulate(masses[:, :0:-1], axis=1)[:, ::-1]
    cells = np.arange(len(edges) - 1)
    low, high = below[:, :-1] < _BODY, above[:, 1:] < _BODY
    high &= ~low

    def at(edge: Integers) -> tuple[Floats, Floats]:
        tail = np.minimum(np.where(high, above[:, edge], below[:, edge]), 0)
        slope = np.exp(heights[:, edge] - np.where(low | high, tail, 0))
        return np.where(low | high, tail, np.exp(tail)), np.where(high, -slope, slope)

    negative = edges[:-1] < 0
    inner, outer = cells + negative, cells + ~negative
    (start, first), (stop, last) = at(inner), at(outer)
    width = edges[outer] - edges[inner]
    secant = (stop - start) / width
    # Slopes within three times the secant keep a cubic monotone, also beside a pole.
    first, last = (np.clip(one, -3 * np.abs(secant), 3 * np.abs(secant)) for one in (first, last))
    square, cube = (3 * secant - 2 * first - last) / width, (first + last - 2 * secant) / width**2
    return np.stack([start.T, first.T, square.T, cube.T], axis=2), low.sum(axis=1)
