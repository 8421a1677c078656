"""`cross_validate` predicts each row from a fit that has not seen it, for every kind of fit."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from saved_files import full_fit, quietly, table_with_gaps

import gbass
from gbass._data.training import training_data
from gbass._validation.scores import constant_scores

RUN = {"rng": 1, "n_jobs": 1, "verbose": False}
SHORT = {"nmcmc": 300, "thin": 3, **RUN}
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.random((200, 2)), pd.RangeIndex(200)[::-1].astype(str), ["a", "b"])
F = np.sin(5 * X["a"]) + X["b"]
Y = F + RNG.normal(0, 0.2, 200)
KINDS = {
    "t": (gbass.tbass, Y, {"noise": "varying"}),
    "log": (gbass.bass, np.exp(Y), {"transform": "log"}),
    "mass": (gbass.bass, Y.clip(lower=0), {"limits": (0, None)}),
    "censored": (gbass.bass, Y.clip(upper=1.3), {"censored": Y > 1.3}),
    "counts": (gbass.bass, RNG.poisson(9 * np.exp(F)), {"family": "poisson", "exposure": 9}),
    "trials": (gbass.bass, RNG.binomial(30, (F + 1) / 3), {"family": "binomial", "trials": 30}),
}


@pytest.fixture(scope="module")
def fit():
    return quietly(gbass.bass, X, Y, **SHORT)


def test_the_scores_are_those_of_the_frame_and_near_the_noise(fit):
    result = fit.cross_validate(**RUN)
    frame, summary = result.frame, result.summary()
    assert frame.columns.equals(fit.predict_frame().columns)
    assert frame.index.equals(X.index)
    assert summary.loc["fit", "rmse"] == pytest.approx(np.sqrt(np.mean((frame["fit"] - Y) ** 2)))
    inside = Y.between(frame["pred_lower"], frame["pred_upper"]).mean()
    assert summary.loc["fit", "coverage"] == pytest.approx(inside)
    assert_allclose(summary["rmse"], [0.2, Y.std()], rtol=4 / np.sqrt(2 * 200))
    assert summary.loc["fit", "crps"] == pytest.approx(0.2 / np.sqrt(np.pi), rel=4 / np.sqrt(200))
    pd.testing.assert_frame_equal(fit.cross_validate(**RUN | {"n_jobs": 2}).frame, frame)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_fit_beats_a_constant_and_covers(kind):
    function, y, options = KINDS[kind]
    result = quietly(function, X, y, **SHORT, **options).cross_validate(3, **RUN)
    ours, constant = result.summary().to_numpy()
    assert (ours[:2] < 0.7 * constant[:2]).all()
    assert ours[2] > 0.9 - 4 * np.sqrt(0.09 / 200)
    assert len(result.plot()) == 2
    assert "3 folds" in repr(result)
    plt.close("all")


def test_quantiles_are_judged_by_their_loss_and_their_share():
    fits = quietly(gbass.qbass, X, Y, [0.25, 0.75], **SHORT)
    result = fits.cross_validate(3, **RUN)
    assert result.frame.columns.equals(fits.predict_frame().columns)
    ours = result.summary().xs("fit", level="model")
    assert_allclose(ours["coverage"], [0.25, 0.75], atol=4 * np.sqrt(0.25 * 0.75 / 200))
    assert_allclose(ours["pinball"], 0.2 * 0.318, rtol=4 / np.sqrt(200))  # sd times the density
    assert list(fits[0.25].cross_validate(2, **RUN).frame) == ["fit", "lower", "upper"]
    assert len(result.plot()) == 2
    plt.close("all")


@pytest.mark.parametrize("function", [gbass.bass, gbass.qbass])
def test_a_row_does_not_inform_its_own_prediction(function):
    """Each subject's effect can be learned only from its own rows."""
    who, effects = np.repeat(np.arange(40), 5), np.random.default_rng(1).normal(size=40)
    table = X.assign(subject=pd.Categorical(who))
    fit = quietly(function, table, effects[who] + (Y - F) / 4, **SHORT)
    within, across = (fit.cross_validate(3, groups, **RUN) for groups in (None, who))
    assert within.summary().loc["fit", "rmse"] < 0.6 * effects.std()
    assert across.summary().loc["fit", "rmse"] > 0.9 * effects.std()
    assert (across.fold.groupby(who).nunique() == 1).all()


def test_a_constants_crps_is_that_of_the_other_rows():
    y = np.random.default_rng(0).poisson(3, 30).astype(float)
    scores = constant_scores(training_data(np.arange(30), y), np.arange(5), None)
    spread = np.abs(y[5:, None] - y[5:]).mean()
    assert_allclose(scores.loss, np.abs(y[:5, None] - y[5:]).mean(axis=1) - spread / 2)


def test_a_loaded_fit_with_gaps_and_dropped_rows_takes_groups_for_the_rows_as_given(tmp_path):
    full_fit().save(tmp_path / "fit")
    groups = table_with_gaps()[0]["age"] // 5
    result = gbass.load(tmp_path / "fit").cross_validate(3, groups, **RUN)
    assert np.isfinite(result.frame).all(axis=None)
    assert (result.fold.groupby(groups).nunique() == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"folds": 1}, "folds"),
        ({"folds": 201}, "folds"),
        ({"groups": [1, 2]}, "2 values, but the fit has 200"),
        ({"groups": np.zeros(200)}, "one value"),
        ({"groups": [None] + [1, 2] * 99 + [1]}, "missing in row 0"),
        ({"groups": "c"}, "not a column"),
        ({"groups": X["a"][::-1]}, "groups"),
    ],
)
def test_a_bad_argument_is_named(fit, arguments, message):
    with pytest.raises(ValueError, match=message):
        fit.cross_validate(**arguments)
