"""Many outputs under weights, varying noise, transforms and limits, and with unknown inputs."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from made_up_curves import BOUNDS, TIMES, curves, inputs, shared_fit, short_fit
from numpy.testing import assert_allclose, assert_array_equal

import gbass

X, NEW = inputs(100), 0.02 + 0.96 * inputs(200, seed=1)
RUN = {"nmcmc": 300, "nburn": 200, "bounds": BOUNDS, "drop_outlying": False}
AVERAGED = pytest.mark.filterwarnings("ignore:newdata has missing values")


def noise(rows, seed, outputs=21):
    return np.random.default_rng(seed).normal(size=(len(rows), outputs))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def covered(frame, truth):
    return ((frame["pred_lower"] <= truth) & (truth <= frame["pred_upper"])).mean(axis=None)


def width(frame):
    return (frame["pred_upper"] - frame["pred_lower"]).mean(axis=None)


def test_the_scale_of_the_weights_changes_nothing_at_the_training_runs():
    Y = curves(X[:40]) + 0.1 * noise(X[:40], 0)
    plain, heavy = (short_fit(X[:40], Y, 2, weights=w) for w in (1, 256))
    assert_allclose(heavy.predict_frame(), plain.predict_frame(), rtol=1e-6)
    assert_allclose(heavy.predict_frame(NEW[:5], weights=256), plain.predict_frame(NEW[:5]), 1e-6)


def test_noisy_runs_with_small_weights_spoil_neither_components_nor_bands():
    weights = np.where(np.arange(100) < 60, 2500.0, 1.0)
    fit = short_fit(X, curves(X) + noise(X, 0) / np.sqrt(weights)[:, None], weights=weights, **RUN)
    assert rms(fit.predict_mean(NEW) - curves(NEW)) < 0.03
    for weight in (1, 2500):
        frame = fit.predict_frame(NEW, weights=weight)
        assert 0.83 < covered(frame, curves(NEW) + noise(NEW, 1) / np.sqrt(weight)) < 0.98
    with pytest.raises(ValueError, match="200 rows but weights has 2"):
        fit.predict(NEW, weights=[1, 2])


def test_bands_follow_noise_that_varies_with_an_input_which_moves_no_mean(tmp_path):
    def run(rows, seed):
        return curves(rows) + (0.03 + 0.4 * rows[["idle"]].to_numpy() ** 2) * noise(rows, seed)

    fit = short_fit(X, run(X, 0), noise="varying", **RUN)
    quiet, noisy = NEW[NEW["idle"] < 0.3], NEW[NEW["idle"] > 0.7]
    frames = [fit.predict_frame(rows) for rows in (quiet, noisy)]
    for rows, frame in zip((quiet, noisy), frames, strict=True):
        assert 0.83 < covered(frame, run(rows, 1)) < 0.98
    assert width(frames[1]) > 3 * width(frames[0])
    assert fit.check().loc["missed outputs", "passed"]
    fit.save(tmp_path / "fit")
    for copy in (gbass.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit))):
        assert len(copy.fits) == len(fit.fits)
        pd.testing.assert_frame_equal(copy.predict_frame(quiet), frames[0])


@AVERAGED
def test_a_run_that_lacks_an_input_has_bands_over_its_values():
    frame = shared_fit().predict_frame(NEW.assign(decay=np.nan))
    assert 0.83 < covered(frame, curves(NEW)) < 0.97
    # All the components take the same value for it, so what doesn't depend on it stays narrow.
    widths = frame["pred_upper"] - frame["pred_lower"]
    assert widths[0.0].mean() < 0.15 * widths[1.0].mean()


@cache
def log_normal_fit():
    return short_fit(X, np.exp(curves(X) + 0.6 * noise(X, 0, 1)), transform="log", **RUN)


def test_under_a_log_the_mean_is_the_mean(tmp_path):
    fit, rows = log_normal_fit(), NEW[:30]
    means = fit.predict_mean(rows)
    assert_allclose(fit.predict(rows, predictive=False).mean(axis=0), means)
    assert_allclose(fit.as_function(3)(rows), fit.predict(rows, 3, False)[0])
    runs = fit.predict(rows, np.tile(np.arange(100), 20), rng=0)
    assert (np.abs(runs.mean(axis=0) - means) < 5 * runs.std(axis=0) / np.sqrt(2000)).all(axis=None)
    assert (means / np.median(runs, axis=0)).mean(axis=None) > 1.1
    assert (
        0.8 < covered(fit.predict_frame(NEW), np.exp(curves(NEW) + 0.6 * noise(NEW, 1, 1))) < 0.98
    )
    fit.save(tmp_path / "fit")
    assert_array_equal(gbass.load(tmp_path / "fit").predict_mean(rows), means)
    assert "log" in repr(fit)


@AVERAGED
def test_under_a_log_the_mean_at_an_unknown_input_is_that_of_the_runs():
    fit, rows = log_normal_fit(), NEW[:3].assign(height=np.nan)
    runs = fit.predict(rows, np.tile(np.arange(100), 100), rng=0)
    assert_allclose(runs.mean(axis=0), fit.predict_mean(rows), rtol=0.06)


def test_tails_too_heavy_for_a_mean_give_the_median_and_say_so():
    fit = short_fit(X[:40], np.exp(curves(X[:40])), 2, transform="log", df=4)
    scores = np.stack([one.predict(NEW, predictive=False) for one in fit.fits], axis=2)
    expected = np.exp(fit.centre.to_numpy() + scores @ fit.components.to_numpy())
    assert_allclose(fit.predict(NEW, predictive=False), expected)
    assert "medians" in repr(fit)


def test_indices_under_a_log_are_those_of_the_outputs_themselves():
    # exp(a x + b z) for uniform x and z has a closed form, with an interaction that its log lacks.
    slopes = np.array([[4.0, 2.0, 0.5], [1.0, 3.0, 3.0]])
    Y = np.exp(X[["height", "decay"]].to_numpy() @ slopes)
    indices = short_fit(X, Y, transform="log", **RUN).sobol(mcmc_use=[0, 99])
    ratio = np.expm1(2 * slopes) / (2 * slopes) / (np.expm1(slopes) / slopes) ** 2
    main = (ratio - 1) / (ratio.prod(axis=0) - 1)
    frame = indices.by_output()
    assert_allclose(frame["main"]["mean"][["height", "decay"]].T, main, atol=0.015)
    assert_allclose(frame["total"]["mean"][["decay", "height"]].T, 1 - main, atol=0.015)
    variance = (np.expm1(slopes) / slopes).prod(axis=0) ** 2 * (ratio.prod(axis=0) - 1)
    assert_allclose(indices.S.mean().iloc[:2], main @ variance / variance.sum(), atol=0.015)
    assert "quasi-Monte Carlo" in repr(indices)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(indices)).by_output(), frame)


def test_components_take_periods_and_have_indices():
    def simulator(rows):
        return np.outer(np.sin(8 * np.pi * rows["height"]), [1, 0]) + rows[["decay"]].to_numpy()

    fit = short_fit(X, simulator(X), periodic={"height": 0.25}, **RUN)
    assert rms(fit.predict_mean(NEW) - simulator(NEW)) < 0.05
    main = fit.sobol(mcmc_use=[0, 99]).by_output()["main"]["mean"]
    assert_allclose(main["height"], [6 / 7, 0], atol=0.03)


@pytest.mark.parametrize("transform", [None, "sqrt", "logit"])
def test_nothing_leaves_the_limits_and_each_has_its_mass(transform):
    def simulator(rows):
        return (curves(rows) - 0.5).clip(0, 2)

    fit = short_fit(X, simulator(X), limits=(0, 2), transform=transform, **RUN)
    truth, frame, runs = (
        simulator(NEW[:50]),
        fit.predict_frame(NEW[:50]),
        fit.predict(NEW[:50], rng=0),
    )
    assert 0 <= min(frame.min(axis=None), runs.min()) <= max(frame.max(axis=None), runs.max()) <= 2
    assert rms(frame["fit"] - truth) < 0.06
    assert np.mean(runs[:, truth == 0] == 0) > 0.75


@pytest.mark.parametrize("standardize", [True, False])
def test_outputs_whose_squares_underflow_are_fitted(standardize):
    Y = curves(X[:40])
    fit = short_fit(X[:40], 1e-170 * Y, 3, standardize=standardize, nmcmc=200)
    assert rms(1e170 * fit.predict_mean() - Y) < 0.05
    assert fit.sobol(mcmc_use=[0]).by_output(outputs=0.0)["main"]["mean"]["height"].item() > 0.9
    assert "nan" not in repr(fit)


def test_copied_runs_count_once_unless_the_user_says_otherwise():
    twice = pd.concat([X[:30]] * 2, ignore_index=True)
    Y = np.tile(curves(X[:30]) + 0.1 * noise(X[:30], 0), (2, 1))
    with pytest.warns(UserWarning, match="30 of the 60 rows are exact copies"):
        fit = short_fit(twice, Y, 2)
    assert "30 copies" in repr(fit)
    once = short_fit(X[:30], Y[:30], 2)
    assert_allclose(fit.components, once.components, atol=1e-9)
    assert_allclose(fit._components.leverage[:30], once._components.leverage)
    assert "copies of other" not in repr(short_fit(twice, Y, 2, merge_copies=False))


def test_indices_of_outputs_that_the_components_miss_say_so():
    def simulator(rows):
        faint = 1e-4 * np.outer(rows["idle"], TIMES < 0.25)
        return curves(rows) * (TIMES > 0.25) + faint

    fit = short_fit(X, simulator(X), **RUN)
    assert not fit.check().loc["missed outputs", "passed"]
    indices = fit.sobol(mcmc_use=[0])
    assert list(indices.missed_outputs) == [0.0, 0.1, 0.2]
    with pytest.warns(UserWarning, match="miss part of the variance of 1 of the outputs"):
        indices.by_output(outputs=[0.1, 1.0])
    mended = short_fit(X, simulator(X), standardize=True, **RUN).sobol(mcmc_use=[0])
    assert mended.by_output(outputs=0.1)["main"]["mean"]["idle"].item() > 0.95
