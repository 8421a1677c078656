"""Neither the unit of correct weights nor their range harms a fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gbass

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # The chains are short.

QUIET = {"rng": 1, "n_jobs": 1, "verbose": False}
ROWS, SD = 240, 0.2
X, NEW = np.random.default_rng(0).random((2, ROWS, 2))
ERRORS = np.random.default_rng(1).normal(size=ROWS)
FIRST = np.arange(ROWS)
# Each row's error sd. At least a third of the rows have SD or less.
SDS = {
    "one exact row": np.where(FIRST < 1, 1e-8 * SD, SD),
    "twenty exact rows": np.where(FIRST < 20, 1e-8 * SD, SD),
    "mostly noise": np.where(FIRST < ROWS / 3, SD / 2, 1e8 * SD),
    "every decade": SD * np.geomspace(1e-4, 1e4, ROWS),
}


def truth(rows):
    return np.sin(5 * rows[:, 0]) + rows[:, 1]


def fit_with_sds(function, sds, **options):
    weights = (SD / sds) ** (1 if function is gbass.qbass else 2)
    options = {"nmcmc": 800, **QUIET, **options}
    return function(X, truth(X) + sds * ERRORS, weights=weights, **options)


@pytest.mark.parametrize("sds", SDS)
@pytest.mark.parametrize("function", [gbass.bass, gbass.tbass, gbass.qbass, gbass.nwbass])
def test_weights_over_sixteen_decades_give_the_function_and_the_noise(function, sds):
    fit = fit_with_sds(function, SDS[sds])
    error = np.sqrt(np.mean((fit.predict_frame(NEW)["fit"] - truth(NEW)) ** 2))
    assert error < 2.5 * SD * np.sqrt(10 / ROWS)  # of what ten parameters would leave
    # t and Laplace errors put their sd about 15% above that of Gaussian data.
    assert 0.75 < fit.predict_noise(NEW)["sd"].median() / SD < 1.45


@pytest.mark.parametrize("sds", ["one exact row", "mostly noise"])
def test_autobass_chooses_well_under_such_weights(sds):
    fit = fit_with_sds(gbass.autobass, SDS[sds], nmcmc=400, chains=1)
    error = np.sqrt(np.mean((fit.predict_frame(NEW)["fit"] - truth(NEW)) ** 2))
    assert error < 2.5 * SD * np.sqrt(10 / ROWS)
    assert 0.75 < fit.predict_noise(NEW, weights=1)["sd"].median() / SD < 1.45


@pytest.mark.parametrize("sds", ["one exact row", "mostly noise"])
def test_a_missed_signal_is_still_found(sds):
    assert fit_with_sds(gbass.bass, SDS[sds]).check().loc["structure", "passed"]
    assert not fit_with_sds(gbass.bass, SDS[sds], maxBasis=1).check().loc["structure", "passed"]


@pytest.mark.filterwarnings("ignore:newdata has missing values")
@pytest.mark.parametrize(
    ("function", "options"),
    [
        (gbass.nwbass, {}),
        (gbass.nwbass, {"noise": "varying"}),
        (gbass.tbass, {"m_beta": 1}),
        (gbass.tbass, {"r_compat": True}),
        (gbass.hbass, {}),
        (gbass.qbass, {"q": 0.8}),
        (gbass.bass, {"transform": "log"}),
        (gbass.bass, {"limits": (0, None)}),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_the_unit_of_the_weights_changes_no_mean_effect_or_index(function, options):
    # So short a chain keeps rounding from parting the two runs.
    weights, y = np.geomspace(1, 50, 60), np.exp(truth(X) + ERRORS)[:60]
    first, second = (
        function(X[:60], y, weights=unit * weights, nmcmc=12, nburn=8, **options, **QUIET)
        for unit in (2.0**-20, 2.0**20)
    )
    gapped = [[0.5, 0.5], [0.5, np.nan]]
    for result in (
        lambda fit: fit.predict_frame(NEW)[["fit", "lower", "upper"]],
        lambda fit: fit.predict_frame()["fit"],
        lambda fit: fit.partial_dependence("x1")["fit"],
        lambda fit: fit.predict_frame(gapped)["fit"],
        lambda fit: fit.predict(gapped, predictive=False),
        lambda fit: fit.gradient(NEW[:5]),
        lambda fit: fit.sobol().T,
    ):
        assert_allclose(result(first), result(second), rtol=1e-5, atol=1e-6)


def test_a_row_with_no_weight_has_the_typical_mean_and_the_spread_of_weight_one():
    weights, y = np.geomspace(20, 100, ROWS), truth(X) + np.exp(ERRORS)
    fit = gbass.nwbass(X, y, weights=weights, nmcmc=300, lag_beta=0, **QUIET)
    plain, one = (fit.predict_distribution(X, weights=given) for given in (None, 1))
    assert abs(np.average(y - plain.mean(), weights=weights)) < 3 * y.std() / np.sqrt(ROWS)
    assert_allclose(plain.mean(), fit.predict_frame(X)["fit"])
    assert_allclose(plain.std(), one.std(), rtol=0.2)
    draws = fit.predict(X[:1], samples=200, rng=0)
    assert abs(draws.mean() - plain.mean()[0]) < 4 * draws.std() / np.sqrt(draws.size)


def test_the_limit_on_exact_rows_is_printed_and_can_be_lifted():
    sds, short = SDS["one exact row"], {"nmcmc": 20}
    assert "counted up to" in str(fit_with_sds(gbass.bass, sds, **short))
    lifted = fit_with_sds(gbass.bass, sds, safeguards={"exact_rows": False}, **short)
    assert "counted up to" not in str(lifted)


@pytest.mark.parametrize("rows", [200, 2000])
@pytest.mark.parametrize("kind", ["replicates", "populations", "left out"])
def test_ordinary_weights_count_in_full(kind, rows):
    rng = np.random.default_rng(2)
    weights = {
        "replicates": rng.integers(1, 1000, rows),
        "populations": rng.lognormal(10, 1.5, rows),
        "left out": np.where(np.arange(rows) % 5, 1, 1e-12),
    }[kind]
    x = rng.random(rows)
    fit = gbass.bass(x, rng.normal(x), weights=weights, nmcmc=4, **QUIET)
    assert "counted up to" not in str(fit)


def test_rows_that_are_all_but_left_out_leave_the_noise_of_the_rest():
    weights = np.where(FIRST % 3, 1, 1e-14)
    fit = gbass.bass(X, truth(X) + SD * ERRORS, weights=weights, nmcmc=800, **QUIET)
    assert "counted up to" in str(fit)
    # As in least squares, a third of the rows show no error at their stated scale.
    assert fit.predict_noise(NEW)["sd"].median() == pytest.approx(SD * np.sqrt(2 / 3), rel=0.25)
