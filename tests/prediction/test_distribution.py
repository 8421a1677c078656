"""Predictive distributions against SciPy's errors, quadrature, and responses drawn here."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from made_up_families import MODELS, family_fit, functions, scipy_error, table, unit_columns
from made_up_fits import fit_with, value_of
from made_up_noise import ROWS, WEIGHTS, factor_at, varying_fit
from scipy import integrate, special, stats

from gbass._noise.priors import Prior

F = np.array([value_of(draw, unit_columns(ROWS)) for draw in functions(12)])
Y = F.mean(axis=0) + [0.3, -2, 9, -0.01]
SCIPY_FAMILIES = ["bass", "tbass", "qbass", "nwbass"]


def error_of(family, fit):
    """Broadcasts over draws by rows."""
    shapes = (fit.beta[:, None], fit.gamma[:, None]) if family == "nwbass" else ()
    return scipy_error(family, fit.w[:, None], *shapes)


def own_responses(family, fit, count):
    """Responses at ROWS with WEIGHTS, `count` for each draw."""
    rng, size = np.random.default_rng(8), (count, *F.shape)
    if family == "hbass":
        errors = np.sqrt(2 * fit.w[:, None]) * rng.standard_cauchy(size) * rng.normal(size=size)
    else:
        errors = error_of(family, fit).rvs(size, random_state=rng)
    return (F + factor_at(family) * errors).reshape(-1, len(ROWS))


@pytest.mark.parametrize("family", SCIPY_FAMILIES)
def test_each_draw_brings_its_own_error(family):
    fit, factor = varying_fit(family), factor_at(family)
    found, error = fit.predict_distribution(ROWS, weights=WEIGHTS), error_of(family, fit)
    residuals, means = (Y - F) / factor, F + factor * error.mean()
    np.testing.assert_allclose(found.mean(), means.mean(axis=0), 1e-9)
    second = (means**2 + factor**2 * error.var()).mean(axis=0)
    np.testing.assert_allclose(found.std() ** 2, second - means.mean(axis=0) ** 2, 1e-9)
    below = error.cdf(residuals).mean(axis=0)
    np.testing.assert_allclose([found.cdf(Y), found.sf(Y)], [below, 1 - below], 1e-5)
    density = (error.pdf(residuals) / factor).mean(axis=0)
    np.testing.assert_allclose(found.logpdf(Y), np.log(density), 1e-9)


@pytest.mark.parametrize("family", MODELS)
def test_quantiles_and_scores_agree_with_random_responses(family):
    fit = varying_fit(family)
    found = fit.predict_distribution(ROWS, weights=WEIGHTS)
    responses = own_responses(family, fit, 10_000)
    for q, limits in found.ppf([0.001, 0.3, 0.5, 0.95]).items():
        error = np.sqrt(q * (1 - q) / len(responses))
        np.testing.assert_allclose((responses <= limits.to_numpy()).mean(axis=0), q, 0, 4 * error)
    # The score is the distance from y to the nearer of two responses, if both lie on one side.
    first, second = responses - Y, np.random.default_rng(9).permutation(responses) - Y
    scores = (first * second > 0) * np.minimum(abs(first), abs(second))
    assert (abs(found.crps(Y) - scores.mean(axis=0)) < 4 * stats.sem(scores)).all()


@pytest.mark.parametrize("noise", [1e-6, 1e-2, 1, 1e3])
def test_the_score_of_a_gaussian_mixture_has_a_closed_form(noise):
    rng = np.random.default_rng(1)
    f, sd = rng.standard_t(3, 200), noise * rng.lognormal(0, 0.5, 200)
    fit = family_fit("bass", [(one, []) for one in f], w=sd**2)
    y = np.array([0, 0.7, -3, 1e4]) * max(noise, 1)

    def distance(gap, sd):
        return 2 * sd * stats.norm.pdf(gap / sd) + gap * special.erf(gap / sd / np.sqrt(2))

    between = distance(f - f[:, None], np.hypot(sd, sd[:, None])).mean()
    expected = distance(y[:, None] - f, sd).mean(axis=1) - between / 2
    np.testing.assert_allclose(fit.predict_distribution(ROWS).crps(y), expected, 5e-4)


@pytest.mark.parametrize("df", [0.7, 1])
def test_an_error_with_no_mean_still_has_a_score(df):
    model = {"v_prior": Prior("GIG", -df / 2, 0, df), "scale": 1.0}
    found = family_fit("tbass", [(0, [])], model=model, w=np.ones(1)).predict_distribution(ROWS)
    below = integrate.quad(lambda t: special.stdtr(df, t) ** 2, -np.inf, 2)[0]
    above = integrate.quad(lambda t: special.stdtr(df, -t) ** 2, 2, np.inf)[0]
    np.testing.assert_allclose(found.crps(2), below + above, 1e-4)
    assert np.isinf(found.std()).all()
    with pytest.warns(UserWarning, match="median"):
        assert found.mean().isna().all()


def test_the_heaviest_tails_have_no_score():
    fit = family_fit("hbass", model={"v_prior": Prior("GBP", 0.5, 1, 0.5)})
    with pytest.warns(UserWarning, match="Use logpdf"):
        assert np.isinf(fit.predict_distribution(ROWS).crps(0)).all()


@pytest.mark.parametrize("w", [1e-10, 1e-3, 1, 1e8])
@pytest.mark.parametrize("family", MODELS)
def test_quantiles_invert_the_tails_whatever_the_spread_of_f(family, w):
    found = varying_fit(family, w=w * np.geomspace(0.1, 10, 12)).predict_distribution()
    for mass in 2.0**-50, 1e-4, 0.07, 0.45:
        np.testing.assert_allclose(found.cdf(found.ppf(mass)), mass, 1e-6)
        np.testing.assert_allclose(found.sf(found.ppf(1 - mass)), mass, 1e-6)


def test_a_far_threshold_has_a_tiny_chance():
    fit = family_fit("bass")
    expected = stats.norm.sf(30, F, np.sqrt(fit.w)[:, None]).mean(axis=0)
    assert expected.max() < 1e-80
    np.testing.assert_allclose(fit.predict_distribution(ROWS).sf(30), expected, 1e-5)


def test_results_keep_the_labels():
    found = varying_fit("tbass").predict_distribution(ROWS)
    y = pd.Series(Y, ROWS.index)
    for name in "cdf", "sf", "logpdf", "crps":
        result = getattr(found, name)(y)
        assert (result.name, list(result.index)) == (name, list(ROWS.index))
    interval, several = found.interval(0.5), found.ppf([0.25, 0.75])
    assert list(several) == [0.25, 0.75]
    pd.testing.assert_frame_equal(interval, several.set_axis(["lower", "upper"], axis=1))
    pd.testing.assert_series_equal(found.ppf(found.cdf(y)), y.rename("ppf"))
    np.testing.assert_allclose(found.ppf(found.cdf(y).to_numpy()), y)
    assert found.cdf([-np.inf, np.inf] * 2).tolist() == [0, 1, 0, 1]
    assert pickle.loads(pickle.dumps(found)).cdf(y).equals(found.cdf(y))
    assert "working likelihood" in repr(family_fit("qbass").predict_distribution())


@pytest.mark.parametrize("family", MODELS)
def test_a_row_is_the_same_alone_and_in_any_company(family):
    fit, X = varying_fit(family), table(70)

    def results(rows):
        found = fit.predict_distribution(rows)
        return pd.concat([found.std(), found.sf(1), found.crps(1), found.interval()], axis=1)

    together = results(X)
    for rows in [0], [69, 7], []:
        pd.testing.assert_frame_equal(results(X.iloc[rows]), together.iloc[rows], check_exact=True)


@pytest.mark.parametrize(
    ("y", "error", "message"),
    [
        (Y[:3], ValueError, "y has 3 values, but there are 4 rows"),
        (pd.Series(Y, ROWS.index[::-1]), ValueError, "another order"),
        (pd.Series(Y, list("abcd")), ValueError, "differs from"),
        ([1, np.nan, 2, 3], ValueError, r"y is missing in row 1 \(labelled 113\)"),
        (pd.array([1, 2, None, 3]), ValueError, "missing in row 2"),
        (None, ValueError, "y must be a number"),
        (list("1234"), TypeError, "y must be numbers"),
        (np.ones((4, 2)), ValueError, "one column"),
        (np.inf, ValueError, "y must be finite"),
    ],
)
def test_a_bad_y_is_named(y, error, message):
    with pytest.raises(error, match=message):
        family_fit("tbass").predict_distribution(ROWS).logpdf(y)


@pytest.mark.parametrize("q", [0, 1, 50, [0.5, 2], np.array([0.5, 0.5, 1, 0.5])])
def test_a_bad_probability_is_named(q):
    with pytest.raises(ValueError, match="strictly between 0 and 1"):
        family_fit("tbass").predict_distribution(ROWS).ppf(q)


def test_rows_without_labels_pair_by_position():
    X = np.linspace(0, 1, 5)[:, None]
    found = fit_with([(0, [(1, [(0, 1, 0.0)])])], X).predict_distribution(X)
    np.testing.assert_allclose(found.cdf(pd.Series(X[:, 0], [3, 1, 4, 0, 2])), 0.5)


def test_memory_does_not_grow_with_rows_times_draws():
    found = family_fit("bass", functions(1000, size=1)).predict_distribution(table(20_000))
    tracemalloc.start()
    found.logpdf(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 1000 * len(found) / 4
