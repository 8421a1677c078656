"""Families, transforms, limits and censoring, from the arguments to the saved file."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saved_files import SHORT, assert_same, edited, members, quietly, resumed, set_to
from scipy import special, stats

import gbass
from gbass._data.training import training_data
from gbass._inference.choices import request_of
from gbass._inference.progress import Progress
from gbass._inference.sample import sample
from gbass._response.reading import looks_like, make_response

RNG = np.random.default_rng(0)
X = RNG.random((600, 2))
F = 2 * X[:, 0] - 1 + 2 * np.abs(X[:, 1] - 0.5)
NOISY = F + 0.5 * RNG.normal(size=600)
AMOUNTS = RNG.integers(1, 9, 600)
YES = RNG.random(600) < special.expit(2 * F - 1)
COUNTS = RNG.poisson(AMOUNTS * np.exp(F))
SUCCESSES = RNG.binomial(AMOUNTS, special.expit(F))
ENDS = RNG.normal(0, 1, 600)
RUN = {"nmcmc": 600, "rng": 1, "n_jobs": 1, "verbose": False}
BINOMIAL, POISSON = {"family": "binomial"}, {"family": "poisson"}
DISPERSED = {"family": "negative-binomial", "exposure": AMOUNTS}
SURVIVAL = {"transform": "log", "censored": NOISY > ENDS}
TIMES = np.exp(np.minimum(NOISY, ENDS))
OVERDISPERSED = RNG.poisson(AMOUNTS * np.exp(F + 7) * RNG.gamma(4, 1 / 4, 600))

# The function, y, its arguments, and f on the working scale.
CASES = {
    "yes/no": (gbass.bass, YES, BINOMIAL, 2 * F - 1),
    "trials": (gbass.bass, SUCCESSES, BINOMIAL | {"trials": AMOUNTS}, F),
    "exposure": (gbass.bass, COUNTS, POISSON | {"exposure": AMOUNTS}, F),
    "overdispersed thousands": (gbass.bass, OVERDISPERSED, DISPERSED, F + 7),
    "logit": (
        gbass.tbass,
        100 * special.expit(NOISY),
        {"transform": "logit", "limits": (0, 100)},
        F,
    ),
    "sqrt with a mass": (gbass.bass, np.maximum(NOISY, 0) ** 2, {"transform": "sqrt"}, F),
    "two masses": (gbass.tbass, NOISY.clip(0, 1), {"limits": (0, 1), "noise": "varying"}, F),
    "survival": (gbass.bass, TIMES, SURVIVAL, F),
    "censored median": (gbass.qbass, TIMES, SURVIVAL, F),
    "detection limit": (gbass.nwbass, NOISY.clip(0.3), {"censored": -1 * (NOISY < 0.3)}, F),
}


def fit_of(name, **run):
    function, y, arguments, _ = CASES[name]
    return quietly(function, X, y, **arguments, **run)


@pytest.mark.parametrize("name", CASES)
def test_f_is_found_on_the_working_scale(name):
    posterior, truth = fit_of(name, **RUN)._posterior, CASES[name][3]
    f = posterior.draws.splines.evaluate(posterior.data.scaled)
    if name == "detection limit":  # where the skewed error's mean is not 0
        f += posterior.noise.bias()[:, None]
    misses = f.mean(axis=0) - truth
    assert np.sqrt(np.mean(misses**2)) < min(2 * np.sqrt(f.var(axis=0).mean()), truth.std() / 2)
    if posterior.draws.dispersion is not None:
        logs = np.log(posterior.draws.dispersion)
        assert abs(logs.mean() - math.log(4)) < 4 * logs.std() < 0.5


@pytest.mark.parametrize("name", ["trials", "overdispersed thousands", "two masses", "survival"])
def test_a_fit_is_saved_resumed_and_made_again(name, tmp_path):
    fit = fit_of(name, **SHORT)
    fit.save(tmp_path / "fit")
    loaded = gbass.load(tmp_path / "fit")
    assert_same(loaded._posterior, fit._posterior)
    assert_same(resumed(loaded)._posterior, resumed(fit)._posterior)
    with Progress(False) as progress:
        (again,) = sample([request_of(loaded._posterior)], progress)
    assert again.model == fit._posterior.model


@pytest.mark.parametrize(
    ("place", "change", "message"),
    [
        ("data.0.exposure", set_to(0, 0), "exposure is not positive"),
        ("data.0.response", set_to(0, -1), "is negative"),
        ("fits.0.model.response.family", "poisson", "dispersion is wrong"),
        ("fits.0.model.response.transform", "cube", "response is unknown"),
        ("fits.0.draws.continuation.states.0.precision", None, "no surrogate"),
        (
            "fits.0.draws.continuation.states.0.response",
            lambda a: a[1:],
            "State.response has shape",
        ),
    ],
)
def test_a_damaged_response_is_named(place, change, message, tmp_path):
    fit_of("overdispersed thousands", **SHORT).save(tmp_path / "fit")
    (tmp_path / "fit").write_bytes(edited(members(tmp_path / "fit"), place, change))
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        gbass.load(tmp_path / "fit")


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_two_labels_fit_as_booleans_do_and_are_kept(dtype, tmp_path):
    y = pd.Series(np.where(YES, "yes", "no"), dtype=dtype)
    quietly(gbass.bass, X, y, **BINOMIAL, **SHORT).save(tmp_path / "fit")
    fit = gbass.load(tmp_path / "fit")
    assert fit._posterior.model.response.labels == ("no", "yes")
    assert_array_equal(fit.tau, fit_of("yes/no", **SHORT).tau)


@pytest.mark.parametrize(("name", "counts"), [("trials", SUCCESSES), ("exposure", COUNTS)])
def test_a_rate_with_weights_has_the_likelihood_of_its_counts(name, counts):
    family = CASES[name][2]["family"]
    rates = quietly(gbass.bass, X, counts / AMOUNTS, family=family, weights=AMOUNTS, **RUN)
    f, g = (one._posterior.draws.splines.evaluate(X) for one in (rates, fit_of(name, **RUN)))
    assert np.mean(np.abs(f.mean(axis=0) - g.mean(axis=0)) / g.std(axis=0)) < 1
    assert 0.7 < f.std(axis=0).mean() / g.std(axis=0).mean() < 1.4


def test_counts_that_agree_and_rows_censored_differently_are_not_merged():
    twice = np.tile(X[:50], (2, 1))
    counts = quietly(gbass.bass, twice, np.tile(OVERDISPERSED[:50], 2), **POISSON, **SHORT)
    censored = np.repeat([0, 1], 50)
    times = quietly(gbass.bass, twice, np.tile(NOISY[:50], 2), censored=censored, **SHORT)
    assert counts._posterior.counted_rows == times._posterior.counted_rows == 100


def test_dropped_rows_take_their_trials_with_them():
    y, trials = SUCCESSES.astype(float), AMOUNTS.astype(float)
    y[3] = trials[3] = np.nan
    fit = quietly(gbass.bass, X, y, trials=trials, na_action="omit", **BINOMIAL, **SHORT)
    assert_array_equal(fit._posterior.data.trials, np.delete(AMOUNTS, 3))


def test_separation_leaves_the_chances_sharp_and_finite():
    fit = quietly(gbass.bass, X, X[:, 0] > 0.5, **BINOMIAL, **RUN)
    f = fit._posterior.draws.splines.evaluate(np.array([[0.4, 0.5], [0.6, 0.5]]))
    assert_allclose(special.expit(f).mean(axis=0), [0, 1], atol=0.02)
    assert np.abs(f).max() < 1000


@pytest.mark.parametrize(
    ("transform", "limits"),
    [("log", (0, math.inf)), ("log", (0, 7)), ("sqrt", (0, math.inf)), ("logit", (0, 7))],
)
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_a_transform_scales_with_y_and_has_its_inverse_and_slope(transform, limits, unit):
    y = (3 * NOISY).clip(0, 7)
    plain = make_response(training_data(X, y), "gaussian", transform, limits)
    y, limits = unit * y, (unit * limits[0], unit * limits[1])
    response = make_response(training_data(X, y), "gaussian", transform, limits)
    assert_allclose(response.offsets, unit * np.array(plain.offsets))
    assert np.isfinite(response.to_working(y)).all()
    assert_allclose(response.from_working(response.to_working(y)), y, rtol=1e-9)
    y, step = y[(y > 0.01 * unit) & (y < 6.99 * unit)], 1e-6 * unit
    slope = (response.to_working(y + step) - response.to_working(y - step)) / (2 * step)
    assert_allclose(np.exp(response.log_jacobian(y)), slope, rtol=1e-5)


@pytest.mark.parametrize("share", [0.05, 0.3, 0.7])
def test_the_offset_is_near_that_of_a_cut_log_normal(share):
    offset = np.exp(stats.norm.ppf(share))
    y = np.maximum(np.exp(stats.norm.ppf((np.arange(600) + 0.5) / 600)) - offset, 0)
    response = make_response(training_data(X, y), "gaussian", "log", (0, math.inf))
    assert 1 / 3 < response.offsets[0] / offset < 3


@pytest.mark.parametrize(
    ("y", "arguments", "expected"),
    [
        (YES, {}, ("binomial", None)),
        (np.where(YES, "b", "a"), {"may_be_labels": True}, ("binomial", None)),
        (SUCCESSES, {"trials": AMOUNTS}, ("binomial", None)),
        (SUCCESSES / AMOUNTS, {"weights": AMOUNTS}, ("binomial", None)),
        (COUNTS, {}, ("poisson", None)),
        (COUNTS / TIMES, {"weights": TIMES}, ("poisson", None)),
        (COUNTS, {"censored": YES}, ("gaussian", (0, math.inf))),
        (TIMES, {"weights": AMOUNTS}, ("gaussian", (0, math.inf))),
        (COUNTS - 1, {}, ("gaussian", None)),
    ],
)
def test_what_y_looks_like(y, arguments, expected):
    assert looks_like(training_data(X, y, **arguments)) == expected


def at_row_7(y, value):
    return np.where(np.arange(600) == 7, value, y)


@pytest.mark.parametrize(
    ("y", "arguments", "message"),
    [
        (at_row_7(YES, 2), BINOMIAL, "2 in row 7, which is neither 0 nor 1"),
        (at_row_7(SUCCESSES, 9), BINOMIAL | {"trials": AMOUNTS}, "row 7, which is above"),
        (at_row_7(COUNTS, -1), POISSON, "row 7, which is negative"),
        (at_row_7(COUNTS, 0.5), POISSON, "row 7, which is not a whole number"),
        (at_row_7(TIMES, 0), {"transform": "log"}, r"row 7.*limits=\(0, None\)"),
        (at_row_7(TIMES, -1), {"transform": "sqrt"}, "row 7, which is negative"),
        (at_row_7(TIMES, 99), {"limits": (0, 50)}, "99 in row 7, which is outside limits"),
        (TIMES, {"transform": "logit"}, "outside 0 to 1"),
        (TIMES, {"transform": "logit", "limits": (None, 50)}, "needs both limits"),
        (TIMES, {"transform": "exp"}, "transform must be"),
        (TIMES, {"limits": 0}, "must be a pair"),
        (TIMES, {"limits": (1, 0)}, "low below high"),
        (TIMES, {"censored": at_row_7(YES, 2)}, "censored has an unknown code in row 7"),
        (TIMES, {"censored": True}, "Only 0 of the 600 rows"),
        (YES, {"limits": (0, 1)}, 'family="binomial"'),
        (np.where(YES, "b", "a"), {}, 'family="binomial"'),
        (np.array(list("abc"))[AMOUNTS % 3], BINOMIAL, "two labels, but has 3"),
        (0 * COUNTS, POISSON, "constant"),
        (COUNTS, {"exposure": 2}, "exposure needs family"),
        (COUNTS, POISSON | {"trials": 2}, "trials needs family"),
        (COUNTS, POISSON | {"exposure": at_row_7(AMOUNTS, 0)}, "0 or less in row 7"),
        (YES, BINOMIAL | {"trials": 1.5}, "trials has a fraction"),
        (COUNTS, POISSON | {"limits": (0, 500)}, "limits can't narrow"),
        (COUNTS, POISSON | {"transform": "log"}, "transform can't be combined"),
        (COUNTS, POISSON | {"censored": YES}, "censored can't be combined"),
        (COUNTS, POISSON | {"noise": "varying"}, "can't be combined with noise"),
    ],
)
def test_a_fault_is_named_before_any_sampling(y, arguments, message):
    with pytest.raises(ValueError, match=message):
        gbass.bass(X, y, nmcmc=10**11, thin=10**9, **arguments)


def test_other_functions_point_to_the_binomial_family():
    with pytest.raises(TypeError, match=r"call bass\(\)"):
        gbass.tbass(X, YES, **BINOMIAL)
    with pytest.warns(UserWarning) as caught:  # noqa: PT030, as so short a run has others too
        gbass.gbass(X, YES, likelihood="logistic", **SHORT)
    assert any("not logistic regression" in str(one.message) for one in caught)
