"""Sobol indices against integration of the same draws, and their labels and summaries."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from made_up_fits import (
    assert_matches_brute_force,
    fit_with,
    gauss_rule,
    random_draws,
    unit_rows,
    value_of,
)
from numpy.testing import assert_allclose, assert_array_equal

import gbass
from gbass import sobol
from gbass._api.quantile_fits import QuantileFits
from gbass._sensitivity import anova

pytestmark = pytest.mark.filterwarnings("error")


def frame(names):
    return pd.DataFrame(unit_rows(len(names)), columns=list(names))


@pytest.fixture(scope="module")
def draws():
    return random_draws(np.random.default_rng(1), 40, 8, [0] * 4)


@pytest.mark.parametrize(("p", "degree", "size"), [(1, 1, 9), (3, 3, 12), (4, 2, 9), (6, 6, 3)])
def test_indices_match_exact_quadrature(p, degree, size):
    draws = random_draws(np.random.default_rng(p), 4, size, [0] * p, degree)
    result = sobol(fit_with(draws, unit_rows(p)))
    for k, draw in enumerate(draws):
        rules = [gauss_rule(draw, u) for u in range(p)]
        assert_matches_brute_force(result, k, draw, rules, 1e-12)


def test_indices_match_monte_carlo_on_the_fits_predictions():
    rng = np.random.default_rng(2)
    fit = fit_with(random_draws(rng, 1, 15, [0] * 5), unit_rows(5))
    result = sobol(fit)
    A, B = rng.random((2, 100_000, 5))
    at_A, at_B = (fit.predict(X, predictive=False)[0] - result.f0[0] for X in (A, B))
    cases = [(at_A, 0), (at_A**2, 1)]
    for u in range(5):
        mixed = fit.predict(np.where(np.arange(5) == u, B, A), predictive=False)[0] - result.f0[0]
        cases.append((at_B * (mixed - at_A), result.S.iloc[0, u]))
        cases.append(((mixed - at_A) ** 2 / 2, result.T.iloc[0, u]))
    for terms, share in cases:
        error = terms.std() / np.sqrt(len(terms))
        assert abs(terms.mean() - share * result.var_tot[0]) < 4 * error


def test_a_product_of_twelve_factors():
    # Each factor has mean 1/4 and variance 5/48.
    draws = [(0, [(1, [(u, 1, 0.5) for u in range(12)])])]
    result = sobol(fit_with(draws, unit_rows(12)))
    orders = np.array([label.count("x") + 1 for label in result.S.columns])
    assert len(orders) == 2**12 - 1
    assert_allclose(result.S.iloc[0], (5 / 3) ** orders / ((8 / 3) ** 12 - 1), rtol=1e-12)


def test_too_many_interactions_are_refused(monkeypatch, draws):
    with pytest.raises(ValueError, match="degree 40.*maxInt"):
        sobol(fit_with([(0, [(1, [(u, 1, 0.5) for u in range(40)])])], unit_rows(40)))
    monkeypatch.setattr(anova, "MAX_PIECES", 100)
    with pytest.raises(ValueError, match="mcmc_use"):
        sobol(fit_with(draws, unit_rows(4)))


def test_blocks_do_not_change_the_result(monkeypatch, draws):
    fit = fit_with([(1, []), *draws, (2, []), draws[0]], unit_rows(4))
    whole = sobol(fit)
    monkeypatch.setattr(anova, "FACTORS_PER_BLOCK", 20)
    pd.testing.assert_frame_equal(sobol(fit).S, whole.S)
    assert_allclose(sobol(fit).f0, whole.f0)


@pytest.mark.parametrize("gap", [1e-3, 1e-9, 1e-15])
def test_knots_near_the_ends_keep_their_digits(gap):
    hinges = [(1, 1 - gap), (-1, gap), (1, gap), (-1, 1 - gap)]
    result = sobol(fit_with([(0, [(1, [(0, s, t)])]) for s, t in hinges], unit_rows(1)))
    widths = [1 - Fraction(t) if s > 0 else Fraction(t) for s, t in hinges]
    assert_allclose(result.f0, [float(k / 2) for k in widths], rtol=1e-13)
    assert_allclose(result.var_tot, [float(k / 3 - k**2 / 4) for k in widths], rtol=1e-13)


def test_a_large_intercept_changes_no_index(draws):
    shifted = [(1e12, terms) for _, terms in draws]
    assert_array_equal(
        sobol(fit_with(shifted, unit_rows(4))).S, sobol(fit_with(draws, unit_rows(4))).S
    )


@pytest.mark.parametrize("weights", [None, {"a": 3, "c": 1, "k": 6}])
def test_categorical_inputs(weights):
    levels = list("abcdefghijk")
    X = frame("xyz").assign(y=pd.Categorical(np.resize(levels, 30)), z=np.resize(["p", "q"], 30))
    draws = random_draws(np.random.default_rng(3), 3, 10, [0, 11, 2])
    result = sobol(fit_with(draws, X), {"y": weights})
    chances = np.array([weights.get(level, 0) if weights else 1 for level in levels])
    for k, draw in enumerate(draws):
        rules = [gauss_rule(draw, 0), (range(11), chances / chances.sum()), (range(2), [0.5, 0.5])]
        assert_matches_brute_force(result, k, draw, rules, 1e-12)


def test_a_constant_input_has_index_zero():
    with pytest.warns(UserWarning, match="constant"):
        fit = fit_with([(0, [(1, [(0, 1, 0.3), (2, 1, 0.3)])])], frame("abc").assign(b=7.0))
    for prior in (None, {"b": {"dist": "normal", "mean": 7, "sd": 1}}):
        result = sobol(fit, prior, getEffects=True)
        assert list(result.S) == ["a", "b", "c", "a:c"]
        assert result.S["b"].item() == result.T["b"].item() == 0
        assert result.effects["b"].to_dict("list") == {7.0: [0.0]}


def test_draws_with_only_an_intercept_have_index_zero():
    sloped = (0, [(1, [(1, 1, 0.5)])])
    result = sobol(fit_with([(3, []), sloped], unit_rows(2)))
    assert result.S.to_numpy().tolist() == result.T.to_numpy().tolist() == [[0, 0], [0, 1]]
    assert result.summary().loc[("main", "2"), "mean"] == 0.5
    assert "every index 0: 1." in repr(result)

    result = sobol(fit_with([(3, []), (4, [])], unit_rows(2)), getEffects=True)
    assert result.f0.tolist() == [3, 4]
    assert result.var_tot.tolist() == [0, 0]
    assert result.summary().to_numpy().tolist() == [[0, 0, 0]] * 4
    assert not result.effects["1"].to_numpy().any()
    assert "every index 0: 2." in result._repr_html_()


def test_labels_follow_permuted_columns():
    names = [f"v{j}" for j in range(12)]
    draws = random_draws(np.random.default_rng(4), 3, 25, [0] * 12)
    order = np.random.default_rng(5).permutation(12)
    place = np.argsort(order)
    moved = [
        (a0, [(a, [(place[u], s, t) for u, s, t in factors]) for a, factors in terms])
        for a0, terms in draws
    ]
    one, other = (
        sobol(fit_with(draws, frame(names))),
        sobol(fit_with(moved, frame(names).iloc[:, order])),
    )
    assert list(other.T) == [names[j] for j in order]
    assert_allclose(other.T[names], one.T)
    by_set = [{frozenset(c.split(":")): x for c, x in r.S.mean().items()} for r in (one, other)]
    assert by_set[0] == pytest.approx(by_set[1])


def test_only_the_interactions_that_occur_get_a_column():
    terms = [(1, [(10, 1, 0.5), (1, 1, 0.5), (2, -1, 0.5)]), (1, [(0, 1, 0.2), (9, 1, 0.2)])]
    result = sobol(fit_with([(0, terms)], unit_rows(11)))
    assert result.names_ind[0] == [str(j) for j in range(1, 12)]
    assert result.names_ind[1:] == [["1x10", "2x3", "2x11", "3x11"], ["2x3x11"]]
    assert list(result.S) == sum(result.names_ind, [])


def test_labels_stay_distinct_and_are_escaped():
    draws = [(0, [(1, [(0, 1, 0.5), (1, 1, 0.5)]), (1, [(3, 1, 0.5)])])]
    result = sobol(fit_with(draws, frame(["a", "b", "a:b", "<b>x</b>"]), name="<i>y"))
    assert list(result.S) == ["a", "b", "a:b", "<b>x</b>", "(a):(b)"]
    assert result.S["a:b"].item() == 0
    assert "<b>x</b>" in repr(result)
    page = result._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page
    assert "<i>" not in page


def test_effects_are_centred_conditional_means():
    X = frame("xyz").assign(y=np.resize(["p", "q", "r"], 30))
    X["x"] = 10 + 5 * X["x"]
    draws = random_draws(np.random.default_rng(6), 3, 10, [0, 3, 0])
    fit = fit_with(draws, X)
    assert sobol(fit).effects is None
    result = sobol(fit, getEffects=True)
    assert_allclose(result.effects["x"].columns, np.linspace(10, 15, 101))
    assert list(result.effects["y"].columns) == ["p", "q", "r"]
    for k, draw in enumerate(draws):
        (x, wx), (z, wz) = gauss_rule(draw, 0), gauss_rule(draw, 2)
        by_x = value_of(draw, np.ix_(np.linspace(0, 1, 101), range(3), z)).mean(axis=1) @ wz
        by_y = wx @ (value_of(draw, np.ix_(x, range(3), z)) @ wz)
        assert_allclose(result.effects["x"].iloc[k], by_x - by_y.mean(), atol=1e-12)
        assert_allclose(result.effects["y"].iloc[k], by_y - by_y.mean(), atol=1e-12)


def test_mcmc_use_picks_and_numbers_the_rows(draws):
    fit = fit_with(draws, unit_rows(4))
    whole, some = sobol(fit), fit.sobol(mcmc_use=[7, 2])
    assert list(some.S.index) == [7, 2]
    assert_allclose(some.S, whole.S.loc[[7, 2], some.S.columns])
    with pytest.raises(ValueError, match="mcmc_use"):
        sobol(fit, mcmc_use=40)


def test_summary_has_the_means_and_quantiles_of_the_frames(draws):
    result = pickle.loads(pickle.dumps(sobol(fit_with(draws, frame("dcba")))))
    summary = result.summary(0.5)
    parts = {"main": result.S.iloc[:, :4], "interaction": result.S.iloc[:, 4:], "total": result.T}
    for kind, part in parts.items():
        assert list(summary.loc[kind].index) == list(part)
        assert_allclose(
            summary.loc[kind].T, [part.mean(), part.quantile(0.25), part.quantile(0.75)]
        )
    with pytest.raises(ValueError, match="level"):
        result.summary(90)


def test_indices_by_quantile(draws):
    X = frame(["d", "c", "<b>", "a"])
    parts = {0.1: draws[:2], 0.1 + 0.2: draws[2:20], 0.9: draws[20:]}
    fits = QuantileFits({q: fit_with(part, X, q=q) for q, part in parts.items()})
    prior = {"c": {"dist": "normal", "mean": 0.5, "sd": 0.1}}
    result = fits.sobol(prior)
    assert list(result) == [0.1, 0.1 + 0.2, 0.9]
    assert 0.5 not in result
    alone = sobol(fits[0.3], prior)
    pd.testing.assert_frame_equal(result[0.3].S, alone.S)
    expected = [alone.T.mean(), alone.T.quantile(0.1), alone.T.quantile(0.9)]
    assert_allclose(result.summary().loc[0.1 + 0.2, "total"].T, expected)
    assert f"{alone.T['d'].mean():.3f}" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
    with pytest.raises(TypeError, match=r"fits\.sobol\(\)"):
        sobol(fits)


def test_wrong_arguments(draws):
    assert gbass.gsobol is sobol
    with pytest.raises(TypeError, match="needs a fit"):
        sobol(np.zeros(3))
    with pytest.raises(TypeError, match="getEffects"):
        sobol(fit_with(draws, unit_rows(4)), getEffects="yes")
