"""A fit of many outputs: kept, resumed, printed, checked and plotted."""

import pickle
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from made_up_curves import TIMES, curves, inputs, shared_fit, short_fit
from numpy.testing import assert_allclose, assert_array_equal
from saved_files import REMOVED, edited, members

import gbass
from gbass.estimators import GBASSMultiOutputRegressor

X = inputs(40)
Y = curves(X)
NEW = 0.1 + 0.8 * inputs(4, seed=1)
LABELS = {
    "dates": pd.date_range("2024-01-01", periods=21, tz="UTC", name="day"),
    "durations": pd.to_timedelta(np.arange(21), "min"),
    "text": pd.Index(["$a_{", "<b>x</b>", *"cdefghijklmnopqrstu"]),
    "grid": pd.MultiIndex.from_product([["north", "east", "west"], range(7)], names=["site", "z"]),
}


@pytest.fixture(autouse=True)
def _figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def through_a_file(fit, folder):
    fit.save(folder / "fit.gbass")
    return gbass.load(folder / "fit.gbass")


def through_a_pickle(fit, _):
    return pickle.loads(pickle.dumps(fit))


@pytest.mark.parametrize("copied", [through_a_file, through_a_pickle])
def test_a_kept_fit_predicts_prints_and_resumes_alike(copied, tmp_path):
    fit = shared_fit()
    copy = copied(fit, tmp_path)
    assert type(copy) is gbass.CurveFit
    assert repr(copy) == repr(fit)
    pd.testing.assert_frame_equal(copy.predict_frame(NEW), fit.predict_frame(NEW), check_exact=True)
    assert_array_equal(*(one.resume(10, n_jobs=1).predict(NEW, rng=1) for one in (fit, copy)))


def test_indices_survive_a_pickle():
    indices = shared_fit().sobol(mcmc_use=[0, 1])
    assert_array_equal(through_a_pickle(indices, None).by_output(), indices.by_output())


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
def test_an_estimator_is_saved_with_its_parameters(tmp_path):
    estimator = GBASSMultiOutputRegressor(2, standardize=True, nmcmc=100, n_jobs=1).fit(X, Y)
    copy = through_a_file(estimator, tmp_path)
    assert copy.get_params() == estimator.get_params()
    assert_array_equal(copy.predict(NEW), estimator.predict(NEW))


@pytest.mark.parametrize(
    ("field", "damage", "message"),
    [
        ("vectors", lambda values: values[1:], "vectors has shape"),
        ("leftovers", lambda values: values * np.nan, "leftovers is not finite"),
        ("scale", np.negative, "scale is not positive"),
        ("leverage", np.ones_like, "leverage is not between 0 and 1"),
    ],
)
def test_a_file_whose_parts_disagree_is_refused(field, damage, message, tmp_path):
    parts = shared_fit()._components
    damaged = replace(parts, **{field: damage(getattr(parts, field))})
    with pytest.raises(ValueError, match=message):
        through_a_file(gbass.CurveFit(damaged, shared_fit().fits), tmp_path)


@pytest.mark.parametrize("key", ["outlying", "doubtful", "standardized", "held_out", "log_size"])
def test_a_file_that_has_lost_a_key_is_refused(key, tmp_path):
    shared_fit().save(path := tmp_path / "fit.gbass")
    path.write_bytes(edited(members(path), f"components.{key}", REMOVED))
    with pytest.raises(ValueError, match=f"lacks '{key}'"):
        gbass.load(path)


def test_the_components_keep_the_keys_that_files_hold():
    keys = (
        "labels centre scale vectors leftovers leverage outlying doubtful standardized wanted "
        "tolerance response log_size held_out"
    )
    assert set(keys.split()) <= set(vars(shared_fit()._components))


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
def test_resuming_adds_draws_as_each_component_would():
    fit = short_fit(X, Y, 2)
    longer = fit.resume(30, n_jobs=1)
    assert len(longer.predict(NEW)) == len(fit.predict(NEW)) + 30
    assert_array_equal(longer.fits[1].w, fit.fits[1].resume(30).w)
    assert len(fit.resume(30, keep=False, n_jobs=1).predict(NEW)) == 30


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_any_labels_reach_frames_files_and_plots(labels, tmp_path):
    fit = through_a_file(short_fit(X, Y.set_axis(labels, axis=1), 2), tmp_path)
    indices = fit.sobol(mcmc_use=[0, 1])
    assert list(fit.predict_frame(NEW)["fit"].columns) == list(labels)
    assert list(indices.by_output().index) == list(labels)
    assert "<b>x" not in fit._repr_html_()
    _, axes = plt.subplots(5)
    fit.plot(ax=axes[0]), fit.plot_components(ax=axes[1:4]), indices.plot(ax=axes[4])
    axes[0].figure.canvas.draw()


def test_the_report_and_the_tables_have_each_component():
    fit = shared_fit()
    count = len(fit.fits)
    assert f"on {count} components" in repr(fit)
    assert "21, from 0 to 2" in repr(fit)
    assert list(fit.summary().index) == list(range(1, count + 1))
    assert fit.summary()["share"].sum() == pytest.approx(1, abs=1e-3)
    pd.testing.assert_frame_equal(fit.diagnostics().loc[2], fit.fits[1].diagnostics())
    assert not fit.check()["serious"].any()
    assert "height" in repr(fit.sobol(mcmc_use=[0, 1]))


def test_too_few_components_fail_a_check():
    two = np.outer(X["height"], [2, 2, 2]) + np.outer(X["drift"], [-1, 0, 1])
    assert shared_fit().check().loc["leftover", "passed"]
    assert "more components" in short_fit(X, two, 1).check().loc["leftover", "advice"]


def test_the_plots_draw_what_the_methods_return():
    fit = shared_fit()
    ax = fit.plot(NEW, curves(NEW))
    drawn = [line.get_ydata() for line in ax.lines]
    assert_allclose(drawn, np.vstack([fit.predict_mean(NEW), curves(NEW)]))
    assert_array_equal(ax.lines[0].get_xdata(), TIMES)
    assert (ax.get_xlabel(), len(ax.collections)) == ("time", 4)
    observed = fit.plot(top=60).lines[60:]
    assert_allclose([line.get_ydata() for line in observed], curves(inputs(60)))
    assert_allclose(fit.plot_components()[0].lines[0].get_ydata(), fit.centre)
    indices = fit.sobol(mcmc_use=[0, 1])
    drawn = [line.get_ydata() for line in indices.plot("total", top=3).lines]
    assert_allclose(drawn, indices.by_output()["total"]["mean"].drop(columns="idle").T)
    with pytest.raises(ValueError, match="each of the 4 rows"):
        fit.plot(NEW, Y)
