"""Predictions under transforms, limits and families, against SciPy and brute force."""

import numpy as np
import pytest
from made_up_families import scipy_error, table
from made_up_responses import WARPS, count_fit, warped_fit, with_data, working_draws
from scipy import special, stats

from gbass._prediction.rows import Rows

ROWS = table().iloc[::9]
COUNTS = [
    ("binomial", 0, 1, 1),
    ("binomial", -1, 1, 12),
    ("binomial", 0, 0.05, 5000),
    ("poisson", -3, 1, 1),
    ("poisson", 1, 0.5, 2.5),
    ("poisson", 8, 0.02, 1),
    ("negative-binomial", 0, 0.4, 1.5),
    ("negative-binomial", 4.5, 0.2, 1),
]


def working_grid(fit, family):
    """A fine grid of errors, with their chances under each draw by SciPy's density."""
    t = np.linspace(-9, 9, 6001) if family == "tbass" else np.linspace(-4, 4, 6001)
    gamma = fit.gamma if family == "nwbass" else fit.w
    errors = 0.3 * np.sinh(t)
    parameters = zip(fit.w, fit.beta, gamma, strict=True)
    chances = np.array([scipy_error(family, *one).pdf(errors) for one in parameters]) * np.cosh(t)
    return errors, chances / chances.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("family", ["bass", "tbass", "nwbass"])
@pytest.mark.parametrize("kind", WARPS)
def test_a_warped_distribution_matches_brute_force(family, kind):
    response = WARPS[kind]
    fit = warped_fit(family, response)
    errors, chances = working_grid(fit, family)
    y = response.from_working(working_draws(fit)[:, ::9, None] + errors)
    found = fit.predict_distribution(ROWS)

    def average(values):
        return np.einsum("kie,ke->i", values, chances) / len(chances)

    if not (family == "tbass" and kind in ("log", "log with zeros")):
        mean = average(y)
        sd = np.sqrt(average((y - mean[:, None]) ** 2))
        assert np.abs((found.mean() - mean) / sd).max() < 1e-3
        np.testing.assert_allclose(found.std(), sd, rtol=4e-3)  # the bound at a corner
        np.testing.assert_allclose(fit.predict(ROWS, predictive=False).mean(axis=0), found.mean())
        np.testing.assert_allclose(fit._posterior.fitted.mean(fit._data.scaled[::9]), found.mean())
        np.testing.assert_allclose(fit.predict_frame(ROWS)["fit"], found.mean())
    for at in filter(np.isfinite, [*response.limits, *response.from_working(np.array([0.4, 1]))]):
        if family == "tbass" and np.isinf(response.to_working(np.float64(at))):
            continue  # the grid's far values round on to a limit that has no mass
        np.testing.assert_allclose(found.cdf(at), average(y <= at), atol=2e-3)
        np.testing.assert_allclose(found.sf(at) + found.cdf(at), 1)
    observed = response.from_working(np.linspace(-1, 2, len(ROWS)))
    levels = (np.arange(200) + 0.5) / 200
    gaps = observed[:, None] - found.ppf(list(levels)).to_numpy()
    pinball = 2 * np.mean(gaps * (levels - (gaps < 0)), axis=1)
    np.testing.assert_allclose(found.crps(observed), pinball, rtol=3e-3)


@pytest.mark.parametrize("kind", WARPS)
def test_densities_and_masses_add_up_to_the_distribution_function(kind):
    response = WARPS[kind]
    found = warped_fit("tbass", response).predict_distribution(ROWS)
    y = response.from_working(np.array([0.8]))[0]
    slope = (found.cdf(y + 1e-4) - found.cdf(y - 1e-4)) / 2e-4
    np.testing.assert_allclose(np.exp(found.logpdf(y)), slope, rtol=2e-3)
    low, high = response.limits
    np.testing.assert_allclose(np.exp(found.logpdf(low)), found.cdf(low))
    assert (found.logpdf(low - 1) == -np.inf).all()
    assert (found.cdf(low - 1e-9) == 0).all()
    if np.isfinite(high):
        np.testing.assert_allclose(np.exp(found.logpdf(high)), found.sf(high - 1e-9), atol=1e-6)
        assert (found.logpdf(high + 1) == -np.inf).all()
        assert (found.sf(high) == 0).all()


@pytest.mark.parametrize("family", ["bass", "hbass", "qbass"])
@pytest.mark.parametrize("kind", WARPS)
def test_no_prediction_leaves_the_limits(family, kind):
    fit, (low, high) = warped_fit(family, WARPS[kind]), WARPS[kind].limits
    draws = fit.predict(predictive=True, samples=5, rng=0), fit.predict(predictive=False)
    for values in (*draws, fit.predict_frame(level=0.999).to_numpy()):
        assert ((values >= low) & (values <= high)).all()


def test_heavy_tails_under_a_log_give_the_median_and_say_so():
    fit = warped_fit("tbass", WARPS["log"])
    np.testing.assert_allclose(fit.predict(predictive=False), np.exp(working_draws(fit)))
    with pytest.warns(UserWarning, match="too heavy for a mean"):
        assert fit.predict_distribution(ROWS).mean().isna().all()
    assert np.isinf(fit.predict_distribution(ROWS).std()).all()


def test_a_quantile_maps_through_the_transform():
    fit = warped_fit("qbass", WARPS["log"])
    np.testing.assert_allclose(fit.predict(), np.exp(working_draws(fit)))
    np.testing.assert_allclose(fit.predict_frame()["fit"], fit.predict().mean(axis=0))


def scipy_counts(fit, family, size, weight=1):
    f = working_draws(fit)[:, ::9, None]
    if family == "binomial":
        return stats.binom(size * weight, special.expit(f))
    mean = weight * size * np.exp(f)
    if family == "poisson":
        return stats.poisson(mean)
    dispersion = weight * fit._draws.dispersion[:, None, None]
    return stats.nbinom(dispersion, dispersion / (dispersion + mean))


@pytest.mark.parametrize("weight", [1, 3])
@pytest.mark.parametrize(("family", "level", "spread", "size"), COUNTS)
def test_a_distribution_of_counts_matches_scipy(family, level, spread, size, weight):
    fit = count_fit(family, level, spread=spread)
    given = {"trials" if family == "binomial" else "exposure": size, "weights": weight}
    found, known = fit.predict_distribution(ROWS, **given), scipy_counts(fit, family, size, weight)
    counts = np.arange(known.isf(1e-9).max() + 2)
    masses = known.pmf(counts).mean(axis=0)
    below, y = masses.cumsum(axis=1), counts / weight
    np.testing.assert_allclose(found.mean(), masses @ y, rtol=1e-5)
    np.testing.assert_allclose(found.std() ** 2, masses @ y**2 - (masses @ y) ** 2, rtol=1e-3)
    for q in 1e-4, 0.05, 0.5, 0.95, 0.9999:
        place = (below >= q).argmax(axis=1)
        np.testing.assert_allclose(found.ppf(q), y[place])
        at = np.arange(len(ROWS)), place
        np.testing.assert_allclose(found.cdf(y[place]), below[at], rtol=1e-7)
        np.testing.assert_allclose(found.sf(y[place] + 0.1), 1 - below[at], atol=1e-9)
        np.testing.assert_allclose(found.logpdf(y[place]), np.log(masses[at]), atol=1e-7)
        score = ((below - (counts >= place[:, None])) ** 2).sum(axis=1) / weight
        np.testing.assert_allclose(found.crps(y[place]), score, rtol=2e-3)
    assert (found.logpdf(-1) == -np.inf).all()
    assert (found.cdf(-0.1) == 0).all()
    draws = fit.predict(ROWS, samples=2000, rng=0, **given) * weight
    np.testing.assert_allclose(draws, draws.round())
    error = 5 * weight * found.std() / np.sqrt(len(draws))
    assert (np.abs(draws.mean(axis=0) - weight * found.mean()) < error).all()


def test_one_wild_draw_leaves_the_score_of_small_counts_right():
    fit = count_fit("poisson", -1, draws=50, spread=0.2)
    fit._draws.splines.intercept[7] += 7.5
    counts = np.arange(4000)
    below = scipy_counts(fit, "poisson", 1).cdf(counts).mean(axis=0)
    expected = ((below - (counts >= 1)) ** 2).sum(axis=1)
    np.testing.assert_allclose(fit.predict_distribution(ROWS).crps(1), expected, rtol=0.03)


def test_rows_have_one_trial_unless_they_are_given_more():
    fit = with_data(count_fit("binomial"), trials=np.full(40, 7.0), response=np.full(40, 3.0))
    chance = special.expit(working_draws(fit))
    np.testing.assert_allclose(fit.predict_frame()["fit"], chance.mean(axis=0))
    np.testing.assert_allclose(fit.predict(predictive=False, trials=4), 4 * chance)
    np.testing.assert_allclose(fit.residuals, 3 - 7 * chance.mean(axis=0))
    np.testing.assert_allclose(fit.log_likelihood(), stats.binom.logpmf(3, 7, chance))
    for given, message in [
        ({"exposure": 2}, "exposure is for the family 'poisson'"),
        ({"trials": 2.5}, "whole number"),
        ({"trials": 0}, "positive"),
        ({"trials": [1, 2]}, "trials has 2"),
        ({"trials": np.inf}, "value inf"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit.predict_frame(**given)


def test_the_log_likelihood_has_the_jacobian_the_masses_and_the_censoring():
    y, censored = np.linspace(0, 5, 40), np.resize([0, 0, 1, -1], 40)
    fit = with_data(warped_fit("bass", WARPS["log with zeros"]), response=y, censored=censored)

    def expected(f, w):
        known = stats.lognorm(np.sqrt(w), -0.4, np.exp(f))
        tails = np.where(censored > 0, known.logsf(y), known.logcdf(y))
        return np.where((censored == 0) & (y > 0), known.logpdf(y), tails)

    f = working_draws(fit)
    np.testing.assert_allclose(fit.log_likelihood(), expected(f, fit.w[:, None]), atol=1e-5)
    total = expected(f.mean(axis=0), fit.w.mean()).sum()
    assert fit.bic() == pytest.approx(np.log(40) - 2 * total)


@pytest.mark.parametrize("kind", ["poisson", "binomial", "logit with ends"])
def test_quantile_residuals_of_the_models_own_responses_are_normal(kind):
    fit = warped_fit("tbass", WARPS[kind]) if kind in WARPS else count_fit(kind)
    rng, rows = np.random.default_rng(0), table(3000)
    y = fit.predict(rows, rng=rng)[rng.integers(6, size=3000), np.arange(3000)]
    (chunk,) = Rows.of(fit._posterior, rows).chunks()
    assert stats.kstest(chunk.normal_scores(y, None, rng.random(3000)), "norm").pvalue > 1e-4
