"""A fit as a plain function agrees with `predict`."""

import pickle

import made_up_curves
import numpy as np
import pandas as pd
import pytest
from made_up_emulators import exact

import gbass

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.uniform(2, 5, (80, 2)), columns=["a", "b"])
Y = np.exp(X["a"] / 2 + 0.1 * RNG.gamma(2, size=80)) + X["b"]
SHORT = {"nmcmc": 150, "nburn": 100, "thin": 1, "chains": 1, "n_jobs": 1, "rng": 1}
pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the chains are short


@pytest.mark.filterwarnings("ignore:newdata has missing values")
@pytest.mark.parametrize(
    ("function", "options"),
    [
        (gbass.tbass, {}),
        (gbass.nwbass, {"noise": "varying"}),
        (gbass.bass, {"transform": "log"}),
        (gbass.bass, {"transform": "log", "noise": "varying"}),
        (gbass.tbass, {"transform": "log"}),
        (gbass.bass, {"transform": "sqrt"}),
        (gbass.bass, {"family": "poisson"}),
        (gbass.bass, {"directions": 1}),
    ],
)
def test_it_gives_the_mean_response_of_one_draw_or_of_all(function, options):
    fit, rows = function(X, Y.round(), **options, **SHORT), X.to_numpy()[:5].copy()
    if "directions" not in options:  # along which only `predict` averages over a gap
        rows[4, 0] = np.nan
    means = fit.predict(rows, predictive=False, bias_correct=True)
    for draw, expected in {7: means[7], None: means.mean(axis=0)}.items():
        f = pickle.loads(pickle.dumps(fit.as_function(draw)))
        np.testing.assert_allclose(f(rows), expected, rtol=1e-9)
        np.testing.assert_allclose(f(X[["b", "a"]][:4]), expected[:4], rtol=1e-9)
        for row in rows[1], list(rows[1]), X.iloc[1], X.iloc[1].to_dict():
            assert isinstance(f(row), float)
            assert f(row) == pytest.approx(expected[1], rel=1e-9)


@pytest.mark.parametrize("draw", [None, 7])
def test_it_pickles_where_training_had_gaps_and_the_noise_varies(draw):
    gappy = X.mask(X > 4.7)
    f = gbass.nwbass(gappy, Y, noise="varying", **SHORT).as_function(draw)
    rows = gappy.to_numpy()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(f))(rows), f(rows))


@pytest.mark.parametrize("transform", [None, "log"])
def test_curves(transform):
    rows = made_up_curves.inputs(40)
    fit = made_up_curves.short_fit(rows, made_up_curves.curves(rows), 3, transform=transform)
    rows = rows.to_numpy()[:3]
    for draw, expected in {5: fit.predict(rows, 5, False)[0], None: fit.predict_mean(rows)}.items():
        f = pickle.loads(pickle.dumps(fit.as_function(draw)))
        np.testing.assert_allclose(f(rows), expected)
        np.testing.assert_allclose(f(rows[0]), np.asarray(expected)[0])


def test_levels_and_one_input():
    kind = np.where(X["b"] > 3, "high", "low")
    fit = gbass.bass(X[["a"]].assign(kind=kind), Y, **SHORT)
    f, rows = fit.as_function(0), pd.DataFrame({"a": 3.0, "kind": ["high", "low"]})
    assert [f([3, "high"]), f((3.0, "low"))] == pytest.approx(fit.predict(rows, 0, False)[0])
    with pytest.raises(ValueError, match="middle"):
        f([3, "middle"])
    fit = gbass.bass(X["a"], Y, **SHORT)
    np.testing.assert_allclose(fit.as_function(0)([3, 4]), fit.predict([3, 4], 0, False)[0])


def test_bad_arguments():
    with pytest.raises(ValueError, match="draw must be at most 0"):
        exact().as_function(1)
    with pytest.raises(ValueError, match="has 2 columns, but the fit has 3 inputs"):
        exact().as_function(0)(np.zeros((4, 2)))
