"""The scikit-learn estimators."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.inspection import partial_dependence
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score, permutation_test_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import gbass
from gbass.estimators import (
    GBASSClassifier,
    GBASSMultiOutputRegressor,
    GBASSQuantileRegressor,
    GBASSRegressor,
)

QUICK = {"nmcmc": 600, "nburn": 400, "random_state": 1}
EFFECTS = {"east": 0.0, "north": 3.0, "west": -2.0}


def small_table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"dose": rng.uniform(0, 10, 150), "site": rng.choice(list(EFFECTS), 150)})
    return X, (X.dose + X.site.map(EFFECTS) + rng.normal(0, 0.2, 150)).rename("gain")


X, Y = small_table()


CURVES = pd.DataFrame({time: Y * time + np.sin(X.dose / 3) for time in (0.0, 0.5, 1.0)})
SHORT = {"nmcmc": 150, "nburn": 100, "n_jobs": 1}
NOT_COPIES = {
    "check_sample_weight_equivalence_on_dense_data": (
        "A weight is a precision and not a number of copies, and two chains on different rows "
        "never agree to seven digits."
    )
}


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
@parametrize_with_checks(
    [
        GBASSRegressor(**SHORT),
        GBASSQuantileRegressor(**SHORT),
        GBASSMultiOutputRegressor(**SHORT),
        GBASSClassifier(**SHORT),
    ],
    expected_failed_checks=lambda _: NOT_COPIES,
)
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("estimator", "function", "arguments"),
    [
        (GBASSRegressor(df=3, max_int=1), "tbass", {"df": 3, "maxInt": 1}),
        (GBASSRegressor("gaussian", df=3, chains=2), "bass", {"chains": 2}),
        (GBASSRegressor("normal-wald", options={"m_gamma": 5}), "nwbass", {"m_gamma": 5}),
        (GBASSRegressor("strawderman-berger"), "hbass", {"likelihood": "sb"}),
        (GBASSRegressor("logistic"), "gbass", {"likelihood": "logistic"}),
        (GBASSRegressor({"name": "laplace"}), "gbass", {"likelihood": "laplace"}),
        (GBASSRegressor("auto"), "autobass", {}),
        (
            GBASSRegressor("auto", smooth=False, chains=1),
            "autobass",
            {"smooth": False, "chains": 1},
        ),
        (
            GBASSRegressor(noise="varying", tolerance=0.2),
            "tbass",
            {"noise": "varying", "tolerance": 0.2},
        ),
        (
            GBASSRegressor(y_transform="logit", limits=(-5, 20)),
            "tbass",
            {"transform": "logit", "limits": (-5, 20)},
        ),
        (GBASSRegressor(periodic={"dose": 20}), "tbass", {"periodic": {"dose": 20}}),
        (GBASSQuantileRegressor(0.9, max_basis=4), "qbass", {"q": 0.9, "maxBasis": 4}),
    ],
)
def test_estimators_give_the_fitting_functions_results(estimator, function, arguments):
    fit = getattr(gbass, function)(X, Y, nmcmc=600, nburn=400, rng=1, verbose=False, **arguments)
    estimator.set_params(**QUICK).fit(X, Y)
    assert type(estimator.fit_) is type(fit)
    assert_array_equal(estimator.fit_.w, fit.w)
    assert_allclose(estimator.predict(X), fit.predict_frame(X)["fit"], rtol=0, atol=1e-12)
    assert estimator.feature_names_in_.tolist() == ["dose", "site"]


def test_a_classifier_is_a_binomial_fit_that_keeps_its_labels(tmp_path):
    rng = np.random.default_rng(1)
    y = pd.Series(np.where(rng.logistic(size=150) < Y - 5, "up", "down"), name="move")
    estimator = GBASSClassifier(**QUICK).fit(X, y)
    fit = gbass.bass(X, y, family="binomial", nmcmc=600, nburn=400, rng=1, verbose=False)
    assert_allclose(estimator.predict_proba(X)[:, 1], fit.predict_frame(X)["fit"])
    assert estimator.score(X, y) > 0.8
    estimator.save(tmp_path / "saved")
    loaded = gbass.load(tmp_path / "saved")
    assert loaded.get_params() == estimator.get_params()
    assert loaded.classes_.tolist() == ["down", "up"]
    assert_array_equal(loaded.predict(X), estimator.predict(X))
    assert_array_equal(loaded.predict_proba(X), estimator.predict_proba(X))
    with pytest.raises(ValueError, match="3 classes.*OneVsRestClassifier"):
        estimator.fit(X, X["site"])


def test_a_family_takes_each_rows_exposure_by_position():
    rng = np.random.default_rng(1)
    years = pd.Series(rng.uniform(1, 5, 150), index=np.arange(150)[::-1])
    counts = rng.poisson(years * np.exp(Y.to_numpy() / 5))
    estimator = GBASSRegressor(family="poisson", **QUICK).fit(X, counts, exposure=years)
    mean, std = estimator.predict(X, return_std=True, exposure=years)
    assert_allclose(mean, years * estimator.predict(X))
    assert mean.sum() == pytest.approx(counts.sum(), abs=3 * np.sqrt(counts.sum()))
    assert_allclose(np.median(std / np.sqrt(mean)), 1, atol=0.1)
    with pytest.raises(ValueError, match="has no errors"):
        GBASSRegressor("horseshoe", family="poisson").fit(X, counts)
    with pytest.raises(ValueError, match="y_transform or options"):
        GBASSRegressor(y_transform="log", options={"transform": None}).fit(X, counts)


def test_std_is_that_of_new_responses():
    estimator = GBASSRegressor("normal-wald", **QUICK).fit(X, Y)
    mean, std = estimator.predict(X[:3], return_std=True)
    squares = (estimator.fit_.predict(X[:3], samples=200, rng=0) - mean) ** 2
    standard_error = squares.std(axis=0) / np.sqrt(len(squares))
    assert (abs(squares.mean(axis=0) - std**2) < 4 * standard_error).all()


def test_std_follows_varying_noise():
    rng = np.random.default_rng(1)
    x = rng.uniform(size=(400, 1))
    y = x[:, 0] + rng.normal(0, 0.1 * 10 ** x[:, 0])
    estimator = GBASSRegressor("gaussian", noise="varying", **QUICK).fit(x, y)
    _, std = estimator.predict([[0.15], [0.85]], return_std=True)
    # Some 100 rows inform each, so the log of an estimate has a standard error near 0.07.
    assert_allclose(np.log(std), np.log(0.1 * 10 ** np.array([0.15, 0.85])), atol=4 * 0.07)


def test_sample_weight_is_weights_by_position():
    weights = pd.Series(np.arange(150) % 4)
    fit = gbass.tbass(X, Y, weights=weights, rng=1, **SHORT)
    backward = weights.set_axis(weights.index[::-1])
    estimator = GBASSRegressor(random_state=1, **SHORT).fit(X, Y, sample_weight=backward)
    assert_array_equal(estimator.fit_.w, fit.w)
    assert len(estimator.fit_.y) == np.count_nonzero(weights)


def test_rows_pair_by_position_whatever_their_labels():
    expected = GBASSRegressor(random_state=1, **SHORT).fit(X, Y).predict(X)
    estimator = GBASSRegressor(random_state=1, **SHORT).fit(X, Y.set_axis(Y.index[::-1]))
    assert_array_equal(estimator.predict(X), expected)
    score, permuted, _ = permutation_test_score(estimator, X, Y, n_permutations=1, cv=2)
    assert score > 0.9 > 0.2 > permuted[0]


@pytest.mark.parametrize("gaps", [False, True], ids=["full", "gaps"])
def test_an_unseen_level_is_a_gap_with_one_warning(gaps):
    table = X.assign(site=X.site.mask(gaps & (X.site == "west")))
    estimator = GBASSRegressor(**QUICK).fit(table, Y)
    rows = pd.DataFrame({"dose": 5.0, "site": ["south", None, "north"]})
    with pytest.warns(UserWarning, match="levels that the training data lack in 'site'") as caught:
        mean, std = estimator.predict(rows, return_std=True)
    assert len(caught) == 1
    assert mean[0] == mean[1]
    assert std[0] > max(std[1], 1.5)  # the known levels lie 3 apart, whatever a gap meant
    effect = EFFECTS["west"] if gaps else X.site.map(EFFECTS).mean()
    assert_allclose(mean[1:], [5 + effect, 5 + EFFECTS["north"]], atol=0.4)
    with pytest.raises(ValueError, match="level 'south'"):
        estimator.fit_.predict(rows)


@pytest.mark.filterwarnings("ignore:(newdata|X) has")
def test_no_fold_fails_on_a_rare_level_or_a_sparse_column():
    table = X.assign(
        site=X.site.mask(X.index == 0, "rare"), sparse=np.where(X.index < 2, 1, np.nan)
    )
    table.loc[1] = np.nan
    scores = cross_val_score(GBASSRegressor(**SHORT), table, Y, cv=KFold(2), error_score="raise")
    assert (scores > 0.7).all()


def test_masked_cells_are_gaps_and_omit_works_on_arrays():
    x = np.ma.masked_greater(X[["dose"]].to_numpy(), 9)
    y = Y.mask(X.index == 3).to_numpy()
    estimator = GBASSRegressor(options={"na_action": "omit"}, **SHORT).fit(x, y)
    assert_array_equal(estimator.fit_.X, np.delete(x.filled(np.nan), 3, axis=0))
    assert_array_equal(estimator.predict(x), estimator.predict(x.filled(np.nan)))


def test_a_pickle_without_the_later_parameters_gets_their_defaults():
    estimator = GBASSRegressor(df=3)
    del estimator.smooth, estimator.noise, estimator.tolerance
    assert pickle.loads(pickle.dumps(estimator)).get_params() == GBASSRegressor(df=3).get_params()
    assert b"_single" not in pickle.dumps(estimator)


def test_many_outputs_are_fitted_by_mvbass():
    fit = gbass.mvbass(X, CURVES, 2, df=8, maxInt=1, rng=1, **SHORT)
    estimator = GBASSMultiOutputRegressor(2, df=8, max_int=1, random_state=1, **SHORT)
    estimator.fit(X, CURVES.set_axis(X.index[::-1]))
    assert_array_equal(estimator.predict(X), fit.predict_mean(X))
    assert estimator.fit_.outputs.tolist() == [0, 0.5, 1]
    with pytest.raises(ValueError, match="GBASSMultiOutputRegressor"):
        GBASSRegressor().fit(X, CURVES)


def test_a_fit_warning_reaches_the_caller():
    with pytest.warns(gbass.FitWarning, match="hold a pattern"):
        GBASSRegressor(max_basis=1, **QUICK).fit(X, Y)


def test_a_random_state_object_is_repeatable():
    first, second = (
        GBASSRegressor(**{**QUICK, "random_state": np.random.RandomState(3)}).fit(X, Y).fit_.w
        for _ in range(2)
    )
    assert_array_equal(first, second)


def test_polars_frames_and_object_arrays_predict_as_pandas_does():
    table = pl.DataFrame(X.to_dict("list"))
    expected = GBASSRegressor(**QUICK).fit(X, Y).predict(X)
    estimator = GBASSRegressor(**QUICK).fit(table, pl.Series(Y.to_numpy()))
    assert_array_equal(estimator.predict(table), expected)
    with pytest.warns(UserWarning, match="feature names"):
        assert_array_equal(estimator.predict(X.to_numpy()), expected)


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # one setting is too poor on purpose
def test_grid_search_over_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), GBASSRegressor(**QUICK))
    search = GridSearchCV(pipeline, {"gbassregressor__max_basis": [1, 20]}, cv=2)
    search.fit(X[["dose"]], (X.dose - 5).abs() + Y / 100)
    assert search.best_params_ == {"gbassregressor__max_basis": 20}
    assert search.best_score_ > 0.95


@pytest.mark.parametrize("estimator", [GBASSRegressor(**QUICK), GBASSQuantileRegressor(**QUICK)])
@pytest.mark.parametrize("dtype", [object, "category"])
def test_partial_dependence_recovers_the_effects(estimator, dtype):
    table = X.astype({"site": dtype})
    estimator.fit(table, Y)
    site = partial_dependence(estimator, table, ["site"], categorical_features=["site"])
    assert_allclose(site.average[0] - site.average[0, 0], list(EFFECTS.values()), atol=0.2)
    dose = partial_dependence(estimator, table, ["dose"], grid_resolution=5)
    assert_allclose(np.diff(dose.average[0]), np.diff(dose.grid_values[0]), atol=0.3)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (GBASSRegressor("gausian"), "Did you mean 'gaussian'"),
        (GBASSRegressor("quantile"), "use GBASSQuantileRegressor"),
        (GBASSRegressor(noise="vary"), "noise"),
        (GBASSQuantileRegressor(90), "quantile must lie.*0.9"),
        (GBASSRegressor(options={"maxInt": 2}), "Set the parameter max_int"),
    ],
)
def test_bad_parameters_are_named(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(X, Y)


def test_without_scikit_learn_the_error_has_the_install_command():
    script = "import sys; sys.modules['sklearn'] = None; import gbass.estimators"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stderr.strip().endswith("pip install scikit-learn")


@pytest.mark.parametrize("name", gbass.estimators.__all__)
def test_asdict_leaves_an_estimator_whole(name):
    kind = getattr(gbass.estimators, name)
    config = dataclasses.make_dataclass("Config", ["model"])(kind(nmcmc=5))
    assert repr(dataclasses.asdict(config)["model"]) == f"{name}(nmcmc=5)"


def test_a_subclass_that_is_a_dataclass_has_only_its_own_fields():
    @dataclasses.dataclass
    class Own(GBASSRegressor):
        effort: int = 1

    assert Own(3).get_params() == {"effort": 3}


class Grown(GBASSRegressor):
    def __init__(self, effort=2):
        super().__init__()
        self.effort = effort


def test_a_subclass_gains_parameters_that_its_pickles_lack():
    old = Grown()
    del old.effort
    assert pickle.loads(pickle.dumps(old)).get_params() == {"effort": 2}
