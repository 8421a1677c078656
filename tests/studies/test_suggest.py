"""Suggested runs serve their goal, and keep to what is allowed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import gbass
from gbass._studies.design.goals import LessVariance
from gbass._studies.emulator import Emulator
from gbass._studies.surface import Surface

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the runs are short
QUICK = {"nmcmc": 800, "verbose": False, "n_jobs": 1, "rng": 1}
SQUARE = {"a": (0, 1), "b": (0, 1)}
GOALS = [("explore", None), ("threshold", 0.1), ("minimize", None), ("maximize", None)]


def square(rows, seed=0):
    return pd.DataFrame(stats.qmc.LatinHypercube(2, seed=seed).random(rows), columns=["a", "b"])


def bowl(X):
    return (X.a - 0.3) ** 2 + (X.b - 0.6) ** 2


@pytest.fixture(scope="module")
def fit():
    X = square(40)
    return gbass.bass(X, bowl(X), smooth=True, bounds=SQUARE, **QUICK)


@pytest.fixture(scope="module")
def mixed():
    rng, rows = np.random.default_rng(0), 80
    X = pd.DataFrame(
        {
            "heat (K)": rng.uniform(290, 296, rows),
            "blades": rng.integers(2, 40, rows),
            "whole": rng.integers(0, 9, rows).astype(float),
            "alloy": rng.choice(["tin", "zinc", "lead"], rows),
            "grade": pd.Categorical(rng.choice([10, 20], rows), [20, 10, 30]),
            "lid": rng.random(rows) < 0.5,
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(99, size=rows), "D"),
        }
    )
    y = np.sin(X["heat (K)"]) + X.blades / 20 * (X.alloy == "tin") + X.lid
    X.loc[:4, "whole"] = np.nan
    return gbass.tbass(X, y, **QUICK)


def test_the_gain_is_the_fall_in_variance_under_normal_conditioning(fit):
    surface = Surface(Emulator([fit._posterior]))
    rows, targets = square(20, 1).to_numpy(), square(30, 2).to_numpy()
    gains = LessVariance(surface, rows, surface.evaluate(targets))
    joint = np.cov(surface.evaluate(np.vstack([rows, targets])).T, bias=True)

    def left(runs):
        own = joint[np.ix_(runs, runs)] + np.diag(surface.noise_variances(rows[runs]))
        across = joint[runs, 20:]
        return -np.sum(across * np.linalg.solve(own, across))

    for row in (3, 11, 3):
        gains.choose(row)
    expected = [left([3, 11, 3]) - left([3, 11, 3, row]) for row in range(20)]
    np.testing.assert_allclose(gains.now(), expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["mean", "quantile", "quantiles", "counts", "curves"])
def test_exploring_goes_where_there_are_no_runs(kind):
    X, rng = square(120) * [0.5, 1], np.random.default_rng(0)
    f, options = np.sin(9 * X.a) + X.b, {"bounds": SQUARE, **QUICK}
    y = f + 0.05 * rng.normal(size=120)
    fit = {
        "mean": lambda: gbass.bass(X, y, **options),
        "quantile": lambda: gbass.qbass(X, y, q=0.8, **options),
        "quantiles": lambda: gbass.qbass(X, y, q=[0.2, 0.8], **options),
        "counts": lambda: gbass.bass(X, rng.poisson(50 * np.exp(f)), family="poisson", **options),
        "curves": lambda: gbass.mvbass(X, np.outer(y, np.arange(5)), **options),
    }[kind]()
    assert fit.suggest(2, rng=0).a.max() > 0.6


def test_exploring_follows_the_prior():
    X = square(120) * [0.3, 1] + [0.35, 0]
    fit = gbass.bass(X, np.sin(20 * X.a) + X.b, bounds=SQUARE, **QUICK)
    low, high = (fit.suggest(1, rng=0, prior={"a": stats.uniform(at, 0.3)}) for at in (0, 0.7))
    assert low.a[0] < 0.35
    assert high.a[0] > 0.65


def test_runs_for_a_threshold_lie_on_it_and_where_the_prior_is(fit):
    assert np.abs(bowl(fit.suggest(8, "threshold", 0.06, rng=0)) - 0.06).max() < 0.01
    prior = {"a": stats.norm(0.9, 0.07), "b": stats.norm(0.6, 0.07)}  # 5 sds from the crossing
    runs = fit.suggest(4, "threshold", 0.06, rng=0, prior=prior)
    assert np.abs(runs - [0.545, 0.6]).max(axis=None) < 0.15


def test_an_optimum_is_found_within_what_is_allowed(fit):
    assert bowl(fit.suggest(1, "minimize", rng=0))[0] < 0.002
    assert fit.suggest(1, "maximize", rng=0).iloc[0].tolist() == pytest.approx([1, 0], abs=0.05)
    fenced = fit.suggest(1, "minimize", rng=0, where="a > 0.7").iloc[0]
    assert fenced.tolist() == pytest.approx([0.7, 0.6], abs=0.08)


def test_a_quantiles_optimum_is_not_the_means():
    rng = np.random.default_rng(0)
    x = rng.random(600)
    y = -x + 3 * x * rng.normal(size=600)
    fits = gbass.qbass(x, y, q=[0.1, 0.9], **QUICK)
    assert fits[0.9].suggest(1, "minimize", rng=0).x1[0] < 0.3
    assert fits[0.1].suggest(1, "minimize", rng=0).x1[0] > 0.6
    with pytest.raises(ValueError, match="for one quantile"):
        fits.suggest(1, "minimize")


def test_one_output_of_a_curve_can_be_the_goal():
    X = square(40)
    fit = gbass.mvbass(X, pd.DataFrame({"up": X.a + X.b, "down": X.b - X.a}), **QUICK)
    assert fit.suggest(1, "minimize", output="up", rng=0).a[0] < 0.2
    assert fit.suggest(1, "minimize", output="down", rng=0).a[0] > 0.8
    with pytest.raises(ValueError, match="output must name one"):
        fit.suggest(1, "minimize")


@pytest.mark.parametrize(("goal", "threshold"), GOALS)
def test_a_batch_spreads_out_and_allows_for_pending_runs(fit, goal, threshold):
    first = fit.suggest(4, goal, threshold, rng=0)
    pd.testing.assert_frame_equal(first, fit.suggest(4, goal, threshold, rng=0))
    second = fit.suggest(4, goal, threshold, rng=0, pending=first)
    least = 0.01 if goal in ("explore", "threshold") else 1e-4
    assert pdist(pd.concat([first, second])).min() > least


def test_a_batch_may_be_larger_than_the_draws_are_many(fit):
    runs = fit.thinned(10).suggest(150, rng=0)
    assert cdist(square(500, 3), runs).min(axis=1).max() < 0.3
    assert pdist(runs).min() > 0.005


@pytest.mark.parametrize(("goal", "threshold"), GOALS)
def test_runs_are_in_the_users_names_types_and_levels(mixed, goal, threshold):
    X = mixed.X
    runs = mixed.suggest(12, goal, threshold, 0, where=lambda run: run.blades > 3 * run.whole)
    assert list(runs) == list(X)
    assert runs.drop(columns="day").dtypes.equals(X.drop(columns="day").dtypes)
    assert runs.notna().all(axis=None)
    assert (runs.blades > 3 * runs.whole).all()
    assert (runs.whole % 1 == 0).all()
    assert (runs.day == runs.day.dt.normalize()).all()
    assert runs.grade.isin([10, 20]).all()
    for name in ("heat (K)", "blades", "whole", "day"):
        assert runs[name].between(X[name].min(), X[name].max()).all()
    assert len(mixed.update(runs, np.zeros(12), nmcmc=20, verbose=False).X) == len(X) + 12


def test_bounds_and_integers_replace_what_the_training_rows_say(mixed):
    bounds = {"blades": (50, 60), "heat (K)": (291.5, 294), "whole": (3.5, 3.5)}
    runs = mixed.suggest(8, rng=0, bounds=bounds, integers=["heat (K)"])
    assert runs["heat (K)"].isin([292, 293, 294]).all()
    assert runs.blades.between(50, 60).all()
    assert (runs.blades % 1 > 0).any()
    assert (runs.whole == 3.5).all()


def test_candidates_come_back_as_they_were_given(fit):
    pool = square(200, 5).set_axis([f"run {k}" for k in range(200)]).assign(note="text")
    runs = fit.suggest(3, "minimize", candidates=pool, where="a > 0.5", rng=0)
    pd.testing.assert_frame_equal(runs, pool.loc[runs.index, ["a", "b"]])
    assert runs.index[0] == bowl(pool[pool.a > 0.5]).idxmin()


@pytest.mark.parametrize(("goal", "threshold"), GOALS)
def test_a_run_without_noise_is_never_repeated_however_poor_the_fit(goal, threshold):
    grid = np.indices((7, 7)).reshape(2, -1).T
    left = [10, 24, 30]
    X = np.delete(grid, left, axis=0)
    fit = gbass.bass(X, np.sin(97.0 * X[:, 0] * X[:, 1]), **QUICK)
    for options in ({}, {"candidates": np.vstack([grid, grid])}):
        runs = fit.suggest(3, goal, threshold, **options)
        assert sorted(runs.to_numpy().tolist()) == grid[left].tolist()
        with pytest.raises(ValueError, match="only 2 of the allowed rows"):
            fit.suggest(3, goal, threshold, pending=runs[:1], **options)
    assert len(fit.suggest(60, goal, threshold, repeats=True)) == 60


def test_a_yes_or_a_no_is_no_proof_of_noise():
    fit = gbass.bass(np.arange(30), np.arange(30) > 12, family="binomial", **QUICK)
    with pytest.raises(ValueError, match="only 0 of the allowed rows"):
        fit.suggest(1, "threshold", 0.5)


def test_runs_that_show_noise_may_be_repeated():
    x = np.repeat(np.arange(6), 5)
    fit = gbass.bass(x, x + np.random.default_rng(0).normal(size=30), **QUICK)
    runs = fit.suggest(8, rng=0).x1
    assert runs.isin(x).all()
    assert runs.nunique() >= 4
    with pytest.raises(ValueError, match="only 0 of the allowed rows"):
        fit.suggest(1, repeats=False)


@pytest.mark.parametrize(("goal", "threshold"), GOALS)
def test_a_narrow_condition_is_met(fit, goal, threshold):
    runs = fit.suggest(3, goal, threshold, 0, where="a + b < 0.05")
    assert (runs.sum(axis=1) < 0.05).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n must be a whole number"),
        ({"goal": "minimise"}, "Did you mean 'minimize'"),
        ({"goal": "threshold"}, "needs threshold"),
        ({"goal": "threshold", "threshold": np.nan}, "threshold must be finite"),
        ({"threshold": 1}, "is for goal='threshold'"),
        ({"goal": "minimize", "prior": {}}, "no use for prior"),
        ({"where": "a > 2"}, "where holds at none"),
        ({"where": "c > 2"}, "where failed"),
        ({"where": lambda runs: runs.a}, "True or False for each row"),
        ({"where": 3}, "where must be a function"),
        ({"where": "a > 2", "candidates": square(5)}, "None of the 5 candidates"),
        ({"candidates": square(5)[["a"]]}, "candidates is missing the column 'b'"),
        ({"pending": [[1, 2, 3]]}, "pending has 3 columns"),
        ({"bounds": {"a": (1, 0)}}, "low <= high"),
        ({"bounds": {"a": (0.2, 0.4)}, "integers": "a"}, "hold no whole number"),
        ({"integers": ["c"]}, "integers names 'c'"),
        ({"candidate": square(5)}, "Did you mean 'candidates'"),
    ],
)
def test_bad_arguments_are_refused(fit, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit.suggest(**{"n": 2, **arguments})
