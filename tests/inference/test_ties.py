"""Ties and zeros must not pull the error's scale to nothing."""

import warnings

import numpy as np
import pytest

import gbass

QUICK = {"nmcmc": 1500, "rng": 1, "n_jobs": 1, "verbose": False}
ROWS = 300
# Each takes a level between 0 and 1, on which its mean depends.
RESPONSES = {
    "scores": lambda rng, level: rng.binomial(6, 0.2 + 0.6 * level),
    "halves": lambda rng, level: np.round(4 * level + rng.normal(size=ROWS)) / 2,
    "counts": lambda rng, level: rng.poisson(0.3 + 1.5 * level),
    "rare counts": lambda rng, level: rng.poisson(0.1 + 0.6 * level),
    "amounts or zero": lambda rng, level: np.maximum(3 * level - 1.5 + rng.normal(size=ROWS), 0),
}


def fit_and_warnings(function, X, y):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gbass.FitWarning)
        fit = function(X, y, **QUICK)
    return fit, " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("function", [gbass.tbass, gbass.hbass, gbass.nwbass])
def test_tied_responses_keep_their_noise_and_a_wrong_mean_is_warned_of(function, response):
    rng = np.random.default_rng(0)
    x = rng.random(ROWS)
    y = RESPONSES[response](rng, np.sin(np.pi * x) ** 2)
    fit, warned = fit_and_warnings(function, x, y)
    frame, standard_error = fit.predict_frame(), y.std() / np.sqrt(ROWS)
    # A sound interval is several standard errors of the mean wide; a collapsed one, 0.001 of one.
    assert (frame["upper"] - frame["lower"]).median() > standard_error
    covered = ((frame["pred_lower"] <= y) & (y <= frame["pred_upper"])).mean()
    assert covered > 0.9 - 4 * np.sqrt(0.09 / ROWS) or "bass(X, y)" in warned
    # Symmetric errors can't give the mean of skewed data, and must say so. Normal-Wald errors can.
    excused = function is not gbass.nwbass and "For the mean, use bass(X, y)" in warned
    assert abs(frame["fit"].mean() - y.mean()) < 3 * standard_error or excused


def test_t_errors_on_rare_large_amounts_warn_and_name_a_call_that_gives_the_mean():
    rng = np.random.default_rng(0)
    x = rng.random(ROWS)
    y = np.exp(x + 1.5 * rng.normal(size=ROWS))
    assert "For the mean, use bass(X, y)" in fit_and_warnings(gbass.tbass, x, y)[1]
    mean = fit_and_warnings(gbass.bass, x, y)[0].predict_frame()["fit"].mean()
    assert mean == pytest.approx(y.mean(), abs=y.std() / np.sqrt(ROWS))
