"""Many outputs, judged on runs that they have not seen."""

import re

import numpy as np
import pandas as pd
import pytest
from made_up_curves import BOUNDS, TIMES, curves, inputs, short_fit
from numpy.testing import assert_allclose
from scipy import stats

import gbass
from gbass._curves.cross_validation import _loss_and_rank

X = inputs(40)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_result_has_each_run_and_each_output():
    Y = curves(X) + np.random.default_rng(0).normal(0, 0.1, (40, 21))
    fit = short_fit(X, Y, 2)
    result = fit.cross_validate(4, rng=1, n_jobs=1)
    pd.testing.assert_index_equal(result.frame.columns, fit.predict_frame().columns)
    pd.testing.assert_index_equal(result.frame.index, X.index)
    own, constant = (result.summary().xs(one, level="model") for one in ("fit", "constant"))
    assert list(own.index) == list(TIMES)
    assert_allclose(own["rmse"], np.sqrt(((result.frame["fit"] - Y) ** 2).mean()))
    assert_allclose(constant["rmse"], Y.std(), rtol=0.1)
    overall = result.overall().loc["fit"]
    assert_allclose(overall["rmse"], rms(own["rmse"]))
    assert 0.1 < overall["rmse"] < 0.2
    assert 0.83 < overall["coverage"] < 0.99
    assert "21 outputs" in repr(result)
    assert len(result.plot()) == 2


def test_no_run_lends_its_own_prediction_a_component():
    Y = curves(X).assign(spike=1.0 * (X.index == "run 7"))
    fit = short_fit(X, Y, 4, drop_outlying=False)
    frame = fit.cross_validate(3, rng=1, n_jobs=1).frame
    assert_allclose(frame.loc["run 7"].xs("spike", level=1), 0, atol=1e-12)


def test_groups_stay_together_and_limits_hold():
    fit = short_fit(X, (curves(X) - 0.5).clip(lower=0), 2, limits=(0, None))
    result = fit.cross_validate(2, np.arange(40) // 5, rng=1, n_jobs=1)
    assert (result.fold.groupby(np.arange(40) // 5).nunique() == 1).all()
    assert result.frame.min(axis=None) == 0
    assert result.overall().loc["fit", "coverage"] > 0.7
    with pytest.raises(ValueError, match="folds"):
        fit.cross_validate(1)


def test_the_score_of_draws_is_the_crps_of_their_distribution():
    y, draws = np.array([-2, 0.3]), stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    loss, below = _loss_and_rank(np.tile(draws, (2, 1)), y, np.random.default_rng(0))
    exact = y * (2 * stats.norm.cdf(y) - 1) + 2 * stats.norm.pdf(y) - np.pi**-0.5
    assert_allclose([loss, below], [exact, stats.norm.cdf(y)], atol=1e-3)


def test_print_gives_a_held_out_error_that_survives_a_file(tmp_path):
    def simulator(rows):
        return np.sin(3 * curves(rows))

    fit, new = (
        short_fit(X, simulator(X), 4, nmcmc=600, nburn=400, bounds=BOUNDS),
        inputs(500, seed=1),
    )
    printed = float(re.search(r"an RMSE of about (\S+),", repr(fit))[1])
    assert printed > 1.3 * rms(fit.predict_mean() - simulator(X))
    assert 1 / 2 < printed / rms(fit.predict_mean(new) - simulator(new)) < 2
    fit.save(tmp_path / "fit")
    assert repr(gbass.load(tmp_path / "fit")) == repr(fit)
