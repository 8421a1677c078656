"""Fits with chosen draws, and their Sobol indices by brute force.

A draw is (intercept, terms), a term is (coefficient, factors), and a factor is either
(variable, sign, knot) or (variable, 0, set of level codes).
"""

from itertools import combinations

import numpy as np
import pandas as pd

from gbass._api.fits import make_fit
from gbass._basis.splines import Splines
from gbass._basis.table import BasisTable
from gbass._data.training import training_data
from gbass._noise.priors import Prior
from gbass._posterior import Draws, Model, Posterior


def unit_rows(p, n=30):
    X = np.random.default_rng(0).random((n, p))
    X[3], X[4] = 0, 1
    return X


def fit_with(draws, X, q=None, name=None):
    data = training_data(X, pd.Series(np.random.default_rng(1).normal(size=len(X)), name=name))
    terms = [term for _, terms in draws for term in terms]
    shape = len(terms), max((len(factors) for _, factors in terms), default=1)
    variable, sign, knot = np.full(shape, -1, np.int32), np.zeros(shape, np.int8), np.zeros(shape)
    subset = np.zeros((*shape, -(-data.space.level_counts.max() // 8)), np.uint8)
    for row, (_, factors) in enumerate(terms):
        for j, (u, s, where) in enumerate(factors):
            variable[row, j], sign[row, j], knot[row, j] = u, s, where if s else 0
            for level in () if s else where:
                subset[row, j, level // 8] |= 1 << level % 8
    splines = Splines(
        BasisTable.of_hinges(variable, sign, knot, subset),
        np.array([intercept for intercept, _ in draws], dtype=float),
        np.cumsum([0, *(len(terms) for _, terms in draws)]),
        np.arange(len(terms)),
        np.array([coefficient for coefficient, _ in terms], dtype=float),
    )
    one, counts = np.ones(len(draws)), np.ones(3, dtype=np.int64)
    rest = (None, one, None, np.ones(len(X)), counts, counts, 1.0, 1.0, 1)
    model = Model("qbass" if q else "gbass", "Laplace", Prior("GIG", 1, 2, 0), 1.0, False, q=q)
    return make_fit(Posterior(model, data, Draws(splines, one, one, one, 0 * one, *rest)))


def random_draws(rng, count, size, levels, degree=3):
    """`levels` has each variable's number of levels, 0 for a numeric one."""

    def factor(u):
        if levels[u]:
            return u, 0, set(rng.permutation(levels[u])[: rng.integers(1, levels[u])].tolist())
        return u, rng.choice([-1, 1]), rng.uniform(0.02, 0.98)

    def term():
        variables = rng.permutation(len(levels))[: rng.integers(1, degree + 1)]
        return rng.normal(), [factor(u) for u in variables]

    return [(rng.normal(), [term() for _ in range(size)]) for _ in range(count)]


def value_of(draw, columns):
    """The draw's function at unit-scale values, which broadcast together."""
    total = np.full(np.broadcast_shapes(*map(np.shape, columns)), float(draw[0]))
    for product, factors in draw[1]:
        for u, s, where in factors:
            if s == 0:
                product = product * np.isin(columns[u], list(where))
            else:
                peak = 1 - where if s > 0 else where
                product = product * np.maximum(s * (columns[u] - where), 0) / peak
        total += product
    return total


def gauss_rule(draw, variable, pdf=np.ones_like, breaks=(0, 1), size=2):
    """Nodes and probabilities for one variable, from Gauss rules between the draw's knots."""
    knots = [t for _, factors in draw[1] for u, s, t in factors if u == variable and s]
    edges = np.unique(np.clip([*breaks, *knots], min(breaks), max(breaks)))
    nodes, weights = np.polynomial.legendre.leggauss(size)
    half = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half * (1 + nodes)).ravel()
    weights = (half * weights).ravel() * pdf(x)
    return x, weights / weights.sum()


def brute_force(draw, rules):
    """The mean, variance, indices by set and totals, from the function on a full grid."""
    everything = tuple(range(len(rules)))
    values = value_of(draw, np.ix_(*(x for x, _ in rules)))
    weights = np.ix_(*(w for _, w in rules))

    def averaged(array, variables):
        for u in variables:
            array = (array * weights[u]).sum(axis=u, keepdims=True)
        return array

    mean = averaged(values, everything).item()

    def explained(kept):
        given = averaged(values, [u for u in everything if u not in kept])
        return averaged((given - mean) ** 2, kept).item()

    variance, shares = explained(everything), {}
    for order in range(1, len(rules) + 1):
        for members in combinations(everything, order):
            lower = sum(share for part, share in shares.items() if set(part) < set(members))
            shares[members] = explained(members) / variance - lower
    totals = [1 - explained(set(everything) - {u}) / variance for u in everything]
    return mean, variance, shares, totals


def assert_matches_brute_force(result, k, draw, rules, tolerance=1e-10):
    mean, variance, shares, totals = brute_force(draw, rules)
    names, joint = result.names_ind[0], "x" if result.names_ind[0][0] == "1" else ":"
    expected = pd.Series({joint.join(names[u] for u in key): x for key, x in shares.items()})
    assert set(result.S.columns) <= set(expected.index)
    found = result.S.iloc[k].reindex(expected.index, fill_value=0)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
    np.testing.assert_allclose(result.T.iloc[k], totals, rtol=0, atol=tolerance)
    np.testing.assert_allclose(result.var_tot[k], variance, rtol=tolerance)
    np.testing.assert_allclose(result.f0[k], mean, rtol=0, atol=tolerance)
