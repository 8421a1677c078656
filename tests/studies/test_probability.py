"""The chance of passing a limit, against closed forms and plain simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gbass
from gbass._studies.probability import _summary
from gbass._studies.splitting import RandomInputs, split_sample

QUICK = {"nmcmc": 800, "verbose": False, "n_jobs": 1, "rng": 1}
NORMALS = [stats.norm()] * 2
short_fit = pytest.mark.filterwarnings("ignore::gbass.FitWarning")


def plane(noise, rows=300):
    """y is standard normal under `NORMALS`, but for the noise."""
    rng = np.random.default_rng(0)
    X = rng.uniform(-6, 6, (rows, 2))
    return X, X @ [0.6, 0.8] + noise * rng.normal(size=rows)


@pytest.fixture(scope="module")
def exact():
    return gbass.bass(*plane(0), smooth=True, **QUICK).thinned(20)


def assert_holds(result, truth, widest):
    """Within the interval's half-width times 3, which is 5 standard errors."""
    assert result["lower"] <= result["fit"] <= result["upper"]
    assert abs(result["fit"] - truth) <= 1.5 * (result["upper"] - result["lower"])
    assert result["upper"] - result["lower"] < widest * truth


@pytest.mark.parametrize(
    ("margin", "chance"),
    [
        (lambda z: z.sum(axis=1) / 2 - 4.3, stats.norm.sf(4.3)),
        (lambda z: np.abs(z[:, 0]) - 4, 2 * stats.norm.sf(4)),
        (lambda z: 0.01 - (z**2).sum(axis=1), stats.chi2.cdf(0.01, 4)),
        (lambda z: np.floor(z[:, 0]) - 3.5, stats.norm.sf(4)),
    ],
    ids=["plane", "two sides", "small ball", "steps"],
)
def test_splitting_has_no_bias(margin, chance):
    rng, inputs = np.random.default_rng(0), RandomInputs(4, special.ndtri)

    def guide(z):
        return margin(z), 1.0 * (margin(z) > 0)

    estimates = []
    for _ in range(40):
        sample = split_sample(inputs, guide, rng.random((4000, 4)), 400, rng)
        assert sample.weights.sum() == pytest.approx(1)
        sample = sample.thinned(300, 0.1 + sample.rough, rng)
        estimates.append(sample.weights @ sample.rough)
    assert abs(np.mean(estimates) - chance) < 4.5 * stats.sem(estimates) < 0.5 * chance


def test_the_interval_covers_both_the_doubt_and_the_monte_carlo_error():
    rng, held = np.random.default_rng(0), []
    for _ in range(1000):
        estimates = 1 + 0.03 * rng.normal(size=200) + 0.1 * rng.normal(size=(8, 1))
        _, lower, upper = 100 * _summary(estimates / 100, 0.05)
        held.append(lower < 1 + 0.03 * rng.normal() < upper)
    assert np.mean(held) == pytest.approx(0.9, abs=0.045)


def test_one_in_a_hundred_thousand_is_resolved(exact):
    result = exact.probability(above=stats.norm.isf(1e-5), prior=NORMALS)
    assert list(result.index) == ["fit", "lower", "upper"]
    assert_holds(result, 1e-5, widest=0.2)


def test_two_limits_make_a_band_or_its_outside(exact):
    inside, outside = exact.probability(1, 2, NORMALS), exact.probability(2, -1, NORMALS)
    assert (inside.name, outside.name) == ("P(1 < y < 2)", "P(y > 2 or y < -1)")
    assert_holds(inside, stats.norm.sf(1) - stats.norm.sf(2), widest=0.03)
    assert_holds(outside, stats.norm.sf(1) + stats.norm.sf(2), widest=0.03)
    pd.testing.assert_series_equal(inside, exact.probability(1, 2, NORMALS))


def test_a_tables_rows_stay_whole(exact):
    z = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    result = exact.probability(below=-2.5, prior=np.c_[z, z])
    assert result["fit"] == pytest.approx(np.mean(1.4 * z < -2.5), rel=0.03)


def test_the_noise_counts_unless_the_mean_is_asked_for():
    fit = gbass.bass(*plane(1, 2000), **QUICK)
    assert_holds(fit.probability(3, prior=NORMALS), stats.norm.sf(3 / 2**0.5), widest=0.7)
    assert_holds(fit.probability(2, prior=NORMALS, predictive=False), stats.norm.sf(2), widest=1)


@short_fit
@pytest.mark.parametrize("kind", ["skewed", "log", "floor", "poisson", "binomial", "curves"])
def test_it_is_the_share_of_the_fits_own_simulated_runs(kind):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.random(200), "level": rng.choice(["a", "b"], 200)})
    f = X.x + (X.level == "a")
    y, own, event = f + 0.3 * rng.normal(size=200), {}, {"above": 2}
    if kind == "skewed":
        fit = gbass.nwbass(X, f + rng.exponential(0.2 + X.x), noise="varying", **QUICK)
    elif kind == "log":
        fit = gbass.bass(X, np.exp(y), transform="log", **QUICK)
    elif kind == "floor":
        fit, event = gbass.bass(X, y.clip(lower=0.5), limits=(0.5, None), **QUICK), {"above": 0.5}
    elif kind == "poisson":
        fit = gbass.bass(X, rng.poisson(np.exp(f)), family="poisson", **QUICK)
        own, event = {"exposure": 2}, {"below": 3}
    elif kind == "binomial":
        fit, own = gbass.bass(X, rng.random(200) < f / 2, family="binomial", **QUICK), {"trials": 4}
    else:
        fit, own = gbass.mvbass(X, np.c_[X.x, y, y**2], **QUICK), {"output": 1}
    fit = fit.thinned(40)
    x = stats.uniform(X.x.min(), np.ptp(X.x)).ppf((np.arange(2000) + 0.5) / 2000)
    new = pd.DataFrame({"x": x, "level": ["a", "b", "b", "b"] * 500})
    runs = fit.predict(new, rng=0, **{key.replace("put", "puts"): one for key, one in own.items()})
    share = np.mean(runs > event["above"] if "above" in event else runs < event["below"])
    result = fit.probability(**event, prior={"level": {"a": 1, "b": 3}}, **own)
    assert result["fit"] == pytest.approx(share, abs=4.5 * (share / runs.size) ** 0.5 + share / 40)


@short_fit
def test_a_fit_of_a_quantile_answers_only_for_that_quantile():
    fit = gbass.qbass(*plane(1, 1000), q=0.9, **QUICK)
    result = fit.probability(2, prior=NORMALS, predictive=False)
    assert result.name == "P(the 0.9 quantile of y > 2)"
    assert_holds(result, stats.norm.sf(2 - stats.norm.ppf(0.9)), widest=1)
    with pytest.warns(UserWarning, match="share of inputs at which the quantile passes"):
        pd.testing.assert_series_equal(fit.probability(2, prior=NORMALS), result)
    with pytest.raises(ValueError, match="no distribution for a run"):
        fit.probability(2, predictive=True)


def test_it_warns_when_no_run_is_near_the_limit(exact):
    with pytest.warns(gbass.FitWarning, match="No run lies near the limit"):
        assert exact.probability(above=20)["upper"] < 1e-8


@short_fit
def test_it_warns_when_the_runs_contradict_it():
    X, y = plane(0, 2000)
    fit = gbass.bass(X, y / 100 + np.random.default_rng(1).exponential(size=2000), **QUICK)
    with pytest.warns(gbass.FitWarning, match="training runs pass the limit, where the fit"):
        fit.thinned(20).probability(above=4.5)


@pytest.mark.parametrize("rows", [200, 2000])
def test_runs_that_crowd_the_limit_are_no_contradiction(rows, recwarn):
    fit = gbass.bass(*plane(0.3, rows), **QUICK).thinned(20)
    recwarn.clear()
    assert fit.probability(above=3, prior=NORMALS)["fit"] < 0.01 < 0.1 < np.mean(fit.y > 3)
    assert not recwarn


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a limit"),
        ({"above": np.nan}, "above must be finite"),
        ({"below": "3"}, "below must be a number"),
        ({"above": 1, "level": 90}, "write 0.9"),
        ({"above": 1, "prior": {"z": stats.norm()}}, "prior names 'z'"),
        ({"above": 1, "trials": 3}, "trials is for the family"),
    ],
)
def test_bad_arguments_are_refused(exact, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        exact.probability(**arguments)
