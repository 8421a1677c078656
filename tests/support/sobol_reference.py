"""Draws with every kind of factor, and their ANOVA from the values on a full grid.

A draw is (intercept, terms), and a term is (coefficient, factors). A rule is (points, chances) for
one input on the unit scale, where NaN is a gap.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from made_up_fits import fit_with
from numpy.testing import assert_allclose

from gbass._api.fits import make_fit
from gbass._basis.splines import Splines
from gbass._basis.table import BasisTable
from gbass._common.types import Shape


class Factor(NamedTuple):
    variable: int
    shape: str = "hinge"  # or another of Shape's names, or "subset"
    sign: int = 1
    knot: float = 0.5
    width: float = 0.0
    lift: float = 0.0
    missing: float = 0.5
    levels: tuple = ()

    def __call__(self, x):
        x = np.asarray(x, float)
        return np.where(np.isnan(x), self.missing, self.lift + (1 - self.lift) * self.curve(x))

    def curve(self, x):
        if self.shape == "subset":
            return np.isin(x, self.levels)
        if self.shape == "gap":
            return float(self.sign < 0)
        u = self.sign * (x - self.knot)
        u /= self.width or (1 - self.knot if self.sign > 0 else self.knot)
        if self.shape == "bump":
            bump = np.where(abs(u) < 1, ((1 - u) * (1 + u)) ** 4, 0)
            return bump if self.sign > 0 else 1 - bump
        if self.shape == "step":
            return np.select([u < -1, u > 1], [0, 1], 0.5 + (15 * u - 10 * u**3 + 3 * u**5) / 16)
        if self.shape == "line":
            return u
        power = {"hinge": 1, "square": 2, "cube": 3}[self.shape]
        return np.select([u < 0, u > 1], [0, 1 + power * (u - 1)], u**power)


def random_factor(rng, variable, levels=0):
    sign, missing = rng.choice([-1, 1]), rng.random()
    if levels:
        chosen = tuple(rng.permutation(levels)[: rng.integers(1, levels)])
        return Factor(variable, "subset", 0, 0, missing=missing, levels=chosen)
    shape = rng.choice([shape.name.lower() for shape in Shape])
    if shape == "gap":
        return Factor(variable, shape, sign, missing=float(sign > 0))
    knot = float(sign < 0) if shape == "line" else rng.uniform(0.02, 0.98)
    width = 10 ** rng.uniform(-2, 0.3) if shape in ("bump", "step") else 0
    return Factor(variable, shape, sign, knot, width, rng.choice([0, rng.random()]), missing)


def random_chain(rng, count, size, levels, degree=3, changes=2):
    """Draws that differ from the last in a few terms, their order and their coefficients."""

    def function():
        variables = rng.permutation(len(levels))[: rng.integers(1, degree + 1)]
        return [random_factor(rng, u, levels[u]) for u in variables]

    functions, draws = [function() for _ in range(size)], []
    for _ in range(count):
        draws.append((rng.normal(), [(rng.normal(), factors) for factors in functions]))
        functions = [functions[j] for j in rng.permutation(size)[changes:]]
        functions += [function() for _ in range(changes)]
        functions[-1] = [functions[0][0], *(f for f in functions[-1] if f[0] != functions[0][0][0])]
        functions[-1] = functions[-1][:degree]
    return draws


def splines_of(draws, most_levels=0):
    terms = [term for _, terms in draws for term in terms]
    rows = {key: j for j, key in enumerate(dict.fromkeys(tuple(f) for _, f in terms))}
    size = len(rows), max(map(len, rows), default=1)
    table = BasisTable.of_hinges(
        np.full(size, -1, np.int32),
        np.zeros(size, np.int8),
        np.zeros(size),
        np.zeros((*size, -(-most_levels // 8)), np.uint8),
    )
    for factors, row in rows.items():
        for j, factor in enumerate(factors):
            for name in ("variable", "sign", "knot", "width", "lift", "missing"):
                getattr(table, name)[row, j] = getattr(factor, name)
            table.shape[row, j] = Shape[factor.shape.upper()] if factor.sign else 0
            for level in factor.levels:
                table.subset[row, j, level // 8] |= 1 << level % 8
    return Splines(
        table,
        np.array([intercept for intercept, _ in draws], float),
        np.cumsum([0, *(len(terms) for _, terms in draws)]),
        np.array([rows[tuple(factors)] for _, factors in terms], np.int64),
        np.array([coefficient for coefficient, _ in terms], float),
    )


def fit_of(draws, X, log_scale=None, **more):
    posterior = fit_with([(0, [])] * len(draws), X, **more)._posterior
    most_levels = posterior.data.space.level_counts.max()
    changed = {"splines": splines_of(draws, most_levels)}
    if log_scale is not None:
        changed["log_scale"] = splines_of(log_scale, most_levels)
        changed["log_scale_range"] = np.tile([-9.0, 9.0], (len(draws), 1))
    return make_fit(replace(posterior, draws=replace(posterior.draws, **changed)))


def values_of(draw, columns):
    total = np.full(np.broadcast_shapes(*map(np.shape, columns)), float(draw[0]))
    for product, factors in draw[1]:
        for factor in factors:
            product = product * factor(columns[factor.variable])
        total += product
    return total


def gauss_rule(draw, variable, pdf=np.ones_like, breaks=(0, 1), size=9):
    mine = [f for _, factors in draw[1] for f in factors if f.variable == variable]
    knots = [f.knot + side * f.width for f in mine for side in (-1, 1)]
    edges = np.unique(np.clip([*breaks, *knots, 0, 1], min(breaks), max(breaks)))
    nodes, weights = np.polynomial.legendre.leggauss(size)
    half = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half * (1 + nodes)).ravel()
    weights = (half * weights).ravel() * pdf(x)
    return x, weights / weights.sum()


def equal_rule(points):
    return np.asarray(points, float), np.full(len(points), 1 / len(points))


def on_grid(draw, rules):
    """The mean, the variance, each set's variance, and each input's total variance."""
    inputs = range(len(rules))
    values = values_of(draw, np.ix_(*(x for x, _ in rules)))
    weights = np.ix_(*(chances for _, chances in rules))

    def averaged(array, variables):
        for u in variables:
            array = (array * weights[u]).sum(axis=u, keepdims=True)
        return array

    mean = averaged(values, inputs).item()

    def explained(kept):
        given = averaged(values, [u for u in inputs if u not in kept])
        return averaged((given - mean) ** 2, kept).item()

    variance, parts = explained(inputs), {}
    for members in (c for order in inputs for c in combinations(inputs, order + 1)):
        lower = sum(part for key, part in parts.items() if set(key) < set(members))
        parts[members] = explained(members) - lower
    return mean, variance, parts, [variance - explained(set(inputs) - {u}) for u in inputs]


def assert_matches_grid(result, k, draw, rules, tolerance=1e-11):
    mean, variance, parts, totals = on_grid(draw, rules)
    names = result.names_ind[0]
    expected = pd.Series({":".join(names[u] for u in key): x for key, x in parts.items()})
    found = result.S.iloc[k].reindex(expected.index, fill_value=0)
    assert_allclose(found, expected / variance, rtol=0, atol=tolerance)
    assert_allclose(result.T.iloc[k], np.divide(totals, variance), rtol=0, atol=tolerance)
    assert_allclose(result.var_tot[k], variance, rtol=tolerance)
    assert_allclose(result.f0[k], mean, rtol=0, atol=tolerance)
