"""Many outputs as a centre, a few principal components, and what those leave over."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .._posterior import Posterior
from .._response.response import Response

VALUES_PER_BLOCK = 2**21
_VALUES_IN_CACHE = 2**16


@dataclass(frozen=True, eq=False)
class Components(Lasting):
    """On the working scale, fitted run i is centre + its C scores @ vectors + leftovers[i].

    That scale is Y's own, unless `response` has a transform or limits.
    """

    labels: pd.Index  # (q,), the columns of Y
    centre: Floats  # (q,)
    scale: Floats  # (q,), each output's unit
    vectors: Floats  # (C, q); divided by `scale`, they are orthonormal
    leftovers: Floats  # (n, q)
    leverage: Floats  # (n,), below 1: how far each run drew the components to itself
    # The runs that were left out, and those that are as odd but were kept.
    outlying: pd.Index = field(default_factory=lambda: pd.Index([]))
    doubtful: pd.Index = field(default_factory=lambda: pd.Index([]))
    standardized: bool = False  # whether `scale` came from these runs
    wanted: float | None = None  # `components` and `tolerance`, as the user gave them
    tolerance: float | None = None
    response: Response = field(default_factory=Response)
    log_size: Posterior | None = None  # of a leftover, where the noise varies
    held_out: Floats | None = None  # (2, q), in Y's units: the RMSE of refits, and of a constant

    def __len__(self) -> int:
        return len(self.vectors)

    @cached_property
    def leftover_squares(self) -> Floats:
        """Each run's sum of squared leftovers, with each output divided by its scale."""
        parts = blocks(*self.leftovers.shape)
        return np.concatenate([((self.leftovers[rows] / self.scale) ** 2).sum(1) for rows in parts])

    def leftover_variances(self, factors: Floats) -> Floats:
        """Each scaled output's sum over the runs of their squared leftovers times `factors`."""
        parts = blocks(*self.leftovers.T.shape)
        return np.concatenate(
            [factors @ (self.leftovers[:, j] / self.scale[j]) ** 2 for j in parts]
        )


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
