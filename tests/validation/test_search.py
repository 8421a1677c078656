"""`autobass` finds what kind of response it has, and judges its choices on held-out rows."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gbass

pytestmark = pytest.mark.filterwarnings("ignore:The chains disagree")

QUICK = {"nmcmc": 150, "chains": 2, "rng": 1, "n_jobs": 1, "verbose": False}
PINNED = {"family": "gaussian", "transform": None, "directions": None, "periodic": None}
RNG = np.random.default_rng(0)
X, NEW = RNG.random((300, 2)), RNG.random((500, 2))


def level(rows):
    return np.sin(4 * rows[:, 0]) + rows[:, 1] - 1


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_two_labels_get_a_chance():
    y = np.where(np.random.default_rng(1).random(300) < expit(3 * level(X)), "yes", "no")
    fit = gbass.autobass(X, y, **QUICK)
    assert "binomial" in str(fit)
    chances = fit.predict_frame(NEW)["fit"]
    assert rms(chances - expit(3 * level(NEW))) < 2 * 0.5 * np.sqrt(4 / 300)  # four parameters


def test_a_table_of_levels_alone_gets_each_levels_rate():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"group": rng.choice(list("ab"), 2000)})
    y = pd.Series(rng.random(2000) < np.where(table["group"] == "a", 0.05, 0.15))
    rates = y.groupby(table["group"]).agg(["mean", "sem"])
    fitted = gbass.autobass(table, y, **QUICK).predict_frame({"group": ["a", "b"]})["fit"]
    assert (np.abs(fitted.to_numpy() - rates["mean"]) < rates["sem"]).all()


def test_counts_get_whole_numbers():
    y = np.random.default_rng(1).poisson(np.exp(2 * level(X)))
    draws = gbass.autobass(X, y, **QUICK).predict(NEW, rng=0)
    assert (draws % 1 == 0).all()
    assert draws.min() == 0


def test_a_product_of_powers_gets_a_logarithm_and_prints_an_error_near_its_true_one():
    def creep(rows):
        return np.exp(3 * rows[:, 0] + 2 * np.sin(3 * rows[:, 1]) - 2 * rows[:, 2] ** 2)

    rows, new = np.split(np.random.default_rng(1).random((1060, 3)), [60])
    fit = gbass.autobass(rows, creep(rows), **QUICK | {"nmcmc": 400})
    error = rms(fit.predict_frame(new)["fit"] - creep(new))
    assert fit._posterior.model.response.transform == "log"
    assert error < 0.1 * creep(new).std()
    assert float(re.search(r"RMSE of about (\S+),", str(fit))[1]) < 0.2 * creep(new).std()


def test_a_peak_that_few_runs_touch_is_not_written_off():
    def peak(rows):
        return np.exp(-((rows - [0.6, 0.4]) ** 2).sum(axis=1) / 0.02) - 0.2 * rows[:, 0]

    fit = gbass.autobass(X[:70], peak(X[:70]), **QUICK | {"nmcmc": 600})
    assert rms(fit.predict_frame()["fit"] - peak(X[:70])) < 0.1 * peak(NEW).std()


def test_percentages_stay_within_their_limits():
    y = np.clip(80 + 30 * level(X) + np.random.default_rng(1).normal(0, 15, 300), 0, 100)
    draws = gbass.autobass(X, y, **QUICK).predict(NEW, rng=0)
    assert draws.min() >= 0
    assert draws.max() == 100


def test_a_response_far_from_zero_keeps_its_exact_indices():
    y = 100 + level(X) + np.random.default_rng(1).normal(0, 0.2, 300)
    assert gbass.autobass(X, y, **QUICK)._posterior.model.response.is_plain


def test_what_is_given_stands():
    y = np.random.default_rng(1).poisson(np.exp(2 * level(X)))
    fit = gbass.autobass(X, y, **PINNED, smooth=True, errors="t", noise="constant", **QUICK)
    assert isinstance(fit, gbass.TBassFit)
    assert fit._posterior.model.response.is_plain
    assert "smooth" in str(fit)


def test_a_prior_in_ys_units_and_weights_of_degrees_limit_the_search():
    table = np.c_[X[:, 0], np.exp(5 * X[:, 1])]
    y = np.exp(2 * level(X) + np.random.default_rng(1).normal(0, 0.1, 300))
    w_prior = {"type": "GIG", "p": -1, "a": 0, "b": 0.1}
    fit = gbass.autobass(table, y, w_prior=w_prior, Iw0=[2, 1], errors="gaussian", **QUICK)
    assert fit._posterior.model.response.is_plain


def test_a_typo_in_a_skewed_input_does_not_explode_a_count():
    rng = np.random.default_rng(1)
    table = np.c_[X[:, 0], rng.lognormal(size=300)]
    y = rng.poisson(np.exp(level(X)) * (1 + table[:, 1]))
    fit = gbass.autobass(table, y, **QUICK)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="newdata")
        assert fit.predict_frame([[0.4, 100 * table[:, 1].max()]])["fit"].item() < 100 * y.max()


@pytest.fixture(scope="module")
def repeated_measures():
    rng, who = np.random.default_rng(1), np.repeat(np.arange(40), 8)
    table = pd.DataFrame({"t": rng.random(320), "junk": rng.normal(size=40)[who]})
    return table, 2 * table["t"] + rng.normal(size=40)[who] + rng.normal(0, 0.3, 320), who


def test_groups_keep_a_subjects_noise_from_passing_for_an_effect(repeated_measures):
    table, y, who = repeated_measures
    fit = gbass.autobass(table, y, groups=who, **QUICK)
    effect = fit.predict_frame(table.assign(t=0.5))["fit"]
    assert effect.var() < 3 * 4 / 40  # thrice what four parameters take from 40 subjects
    assert fit.check().loc["subjects", "passed"]


def test_without_groups_a_check_asks_for_them(repeated_measures):
    with pytest.warns(gbass.FitWarning, match="each value of 'junk'"):
        gbass.bass(*repeated_measures[:2], smooth=True, **QUICK | {"nmcmc": 1000})


@pytest.mark.parametrize("replicates", [4, 40])
def test_a_replicated_design_is_not_taken_for_subjects(replicates):
    rows = np.repeat(X[:30], replicates, axis=0)
    y = level(rows) + np.random.default_rng(1).normal(0, 0.1, len(rows))
    assert gbass.bass(rows, y, **QUICK).check().loc["subjects", "passed"]


def test_an_update_searches_again_once_the_rows_have_grown():
    y = level(X) + np.random.default_rng(1).normal(0, 0.2, 300)
    run = {"rng": 1, "n_jobs": 1, "verbose": False}
    fit = gbass.autobass(X[:40], y[:40], errors="gaussian", **PINNED, **QUICK)
    slightly = fit.update(X[40:45], y[40:45], **run)
    much = slightly.update(X[45:90], y[45:90], **run)
    choices = [one._posterior.model.choice for one in (fit, slightly, much)]
    assert [one.rows for one in choices] == [40, 40, 90]
    assert (choices[2].given, choices[2].errors) == (choices[0].given, ("gaussian",))


def test_an_update_does_not_search_again_without_the_groups(repeated_measures):
    table, y, who = repeated_measures
    y = (y > 1) * 1.0
    fit = gbass.autobass(table, y, groups=who, **QUICK)
    assert fit.update(table, y, verbose=False)._posterior.model.choice.rows == len(y)
    with pytest.raises(ValueError, match="call autobass on all the rows, with groups"):
        fit.update(table[:2], [0.5, 7], verbose=False)


@pytest.mark.parametrize("errors", ["cauchy", [], 3])
def test_unknown_errors_are_refused(errors):
    with pytest.raises(ValueError, match="errors can't be"):
        gbass.autobass(X, level(X), errors=errors)
