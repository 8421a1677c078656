"""Many outputs as a centre, a few principal components, and what those leave over."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .._noise.distribution import Noise
from .._posterior import Posterior
from .._prediction.rows import fitted_means
from .._response.moments import Moments
from .._response.response import Response

VALUES_PER_BLOCK = 2**21
_VALUES_IN_CACHE = 2**16
_UNIT_NOISE = Noise(None, 1.0, np.ones(1), np.zeros(1))
_LEAST_NOISE = 1e-150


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
    # (C + 1, q): the sds that each score's error and the leftover give. `with_noise` works it out.
    noise: Floats | None = None

    def __len__(self) -> int:
        return len(self.vectors)

    def curves(
        self, scores: Floats, chosen: Integers | slice = slice(None), factors: Floats | None = None
    ) -> Floats:
        """The mean of the chosen outputs in Y's units, for scores on the last axis.

        `factors`, on their last axis, multiply the rows of `noise`. With no noise it is the median.
        """
        working = scores @ self.vectors[:, chosen] + self.centre[chosen]
        if self.noise is None:
            return self.response.from_working(working)
        squares = self.noise[:, chosen] ** 2
        sd = np.sqrt(squares.sum(axis=0) if factors is None else factors**2 @ squares)
        # Many errors and a leftover add up, so their sum is taken for Gaussian.
        sd = np.broadcast_to(np.maximum(sd, _LEAST_NOISE), working.shape).reshape(-1, 1)
        means = Moments(self.response, _UNIT_NOISE).means(working.reshape(-1, 1), sd)
        return means.reshape(working.shape)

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


def joint_draws(posteriors: Sequence[Posterior]) -> list[Integers]:
    """Each component's draws that make up the curve's: longer runs are thinned to the shortest."""
    lengths = [len(one.draws.w) for one in posteriors]
    return [np.arange(min(lengths)) * length // min(lengths) for length in lengths]


def training_scores(posteriors: Sequence[Posterior]) -> Floats:
    return np.column_stack([one.data.response for one in posteriors])


def mean_scores(posteriors: Sequence[Posterior], scaled: Floats) -> Floats:
    """Rows by components."""
    return np.column_stack([fitted_means(one, scaled) for one in posteriors])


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
