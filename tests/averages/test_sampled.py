"""The quasi-Monte Carlo averages, against closed forms, analytic values and brute force."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, unit_rows
from made_up_splines import mixed_table, random_fit, random_splines
from scipy import special, stats

import gbass
from gbass._api.fits import make_fit
from gbass._averages import variances
from gbass._averages.dependence import means_at
from gbass._averages.function import Function
from gbass._sensitivity.cube import Cube
from gbass._sensitivity.sampled import sampled_indices

X = mixed_table(np.random.default_rng(0), 60)


@dataclass
class Linked:
    """A function of splines, with no more than a mean response has to offer."""

    splines: object
    link: object

    def __len__(self):
        return len(self.splines)

    def take(self, draws):
        return Linked(self.splines.take(draws), self.link)

    def evaluate(self, scaled):
        return self.link(self.splines.evaluate(scaled))

    def mean(self, scaled):
        return self.evaluate(scaled).mean(axis=0)

    def evaluate_in_chunks(self, scaled, width=0):
        yield slice(None), self.evaluate(scaled).T


def linked(fit, link=np.positive):
    other = make_fit(replace(fit._posterior))
    vars(other._posterior)["fitted"] = Linked(fit._posterior.fitted, link)
    return other


def planes(slopes, inputs=None):
    """A fit whose draw k is slopes[k] @ x on the unit cube."""
    draws = [(0, [(b, [(j, 1, 0.0)]) for j, b in enumerate(row) if b]) for row in slopes]
    return fit_with(draws, unit_rows(inputs or len(slopes[0])))


def of_product(means, squares):
    """The share of each set in a product of independent factors, its totals and its variance."""
    ratios = squares / means**2 - 1
    whole, inputs = np.prod(1 + ratios) - 1, range(len(means))
    sets = (one for size in inputs for one in combinations(inputs, size + 1))
    shares = {"x".join(str(j + 1) for j in one): ratios[list(one)].prod() / whole for one in sets}
    return pd.Series(shares), ratios / (1 + ratios) * (whole + 1) / whole, whole * means.prod() ** 2


def of_exponential(slopes):
    return of_product(special.exprel(slopes), special.exprel(2 * slopes))


@pytest.mark.parametrize("prior", [None, X, {"heat": stats.norm(5, 0.5), "site": {"north": 1}}])
def test_indices_of_plain_splines_agree_with_the_closed_form(prior):
    fit = random_fit(X)
    exact, found = (one.sobol(prior, getEffects=True) for one in (fit, linked(fit)))
    assert exact.monte_carlo_error is None
    assert "closed form" in repr(exact)
    assert 0 < found.monte_carlo_error < 0.005
    assert "quasi-Monte Carlo" in repr(found)
    shared = found.S.columns.intersection(exact.S.columns)
    np.testing.assert_allclose(found.S[shared], exact.S[shared], atol=0.005)
    np.testing.assert_allclose(found.S.sum(axis=1), 1)
    np.testing.assert_allclose(found.T, exact.T, atol=0.005)
    np.testing.assert_allclose(found.var_tot, exact.var_tot, rtol=0.02)
    np.testing.assert_allclose(found.f0, exact.f0, atol=0.005)
    assert all(
        label in shared
        for label, share in exact.S.mean().items()
        if share > 0.005 and label.count(":") < 2
    )
    for name, curves in exact.effects.items():
        pd.testing.assert_frame_equal(found.effects[name], curves, atol=0.01)


def test_every_set_of_an_exponential_in_each_of_many_draws():
    slopes = np.array([3, -2.5, 2, 2]) + 0.1 * np.random.default_rng(0).normal(size=(300, 4))
    result = linked(planes(slopes), np.exp).sobol()
    shares, totals, variance = zip(*map(of_exponential, slopes), strict=True)
    errors = np.hstack([result.S[shares[0].index].to_numpy() - shares, result.T - np.array(totals)])
    assert np.abs(errors.mean(axis=0)).max() < 0.005
    assert np.sqrt(np.mean(errors**2, axis=0)).max() < 3 * result.monte_carlo_error < 0.015
    np.testing.assert_allclose(result.var_tot, variance, rtol=0.03)
    np.testing.assert_allclose(result.f0, special.exprel(slopes).prod(axis=1), rtol=0.01)


def test_sets_beyond_the_leading_inputs_are_one_share():
    slopes = np.array([2.4, 2.3, 2.2, 2.1, 2, 2])
    result, (shares, _, _) = linked(planes([slopes]), np.exp).sobol(), of_exponential(slopes)
    assert result.names_ind[-1] == ["(other interactions)"]
    rest = 1 - shares[result.S.columns[:-1]].sum()
    assert result.S.iloc[0, -1] == pytest.approx(rest, abs=0.01)
    assert rest > 0.05
    assert "(other interactions)" in result.summary().loc["interaction"].index


def test_an_input_that_one_draw_uses_among_many_that_none_does():
    slopes = np.zeros((100, 50))
    slopes[:, 0], slopes[1, 40] = 1, 2
    fit = linked(planes(slopes), np.exp)
    totals = fit.sobol().T.to_numpy()
    assert ((totals > 0) == (slopes > 0)).all()
    np.testing.assert_allclose(totals[1, [0, 40]], of_exponential(np.array([1.0, 2]))[1], atol=0.05)
    assert (fit.sobol().T.to_numpy() == totals).all()


def test_draws_that_do_not_vary():
    for slopes in ([[0, 0]] * 20, [[0, 0], [1, 0]] * 10):
        fit = linked(planes(slopes), np.exp)
        result = fit.sobol(getEffects=True)
        np.testing.assert_allclose(result.S, slopes)
        assert (result.f0[::2] == 1).all()
        assert not result.effects["2"].any(axis=None)
        assert fit.importance().loc["x2"].eq(0).all()
        assert len(fit.term_frame()) == np.any(slopes)


def test_several_outputs_each_have_their_indices():
    slopes, rates = (
        np.array([1.0, 2, 0.5]) * np.linspace(0.9, 1.1, 40)[:, None],
        np.array([0, 1, -1.5]),
    )
    posterior = planes(slopes)._posterior
    splines = posterior.draws.splines
    curves = Linked(splines, lambda f: np.exp(f[:, None] * rates[:, None]))
    found = sampled_indices(Function.of(curves, [splines], 3, 3), Cube.of_prior(posterior, None))
    assert not found.total[..., 0].any()
    assert found.error.max() < 0.005
    for draw, output in ((0, 1), (39, 1), (20, 2)):
        shares, totals, _ = of_exponential(slopes[draw] * rates[output])
        np.testing.assert_allclose(found.main[:, draw, output], shares.iloc[:3], atol=0.01)
        np.testing.assert_allclose(found.total[:, draw, output], totals, atol=0.01)


def test_too_large_an_error_is_said_and_an_overflow_is_refused(monkeypatch):
    monkeypatch.setattr(variances, "_GUIDE_VALUES", 10**4)
    with pytest.warns(UserWarning, match="Monte Carlo error of"):
        linked(planes([[9, 9, 9, 9]]), np.exp).sobol()
    with pytest.raises(ValueError, match="overflows"):
        linked(planes([[900, 1]]), np.exp).sobol()


@pytest.mark.parametrize("method", ["importance", "term_frame"])
def test_importance_and_terms_agree_with_the_closed_form(method):
    fit = random_fit(X.iloc[:, :4])
    exact, found = (getattr(one, method)() for one in (fit, linked(fit)))
    assert list(found) == list(exact)
    np.testing.assert_allclose(
        found["variance_share"],
        exact["variance_share"].reindex(found.index, fill_value=0),
        atol=0.005,
    )
    large = exact.index[exact["variance_share"] > 0.01]
    np.testing.assert_allclose(
        found.loc[large, "importance"], exact.loc[large, "importance"], rtol=0.05
    )
    if method == "term_frame":
        np.testing.assert_allclose(found.loc[large, "functions"], exact.loc[large, "functions"])


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the chain is short
@pytest.mark.parametrize("draws", [8, 40])
def test_importance_under_a_transform_averages_over_what_gaps_may_hide(draws):
    rng = np.random.default_rng(0)
    rows = rng.random((60, 2))
    y = np.exp(3 * rows[:, 0] + 2 * rows[:, 1] + rng.normal(0, 0.1, 60))
    rows[:20, 0] = np.nan
    fit = gbass.bass(rows, y, transform="log", nmcmc=300 + draws, nburn=300, thin=1, rng=1)
    found = fit.importance().sort_index()["variance_share"]
    for j, share in enumerate(found):
        moved = rows.repeat(60, axis=0)
        moved[:, j] = np.tile(rows[:, j], 60)
        shares = [
            np.mean((f(rows) - f(moved).reshape(60, 60).mean(axis=1)) ** 2) / f(rows).var()
            for f in map(fit.as_function, range(draws))
        ]
        assert share == pytest.approx(np.mean(shares), abs=0.015)


def test_the_gradient_of_a_chance_follows_the_chain_rule():
    fit = random_fit(X)
    chance = special.expit(fit.predict(predictive=False))
    expected = fit.gradient(draws=True) * (chance * (1 - chance))[..., None]
    found = linked(fit, special.expit)
    scale = np.nanmax(abs(expected), axis=(0, 1))
    np.testing.assert_allclose(found.gradient(draws=True) / scale, expected / scale, atol=1e-5)
    np.testing.assert_allclose(found.gradient() / scale, expected.mean(axis=0) / scale, atol=1e-5)


def test_dependence_from_a_few_rows_is_near_that_from_all_and_stays_a_chance():
    rng = np.random.default_rng(0)
    one = random_splines(rng, [0] * 4, draws=1).take(np.zeros(400, int))
    splines = replace(one, coefficient=one.coefficient * rng.normal(4, 0.3, len(one.basis)))
    function = Function.of(Linked(splines, special.expit), [splines], 4)
    rows, points = rng.random((1000, 4)), np.linspace(-1, 2, 7)[:, None]
    ((_, exact),), ((_, found),) = (means_at(function, rows, [1], points, n) for n in (1e9, 4e5))
    ((_, plain),) = means_at(function, rows[:128], [1], points)
    assert 0 < abs(found - exact).max() < abs(plain - exact).max() / 3
    assert found.min() >= 0
    assert found.max() <= 1
