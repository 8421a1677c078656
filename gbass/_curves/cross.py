"""Sobol indices of many outputs in closed form, from the covariances between their components."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._basis.splines import Splines
from .._common.limits import require_memory
from .._common.types import Floats, Integers
from .._data.space import InputSpace
from .._sensitivity.anova import by_draw, check_size
from .._sensitivity.marginals import InputDistribution
from .._sensitivity.sets import variable_sets
from .components import blocks

KINDS = ("main", "total")


@dataclass(frozen=True, eq=False)
class CrossVariances:
    """Covariances between C components in each of K draws, for p inputs.

    An output with loadings l has the variance l' total l, of which input j's main effect is
    l' first[j] l, and its total effect l' total_effect[j] l.
    """

    total: Floats  # (K, C, C)
    first: Floats  # (K, p, C, C)
    total_effect: Floats  # (K, p, C, C)

    @property
    def overall(self) -> Floats:
        """Kinds by draws by inputs: shares of the variance summed over the scaled outputs.

        The components are orthonormal there, so that sum is a trace.
        """
        parts = np.array([np.einsum("kjcc->kj", one) for one in (self.first, self.total_effect)])
        return shares_of(parts, np.einsum("kcc->k", self.total)[:, None])

    def output_indices(self, vectors: Floats) -> Iterator[tuple[slice, Floats]]:
        """Blocks of the outputs, the columns of `vectors`: kinds, outputs, inputs, draws."""
        draws, inputs, count, _ = self.first.shape
        for block in blocks(vectors.shape[1], max(draws * inputs, count**2)):
            largest = np.abs(vectors[:, block]).max(axis=0)  # so that no product underflows
            loadings = (vectors[:, block] / np.where(largest > 0, largest, 1)).T
            pairs = (loadings[:, :, None] * loadings[:, None]).reshape(len(loadings), -1)
            kinds = (one.reshape(draws * inputs, -1) for one in (self.first, self.total_effect))
            parts = np.array([pairs @ one.T for one in kinds])
            parts = parts.reshape(len(KINDS), len(loadings), draws, inputs)
            variance = pairs @ self.total.reshape(draws, -1).T
            yield block, shares_of(parts.transpose(0, 1, 3, 2), variance[:, None])


def cross_variances(
    components: Sequence[Splines], space: InputSpace, distributions: Sequence[InputDistribution]
) -> CrossVariances:
    """The components have the same number of draws, and draw k of each goes with the others'."""
    draws, inputs, count = len(components[0]), len(space), len(components)
    if any(len(component) != draws for component in components):
        raise ValueError("The components must have the same number of draws.")
    size = 8 * draws * (2 * inputs + 1) * count**2
    require_memory(size, "The covariances between components", "Choose fewer draws with mcmc_use.")
    splines, component = _side_by_side(components)
    check_size(splines, most=math.inf)  # no draw's pieces are kept
    sets = variable_sets(splines.table, inputs)
    holds = sets.holds()
    total = np.zeros((draws, count, count))
    first, total_effect = np.zeros((2, draws, inputs, count, count))
    found = by_draw(splines, distributions, sets, component, count)
    for k, (columns, values) in enumerate(found):
        total[k] = values.sum(axis=0)
        first[k, columns[columns < inputs]] = values[columns < inputs]
        total_effect[k].flat = holds[columns].T @ values.reshape(len(columns), count**2)
    return CrossVariances(total, first, total_effect)


def _side_by_side(components: Sequence[Splines]) -> tuple[Splines, Integers]:
    """Splines whose draw k has the terms of each component's draw k, and each term's component."""
    draws, count = len(components[0]), len(components)
    depth = max(one.table.variable.shape[1] for one in components)
    stacked = Splines.concatenate([replace(c, table=c.table.deepened(depth)) for c in components])
    woven = stacked.take(np.arange(count * draws).reshape(count, draws).T.ravel())
    component = np.repeat(np.tile(np.arange(count, dtype=np.int64), draws), woven.sizes)
    return replace(woven, intercept=np.zeros(draws), start=woven.start[::count]), component


def shares_of(parts: Floats, variance: Floats) -> Floats:
    """0 where nothing varies. Rounding can put a share just outside [0, 1]."""
    shares = np.divide(parts, variance, out=np.zeros(parts.shape), where=variance > 0)
    return np.clip(shares, 0, 1, out=shares)
