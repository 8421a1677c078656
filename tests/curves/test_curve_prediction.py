"""Draws, bands and Sobol indices of many outputs."""

import numpy as np
import pandas as pd
import pytest
from made_up_curves import BOUNDS, TIMES, curves, inputs, shared_fit, short_fit
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from gbass._curves import components

NEW = inputs(6, seed=1)


def covered(frame, truth):
    """The share of each row's outputs that lie in its band."""
    return ((frame["pred_lower"] <= truth) & (truth <= frame["pred_upper"])).mean(axis=1)


def test_a_draw_of_the_mean_is_the_components_draws_put_together():
    fit = shared_fit()
    scores = np.stack([one.predict(NEW, predictive=False) for one in fit.fits], axis=2)
    draws = fit.predict(NEW, predictive=False)
    assert draws.shape == (200, 6, 21)
    assert_allclose(draws, fit.centre.to_numpy() + scores @ fit.components.to_numpy())
    assert_allclose(draws.mean(axis=0), fit.predict_mean(NEW))
    assert_allclose(
        fit.predict(NEW, [3, 1], False, outputs=[2.0, 0.0]), draws[[3, 1]][..., [20, 0]]
    )


def test_the_bands_are_the_quantiles_of_the_draws():
    fit = shared_fit()
    frame, repeated = fit.predict_frame(NEW, 0.8), np.tile(np.arange(200), 20)
    assert_allclose(frame["fit"], fit.predict_mean(NEW))
    for prefix, predictive in [("", False), ("pred_", True)]:
        draws = fit.predict(NEW, repeated, predictive, rng=0)
        for limit, share in [("lower", 0.1), ("upper", 0.9)]:
            below = (draws < frame[prefix + limit].to_numpy()).mean(axis=0)
            # The bands rest on 1,000 draws, and these shares on 4,000.
            assert_allclose(below, share, atol=4.5 * np.sqrt(0.09 * (1 / 1000 + 1 / 4000)))


def test_a_row_has_the_same_bands_alone_and_in_any_blocks(monkeypatch):
    fit = shared_fit()
    whole = fit.predict_frame(NEW)
    pd.testing.assert_frame_equal(fit.predict_frame(NEW[2:3]), whole[2:3])
    part = fit.predict_frame(NEW, outputs=slice(0.5, 1))
    pd.testing.assert_frame_equal(part["pred_upper"], whole["pred_upper"].loc[:, 0.5:1])
    monkeypatch.setattr(components, "VALUES_PER_BLOCK", 5000)
    pd.testing.assert_frame_equal(fit.predict_frame(NEW), whole)
    assert fit.predict_frame(NEW[:0]).shape == (0, 5 * 21)


def test_bands_cover_what_dropped_components_leave_out():
    X, new = inputs(100), inputs(300, seed=2)
    frame = short_fit(X, curves(X), 2, bounds=BOUNDS).predict_frame(new)
    assert 0.85 < covered(frame, curves(new)).mean() < 0.97
    without = frame.drop(columns=["pred_lower", "pred_upper"], level=0)
    without = without.rename(columns={"lower": "pred_lower", "upper": "pred_upper"}, level=0)
    assert covered(without, curves(new)).mean() < 0.7


def test_bands_cover_noise_at_each_output():
    rng, X, new = np.random.default_rng(0), inputs(150), inputs(300, seed=2)
    noise = 0.02 + 0.05 * TIMES.to_numpy()
    fit = short_fit(X, curves(X) + rng.normal(0, noise, (150, 21)), bounds=BOUNDS)
    frame, truth = fit.predict_frame(new), curves(new) + rng.normal(0, noise, (300, 21))
    for times in (TIMES[:7], TIMES[-7:]):
        part = frame.loc[:, (slice(None), times)]
        assert 0.85 < covered(part, truth[times]).mean() < 0.97


def test_draws_are_whole_curves_though_most_of_their_spread_is_left_over():
    X = inputs(40)
    Y = curves(X)
    draws = short_fit(X, Y, 1, bounds=BOUNDS).predict(NEW, rng=0)
    departures = (draws - draws.mean(axis=0)).reshape(-1, 21)
    # Draws made apart at each output would have second differences of √6 times their size.
    assert np.diff(departures, 2).std() < 0.1 * departures.std()


def test_a_seed_repeats_the_draws_and_rows_differ_in_their_errors():
    fit, twice = shared_fit(), NEW.iloc[[0, 0]]
    draws = fit.predict(twice, rng=5)
    assert_array_equal(draws, fit.predict(twice, rng=5))
    assert not np.allclose(draws[:, 0], draws[:, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.predict(NEW, outputs=[0.55]), "must name columns of Y"),
        (lambda fit: fit.predict(NEW, outputs=slice(5, 6)), "selects no columns"),
        (lambda fit: fit.predict(NEW.drop(columns="decay")), "decay"),
        (lambda fit: fit.predict_frame(NEW, level=90), "level"),
        (lambda fit: fit.sobol(mcmc_use=0).draws("totals"), "Did you mean 'total'"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(shared_fit())


def monte_carlo_terms(fit, draws, sample):
    """Jansen's terms, whose means are variances: all, then all but each main, then each total."""
    first, second = sample(), sample()

    def f(X):
        return fit.predict(X, draws, predictive=False)

    at_first, at_second = f(first), f(second)
    mixed = np.array([f(first.assign(**{name: second[name]})) for name in BOUNDS])
    return [
        (a - b) ** 2 / 2 for a, b in [(at_first, at_second), (mixed, at_second), (mixed, at_first)]
    ]


def assert_is_ratio(expected, top, bottom):
    """Within Monte Carlo error, over the last axis but one."""
    terms = top - expected[..., None, :] * bottom
    error = terms.std(axis=-2) / np.sqrt(terms.shape[-2])
    assert (np.abs(terms.mean(axis=-2)) <= 4.5 * error + 1e-9 * bottom.mean(axis=-2)).all()


@pytest.mark.parametrize("prior", [{}, {"decay": stats.beta(2, 5)}], ids=["uniform", "beta"])
def test_indices_agree_with_monte_carlo_on_the_same_draws(prior):
    fit, draws, rng = shared_fit(), [0, 199], np.random.default_rng(0)

    def sample():
        laws = {name: prior.get(name, stats.uniform) for name in BOUNDS}
        return pd.DataFrame({n: law.rvs(size=5_000, random_state=rng) for n, law in laws.items()})

    variance, rest, total = monte_carlo_terms(fit, draws, sample)
    indices = fit.sobol(prior or None, mcmc_use=draws)
    assert_is_ratio(1 - indices.draws("main").transpose(2, 0, 1), rest, variance)
    assert_is_ratio(indices.draws("total").transpose(2, 0, 1), total, variance)
    variance, rest, total = (one.sum(axis=-1, keepdims=True) for one in (variance, rest, total))
    assert_is_ratio(1 - indices.S.to_numpy().T[..., None], rest, variance)
    assert_is_ratio(indices.T.to_numpy().T[..., None], total, variance)


def test_indices_follow_the_simulator_along_the_curve(monkeypatch):
    indices = shared_fit().sobol(mcmc_use=slice(None, None, 10))
    frame = indices.by_output(0.8)
    assert frame["main"]["mean"].loc[0.0, "height"] > 0.99
    assert frame["main"]["mean"].loc[2.0].idxmax() == "drift"
    assert frame["total"]["upper"]["idle"].max() < 0.01
    assert_allclose(frame["total"]["mean"], indices.draws("total").mean(axis=0))
    assert_allclose(frame["main"]["upper"], np.quantile(indices.draws(), 0.9, axis=0))
    assert_allclose(indices.summary().loc["total", "mean"], indices.T.mean())
    monkeypatch.setattr(components, "VALUES_PER_BLOCK", 200)
    pd.testing.assert_frame_equal(indices.by_output(0.8), frame)
