"""Sobol indices with every kind of factor, against integration of the same draws."""

from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest
from made_up_fits import unit_rows
from made_up_splines import curve_values
from numpy.testing import assert_allclose
from scipy import integrate, stats
from sobol_reference import (
    Factor,
    assert_matches_grid,
    equal_rule,
    fit_of,
    gauss_rule,
    on_grid,
    random_chain,
    random_factor,
    splines_of,
    values_of,
)

from gbass._curves.cross import cross_variances
from gbass._sensitivity import anova
from gbass._sensitivity.input_distributions import input_distributions

pytestmark = pytest.mark.filterwarnings("error", "ignore:Much of the prior")

X = pd.DataFrame(unit_rows(2), columns=["a", "b"])
MIXED = X.assign(c=np.resize(list("pqr"), 30))


def test_the_reference_has_the_tables_factors():
    rng, x = np.random.default_rng(0), np.append(np.linspace(-1, 2, 301), np.nan)
    for factor in (random_factor(rng, 0) for _ in range(60)):
        table = splines_of([(0, [(1, [factor])])]).table
        assert_allclose(curve_values(table, 0, 0, x), factor(x), atol=1e-12)


@pytest.mark.parametrize("block", [2**14, 25])
def test_a_chain_of_draws_matches_quadrature(monkeypatch, block):
    monkeypatch.setattr(anova, "FACTORS_PER_BLOCK", block)
    draws = random_chain(np.random.default_rng(1), 12, 14, [0, 0, 3])
    result = fit_of(draws, MIXED).sobol()
    for k, draw in enumerate(draws):
        rules = [gauss_rule(draw, 0), gauss_rule(draw, 1), equal_rule(range(3))]
        assert_matches_grid(result, k, draw, rules, 1e-12)


@pytest.mark.parametrize(
    ("dist", "low", "high"),
    [
        (stats.uniform(-2, 5), -2, 3),
        (stats.norm(0.3, 0.6), -6, 7),
        (stats.norm(0.4, 0.002), 0.38, 0.42),
        (stats.beta(2, 5), 0, 1),
        (stats.expon(0.2, 0.5), 0.2, 20),
    ],
)
def test_continuous_priors_match_quadrature(dist, low, high):
    draws = random_chain(np.random.default_rng(2), 2, 20, [0, 0], 2)
    result = fit_of(draws, X).sobol({"a": dist})
    for k, draw in enumerate(draws):
        a = gauss_rule(draw, 0, dist.pdf, np.linspace(low, high, 41), 16)
        assert_matches_grid(result, k, draw, [a, gauss_rule(draw, 1)], 1e-10)


def test_powers_go_on_as_lines_under_heavy_tails():
    factors = [
        Factor(0, "cube", 1, 0.6),
        Factor(0, "square", -1, 0.3),
        Factor(0, "bump", 1, 0.9, 2),
    ]
    draw, dist = (0, [(1, [factor]) for factor in factors]), stats.t(3, 0.5, 0.4)
    edges = [-np.inf, -1.1, 0, 0.3, 0.6, 1, 2.9, np.inf]

    def moment(power):
        def integrand(x):
            return values_of(draw, [x]) ** power * 2 / (np.pi * 3**0.5 * 0.4) / tail(x) ** 2

        return sum(integrate.quad(integrand, *edges[j : j + 2])[0] for j in range(len(edges) - 1))

    def tail(x):
        return 1 + ((x - 0.5) / 0.4) ** 2 / 3

    result = fit_of([draw], X).sobol({"a": dist})
    assert_allclose(
        [result.f0[0], result.var_tot[0]], [moment(1), moment(2) - moment(1) ** 2], 1e-8
    )


@pytest.mark.parametrize("width", [2.0**-7, 2.0**-20, 2.0**-40])
def test_narrow_bumps_keep_their_digits(width):
    def moment(power):
        terms = (Fraction(2 * (-1) ** k * comb(power, k), 2 * k + 1) for k in range(power + 1))
        return Fraction(width) * sum(terms)

    bumps = [Factor(0, "bump", 1, knot, width) for knot in (0.125, 0.875)]
    other = (0, [(1, [Factor(0, "step", 1, 0.5, 0.7)]), (1, [Factor(0, "cube", 1, 0.875)])])
    result = fit_of([other, (0, [(1, bumps[:1]), (2, bumps[1:])])], X).sobol()
    assert_allclose(result.f0[1], float(3 * moment(4)), rtol=1e-12)
    assert_allclose(result.var_tot[1], float(5 * moment(8) - 9 * moment(4) ** 2), rtol=1e-12)


def test_factors_that_are_constant_under_the_prior_have_no_variance():
    terms = [(1, [Factor(0, "step", 1, 0.2, 0.1, 0.3)]), (2, [Factor(0, "bump", -1, 0.1, 0.1)])]
    terms += [(3, [Factor(0, "gap", -1), Factor(1, "cube", 1, 0.1)])]
    prior = {"a": stats.beta(2, 3, 0.5, 0.5), "b": {"dist": "uniform", "trunc": (0.7, 0.7)}}
    result = fit_of([(0, terms)], X).sobol(prior)
    assert result.var_tot[0] == 0
    assert not result.T.to_numpy().any()


def test_six_factors_match_sums_over_a_lattice():
    draws = random_chain(np.random.default_rng(3), 2, 25, [0] * 6, 6)
    points = [0.1, 0.35, 0.6, 0.9]
    fit = fit_of(draws, pd.DataFrame(unit_rows(6), columns=list("abcdef")))
    result = fit.sobol([stats.rv_discrete(values=(points, [0.25] * 4))] * 6)
    for k, draw in enumerate(draws):
        assert_matches_grid(result, k, draw, [equal_rule(points)] * 6)


def test_inputs_past_the_64th_change_nothing():
    draws = random_chain(np.random.default_rng(5), 3, 20, [0] * 4)
    places = [0, 1, 64, 65]

    def moved(factors):
        return [factor._replace(variable=places[factor.variable]) for factor in factors]

    spread = [(a0, [(a, moved(factors)) for a, factors in terms]) for a0, terms in draws]
    few, many = fit_of(draws, unit_rows(4)).sobol(), fit_of(spread, unit_rows(66)).sobol()
    assert_allclose(many.T.iloc[:, places], few.T)


def test_cross_variances_give_the_indices_of_any_mix_of_components():
    rng = np.random.default_rng(4)
    chains = [random_chain(rng, 3, 6, [0, 0, 3], degree) for degree in (1, 3, 2)]
    chains.append([(2.0, [])] * 3)
    space = fit_of(chains[0], MIXED)._data.space
    components = [splines_of(chain, 3) for chain in chains]
    cross = cross_variances(components, space, input_distributions(space, None))
    for k in range(3):
        loadings = rng.normal(size=4)
        parts = [(weight, *chain[k]) for weight, chain in zip(loadings, chains, strict=True)]
        draw = (
            sum(weight * intercept for weight, intercept, _ in parts),
            [(weight * a, factors) for weight, _, terms in parts for a, factors in terms],
        )
        rules = [gauss_rule(draw, 0), gauss_rule(draw, 1), equal_rule(range(3))]
        _, variance, by_set, totals = on_grid(draw, rules)
        assert_allclose(cross.total[k] @ loadings @ loadings, variance)
        assert_allclose(cross.first[k] @ loadings @ loadings, [by_set[(u,)] for u in range(3)])
        assert_allclose(cross.total_effect[k] @ loadings @ loadings, totals)


def test_cross_variances_of_constants_are_zero():
    space = fit_of([(0, [])], X)._data.space
    components = [splines_of([(1, []), (2, [])])] * 2
    cross = cross_variances(components, space, input_distributions(space, None))
    assert cross.total_effect.shape == (2, 2, 2, 2)
    assert not cross.total.any()
