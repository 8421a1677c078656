"""A tail quantile's curve is passed by its share of new rows, whatever the noise."""

import numpy as np
import pytest
from scipy import stats

import gbass
from gbass._inference.quantile_rate import sparsity

ROWS, TABLES = 1000, 2
QUICK = {"nmcmc": 500, "n_jobs": 1, "verbose": False}
# For each tail's size, the aim for how often new rows pass the curve, over how often they should.
AIMS = {0.05: (0.5, 1.3), 0.01: (0.5, 1.7)}
NOISES = {
    "gaussian": (stats.norm(), 0),
    "heavy": (stats.t(3), 0),
    "skewed": (stats.gamma(2), 0),
    "fanning": (stats.norm(), 4),
}


def centre(X):
    return 4 * (X[:, 0] - 0.3) ** 2 - X[:, 1]


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
@pytest.mark.parametrize("name", NOISES)
def test_new_rows_pass_a_tail_as_often_as_they_should(name):
    error, fan = NOISES[name]
    rng, passed = np.random.default_rng(0), {tail: [] for tail in AIMS}
    for _ in range(TABLES):
        X, new = rng.random((ROWS, 4)), rng.random((2000, 4))
        y = centre(X) + (0.3 + fan * 0.3 * X[:, 0]) * error.rvs(ROWS, random_state=rng)
        for q, fit in gbass.qbass(X, y, q=[0.01, 0.05, 0.95, 0.99], rng=rng, **QUICK).items():
            curve = fit.predict(new, predictive=False, mcmc_use=range(0, len(fit.w), 5)).mean(0)
            below = error.cdf((curve - centre(new)) / (0.3 + fan * 0.3 * new[:, 0])).mean()
            passed[round(min(q, 1 - q), 2)].append(below if q < 0.5 else 1 - below)
    for tail, (least, most) in AIMS.items():
        standard_error = np.sqrt((1 - tail) / (tail * ROWS * len(passed[tail])))
        assert least - 2 * standard_error < np.mean(passed[tail]) / tail < most + 2 * standard_error


@pytest.mark.parametrize("q", [0.05, 0.5, 0.99])
@pytest.mark.parametrize("error", [stats.norm(0, 3), stats.t(3), stats.gamma(2)])
def test_sparsity_is_one_over_the_density_at_the_quantile(error, q):
    residuals = error.ppf((np.arange(5000) + 0.5) / 5000)[None]
    # The window's width is all that separates them, as these residuals are exact quantiles.
    assert sparsity(residuals, q) == pytest.approx(1 / error.pdf(error.ppf(q)), rel=0.1)


def test_a_tail_with_too_few_rows_is_fitted_with_a_warning():
    rng = np.random.default_rng(0)
    x = rng.random(80)
    with pytest.warns(gbass.FitWarning, match="Too few rows lie beyond q = 0.995.*1,000 rows"):
        fit = gbass.qbass(x, x + rng.normal(size=80), q=0.995, rng=1, **QUICK)
    assert np.isfinite(fit.predict_frame()).all(axis=None)
