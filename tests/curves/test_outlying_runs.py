"""Which runs `mvbass` leaves out, and which it must keep."""

import warnings

import numpy as np
import pytest
from made_up_curves import TIMES, curves, inputs, short_fit

from gbass._curves import regions
from gbass._curves.outputs import read_runs
from gbass._inference.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore:The fit keeps")  # as these tests want

X = inputs(100)
REGIONS = {
    "past a plane": X["height"] + X["decay"] + X["idle"] > 2.2,
    "a corner": (X["decay"] > 0.7) & (X["idle"] < 0.25),
    "an island": (X["decay"] - 0.5) ** 2 + (X["idle"] - 0.5) ** 2 < 0.03,
}


def chances(rows, marked):
    data = read_runs(rows, curves(X), False, Settings()).data
    unrelated = np.tile(np.random.default_rng(1).random((100, 1)), len(marked))
    return regions.chances_of_a_region(data, marked, [unrelated], np.random.default_rng(0))


@pytest.mark.parametrize("region", REGIONS)
def test_runs_of_another_regime_are_kept_and_named(region):
    inside = REGIONS[region]
    fit = short_fit(X, curves(X) + 10 * np.outer(inside, TIMES), 1, nmcmc=400)
    assert inside.sum() >= 6
    assert fit.outlying_runs.empty
    assert inside[fit.doubtful_runs].sum() >= len(fit.doubtful_runs) - 2
    assert fit.doubtful_runs.empty == fit.check().loc["doubtful runs", "passed"]


def test_a_failure_is_told_from_a_regime():
    inside, Y = REGIONS["a corner"], curves(X)
    failed = (X["idle"] - X["decay"]).idxmax()
    Y += 10 * np.outer(inside, TIMES)
    Y.loc[failed] = 10 * np.random.default_rng(0).normal(size=21)
    with pytest.warns(UserWarning, match="can't explain 1 of the runs"):
        assert list(short_fit(X, Y, 1, nmcmc=400).outlying_runs) == [failed]


@pytest.mark.parametrize("runs", [100, 1000])
def test_no_run_is_left_out_for_being_where_the_noise_is_large(runs):
    many, rng = inputs(runs), np.random.default_rng(0)
    noise = (0.02 + 0.5 * many[["idle"]].to_numpy() ** 2) * rng.normal(size=(runs, 1))
    assert short_fit(many, curves(many) + noise, 1, nmcmc=300).outlying_runs.empty


def test_a_rare_event_is_kept_where_nothing_else_varies():
    event = np.maximum(X["height"] - X["height"].nlargest(3).min(), 0)
    assert short_fit(X, np.outer(event, TIMES)).outlying_runs.empty


def test_a_run_is_not_left_out_for_lacking_an_input():
    gappy = X.assign(height=X["height"].mask(X["height"] == X["height"].max()))
    assert short_fit(gappy, curves(X), 1, nmcmc=400).outlying_runs.empty


def test_the_level_of_a_run_that_was_left_out_is_still_known():
    rows, Y = X.assign(idle=["rare", *["a", "b", "c"] * 33]), curves(X)
    Y.iloc[0] = 50 * np.random.default_rng(0).normal(size=21)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert len(short_fit(rows, Y, 1).predict_mean(rows)) == 100


def test_a_level_is_a_region():
    rows = X.assign(idle=np.where(np.arange(100) % 20, "usual", "rare"))
    assert (chances(rows, np.array([0, 20, 40, 60])) > 0.95).all()


def test_runs_strewn_by_chance_are_seldom_taken_for_a_region(monkeypatch):
    monkeypatch.setattr(regions, "_RANDOM_ORDERS", 100)
    rng = np.random.default_rng(0)
    found = [chances(X, rng.choice(100, count, replace=False)) for count in [2, 4, 8] * 20]
    # A rate of 5% would give 3 of these, with a standard deviation of 1.7.
    assert sum(np.sort(one)[-2] > 0.45 for one in found) <= 9
