"""Sobol indices of any function, by quasi-Monte Carlo.

Take two independent rows, and let each take some inputs from the other. The product of the two
changes that one input makes has the mean -2 times its main effect's variance, and the square of
either has twice its total effect's. For two disjoint sets, the product has the variance of their
union's interaction. Each estimate is as small as its inputs' effects, and so is its error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._averages.dependence import VALUES, means_at
from .._averages.function import Function, Inputs, interactions
from .._averages.variances import (
    Integrand,
    estimate,
    major_and_minor,
    products,
    variance_and_mean,
)
from .._common.messages import warn
from .._common.types import Floats
from .anova import Anova
from .cube import Cube

_TOLERANCE, _LARGE_ERROR = 0.003, 0.005  # standard errors of one draw's index
_PAIRED, _FULLY_CROSSED = 12, 4  # the leading inputs whose pairs, and all of whose sets, are found
_SMALLEST_SET, _SMALLEST_REST = 1e-5, 0.002  # mean shares
_EFFECT_ROWS = 2**13


@dataclass(frozen=True, eq=False)
class SampledIndices:
    """For K draws of C outputs. An output that doesn't vary has every index 0."""

    variance: Floats  # (K, C)
    mean: Floats  # (K, C)
    main: Floats  # (p, K, C)
    total: Floats  # (p, K, C)
    error: Floats  # (C,): the largest standard error of an index
    joint: dict[Inputs, Floats]  # (K, C) for each interaction that can be told from 0


def sampled_indices(
    function: Function, cube: Cube, verbose: bool = False, paired: int = 0
) -> SampledIndices:
    """Interactions are sought among the `paired` leading inputs."""
    inputs = [j for j in function.inputs if not cube.quantiles[j].is_fixed]
    major, minor = major_and_minor(function, _integrand(cube, inputs, inputs, []))
    sets = interactions(major[:paired], _FULLY_CROSSED)
    # The sequence is evenest in its first coordinates, so the largest inputs get those.
    whole = estimate(function, _integrand(cube, major + minor, major, sets), verbose)
    groups = [(major, whole)]
    if minor:
        groups += [(minor, estimate(function, _integrand(cube, major + minor, minor, [])))]
    main, total = np.zeros((2, len(cube), *whole.variance.shape))
    for group, found in groups:
        total[group] = found.shares[: len(group)].clip(0, 1)
        main[group] = found.shares[len(group) : 2 * len(group)].clip(0, total[group])
    error = np.vstack([found.error for _, found in groups]).max(axis=0, initial=0)
    of_sets = zip(sets, whole.shares[2 * len(major) :], whole.error[2 * len(major) :], strict=True)
    joint = {
        members: shares.clip(min=0)
        for members, shares, own in of_sets
        if (shares.mean(axis=0) > np.maximum(2 * own, _SMALLEST_SET)).any()
    }
    return SampledIndices(whole.variance, whole.mean, main, total, error, joint)


def sampled_anova(function: Function, cube: Cube, verbose: bool) -> Anova:
    from scipy.sparse import csc_array

    found = sampled_indices(function, cube, verbose, _PAIRED)
    warn_if_rough(error := float(found.error[0]))
    mean, variance = found.mean[:, 0], found.variance[:, 0]
    shares = np.hstack([*found.main, *found.joint.values()])
    rest = np.maximum((variance > 0) - shares.sum(axis=1), 0)
    if has_rest := bool(rest.mean() > _SMALLEST_REST):
        shares = np.column_stack([shares, rest])
    shares /= np.where(shares.any(axis=1), shares.sum(axis=1), 1)[:, np.newaxis]
    sets = [np.arange(len(cube))[:, np.newaxis]] + [
        np.array([one for one in found.joint if len(one) == size], np.int64).reshape(-1, size)
        for size in range(2, max(map(len, found.joint), default=1) + 1)
    ]
    totals = np.maximum(found.total[..., 0].T, shares[:, : len(cube)])
    return Anova(mean, variance, sets, csc_array(shares), totals, None, has_rest, error)


def warn_if_rough(error: float) -> None:
    if error > _LARGE_ERROR:
        warn(
            f"The Sobol indices have a Monte Carlo error of {error:.3f}. Choose fewer draws with "
            "mcmc_use, so that each gets more points. If that doesn't help, the variance comes "
            "from a few extreme inputs: narrow their distributions."
        )


def sampled_effects(function: Function, cube: Cube, grids: Sequence[Floats]) -> list[Floats]:
    """For each input, E[f | x] - E[f] as draws by points of its grid."""
    from scipy.stats import qmc

    rows = cube.rows(qmc.Sobol(len(cube), seed=0).random(_EFFECT_ROWS))
    effects = [np.zeros((len(function), len(grid))) for grid in grids]
    for j in function.inputs:
        users = np.flatnonzero(function.used[:, j])
        own, budget = function.take(users), 2 * VALUES * len(users) / function.used.sum()
        for points, means in means_at(own, rows, [j], grids[j][:, None], budget):
            effects[j][users, points] = means.T
    _, mean = next(means_at(function, rows, [], np.empty((1, 0))))
    return [np.where(function.used[:, [j]], one - mean.T, 0) for j, one in enumerate(effects)]


def _integrand(cube: Cube, inputs: list[int], moved: list[int], sets: list[Inputs]) -> Integrand:
    """Its parts are the total effects of the moved inputs, their main effects, and the sets'."""
    singles = [(j,) for j in moved]
    # Any larger set among four inputs is one of these pairs and something else.
    pairs = [tuple(sorted(moved[k : k + 2])) for k in range(0, _FULLY_CROSSED, 2)]
    moves = singles + [pair for pair in pairs if pair in sets and len(moved) > 2]
    unions = {tuple(sorted(a + b)): (a, b) for a, b in combinations(moves if sets else [], 2)}
    halves = [unions[one] for one in sets]
    fixed = np.array([one.start[0] for one in cube.quantiles])

    def sums(function: Function, points: Floats) -> Floats:
        rows, used = np.tile(fixed, (2, len(points), 1)), set(function.inputs)
        for k, j in enumerate(inputs):
            if j in used:
                rows[:, :, j] = cube.quantiles[j].at(points[:, 2 * k : 2 * k + 2].T)
        one, two = (function.changes(base, other, moves) for base, other in (rows, rows[::-1]))
        total = [(products(one[j], one[j]) + products(two[j], two[j])) / 4 for j in singles]
        main = [products(one[j], two[j]) / -2 for j in singles]
        joint = [(products(one[a], two[b]) + products(one[b], two[a])) / 2 for a, b in halves]
        return np.array([*variance_and_mean(one[()].held, two[()].held), *total, *main, *joint])

    return Integrand(sums, 2 * len(inputs), moved, _TOLERANCE)
