"""Checks of what y is, and of fits under families, transforms and limits, where f is known."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from test_checks import DRAWS, failed, line, rows, serious, words

import gbass
from gbass._api.fits import make_fit
from gbass._posterior import Posterior
from gbass._response.response import Response

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

INF = np.inf
QUICK = {"nmcmc": 600, "nburn": 400, "thin": 2, "rng": 1, "n_jobs": 1, "verbose": False}


def claimed(X, y, response, level=-1.0, slope=3.0, sd=0.7, data=None, **draws):
    """A fit whose f is level + slope · (first input), on the response's working scale."""
    base = line(X, y, 1 if response.is_discrete else sd, level=level, slope=slope, **draws)
    model = replace(base._model, response=response)
    return make_fit(Posterior(model, replace(base._data, **(data or {})), base._draws))


def sound(kind, n, seed):
    X, noise = rows(n, seed=seed)
    rng, f = np.random.default_rng([seed, 1]), 3 * X[:, 0] - 1
    z, sizes = f + 0.7 * noise, rng.integers(1, 30, n).astype(float)
    if kind == "rare":
        return claimed(X, rng.binomial(1, expit(f - 3.5)), Response("binomial"), level=-4.5)
    if kind == "trials":
        y = rng.binomial(sizes.astype(int), expit(f))
        return claimed(X, y, Response("binomial"), data={"trials": sizes})
    if kind == "rates":
        y = rng.poisson(sizes / 50 * np.exp(f)) / (sizes / 50)
        return claimed(X, y, Response("poisson"), weights=sizes / 50)
    if kind == "counts":
        y = rng.poisson(sizes * np.exp(f) * rng.gamma(0.8, 1 / 0.8, n))
        extras = {"data": {"exposure": sizes}, "dispersion": np.full(DRAWS, 0.8)}
        return claimed(X, y, Response("negative-binomial"), **extras)
    if kind == "log":
        return claimed(
            X, np.exp(f + 1.5 * noise), Response(transform="log", limits=(0, INF)), sd=1.5
        )
    if kind == "limits":
        return claimed(X, z.clip(0.5, 1.5), Response(limits=(0.5, 1.5)))
    ends = rng.normal(1, 1, n)
    return claimed(X, np.minimum(z, ends), Response(), data={"censored": (z > ends).astype(int)})


@pytest.mark.parametrize("n", [60, 1000])
@pytest.mark.parametrize("kind", ["rare", "trials", "rates", "counts", "log", "limits", "censored"])
def test_the_true_model_seldom_fails_a_check(kind, n):
    alarms = sum(bool(failed(sound(kind, n, seed))) for seed in range(10))
    assert alarms <= 2  # one in twenty, and two standard errors


def test_counts_that_vary_too_much_or_too_little_are_found():
    X, _ = rows(500)
    rng, mean = np.random.default_rng(1), np.exp(3 * X[:, 0])
    wide = claimed(X, rng.poisson(mean * rng.gamma(2, 1 / 2, 500)), Response("poisson"), level=0)
    assert "dispersion" in serious(wide)
    assert 'family="negative-binomial"' in words(wide)
    narrow = claimed(X, np.round(mean + 0.3 * rng.normal(size=500)), Response("poisson"), level=0)
    assert "vary less" in words(narrow)
    assert not serious(narrow)


def test_a_missed_signal_in_a_chance_is_found():
    X, _ = rows(1000)
    y = np.random.default_rng(1).binomial(1, expit(3 * X[:, 0] - 1 + 2 * np.sin(6 * X[:, 1])))
    assert "along 'x2'" in claimed(X, y, Response("binomial")).check()["advice"]["structure"]


def test_a_log_whose_errors_are_not_gaussian_misses_the_mean_of_y():
    X, _ = rows(4000)
    errors = np.log(np.random.default_rng(1).exponential(size=4000))
    log = Response(transform="log", limits=(0, INF))
    fit = claimed(X, np.exp(3 * X[:, 0] + errors), log, level=errors.mean(), sd=errors.std())
    assert "too high" in fit.check()["advice"]["mean"]
    assert "bass(X, y, limits=(0, None))" in words(fit)


@pytest.mark.parametrize(
    ("made", "remedy"),
    [
        (lambda z: (z > 1.5) * 1.0, 'family="binomial"'),
        (lambda z: np.floor(np.exp(z / 1.5)), 'family="negative-binomial"'),
        (lambda z: np.exp(z), 'transform="log")'),
        (lambda z: np.expm1(z.clip(1) - 1), 'transform="log", limits=(0, None)'),
        (lambda z: 100 + 5 * (z.clip(max=2) - 2), "limits=(0, 100)"),
    ],
)
def test_a_free_fit_of_a_y_that_is_not_names_the_argument_that_says_so(made, remedy):
    X, noise = rows(600)
    y = made(3 * X[:, 0] + noise)
    slope, level = np.polyfit(X[:, 0], y, 1)
    fit = line(X, y, np.std(y - slope * X[:, 0]), level=level, slope=slope)
    assert remedy in fit.check()["advice"]["range"]


@pytest.mark.parametrize("n", [300, 3000])
def test_a_y_that_only_happens_to_be_positive_or_rounded_passes(n):
    X, noise = rows(n)
    for y in 3 * X[:, 0] + noise, np.round(3 * X[:, 0] + noise, 1):
        assert failed(line(X, y - y.min() + 0.1, 1, level=0.1 - y.min())) == set()


@pytest.mark.parametrize("n", [400, 4000])
def test_two_modes_are_found_and_skewed_or_flat_errors_are_not_taken_for_them(n):
    X, noise = rows(n)
    rng = np.random.default_rng(1)
    y = np.where(rng.random(n) < 0.2 + 0.6 * X[:, 0], 1, -1) + 0.25 * noise
    fit = line(X, y, 0.95, "tbass", level=-0.6, slope=1.2)
    assert "modes" in serious(fit)
    assert "qbass(X, y, q=[" in words(fit)
    for errors in rng.uniform(-2, 2, n), rng.exponential(size=n) - 1, rng.standard_t(2, n):
        assert "modes" not in failed(line(X, 3 * X[:, 0] + errors, 1))


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the first fits are wrong on purpose
@pytest.mark.parametrize("noise", ["constant", "varying"])
def test_advice_on_a_rare_event_leads_to_a_sound_fit(noise):
    X, _ = rows(500, p=2)
    y = np.random.default_rng(1).binomial(1, expit(8 * X[:, 0] - 8))
    advice = gbass.bass(X, y, noise=noise, **QUICK).check()["advice"]
    assert 'family="binomial"' in advice["range"]
    assert not re.search("log|varying", " ".join(advice.drop("structure")))
    assert not serious(gbass.bass(X, y, family="binomial", **QUICK))
