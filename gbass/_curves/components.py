"""Many outputs as a centre, a few principal components, and what those leave over."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.pickles import Lasting
from .._common.types import Floats, Integers

VALUES_PER_BLOCK = 2**21
_VALUES_IN_CACHE = 2**16
# A run pulls on the components no harder than one at this many times the median distance.
_FARTHEST_PULL = 3
# Below this share of the largest, an eigenvalue of a Gram matrix is lost in rounding.
_LEAST_EIGENVALUE = 1e-13
_MOST_LEVERAGE = 0.9
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Components(Lasting):
    """Run i of the n that were fitted is centre + its C scores @ vectors + leftovers[i]."""

    labels: pd.Index  # (q,), the columns of Y
    centre: Floats  # (q,)
    scale: Floats  # (q,), each output's unit
    vectors: Floats  # (C, q), in Y's units; divided by `scale`, they are orthonormal
    leftovers: Floats  # (n, q), in Y's units
    leverage: Floats  # (n,), below 1: how far each run drew the components to itself
    outlying: pd.Index  # the runs that were set aside

    def __len__(self) -> int:
        return len(self.vectors)

    def curves(self, scores: Floats, chosen: Integers | slice = slice(None)) -> Floats:
        """The chosen outputs in Y's units, for scores on the last axis."""
        return scores @ self.vectors[:, chosen] + self.centre[chosen]

    @property
    def leftover_squares(self) -> Floats:
        """Each run's sum of squared leftovers, with each output divided by its scale."""
        return np.einsum("ij,ij,j->i", self.leftovers, self.leftovers, self.scale**-2.0)


class Spectrum:
    """Every principal component of some runs, each worked out when it is asked for.

    It holds one copy of Y, which `split` turns into the leftovers.
    """

    def __init__(self, values: NDArray[Any], runs: Integers, scale: Floats | bool) -> None:
        """`scale` is each output's unit, or whether to take its standard deviation for that."""
        Y = np.empty((len(runs), values.shape[1]))
        self.centre, self.scale = np.empty(Y.shape[1]), np.ones(Y.shape[1])
        self._varies = np.empty(Y.shape[1], dtype=bool)
        for block in blocks(Y.shape[1], len(Y)):
            part = values[runs, block].astype(np.float64, copy=False)
            self.centre[block] = np.median(part, axis=0)
            part -= self.centre[block]
            # An output that varies only by rounding is constant, and must not be scaled up.
            varies = np.abs(part).max(axis=0) > _ROUNDING * np.abs(self.centre[block])
            Y[:, block] = part * varies
            self._varies[block] = varies
            if scale is True:
                self.scale[block] = np.where(varies, part.std(axis=0), 1)
        if not isinstance(scale, bool):
            self.scale = scale
        Y /= self.scale
        distance = np.sqrt(np.einsum("ij,ij->i", Y, Y))
        if not distance.any():
            raise ValueError("Y is the same in every run, so there is nothing to fit.")
        reach = _FARTHEST_PULL * np.median(distance[distance > 0])
        self.pull = reach / np.maximum(distance, reach)
        shift = self.pull**2 @ Y / (self.pull**2).sum()
        self.centre += shift * self.scale
        Y -= shift
        Y *= self.pull[:, None]
        self._pulled, self._wide = Y, Y.shape[1] > len(Y)
        squares, axes = np.linalg.eigh(Y @ Y.T if self._wide else Y.T @ Y)
        kept = np.flatnonzero(squares > _LEAST_EIGENVALUE * squares[-1])[::-1]
        self._squares, self._axes = squares[kept], axes[:, kept]
        self.variances: Floats = self._squares / len(Y)

    def scores(self, component: int) -> Floats:
        return self._pulled @ self._vector(component) / self.pull

    def _vector(self, component: int) -> Floats:
        vector = self._axes[:, component]
        if self._wide:
            vector = vector @ self._pulled / np.sqrt(self._squares[component])
        return vector * self._varies * np.sign(vector[np.abs(vector).argmax()])

    def split(self, count: int, labels: pd.Index, outlying: pd.Index) -> Components:
        """The first `count` components, and the rest as leftovers. It uses the spectrum up."""
        vectors = np.array([self._vector(component) for component in range(count)])
        Y = self._pulled
        del self._pulled
        scores = Y @ vectors.T
        for block in blocks(Y.shape[1], len(Y)):
            Y[:, block] -= scores @ vectors[:, block]
        Y /= self.pull[:, None]
        Y *= self.scale
        leverage = self.pull**2 / (self.pull**2).sum() + scores**2 @ (1 / self._squares[:count])
        leverage = np.minimum(leverage, _MOST_LEVERAGE)
        vectors *= self.scale
        return Components(labels, self.centre, self.scale, vectors, Y, leverage, outlying)


def blocks(length: int, depth: int, cached: bool = False) -> Iterator[slice]:
    """Slices of `length` items, each of which brings `depth` values, in bounded memory.

    Work that passes over a block several times is quicker if the block is `cached`.
    """
    most = min(VALUES_PER_BLOCK, _VALUES_IN_CACHE) if cached else VALUES_PER_BLOCK
    step = max(most // max(depth, 1), 1)
    for first in range(0, length, step):
        yield slice(first, min(first + step, length))


def nearest_runs(scores: Floats, points: Floats, count: int) -> Integers:
    """For each point, the `count` runs whose scores are closest, the nearest first."""
    from scipy.spatial import KDTree  # slow to import

    ranks = np.arange(min(count, len(scores))) + 1
    return np.asarray(KDTree(scores).query(points, ranks)[1], dtype=np.int64)
