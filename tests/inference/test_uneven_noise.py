"""Noise that differs from row to row: by known weights, or by a learned function of the inputs."""

import numpy as np
import pytest

import gbass

QUICK = {"nmcmc": 600, "rng": 1, "n_jobs": 1, "verbose": False}
ROWS = 600
X = np.random.default_rng(0).random((ROWS, 2))
NOISE = np.random.default_rng(1).normal(size=ROWS)
TRUTH = 2 * X[:, 0]
WEIGHTS = np.resize([0.04, 1, 25], ROWS)
LOG_SD_ERROR = 1 / np.sqrt(2 * ROWS)  # the standard error of the log of one sd from all rows


def test_a_weight_divides_the_error_variance():
    fit = gbass.bass(X, TRUTH + 0.5 * NOISE / np.sqrt(WEIGHTS), weights=WEIGHTS, **QUICK)
    ratios = fit.predict_noise()["sd"] / (0.5 / np.sqrt(WEIGHTS))
    assert np.abs(np.log(ratios)).max() < 3 * LOG_SD_ERROR
    # Weighted least squares would have this error, and ordinary least squares nine times more.
    best = 0.5 * np.sqrt(2 / WEIGHTS.sum())
    assert np.sqrt(np.mean((fit.predict_frame()["fit"] - TRUTH) ** 2)) < 3 * best


def test_a_weight_multiplies_a_quantiles_loss():
    y, weights = np.random.default_rng(2).random(ROWS), np.ones(ROWS)
    weights[y > 0.5] = 4
    fit = gbass.qbass(X, y, q=0.5, weights=weights, **QUICK)
    # The weighted median is 11/16. It would be 5/8 for √weights, and 47/64 for their squares.
    standard_error = np.sqrt(np.mean(weights**2) / ROWS) / 2 / 4
    assert fit.predict_frame()["fit"].mean() == pytest.approx(11 / 16, abs=2.5 * standard_error)


@pytest.mark.parametrize("function", [gbass.bass, gbass.tbass, gbass.qbass])
def test_the_unit_of_the_weights_does_not_matter(function):
    y, short = TRUTH + NOISE / np.sqrt(WEIGHTS), {**QUICK, "nmcmc": 200}
    plain, scaled = (function(X, y, weights=k * WEIGHTS, **short).predict_frame() for k in (1, 1e6))
    assert np.mean(np.abs(scaled["fit"] - plain["fit"]) / (plain["upper"] - plain["lower"])) < 0.3


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
@pytest.mark.parametrize("function", [gbass.tbass, gbass.qbass])
def test_a_weight_of_zero_drops_the_row(function):
    kept, short = np.arange(ROWS) % 7 > 0, {**QUICK, "nmcmc": 40}
    y = np.where(kept, TRUTH + NOISE, 1e9)
    fit = function(np.where(kept[:, None], X, 50), y, weights=kept * WEIGHTS, **short)
    without = function(X[kept], y[kept], weights=WEIGHTS[kept], **short)
    np.testing.assert_array_equal(fit.w, without.w)
    np.testing.assert_array_equal(fit.predict_frame()["fit"], without.predict_frame()["fit"])


@pytest.mark.parametrize("function", [gbass.bass, gbass.tbass])
def test_varying_noise_finds_a_fan_that_constant_noise_is_told_of(function):
    sd = 0.1 * np.exp(2.5 * X[:, 1])
    y = TRUTH + sd * NOISE
    fit = function(X, y, noise="varying", **QUICK)
    errors = np.log(fit.predict_noise()["s"] / sd)
    # Constant noise would be off by 0.72, which is 25 standard errors.
    assert errors.std() < 5 * LOG_SD_ERROR
    frame = fit.predict_frame()
    inside = (frame["pred_lower"] < y) & (y < frame["pred_upper"])
    for third in np.array_split(np.argsort(sd), 3):
        assert inside[third].mean() == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / len(third)))
    assert fit.check().loc["spread", "passed"]
    with pytest.warns(gbass.FitWarning, match="along 'x2'.*noise=\"varying\""):
        function(X, TRUTH + np.where(X[:, 1] > 0.8, 2, 0.2) * NOISE, **QUICK)


@pytest.mark.parametrize("function", [gbass.bass, gbass.tbass])
def test_varying_noise_shrinks_to_constant_noise(function):
    fit = function(X, TRUTH + 0.3 * NOISE, noise="varying", **QUICK)
    assert np.log(fit.predict_noise()["s"]).std() < 3 * LOG_SD_ERROR


def test_varying_noise_leaves_to_the_weights_what_they_explain():
    weights = np.exp(-4 * X[:, 1])
    fit = gbass.bass(X, TRUTH + NOISE / np.sqrt(weights), weights=weights, noise="varying", **QUICK)
    assert np.log(fit.predict_noise(X, weights=1)["s"]).std() < 3 * LOG_SD_ERROR
