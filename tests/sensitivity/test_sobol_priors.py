"""The input distributions of `sobol`, against SciPy's densities and moments."""

import numpy as np
import pandas as pd
import pytest
from made_up_fits import assert_matches_brute_force, fit_with, gauss_rule, random_draws, unit_rows
from numpy.testing import assert_allclose
from scipy import integrate, stats

from gbass import sobol

pytestmark = pytest.mark.filterwarnings("error", "ignore:Much of the prior")

INF = np.inf
DRAW = random_draws(np.random.default_rng(7), 1, 12, [0, 0], 2)[0]
# The input `a` runs from 10 to 30.
X = pd.DataFrame(unit_rows(2) * [20, 1] + [10, 0], columns=["a", "b"])


@pytest.fixture(scope="module")
def fit():
    return fit_with([DRAW], X)


@pytest.fixture(scope="module")
def line():
    """f = a, on the whole real line."""
    return fit_with([(20, [(10, [(0, 1, 0.5)]), (-10, [(0, -1, 0.5)])])], X)


def normal(mean=20, sd=3, **more):
    return {"dist": "normal", "mean": mean, "sd": sd, **more}


def student(df, mean=20, sd=3, **more):
    return {"dist": "student", "mean": mean, "sd": sd, "df": df, **more}


@pytest.mark.parametrize(
    ("prior", "pdf", "low", "high"),
    [
        ({"dist": "uniform", "trunc": (14, 22)}, np.ones_like, 14, 22),
        ({"dist": "uniform", "trunc": (0, 50)}, np.ones_like, 0, 50),
        (normal(17, 4), stats.norm(17, 4).pdf, 10, 30),
        (normal(17, 1e12), np.ones_like, 10, 30),
        (normal(17, 4, trunc=(-INF, INF)), stats.norm(17, 4).pdf, -30, 70),
        (normal(17, 4, trunc=(15, INF)), stats.norm(17, 4).pdf, 15, 70),
        (student(1), stats.cauchy(20, 3).pdf, 10, 30),
        (student(4, trunc=(12, 40)), stats.t(4, 20, 3).pdf, 12, 40),
        (
            normal([9, 25], [3, 1], weights=[3, 1]),
            lambda x: 3 * stats.norm.pdf(x, 9, 3) + stats.norm.pdf(x, 25, 1),
            10,
            30,
        ),
        (
            student([2, 30], [12, 25], 2),
            lambda x: stats.t.pdf(x, 2, 12, 2) + stats.t.pdf(x, 30, 25, 2),
            10,
            30,
        ),
        (stats.norm(17, 4), stats.norm(17, 4).pdf, -30, 70),
        (stats.beta(2, 5, 10, 20), stats.beta(2, 5, 10, 20).pdf, 10, 30),
        (stats.triang(0.3, 10, 20), stats.triang(0.3, 10, 20).pdf, 10, 30),
        ({"dist": stats.cauchy(20, 3)}, stats.cauchy(20, 3).pdf, 10, 30),
        ({"dist": stats.expon(12, 5), "trunc": (0, 25)}, stats.expon(12, 5).pdf, 12, 25),
    ],
)
def test_continuous_priors_match_quadrature(fit, prior, pdf, low, high):
    breaks = (np.linspace(low, high, 101) - 10) / 20
    rules = [gauss_rule(DRAW, 0, lambda x: pdf(10 + 20 * x), breaks, 12), gauss_rule(DRAW, 1)]
    assert_matches_brute_force(sobol(fit, {"a": prior}), 0, DRAW, rules)


@pytest.mark.parametrize(
    ("prior", "dist", "values"),
    [
        (None, stats.randint(10, 31), np.arange(10, 31)),
        (None, stats.poisson(8, loc=10.5), np.arange(10.5, 100)),
        ({"trunc": (15, 22)}, stats.poisson(20), np.arange(15, 23)),
        (None, stats.rv_discrete(values=([11.5, 20, 29], [0.2, 0.3, 0.5])), [11.5, 20, 29]),
    ],
)
def test_discrete_priors_match_sums(fit, prior, dist, values):
    masses = dist.pmf(values)
    rules = [((np.array(values) - 10) / 20, masses / masses.sum()), gauss_rule(DRAW, 1)]
    result = sobol(fit, [{"dist": dist, **prior} if prior else dist, None])
    assert_matches_brute_force(result, 0, DRAW, rules)


@pytest.mark.parametrize(
    ("prior", "dist"),
    [
        (student(2.01, trunc=(-INF, INF)), stats.t(2.01, 20, 3)),
        (student(3, trunc=(-1e200, 1e200)), stats.t(3, 20, 3)),
        (normal(17, 1e-6), stats.norm(17, 1e-6)),
        ({"dist": "uniform", "trunc": (17, 17 + 2**-20)}, stats.uniform(17, 2**-20)),
        (None, stats.pareto(2.05, scale=10)),
        (None, stats.lognorm(3, scale=20)),
        (None, stats.beta(0.1, 0.2, 10, 20)),
        (None, stats.gamma(0.3, 12, 5)),
        (None, stats.rv_histogram(([1, 0, 5, 2], [10, 13, 17.1, 22, 29]), density=False)),
    ],
)
def test_heavy_tails_spikes_and_jumps(line, prior, dist):
    result = sobol(line, {"a": prior or dist})
    assert_allclose([result.f0[0], result.var_tot[0]], [dist.mean(), dist.var()], rtol=1e-7)


def test_a_range_far_in_the_tail(line):
    # 100 standard deviations out, where the density underflows.
    moments = [
        integrate.quad(lambda d, k=k: d**k * np.exp(-100 * d - d * d / 2), 0, 1, epsabs=0)[0]
        for k in range(3)
    ]
    mean = moments[1] / moments[0]
    variance = moments[2] / moments[0] - mean**2
    for prior in (normal(-88, 1), {"dist": stats.norm(-88, 1)}):
        result = sobol(line, {"a": {**prior, "trunc": (12, 30)}})
        assert_allclose([result.f0[0] - 12, result.var_tot[0]], [mean, variance], rtol=1e-8)


def test_a_knot_far_in_the_tail():
    result = sobol(fit_with([(0, [(1, [(0, 1, 0.75)])])], X), {"a": normal(20, 0.25)})
    second = integrate.quad(lambda d: (d / 20) ** 2 * stats.norm.pdf(20 + d), 0, 4, epsabs=0)[0]
    assert_allclose(result.var_tot, second, rtol=1e-8)


def test_an_input_can_be_fixed(fit):
    result = sobol(fit, {"a": {"dist": "uniform", "trunc": (15, 15)}})
    assert result.T["a"].item() == 0
    assert_matches_brute_force(result, 0, DRAW, [([0.25], [1.0]), gauss_rule(DRAW, 1)])


def test_priors_follow_the_units(fit):
    expected = sobol(fit, {"a": normal(17, 4)}).S
    far = fit_with([DRAW], X + 1e9)
    for prior in (normal(1e9 + 17, 4), {"dist": stats.norm(1e9 + 17, 4)}):
        assert_allclose(sobol(far, {"a": prior}).S, expected, atol=1e-7)
    start = pd.Timestamp("2020-01-01")
    dated = fit_with([DRAW], X.assign(a=start + pd.to_timedelta(X["a"], unit="D")))
    prior = normal(start + pd.Timedelta(days=17), pd.Timedelta(days=4))
    assert_allclose(sobol(dated, {"a": prior}).S, expected, atol=1e-12)
    with pytest.raises(TypeError, match="sd must be a duration"):
        sobol(dated, {"a": {**prior, "sd": 4}})


def test_unnamed_inputs_answer_to_their_labels():
    fit = fit_with([DRAW], X.to_numpy())
    expected = sobol(fit, [normal(), None]).S
    assert not expected.equals(sobol(fit).S)
    assert sobol(fit, {"1": normal()}).S.equals(expected)
    assert sobol(fit, {"x1": normal()}).S.equals(expected)


def test_a_prior_in_the_wrong_units_gets_a_warning(fit):
    with pytest.warns(UserWarning, match="outside the bounds of 'a'"):
        sobol(fit, {"a": stats.beta(2, 2)})


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (stats.cauchy(20), "infinite variance"),
        (stats.t(2, 20), "infinite variance"),
        (stats.zipf(2.5), "infinite variance"),
        (student([2, 5], trunc=(0, INF)), "infinite variance"),
        ({"dist": stats.cauchy(20), "trunc": (-INF, 25)}, "infinite variance"),
        ({"dist": "uniform", "trunc": (0, INF)}, "infinite variance"),
        ({"dist": "norml"}, "Did you mean 'normal'"),
        ({"mean": 3}, "needs the key 'dist'"),
        ({"dist": "normal", "mean": 3}, "needs 'sd'"),
        (normal(truc=(0, 1)), "Did you mean 'trunc'"),
        (normal(df=3), "can't use 'df'"),
        (normal(sd=0), "sd must be positive"),
        (normal(sd=1e-300), "too small"),
        (normal(sd=1e300), "too large"),
        ({"dist": "uniform", "trunc": (0, 1e200)}, "too wide"),
        (normal(np.nan), "mean must be finite"),
        (normal([1, 2, 3], [1, 2]), "one per component"),
        (normal([]), "one per component"),
        (normal([1, 2], weights=[0, 0]), "positive weight"),
        (normal(trunc=(3, 2)), "low < high"),
        (normal(trunc=3), "pair"),
        (normal(trunc=(np.nan, 2)), "trunc must be finite"),
        ({"dist": stats.beta(2, 2)}, "no probability"),
        ({"dist": stats.poisson(20), "trunc": (20.2, 20.8)}, "no probability"),
        (stats.norm(20, -1), "does not allow"),
        (stats.norm(20, 1e-30), "too narrow"),
        (stats.norm([1, 2]), "one distribution"),
        (stats.beta, "needs its shapes"),
        ("normal", "must be a dict"),
    ],
)
def test_a_bad_distribution_is_named(fit, prior, message):
    with pytest.raises((ValueError, TypeError), match=f"prior for 'a'.*{message}"):
        sobol(fit, {"a": prior})


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ([None], "length 1"),
        ({"A": None}, "Did you mean 'a'"),
        (normal(), r"\[prior\] \* 2"),
        (stats.norm(), "must be a list"),
        ({"b": {"p": 1, "z": 1}}, "'z', which is not among its levels"),
        ({"b": {"p": -1}}, "weight of 'p'"),
        ({"b": {}}, "positive weight"),
        ({"b": normal()}, "from level to weight"),
    ],
)
def test_a_bad_prior_argument_is_named(prior, message):
    fit = fit_with([(0, [])], X.assign(b=np.resize(["p", "q"], 30)))
    with pytest.raises((ValueError, TypeError), match=message):
        sobol(fit, prior)
