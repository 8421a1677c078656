"""The inputs' distributions as a map from the unit cube to rows on the unit scale.

A uniform point of the cube gives a random row. So an average, a search or a chain can work in the
cube, where every prior is flat and needs no density.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.types import Floats
from .._posterior import Posterior
from .input_distributions import distributions_for
from .marginals import InputDistribution, Marginal

# A density is taken as flat on each piece. A cell has so many, or this many for all the mass.
_FEWEST_PIECES, _PIECES = 64, 4096
_EDGE = 2.0**-40  # a coordinate of 0 or 1 would reach the far end of an unbounded tail


@dataclass(frozen=True, eq=False)
class Quantiles:
    """A quantile function that is linear on pieces. An atom or a level is a piece of no width."""

    start: Floats  # a gap comes last
    width: Floats
    below: Floats  # the probability before each piece, and then 1

    @classmethod
    def of(cls, distribution: InputDistribution) -> "Quantiles":
        start, width, mass = _pieces(distribution.observed)
        start, gap = np.append(start, distribution.gap_code), distribution.gap_share
        mass = np.append(mass * (1 - gap) / (mass.sum() or 1), gap)
        kept = mass > 0
        below = np.append(0, mass[kept].cumsum())
        return cls(start[kept], np.append(width, 0)[kept], below / below[-1])

    @property
    def is_fixed(self) -> bool:
        return len(self.start) == 1 and not self.width[0]

    def at(self, probability: Floats) -> Floats:
        probability = np.clip(probability, _EDGE, 1 - _EDGE)
        piece = np.searchsorted(self.below, probability, side="right") - 1
        low, high = self.below[piece], self.below[piece + 1]
        return self.start[piece] + self.width[piece] * (probability - low) / (high - low)


@dataclass(frozen=True, eq=False)
class Cube:
    """Independent inputs, each with a coordinate."""

    quantiles: tuple[Quantiles, ...]

    @classmethod
    def of(cls, distributions: Sequence[InputDistribution]) -> "Cube":
        return cls(tuple(map(Quantiles.of, distributions)))

    @classmethod
    def of_prior(cls, posterior: Posterior, prior: Any) -> "Cube":
        """From `prior` as `sobol` takes it, and with the same defaults."""
        return cls.of(distributions_for(posterior, prior))

    def __len__(self) -> int:
        return len(self.quantiles)

    def take(self, inputs: Sequence[int]) -> "Cube":
        return Cube(tuple(self.quantiles[j] for j in inputs))

    def rows(self, points: Floats) -> Floats:
        """Points of the cube, with their coordinates on the last axis, on the unit scale."""
        scaled = np.empty(points.shape)
        for j, one in enumerate(self.quantiles):
            scaled[..., j] = one.at(points[..., j])
        return scaled


def _pieces(marginal: Marginal) -> tuple[Floats, Floats, Floats]:
    """The start, width and mass of each, in order."""
    edges = marginal.edges
    if marginal.density is not None:
        masses = marginal.cell_masses(edges)
        counts = np.maximum(_PIECES * masses / masses.sum(), _FEWEST_PIECES).astype(int)
        ranks = np.append(0, counts.cumsum())
        edges = np.interp(np.arange(ranks[-1] + 1), ranks, edges)
    start = np.append(marginal.atoms, edges[:-1])
    width = np.append(np.zeros(len(marginal.atoms)), np.diff(edges))
    mass = np.append(marginal.masses, marginal.cell_masses(edges))
    order = np.argsort(start, kind="stable")
    return start[order], width[order], mass[order]
