"""Copied rows count once, and replicates that agree by chance all count."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

import gbass
from gbass._data.training import training_data
from gbass._inference.copies import originals

QUICK = {"nmcmc": 1000, "rng": 1, "n_jobs": 1, "verbose": False}
# Each takes a level between 0 and 1.
BY_CHANCE = {
    "counts": lambda rng, x: rng.poisson(3 + x),
    "rare counts": lambda rng, x: rng.poisson(0.05 + 0.1 * x),
    "far apart counts": lambda rng, x: rng.poisson(10 ** (4 * x - 1)),
    "logs of counts": lambda rng, x: np.log1p(rng.poisson(300 * x)),
    "scores": lambda rng, x: rng.binomial(6, 0.2 + 0.6 * x),
    "pass or fail": lambda rng, x: rng.random(len(x)) < expit(40 * (x - 0.7)),
    "amounts or zero": lambda rng, x: np.maximum(9 * x - 5 + rng.normal(size=len(x)), 0),
    "capped": lambda rng, x: np.minimum(rng.normal(size=len(x)), x / 2),
    "rounded": lambda rng, x: np.round(20 * x + rng.normal(size=len(x))),
}


def noisy_rows(rows=50, sd=0.4):
    rng = np.random.default_rng(0)
    X = rng.random((rows, 2))
    return X, 3 * X[:, 0] * X[:, 1] + sd * rng.normal(size=rows)


def merged(X, y, **options):
    with pytest.warns(UserWarning, match="exact copies.*merge_copies=False"):
        return gbass.bass(X, y, **QUICK, **options)


@pytest.mark.parametrize("response", BY_CHANCE)
@pytest.mark.parametrize(
    ("sites", "replicates"), [(3, 170), (3, 1700), (30, 2), (30, 20), (30, 200), (300, 3)]
)
def test_replicates_that_agree_by_chance_are_kept(response, sites, replicates):
    x = np.repeat(np.linspace(0, 1, sites), replicates)
    y = BY_CHANCE[response](np.random.default_rng(0), x)
    assert_array_equal(originals(training_data(x, y)), np.arange(len(x)))


def test_the_quantile_of_replicated_counts_is_right():
    rng = np.random.default_rng(0)
    X, y = pd.DataFrame({"group": np.repeat(list("abc"), 1700)}), rng.poisson(3, 5100)
    fit = gbass.qbass(X, y, q=0.9, **QUICK)
    assert_allclose(fit.predict_frame({"group": list("abc")})["fit"], 5, atol=0.5)  # it rounds to 5
    assert "Merged" not in str(fit)


@pytest.mark.filterwarnings("error::gbass.FitWarning")
@pytest.mark.parametrize("function", [gbass.bass, gbass.tbass])
def test_copied_rows_count_once_with_a_warning(function):
    X, y = noisy_rows(sd=0.4)
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(50), np.resize([3, 2, 4], 50)))
    with pytest.warns(UserWarning, match="99 of the 149 rows are exact copies"):
        fit = function(X[rows], y[rows], **QUICK)
    assert abs(np.log(np.median(fit.s2) / 0.4**2)) < 3 * np.sqrt(2 / 50)
    assert len(fit.predict_frame()) == fit.v.shape[1] == 149
    assert "99 copies" in str(fit)


@pytest.mark.parametrize("decimals", [1, 12])
def test_a_replicated_design_that_is_given_twice_is_halved(decimals):
    x = np.repeat(np.linspace(0, 1, 40), 2)
    y = np.round(10 * np.sin(5 * x) + np.random.default_rng(0).normal(0, 5, 80), decimals)
    source = originals(training_data(np.tile(x, 2), np.tile(y, 2)))
    assert source.max() < 80
    assert len(np.unique(source)) == len(set(zip(x, y, strict=True)))


def test_copies_among_true_replicates_are_found():
    X, y = noisy_rows(90)
    X[70:] = X[50:70]
    rows = np.r_[np.arange(90), np.arange(30)]
    assert_array_equal(originals(training_data(X[rows], y[rows])), rows)


def test_the_weights_of_copies_count_in_any_order():
    X, y = noisy_rows()
    first, second = (
        merged(np.r_[X, X], np.r_[y, y], weights=np.repeat(pair, 50)) for pair in ([1, 99], [99, 1])
    )
    assert_array_equal(first.w, second.w)
    assert abs(np.log(np.median(first.s2) / 50 / 0.4**2)) < 3 * np.sqrt(2 / 50)


def test_scores_count_copies_as_the_fit_does():
    X, y = noisy_rows()
    once, twice = gbass.bass(X, y, **QUICK), merged(np.r_[X, X], np.r_[y, y])
    assert twice.log_likelihood().shape[1] == 100
    totals = [fit.log_likelihood().sum(axis=1) for fit in (once, twice)]
    assert abs(totals[0].mean() - totals[1].mean()) < totals[0].std()
    assert abs(once.bic() - twice.bic()) < 2 * totals[0].std()


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # it runs through the copies
@pytest.mark.filterwarnings("error:.*exact copies")
def test_merging_can_be_turned_off():
    X, y = noisy_rows()
    fit = gbass.bass(np.r_[X, X], np.r_[y, y], merge_copies=False, **QUICK)
    assert fit._posterior.counted_rows == 100
    assert "Merged" not in str(fit)
