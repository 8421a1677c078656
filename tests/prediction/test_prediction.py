import tracemalloc

import numpy as np
import pandas as pd
import pytest
from made_up_families import MODELS, family_fit, functions, scipy_error, table, unit_columns
from made_up_fits import value_of
from scipy import integrate, stats

import gbass
from gbass._noise.priors import Prior

F = np.array([value_of(draw, unit_columns(table())) for draw in functions(12)])


def test_the_function_and_its_bias():
    fit = family_fit("nwbass")
    np.testing.assert_allclose(gbass.predict(fit, predictive=False), F, atol=1e-12)
    bias = np.sqrt(fit.w) * fit.beta / fit.gamma
    corrected = fit.predict(table().iloc[::-1, ::-1], None, False, True)
    np.testing.assert_allclose(corrected, F[:, ::-1] + bias[:, None], atol=1e-9)


@pytest.mark.parametrize(
    ("mcmc_use", "rows"),
    [
        (3, [3]),
        ([5, 0, 5], [5, 0, 5]),
        (range(2), [0, 1]),
        (slice(-2, None), [10, 11]),
        (np.arange(12) > 9, [10, 11]),
        ([1.0], [1]),
    ],
)
def test_choosing_draws(mcmc_use, rows):
    found = family_fit("tbass").predict(mcmc_use=mcmc_use, predictive=False)
    np.testing.assert_allclose(found, F[rows], atol=1e-12)


@pytest.mark.parametrize("family", ["bass", "tbass", "qbass", "nwbass"])
def test_each_draw_has_consecutive_rows_of_its_own_noise(family):
    fit, chosen = family_fit(family, w=np.geomspace(1e-3, 1e3, 12)), [11, 2]
    noisy = fit.predict(mcmc_use=chosen, predictive=True, samples=50, rng=0)
    assert noisy.shape == (100, 40)
    for k, block in zip(chosen, np.split(noisy, 2), strict=True):
        shapes = (fit.beta[k], fit.gamma[k]) if family == "nwbass" else ()
        reference = scipy_error(family, fit.w[k], *shapes).rvs(50_000, random_state=1)
        assert stats.ks_2samp((block - F[k]).ravel(), reference).pvalue > 1e-3


def test_noise_is_fresh_unless_seeded():
    fit = family_fit("hbass")
    np.testing.assert_array_equal(fit.predict(rng=1), fit.predict(rng=1))
    assert (fit.predict() != fit.predict()).all()


def test_a_quantile_fit_adds_noise_by_default_only_for_r():
    np.testing.assert_allclose(family_fit("qbass").predict(), F, atol=1e-12)
    assert np.std(family_fit("qbass", model={"r_compat": True}).predict(rng=0) - F) > 1
    with pytest.warns(UserWarning, match="predictive=True"):
        assert family_fit("qbass").predict(samples=3).shape == F.shape


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"mcmc_use": [1, 12]}, ValueError, "has 12, but draws count from 0 to 11"),
        ({"mcmc_use": -1}, ValueError, "count from 0"),
        ({"mcmc_use": []}, ValueError, "no draws"),
        ({"mcmc_use": [True]}, ValueError, "mask"),
        ({"mcmc_use": 0.5}, TypeError, "mcmc_use"),
        ({"mcmc_use": "all"}, TypeError, "mcmc_use"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"samples": 0}, ValueError, "samples"),
        ({"samples": 10**13}, MemoryError, "predict_frame"),
        ({"predictive": "no"}, TypeError, "predictive"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        family_fit("tbass").predict(**arguments)


def test_other_mistakes_are_named():
    with pytest.raises(TypeError, match="not DataFrame"):
        gbass.predict(table())
    with pytest.raises(ValueError, match="write 0.9"):
        family_fit("tbass").predict_frame(level=90)


def test_an_error_with_no_mean():
    fit = family_fit("tbass", model={"v_prior": Prior("GIG", -0.5, 0, 1)}, beta=np.ones(12))
    with pytest.raises(ValueError, match="bias_correct"):
        fit.predict(predictive=False, bias_correct=True)
    frame = fit.predict_frame()
    np.testing.assert_allclose(frame["fit"], F.mean(axis=0), atol=1e-12)
    assert np.isfinite(frame).all(axis=None)


@pytest.mark.parametrize("family", MODELS)
def test_frames_summarise_the_draws(family):
    fit = family_fit(family, model={"r_compat": True})
    frame = fit.predict_frame(level=0.7)
    values = F if family == "qbass" else F + fit.bias[:, None]
    expected = [values.mean(axis=0), *np.quantile(values, [0.15, 0.85], axis=0)]
    np.testing.assert_allclose(frame[["fit", "lower", "upper"]].T, expected, atol=1e-12)
    assert frame.index.equals(table().index)
    assert ("pred_lower" in frame) == (family != "qbass")


@pytest.mark.parametrize("family", MODELS)
def test_a_row_is_the_same_alone_and_in_any_company(family):
    fit, X = family_fit(family, functions(101)), table(700)
    together = fit.predict_frame(X)
    for rows in [0], [699], [300, 7, 300], []:
        found = fit.predict_frame(X.iloc[rows])
        pd.testing.assert_frame_equal(found, together.iloc[rows], check_exact=True)


@pytest.mark.parametrize("spread", [0.02, 0.3, 3])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("family", ["tbass", "nwbass"])
def test_prediction_intervals_beat_ten_thousand_random_responses(family, level, spread):
    rng, count = np.random.default_rng(5), 300
    w, beta, gamma = rng.lognormal(0, 0.1, (3, count)) * [[1], [2], [2]]
    shapes = {"beta": beta, "gamma": gamma} if family == "nwbass" else {}
    error = scipy_error(family, w, **shapes)
    f = spread * rng.normal(size=count) - error.mean()
    fit = family_fit(family, [(intercept, []) for intercept in f], w=w, **shapes)
    found = fit.predict_frame(table().head(1), level).iloc[0]

    def share_below(y):
        if family == "tbass":
            return error.cdf(y - f).mean()
        grid = np.linspace(-25, y, 400)[:, None]  # SciPy's cdf takes a quadrature for each draw
        return integrate.simpson(error.pdf(grid - f).mean(axis=1), x=grid.ravel())

    tail = (1 - level) / 2
    standard_error = np.sqrt(tail * (1 - tail) / 10_000)
    assert share_below(found["pred_lower"]) == pytest.approx(tail, abs=standard_error)
    assert share_below(found["pred_upper"]) == pytest.approx(1 - tail, abs=standard_error)


def test_intervals_nest_from_the_lowest_level_to_the_highest():
    fit, row = family_fit("tbass"), table().head(1)
    frame = pd.concat(fit.predict_frame(row, level) for level in (1e-12, 0.5, 0.9999, 1 - 1e-15))
    assert (frame["pred_lower"] <= frame["pred_upper"]).all()
    assert frame["pred_lower"].is_monotonic_decreasing
    assert frame["pred_upper"].is_monotonic_increasing


def test_memory_does_not_grow_with_rows_times_draws():
    fit, X = family_fit("tbass", functions(1000, size=1)), table(12_000)
    fit.predict_frame(X.head(1))
    tracemalloc.start()
    fit.predict_frame(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 1000 * len(X) / 4
