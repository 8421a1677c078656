"""The Normal-Wald tools against SciPy's distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from gbass import nw_est_mom, nw_gamma_prior

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["mu", "delta", "beta", "alpha"]


def steepness_tails(prior, q1, q2):
    m, s = prior
    gamma = stats.truncnorm(-m / s, np.inf, m, s)
    return gamma.sf(1 / q1**2 - 1), gamma.cdf(1 / q2**2 - 1)


def nig(mu, delta, beta, alpha):
    return stats.norminvgauss(alpha * delta, beta * delta, mu, delta)


def moments(*parameters):
    return np.add(nig(*parameters).stats("mvsk"), [0, 0, 0, 3])


def test_default_gamma_prior_is_the_papers():
    prior = nw_gamma_prior()
    assert prior.round(1).to_dict() == {"m_gamma": 92.8, "s_gamma": 27.1}
    np.testing.assert_allclose(steepness_tails(prior, 0.1, 0.9), [0.4095, 1e-5], 1e-5)


@pytest.mark.parametrize("par0", [None, (1e4, 1e-3)])
@pytest.mark.parametrize(
    ("prior", "q1", "q2"), [((3, 2), 0.4, 0.7), ((0.1, 0.4), 0.8, 0.99), ((900, 500), 0.03, 0.5)]
)
def test_gamma_prior_is_recovered_from_its_tails(prior, q1, q2, par0):
    found = nw_gamma_prior(q1, q2, *steepness_tails(prior, q1, q2), par0)
    np.testing.assert_allclose(found, prior, 1e-4)


def test_a_miss_is_the_best_on_a_grid_and_gives_the_probabilities_reached():
    with pytest.warns(UserWarning, match="closest prior") as caught:
        prior = nw_gamma_prior(p1=0.5, p2=0.05)
    for reached in steepness_tails(prior, 0.1, 0.9):
        assert f"{reached:.4g}" in str(caught[0].message)

    def loss(prior):
        first, second = special.logit(steepness_tails(prior, 0.1, 0.9))
        return first**2 + (second - special.logit(0.05)) ** 2

    assert prior["m_gamma"] >= 0
    assert loss(prior) <= loss(np.meshgrid(np.linspace(0, 99, 20), np.linspace(20, 200, 40))).min()


def test_a_ridge_penalty_shrinks_the_prior():
    with pytest.warns(UserWarning, match="under this lambda_"):
        assert np.hypot(*nw_gamma_prior(lambda_=1e-3)) < 0.9 * np.hypot(*nw_gamma_prior())


@pytest.mark.parametrize("truth", [(0, 1, 1, 2), (-3, 0.2, -4, 4.5), (5e8, 2e8, 1e-8, 3e-8)])
@pytest.mark.parametrize(
    ("fixed", "missing"),
    [
        ([], []),
        (["mu"], []),
        (["delta"], [1]),
        (["alpha"], [3]),
        (["beta"], [2]),
        (["beta", "alpha"], [2, 3]),
        (["mu", "delta"], [0, 1]),
        (NAMES, []),
    ],
)
def test_parameters_are_recovered_from_their_moments(truth, fixed, missing):
    given = [None if k in missing else value for k, value in enumerate(moments(*truth))]
    held = {name: truth[NAMES.index(name)] for name in fixed}
    found = nw_est_mom(stats=given, **held)
    assert list(found.index) == NAMES
    assert found[fixed].to_dict() == held
    np.testing.assert_allclose(found[1:], truth[1:], 1e-5)
    assert found["mu"] == pytest.approx(truth[0], abs=1e-5 * truth[1])


def test_the_triangle_counts_delta_and_needs_only_the_shape():
    steepness = (1 + 3 * 4) ** -0.5
    given = moments(1, 3, -3, 5)
    for known in (given, [np.nan, None, *given[2:]], {"skewness": given[2], "kurtosis": given[3]}):
        found = nw_est_mom(stats=known, triangle=True).to_dict()
        assert found == pytest.approx({"asymmetry": -0.6 * steepness, "steepness": steepness})


def test_data_overrides_stats():
    data = nig(1, 2, 0.5, 1).rvs(2000, random_state=0)
    sample = [data.mean(), data.var(), stats.skew(data), stats.kurtosis(data, fisher=False)]
    np.testing.assert_allclose(moments(*nw_est_mom(data, (0, 1, 0, 6))), sample)


def test_impossible_moments_give_the_closest_fit_and_a_warning():
    with pytest.warns(UserWarning, match="kurtosis must exceed"):
        found = nw_est_mom(stats=(2, 4, 0, 2.5))
    np.testing.assert_allclose(moments(*found), [2, 4, 0, 3], atol=1e-3)
    with pytest.warns(UserWarning, match="too much is fixed"):
        assert nw_est_mom(stats=(0, 1, 1, 6), beta=0)["beta"] == 0


@pytest.mark.parametrize("given", [(0, 1, None, None), (0, None, 1, 6), (None, 1, 1, 6)])
def test_too_few_moments_give_a_warning(given):
    with pytest.warns(UserWarning, match="Several distributions"):
        reached = moments(*nw_est_mom(stats=given))
    for wanted, got in zip(given, reached, strict=True):
        assert wanted is None or got == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nw_gamma_prior(q1=10), "q1 must lie strictly between 0 and 1"),
        (lambda: nw_gamma_prior(0.9, 0.1), "below q2"),
        (lambda: nw_gamma_prior(p1=0.6, p2=0.5), "sum must be below 1"),
        (lambda: nw_gamma_prior(par0=3), "par0 must be a pair"),
        (lambda: nw_gamma_prior(lambda_=-1), "lambda_ must be 0 or more"),
        (lambda: nw_est_mom(), "needs data, or stats"),
        (lambda: nw_est_mom(stats=(0, 1, 0)), "stats must be"),
        (lambda: nw_est_mom(stats=[None] * 4), "at least one moment"),
        (lambda: nw_est_mom(stats=(0, -1, 0, 4)), "variance in stats must be positive"),
        (lambda: nw_est_mom(stats=(0, 1, 0, 0.5)), "excess kurtosis"),
        (lambda: nw_est_mom(stats=(0, 1, 0, 4), beta=2, alpha=1), "alpha must exceed"),
        (lambda: nw_est_mom([1, 2, np.nan, 4]), "nan at position 2"),
        (lambda: nw_est_mom([1, 1, 1, 1]), "constant"),
        (lambda: nw_est_mom(list("abcd")), "only numbers"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_series_of_moments_is_read_by_name():
    moments = pd.Series({"variance": 2, "mean": 1, "skewness": 0.5, "kurtosis": 6})
    assert nw_est_mom(stats=moments).equals(nw_est_mom(stats=(1, 2, 0.5, 6)))
