"""Rows that lack an input, or have a new level, against responses simulated with it hidden."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gbass
from gbass.estimators import GBASSRegressor

pytestmark = [
    pytest.mark.filterwarnings("ignore:newdata has"),
    pytest.mark.filterwarnings("ignore::gbass.FitWarning"),  # the chains are short
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

QUICK = {"nmcmc": 2000, "nburn": 1000, "thin": 10, "rng": 1, "n_jobs": 1, "verbose": False}
TRAIN, NEW = slice(400), slice(400, None)
RNG = np.random.default_rng(0)
X, NOISE = RNG.random((2400, 2)), RNG.normal(size=2400)
KNOWN = np.sin(4 * X[:, 1])
F = 4 * X[:, 0] - 2 + KNOWN


def hidden(gaps, X=X):
    """The first input is missing in a few training rows, and in all the new ones."""
    lacks = (np.arange(len(X)) < gaps) | (np.arange(len(X)) >= 400)
    frame = pd.DataFrame(X, columns=["a", "b"]).infer_objects()
    return frame.assign(a=frame["a"].mask(lacks)), lacks


def held(frame, y):
    return np.mean((frame["pred_lower"] <= y) & (y <= frame["pred_upper"]))


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("gaps", [0, 3, 120])
@pytest.mark.parametrize(
    ("function", "noise"), [("bass", "constant"), ("tbass", "constant"), ("nwbass", "varying")]
)
def test_intervals_hold_rows_that_lack_an_input(function, noise, gaps):
    table, y = hidden(gaps)[0], F + 0.1 * NOISE
    fit = getattr(gbass, function)(table[TRAIN], y[TRAIN], noise=noise, **QUICK)
    frame = fit.predict_frame(table[NEW])
    assert 0.85 < held(frame, y[NEW]) < 0.95
    # The mean of 400 values of the input has an error of 0.06, and of 120 an error of 0.11.
    assert rms(frame["fit"] - KNOWN[NEW]) < 0.25
    some = table[400:420]
    sds = fit.predict_distribution(some).std()
    np.testing.assert_allclose(sds, 4 / np.sqrt(12), rtol=0.12)
    draws = fit.predict(some, samples=20, rng=0)
    np.testing.assert_allclose(draws.std(axis=0), sds, rtol=0.06)
    assert abs(np.corrcoef(draws.T)[0, 1]) < 0.1  # each row's input is unknown by itself
    pd.testing.assert_frame_equal(fit.predict_frame(some), frame[:20])


@pytest.mark.parametrize("meaning", ["a shift", "a zero"])
def test_what_gaps_mean_in_training_stands(meaning):
    table, lacks = hidden(120)
    y = F + 0.1 * NOISE + lacks * (5 if meaning == "a shift" else -4 * X[:, 0])
    frame = gbass.tbass(table[TRAIN], y[TRAIN], **QUICK).predict_frame(table[NEW])
    assert 0.8 < held(frame, y[NEW]) < 0.97  # 120 rows fix the spread to 6%
    assert rms(frame["fit"] - y[NEW]) < 1.15 * (y - KNOWN)[NEW].std()


@pytest.mark.parametrize("gaps", [0, 3, 120])
def test_a_missing_level_is_any_of_the_levels(gaps):
    codes = (12 * X[:, 0]).astype(int)
    table = hidden(gaps, np.column_stack([np.array(list("abcdefghijkl"), object)[codes], X[:, 1]]))[
        0
    ]
    y = codes / 3 + KNOWN + 0.3 * NOISE
    frame = gbass.bass(table[TRAIN], y[TRAIN], **QUICK).predict_frame(table[NEW])
    assert 0.85 < held(frame, y[NEW]) < 0.95
    assert rms(frame["fit"] - 11 / 6 - KNOWN[NEW]) < 0.25


@pytest.mark.parametrize("subjects", [10, 50])
def test_the_std_at_a_new_level_holds_the_spread_of_the_levels(subjects):
    rng, who = np.random.default_rng(1), np.arange(2400) % subjects
    effects = rng.normal(size=subjects)
    table = pd.DataFrame({"b": X[:, 1], "subject": pd.Categorical(who)})
    y = KNOWN + effects[who] + 0.3 * NOISE
    estimator = GBASSRegressor("gaussian", random_state=1).fit(table[TRAIN], y[TRAIN])
    mean, sd = estimator.predict(table[NEW].assign(subject=-1), return_std=True)
    assert rms(mean - KNOWN[NEW] - effects.mean()) < 0.1
    predictive = effects.std() * np.sqrt((subjects + 1) / (subjects - 3))  # Student's t
    assert sd.mean() == pytest.approx(np.hypot(predictive, 0.3), rel=0.06)
    _, sd = estimator.predict(table[NEW].assign(subject=None), return_std=True)
    assert sd.mean() == pytest.approx(np.hypot(effects.std(), 0.3), rel=0.06)


@pytest.mark.parametrize("gaps", [0, 3, 120])
@pytest.mark.parametrize("kind", ["poisson", "binomial", "log"])
def test_under_a_link_the_mean_is_averaged_in_y(kind, gaps):
    table, rng = hidden(gaps)[0], np.random.default_rng(1)
    inverse = expit if kind == "binomial" else np.exp
    y, arguments = {
        "poisson": (rng.poisson(20 * np.exp(F)), {"family": kind, "exposure": 20}),
        "binomial": (rng.binomial(40, expit(F)), {"family": kind, "trials": 40}),
        "log": (np.exp(F + 0.1 * NOISE), {"transform": kind}),
    }[kind]
    fit = gbass.bass(table[TRAIN], y[TRAIN], **arguments, **QUICK)
    truth = inverse(KNOWN[NEW, None] + 4 * X[gaps:400, 0] - 2).mean(axis=1)
    assert (
        rms(fit.predict_frame(table[NEW])["fit"] / truth - 1) < 0.1
    )  # the inverse of f's mean: 0.45
    sizes = {name: arguments[name] for name in ("exposure", "trials") if name in arguments}
    assert 0.85 < held(fit.predict_frame(table[NEW], **sizes), y[NEW]) < 0.95


@pytest.mark.parametrize("gaps", [0, 3, 120])
def test_a_quantile_at_a_gap_is_that_of_the_mixture(gaps):
    table, y = hidden(gaps)[0], F + 0.1 * NOISE
    fits = gbass.qbass(table[TRAIN], y[TRAIN], q=[0.1, 0.9], **QUICK)
    curves = fits.predict_frame(table[NEW])
    np.testing.assert_allclose((y[NEW, None] < curves).mean(), [0.1, 0.9], atol=0.07)
    np.testing.assert_allclose(fits[0.9].predict_frame(table[NEW])["fit"], curves[0.9])


def test_an_input_within_a_direction_is_averaged_and_not_held_at_its_centre():
    table, y = hidden(0)[0], 8 * (X[:, 0] - X[:, 1]) ** 2 + 0.1 * NOISE
    fit = gbass.bass(table[TRAIN], y[TRAIN], directions=1, **QUICK)
    frame = fit.predict_frame(table[NEW])
    assert rms(frame["fit"] - 8 * (0.5 - X[NEW, 1]) ** 2 - 8 / 12) < 0.2
    assert 0.85 < held(frame, y[NEW]) < 0.95


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_many_gaps_spoil_neither_the_fit_nor_the_intervals_at_complete_rows(family, tmp_path):
    counts, table = family == "poisson", hidden(120)[0]
    y = np.random.default_rng(1).poisson(np.exp(F + 3)) if counts else F + 0.1 * NOISE
    fit = gbass.bass(table[TRAIN], y[TRAIN], family=family, **QUICK)
    frame = fit.predict_frame(X[NEW])
    assert rms((np.log(frame["fit"]) - 3 if counts else frame["fit"]) - F[NEW]) < 0.1
    assert 0.85 < held(frame, y[NEW]) < 0.96
    assert "120 rows with gaps count less" in " ".join(repr(fit).split())
    assert fit.log_likelihood().mean(axis=0).min() > -15
    fit.save(tmp_path / "fit")
    again, first = (one.resume(20, verbose=False) for one in (gbass.load(tmp_path / "fit"), fit))
    np.testing.assert_array_equal(again.ss, first.ss)


@pytest.mark.parametrize("rows", [240, 2400])
def test_gaps_in_an_input_of_little_effect_leave_the_chain_alone(rows):
    table = np.where([[True, False]] * (np.arange(rows) % 5 == 0)[:, None], np.nan, X[:rows])
    y, short = (0.2 * X[:, 0] + KNOWN + 0.5 * NOISE)[:rows], QUICK | {"nmcmc": 1100}
    fit = gbass.bass(table, y, **short)
    assert "count less" not in repr(fit)
    np.testing.assert_array_equal(
        fit.w, gbass.bass(table, y, safeguards={"gaps": False}, **short).w
    )


def test_one_draw_at_many_gaps_needs_little_memory():
    fit = gbass.bass(X[TRAIN], np.exp(F + 0.1 * NOISE)[TRAIN], transform="log", **QUICK)
    rows = np.tile([np.nan, 0.5], (40_000, 1))
    tracemalloc.start()
    try:
        fit.predict(rows, mcmc_use=[0])
        fit.as_function(0)(rows)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40e6  # the guesses at all the rows would take 100 MB


def test_complete_rows_and_the_likelihood_keep_the_chains_own_f():
    table = hidden(5)[0]
    fit = gbass.bass(table[TRAIN], (F + 0.1 * NOISE)[TRAIN], safeguards=False, **QUICK)
    f = fit._draws.splines.evaluate(fit._data.scaled)
    np.testing.assert_array_equal(fit.predict(predictive=False)[:, 5:], f[:, 5:])
    squares = (fit.y - f) ** 2 / fit.w[:, None]
    expected = -(squares + np.log(2 * np.pi * fit.w[:, None])) / 2
    np.testing.assert_allclose(fit.log_likelihood(), expected)


@pytest.mark.parametrize(
    ("function", "options"),
    [("bass", {}), ("bass", {"directions": 1}), ("qbass", {"q": 0.9})],
)
def test_functions_and_effects_agree_with_predictions_at_gaps(function, options):
    level = pd.Series(np.resize(["p", "q", "r"], 200))
    y = F[:200] + 3 * (level == "p") + 0.1 * NOISE[:200]
    table = hidden(4)[0][:200].assign(level=level.mask(level.index % 40 == 5))
    fit = getattr(gbass, function)(table, y, **{**QUICK, "nmcmc": 400, "nburn": 300}, **options)
    np.testing.assert_allclose(fit.as_function()(table), fit.predict_frame(table)["fit"], atol=1e-9)
    third = fit.predict(table, predictive=False)[3]
    np.testing.assert_allclose(fit.as_function(3)(table), third, atol=1e-9)
    if function == "bass" and not options:
        means = [fit.predict_frame(table.assign(level=one))["fit"].mean() for one in [*"pqr", None]]
        np.testing.assert_allclose(fit.partial_dependence("level")["fit"], means, atol=1e-9)
