"""The ANOVA of several functions at once, with the covariances between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._basis.splines import Splines
from .._common.limits import require_memory
from .._common.types import Floats, Integers
from .._data.space import InputSpace
from .._sensitivity.anova import by_draw, check_size
from .._sensitivity.marginals import InputDistribution
from .._sensitivity.sets import variable_sets


@dataclass(frozen=True, eq=False)
class CrossVariances:
    """Covariances between C components in each of K draws, for p inputs.

    An output with loadings l has the variance l' total l, of which input j's main effect is
    l' first[j] l, and its total effect l' total_effect[j] l.
    """

    total: Floats  # (K, C, C)
    first: Floats  # (K, p, C, C)
    total_effect: Floats  # (K, p, C, C)
    mean: Floats  # (K, C)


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
    sets, factor_means = variable_sets(splines.table, inputs), np.ones_like(splines.table.knot)
    holds = sets.holds()
    total = np.zeros((draws, count, count))
    first, total_effect = np.zeros((2, draws, inputs, count, count))
    found = by_draw(splines, distributions, sets, component, count, factor_means)
    for k, (columns, values) in enumerate(found):
        total[k] = values.sum(axis=0)
        first[k, columns[columns < inputs]] = values[columns < inputs]
        total_effect[k].flat = holds[columns].T @ values.reshape(len(columns), count**2)
    mean = np.column_stack([one.intercept for one in components]).astype(float)
    expected = splines.coefficient * factor_means.prod(axis=1)[splines.basis]
    np.add.at(mean, (np.repeat(np.arange(draws), splines.sizes), component), expected)
    return CrossVariances(total, first, total_effect, mean)


def _side_by_side(components: Sequence[Splines]) -> tuple[Splines, Integers]:
    """Splines whose draw k has the terms of each component's draw k, and each term's component."""
    draws, count = len(components[0]), len(components)
    depth = max(one.table.variable.shape[1] for one in components)
    stacked = Splines.concatenate([replace(c, table=c.table.deepened(depth)) for c in components])
    woven = stacked.take(np.arange(count * draws).reshape(count, draws).T.ravel())
    component = np.repeat(np.tile(np.arange(count, dtype=np.int64), draws), woven.sizes)
    return replace(woven, intercept=np.zeros(draws), start=woven.start[::count]), component
