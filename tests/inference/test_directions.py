"""Fits with `directions` and `periodic`, from the call to the saved file."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gbass
from gbass._inference.choices import request_of
from gbass._inference.progress import Progress
from gbass._inference.sample import sample

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short

QUIET = {"rng": 0, "n_jobs": 1, "verbose": False}
SHORT = {"nmcmc": 400, "smooth": True, **QUIET}
WEIGHTS = np.array([1, 0.9, -0.8, 0.7, 0, -0.5])
NEW = np.random.default_rng(1).random((1000, 6))


def along(X):
    return (np.asarray(X)[:, :6] - 0.5) @ WEIGHTS


def ridge(X):
    return np.sin(3 * along(X))


def design(rows=200):
    return np.random.default_rng(0).random((rows, 6))


def error(fit, X, truth):
    return np.sqrt(np.mean((fit.predict_frame(X)["fit"].to_numpy() - truth) ** 2)) / truth.std()


@pytest.fixture(scope="module")
def fit():
    X = design()
    return gbass.bass(X, ridge(X), directions=2, chains=2, bounds=[(0, 1)] * 6, **SHORT)


def test_a_ridge_is_learned_and_named(fit):
    assert error(fit, NEW, ridge(NEW)) < 0.03
    frame = fit.active_directions()
    assert_allclose(frame.iloc[0, :6], WEIGHTS / np.linalg.norm(WEIGHTS), atol=0.01)
    assert frame["share"].iloc[0] > 0.99
    assert frame["share"].sum() == pytest.approx(1)


def test_gradients_are_in_the_users_inputs(fit):
    X = 0.2 + 0.6 * NEW[:50]
    expected = 3 * np.cos(3 * along(X))[:, None] * WEIGHTS
    assert_allclose(fit.gradient(X), expected, atol=0.15)


def test_the_plot_shows_y_along_the_leading_direction(fit):
    places, y = fit.plot_active_directions().collections[0].get_offsets().T
    assert np.corrcoef(places, along(fit.X))[0, 1] > 0.999
    assert_array_equal(y, fit.y)


def test_a_fit_without_directions_has_active_ones():
    X = design() * [1, 100, 1, 1, 1, 1]
    plain = gbass.bass(X, 3 * X[:, 0] - X[:, 1] / 25, bounds=np.c_[X.min(0), X.max(0)], **SHORT)
    assert_allclose(plain.active_directions().iloc[0], [-0.6, 0.8, 0, 0, 0, 0, 1], atol=0.02)


def test_a_seed_repeats_whatever_the_threads(fit):
    options = SHORT | {"n_jobs": 2, "directions": 2, "chains": 2, "bounds": [(0, 1)] * 6}
    assert_array_equal(
        gbass.bass(fit.X, fit.y, **options).predict(NEW[:5], rng=0), fit.predict(NEW[:5], rng=0)
    )


def test_a_slanted_jump_has_honest_intervals():
    X, truth = design(), 1.0 * (along(NEW) > 0.2)
    jump = gbass.bass(X, 1.0 * (along(X) > 0.2), directions=1, **SHORT | {"nmcmc": 1500})
    assert error(jump, NEW, truth) < 0.4  # 0.6 without directions
    frame = jump.predict_frame(NEW)
    assert np.mean((frame["lower"] - 0.01 < truth) & (truth < frame["upper"] + 0.01)) > 0.9


def mixed(rows=300):
    """A ridge with a gap, levels and a season."""
    rng = np.random.default_rng(2)
    X = pd.DataFrame(design(rows), columns=list("abcdef"))
    X["site"] = rng.choice(["north", "south"], rows)
    X["day"] = pd.Timestamp("2021-01-01", tz="Europe/Oslo") + pd.to_timedelta(
        rng.integers(0, 1500, rows), "D"
    )
    f = ridge(design(rows)) + (X["site"] == "north") + np.cos(X["day"].dt.day_of_year / 58.1)
    X.loc[::10, "e"] = np.nan
    X.loc[5, "day"] = pd.NaT
    return X, f.to_numpy(), f.to_numpy() + 0.1 * rng.normal(size=rows)


BOTH = {"directions": 1, "periodic": {"day": "year"}, **SHORT}


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (gbass.tbass, {"noise": "varying", "weights": np.tile([1, 2], 150)}),
        (gbass.qbass, {"q": 0.5}),
        (gbass.nwbass, {}),
        (gbass.bass, {"g_prior": True, "smooth": False}),
    ],
)
def test_every_kind_of_fit_takes_both(function, options, tmp_path):
    X, f, y = mixed()
    fit = function(X, y, **BOTH | options)
    assert error(fit, X, f) < 0.15
    fit.save(tmp_path / "fit")
    for copy in gbass.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit)):
        assert_array_equal(copy.predict(X[:9], rng=0), fit.predict(X[:9], rng=0))
    longer = gbass.load(tmp_path / "fit").resume(60, verbose=False)
    before = {"mcmc_use": slice(len(fit.w)), "predictive": False}
    assert_allclose(longer.predict(X[1:5], **before), fit.predict(X[1:5], **before))
    assert error(longer, X, f) < 0.15


def test_counts_take_directions():
    X = design(400)
    counts = np.random.default_rng(3).poisson(np.exp(2 + ridge(X)))
    fit = gbass.bass(X, counts, family="poisson", directions=1, **SHORT)
    f = fit._posterior.draws.splines.mean(NEW)
    assert np.std(f - ridge(NEW)) < 0.15  # 0.35 without directions


def test_a_warm_start_keeps_directions_and_seasons():
    X, f, y = mixed()
    posterior = gbass.bass(X, y, **BOTH)._posterior
    request = request_of(posterior)
    settings = replace(request.settings, nmcmc=2, nburn=0, thin=1, rng=0)
    again = replace(request, data=request.data.take(np.arange(250)), settings=settings)
    with Progress(False) as progress:
        (warm,) = sample([replace(again, start=posterior)], progress)
    assert np.std(warm.fitted.mean(posterior.data.scaled) - f) < 0.15 * f.std()


def test_an_angle_is_continuous_where_it_closes():
    rng = np.random.default_rng(4)
    angle = rng.uniform(0, 360, 200)
    y = np.exp(np.cos(np.radians(angle - 20))) + 0.1 * rng.normal(size=200)
    fit = gbass.bass(pd.DataFrame({"wind": angle}), y, periodic={"wind": 360}, **SHORT)
    draws = fit.predict({"wind": [1e-6, 360 - 1e-6, 45, 405]}, predictive=False)
    assert_allclose(draws[:, 0], draws[:, 1], atol=1e-4)
    assert_allclose(draws[:, 2], draws[:, 3], atol=1e-9)


def test_a_date_has_a_trend_a_season_and_weekdays():
    def truth(days):
        years = np.asarray((days - days[0].replace(year=2015)).days) / 365.25
        return years / 2 + np.sin(days.day_of_year / 58.1) - (days.day_of_week > 4)

    days, ahead = pd.date_range("2015", "2018-12-31"), pd.date_range("2019", "2019-06-30")
    y = truth(days) + 0.2 * np.random.default_rng(5).normal(size=len(days))
    fit = gbass.bass(days.to_frame(name="day"), y, periodic={"day": ["year", "week"]}, **SHORT)
    assert error(fit, ahead.to_frame(name="day"), np.asarray(truth(ahead))) < 0.3


def test_past_the_data_the_last_period_repeats_with_the_trends_drift():
    x = np.arange(120) / 12
    y = 2 * x + np.sin(2 * np.pi * x) + 0.1 * np.random.default_rng(7).normal(size=120)
    fit = gbass.bass(x, y, periodic={0: 1}, **SHORT)
    inside, outside = np.array([0.5, 0.5, 9.25, 9.25]), np.array([-2.5, -0.5, 10.25, 12.25])
    gains = (fit.predict(outside, predictive=False) - fit.predict(inside, predictive=False)) / (
        outside - inside
    )
    assert_allclose(gains[:, [0, 2]], gains[:, [1, 3]])
    assert_allclose(gains.mean(axis=0), 2, atol=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"directions": -1}, "directions must be"),
        ({"directions": 1, "periodic": {"a": 1, "day": "year"}}, "two or more numeric inputs"),
        ({"periodic": ["a"]}, "must be a dict"),
        ({"periodic": {"b": 1}}, "not a column of X"),
        ({"periodic": {"a": 0}}, r"periodic\['a'\] must be"),
        ({"periodic": {"a": 1e-12}}, "too short"),
        ({"periodic": {"a": "year"}}, "holds numbers"),
        ({"periodic": {"site": 2}}, "categorical"),
        ({"periodic": {"day": "month"}}, "'year', 'week', 'day' or a length"),
        ({"periodic": {"day": 7}}, "7 seconds"),
    ],
)
def test_bad_arguments_are_named(options, message):
    X, _, y = mixed(40)
    with pytest.raises((TypeError, ValueError), match=message):
        gbass.bass(X[["a", "site", "day"]], y, **options)


@pytest.fixture(scope="module")
def with_all():
    """A fit with a direction, a cycle and a trend."""
    X = pd.DataFrame(design(300)[:, :4] * [1, 1, 72, 7], columns=["a", "b", "hour", "size"])
    f = np.sin(3 * X["a"] - 2 * X["b"]) + np.cos(X["hour"] * np.pi / 12) + X["size"] / 3
    y = f + 0.1 * np.random.default_rng(6).normal(size=300)
    return gbass.bass(X, y, directions=1, periodic={"hour": 24}, **SHORT)


def test_the_formulas_of_the_basis_give_f(with_all):
    fit = with_all
    names = {"max": np.maximum, "cos": np.cos, "pi": np.pi, **fit.X}
    names["periods_before"] = names["periods_after"] = np.zeros_like
    names["bump"] = lambda u: (1 - u.clip(-1, 1) ** 2) ** 4
    names["step"] = lambda u: np.polyval([3, 0, -10, 0, 15, 8], u.clip(-1, 1)) / 16
    formulas = fit.basis_frame()["formula"][fit.basis[-1]]
    terms = np.array([eval(formula, names) for formula in formulas]) * fit.a[-1][1:, None]
    f = fit.predict(fit.X, predictive=False)[-1]
    assert_allclose(fit.a[-1][0] + terms.sum(axis=0), f, atol=0.005 * np.abs(terms).max())


def test_lookup_and_print_name_the_derived_columns(with_all):
    fit = with_all
    keys = {key for entry in fit.lookup for one in entry.get("derived", ()) for key in one or ()}
    assert keys == {"weights", "centre", "input", "period", "peak", "before", "after"}
    for words in "1, learned", "'hour' every 24, with a trend":
        assert words in str(fit)
    with pytest.raises(ValueError, match="can't hold .*directions"):
        gbass.gbass2bass(fit)


def test_effects_and_indices_have_the_users_inputs(with_all):
    fit, names = with_all.thinned(10), {"a", "b", "hour", "size"}
    assert set(fit.importance().index) == set(fit.gradient().columns) == names
    assert set(fit.active_directions().columns) == names | {"share"}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("X", "y"),
    [
        (design(4), np.arange(4.0)),
        (np.tile([[0, 0], [0, 1], [1, 0], [1, 1]], (5, 1)), np.tile([0, 1, 1, 0], 5)),
        (design(40)[:, [0, 0]], design(40)[:, 0]),
        (design(40) ** 40, np.arange(40) == 7),
    ],
    ids=["four rows", "a grid", "twin inputs", "one odd row"],
)
def test_awkward_tables_take_directions(X, y):
    fit = gbass.bass(X, 1.0 * y, directions=3, **SHORT | {"nmcmc": 100})
    assert np.abs(fit.predict_frame(X)["fit"]).max() < 2 * y.max()
