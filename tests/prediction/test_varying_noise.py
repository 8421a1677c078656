"""Whatever reads a fit's error knows of s(x) and of weights."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_families import MODELS, family_fit, functions, scipy_error, table, unit_columns
from made_up_fits import value_of
from made_up_noise import ROWS, TRAINING_WEIGHTS, WEIGHTS, factor_at, s_at, varying_fit
from scipy import stats

from gbass._prediction.quantiles import quantile_frame

F = np.array([value_of(draw, unit_columns(table())) for draw in functions(12)])
F_AT_ROWS = F[:, ::13]
RESPONSE_FAMILIES = ["bass", "tbass", "hbass", "nwbass"]


def shapes_of(fit, draws):
    return (fit.beta[draws], fit.gamma[draws]) if "gamma" in fit.keys() else ()  # noqa: SIM118


@pytest.mark.parametrize("family", ["tbass", "qbass", "nwbass"])
def test_each_noisy_response_has_its_rows_and_its_draws_scale(family):
    fit, chosen = varying_fit(family), [11, 2]
    noisy = fit.predict(ROWS, chosen, True, samples=500, weights=WEIGHTS, rng=0)
    for k, block in zip(chosen, np.split(noisy, 2), strict=True):
        errors = (block - F_AT_ROWS[k]) / factor_at(family)[k]
        reference = scipy_error(family, fit.w[k], *shapes_of(fit, k)).rvs(20_000, random_state=1)
        assert stats.ks_2samp(errors.ravel(), reference).pvalue > 1e-3


def test_the_mean_of_a_skewed_error_scales_with_it():
    fit = varying_fit("nwbass")
    bias = (np.sqrt(fit.w) * fit.beta / fit.gamma)[:, None]
    means = F + bias * factor_at("nwbass", table(), TRAINING_WEIGHTS)
    np.testing.assert_allclose(fit.predict(predictive=False, bias_correct=True), means, 1e-8)
    expected = [means.mean(axis=0), *np.quantile(means, [0.05, 0.95], axis=0)]
    np.testing.assert_allclose(fit.predict_frame()[["fit", "lower", "upper"]].T, expected, 1e-8)
    at_one = fit.predict(table(), None, False, True, weights=1)
    np.testing.assert_allclose(at_one, F + bias * s_at(table()))


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("family", RESPONSE_FAMILIES)
def test_a_frames_interval_holds_its_share_of_predicts_draws(family, level):
    fit = varying_fit(family, w=np.geomspace(0.01, 30, 12))
    frame = fit.predict_frame(ROWS, level, weights=WEIGHTS)
    responses = fit.predict(ROWS, samples=5000, weights=WEIGHTS, rng=0)
    tail = (1 - level) / 2
    outside = responses < frame["pred_lower"].to_numpy(), responses > frame["pred_upper"].to_numpy()
    error = np.sqrt(tail * (1 - tail) / len(responses))
    np.testing.assert_allclose(np.mean(outside, axis=1), tail, 0, 4 * error)


def test_training_rows_have_their_own_weights_and_new_rows_have_one():
    fit = varying_fit("tbass")
    np.testing.assert_array_equal(fit.weights, TRAINING_WEIGHTS)
    assert fit.predict_frame().equals(fit.predict_frame(table(), weights=TRAINING_WEIGHTS))
    assert fit.predict_frame(table()).equals(fit.predict_frame(weights=1))
    assert family_fit("tbass").weights is None


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2, 0, 1], "a zero"),
        (-1, "negative"),
        (np.inf, "value inf"),
        ([1, None, 1, 1], "missing"),
        ([1, 2], "4 rows but weights has 2"),
        (pd.Series(WEIGHTS, ROWS.index[::-1]), "another order"),
    ],
)
def test_bad_weights_are_named(weights, message):
    fit = family_fit("tbass")
    for method in fit.predict, fit.predict_frame, fit.predict_distribution, fit.predict_noise:
        with pytest.raises(ValueError, match=message):
            method(ROWS, weights=weights)


def test_the_size_of_the_noise():
    fit, factor = varying_fit("tbass"), factor_at("tbass")
    found = fit.predict_noise(ROWS, 0.5, weights=WEIGHTS)
    sd = factor * np.sqrt(fit.w)[:, None]  # c gives this t a variance of w
    expected = [factor.mean(axis=0), *np.quantile(factor, [0.25, 0.75], axis=0), sd.mean(axis=0)]
    np.testing.assert_allclose(found[["s", "lower", "upper", "sd"]].T, expected)
    assert found.index.equals(ROWS.index)
    assert family_fit("hbass").predict_noise(ROWS).iloc[0].tolist() == [1, 1, 1, np.inf]


@pytest.mark.parametrize("family", ["bass", "tbass", "qbass", "nwbass"])
def test_the_log_likelihood(family):
    fit, factor = varying_fit(family), factor_at(family, table(), TRAINING_WEIGHTS)
    column = np.s_[:, None]
    error = scipy_error(family, fit.w[column], *shapes_of(fit, column))
    with np.errstate(divide="ignore"):
        expected = error.logpdf((fit.y.to_numpy() - F) / factor) - np.log(factor)
    held = expected > -700  # SciPy takes the log of the density
    assert held.mean() > 0.9
    np.testing.assert_allclose(fit.log_likelihood()[held], expected[held], 1e-8)


def test_bic_counts_the_terms_of_log_s():
    fit = varying_fit("bass")
    sd = np.sqrt(fit.w.mean() / TRAINING_WEIGHTS) * stats.gmean(s_at(table()))
    score = stats.norm.logpdf(fit.y, F.mean(axis=0), sd).sum()
    assert fit.bic() == pytest.approx((1 + 2) * np.log(40) - 2 * score)


@pytest.mark.parametrize("make", [family_fit, varying_fit])
@pytest.mark.parametrize("family", MODELS)
def test_residuals_are_y_less_the_fit(family, make):
    fit = make(family)
    expected = (fit.y.to_numpy() - fit.predict_frame()["fit"]).rename("residuals")
    pd.testing.assert_series_equal(fit.residuals, expected, rtol=1e-9)


@pytest.mark.parametrize(("calibrated", "growth"), [(True, 1.2 + 5 / 20), (False, 1.70942)])
def test_a_calibrated_quantiles_interval_is_stretched_less(calibrated, growth):
    fit = family_fit("qbass", model={"calibrated": calibrated, "q": 0.9})
    data = fit._posterior.data
    longer = replace(data, response=np.tile(data.response, 5))  # 20 of 200 rows lie beyond q
    frame = quantile_frame(replace(fit._posterior, data=longer), table(), 0.9, adjust=True)
    lower, upper = np.quantile(F, [0.05, 0.95], axis=0)
    np.testing.assert_allclose(frame["upper"] - frame["lower"], growth * (upper - lower), 1e-5)
    np.testing.assert_allclose(frame["upper"] + frame["lower"], upper + lower, atol=1e-9)
