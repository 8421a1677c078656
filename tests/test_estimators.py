"""The scikit-learn estimators."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.inspection import partial_dependence
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import gbass
from gbass.estimators import GBASSQuantileRegressor, GBASSRegressor

QUICK = {"nmcmc": 600, "nburn": 400, "random_state": 1}
EFFECTS = {"east": 0.0, "north": 3.0, "west": -2.0}


def small_table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"dose": rng.uniform(0, 10, 150), "site": rng.choice(list(EFFECTS), 150)})
    return X, (X.dose + X.site.map(EFFECTS) + rng.normal(0, 0.2, 150)).rename("gain")


X, Y = small_table()


@parametrize_with_checks([GBASSRegressor(), GBASSQuantileRegressor()])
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
        (GBASSQuantileRegressor(0.9, max_basis=4), "qbass", {"q": 0.9, "maxBasis": 4}),
    ],
)
def test_estimators_give_the_fitting_functions_results(estimator, function, arguments):
    fit = getattr(gbass, function)(X, Y, nmcmc=600, nburn=400, rng=1, verbose=False, **arguments)
    estimator.set_params(**QUICK).fit(X, Y)
    assert type(estimator.fit_) is type(fit)
    assert_array_equal(estimator.predict(X), fit.predict_frame(X)["fit"])
    assert estimator.feature_names_in_.tolist() == ["dose", "site"]


def test_std_is_that_of_new_responses():
    estimator = GBASSRegressor("normal-wald", **QUICK).fit(X, Y)
    mean, std = estimator.predict(X[:3], return_std=True)
    squares = (estimator.fit_.predict(X[:3], samples=200, rng=0) - mean) ** 2
    standard_error = squares.std(axis=0) / np.sqrt(len(squares))
    assert (abs(squares.mean(axis=0) - std**2) < 4 * standard_error).all()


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
