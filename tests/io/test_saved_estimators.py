"""Estimators in saved files."""

import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal, assert_equal
from saved_files import edited, members
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import gbass
from gbass.estimators import GBASSMultiOutputRegressor, GBASSQuantileRegressor, GBASSRegressor

QUICK = {"nmcmc": 60, "nburn": 50}
X = pd.DataFrame({" dose": np.linspace(0, 1, 40), "age": np.arange(40.0) % 7})
Y = np.sin(5 * X[" dose"]) + np.random.default_rng(0).normal(0, 0.1, 40)


def reloaded(estimator, folder):
    estimator.save(folder / "saved")
    return gbass.load(folder / "saved")


@pytest.mark.parametrize("inputs", [X, X.to_numpy()], ids=["frame", "array"])
@pytest.mark.parametrize(
    "estimator",
    [
        GBASSRegressor(df=3, bounds=[(0, 1), (-1, 9)], **QUICK),
        GBASSRegressor({"name": "laplace", "lambda_": 2}, options={"Zw0": np.ones(2)}, **QUICK),
        GBASSQuantileRegressor(0.8, w_prior=gbass.build_GIG(1, 1, 1), **QUICK),
    ],
)
def test_an_estimator_comes_back_as_it_was(estimator, inputs, tmp_path):
    estimator = clone(estimator).fit(inputs, Y)
    loaded = reloaded(estimator, tmp_path)
    assert type(loaded) is type(estimator)
    assert_equal(vars(loaded) | {"fit_": None}, vars(estimator) | {"fit_": None})
    assert_array_equal(loaded.predict(inputs), estimator.predict(inputs))


def test_an_estimator_of_many_outputs_comes_back_as_it_was(tmp_path):
    outputs = pd.DataFrame({"early": Y, "late": Y + X["age"], "last": Y * X["age"]})
    estimator = GBASSMultiOutputRegressor(2, standardize=True, **QUICK).fit(X, outputs)
    loaded = reloaded(estimator, tmp_path)
    assert type(loaded) is GBASSMultiOutputRegressor
    assert_equal(vars(loaded) | {"fit_": None}, vars(estimator) | {"fit_": None})
    assert_array_equal(loaded.predict(X), estimator.predict(X))
    other = edited(members(tmp_path / "saved"), "estimator.class", "GBASSRegressor")
    (tmp_path / "other").write_bytes(other)
    with pytest.raises(ValueError, match="does not match the estimator"):
        gbass.load(tmp_path / "other")


@pytest.mark.parametrize(
    "source",
    [
        2**100,
        np.random.RandomState(1),
        np.random.default_rng(1),
        np.random.Generator(np.random.Philox(1)),
        np.random.SFC64(1),
        np.random.SeedSequence(1).spawn(2)[1],
    ],
    ids=lambda source: type(source).__name__,
)
def test_the_next_fit_is_the_same_after_loading(source, tmp_path):
    estimator = GBASSRegressor(random_state=source, **QUICK).fit(X, Y)
    loaded = reloaded(estimator, tmp_path)
    assert_array_equal(loaded.fit(X, Y).fit_.w, estimator.fit(X, Y).fit_.w)


def test_a_parameter_that_the_file_lacks_has_its_default(tmp_path):
    GBASSRegressor(df=3, **QUICK).fit(X, Y).save(tmp_path / "saved")
    older = edited(members(tmp_path / "saved"), "estimator.parameters", {"df": {"cell": 3}})
    (tmp_path / "older").write_bytes(older)
    assert gbass.load(tmp_path / "older").get_params() == GBASSRegressor(df=3).get_params()


def test_what_could_not_be_loaded_is_not_saved(tmp_path):
    class Mine(GBASSRegressor):
        pass

    with pytest.raises(NotFittedError):
        GBASSRegressor().save(tmp_path / "saved")
    with pytest.raises(TypeError, match="own class Mine"):
        Mine(**QUICK).fit(X, Y).save(tmp_path / "saved")
    with pytest.raises(TypeError, match="bounds holds a set"):
        GBASSRegressor(**QUICK).fit(X, Y).set_params(bounds={1}).save(tmp_path / "saved")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"GBASSRegressor"', '"Ridge"', "'Ridge' is unknown"),
        ('"GBASSRegressor"', '"GBASSQuantileRegressor"', "does not match the estimator"),
        ('[" dose", "age"]}', '["age"]}', "feature_names does not match"),
        ('"MT19937"', '"seed"', "'seed' is unknown"),
        ('"pos"}, {"cell": 4}', '"pos"}, {"cell": 625}', "pos must be at most"),
    ],
)
def test_a_damaged_estimator_is_refused(old, new, message, tmp_path):
    estimator = GBASSRegressor(random_state=np.random.RandomState(1), **QUICK)
    estimator.fit(X, Y).save(tmp_path / "saved")
    with (
        zipfile.ZipFile(tmp_path / "saved") as saved,
        zipfile.ZipFile(tmp_path / "bad", "w") as bad,
    ):
        assert json.loads(saved.read("gbass.json"))["object"] == "estimator"
        for name in saved.namelist():
            bad.writestr(name, saved.read(name).replace(old.encode(), new.encode()))
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        gbass.load(tmp_path / "bad")


def test_loading_without_scikit_learn_says_how_to_install_it(tmp_path, monkeypatch):
    GBASSRegressor(**QUICK).fit(X, Y).save(tmp_path / "saved")
    monkeypatch.setitem(sys.modules, "sklearn", None)
    monkeypatch.delitem(sys.modules, "gbass.estimators")
    with pytest.raises(ImportError, match="pip install scikit-learn"):
        gbass.load(tmp_path / "saved")
