"""The fitting functions' arguments: what each does, and what a wrong one is told."""

import dataclasses
import inspect
import typing
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gbass
from gbass._inference import sample
from gbass._inference.settings import Settings

QUICK = {"nmcmc": 300, "nburn": 200, "rng": 1, "verbose": False}
FAMILIES = [gbass.gbass, gbass.tbass, gbass.qbass, gbass.hbass, gbass.nwbass, gbass.bass]
RNG = np.random.default_rng(0)
X = RNG.random((80, 3))
Y = np.sin(5 * X[:, 0]) + X[:, 1] * X[:, 2] + RNG.normal(0, 0.1, 80)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (gbass.qbass, {"q": 0}, "q must lie strictly between"),
        (gbass.qbass, {"q": 1}, "q must lie strictly between"),
        (gbass.qbass, {"q": 90}, "write 0.9"),
        (gbass.qbass, {"q": np.nan}, "q must be finite"),
        (gbass.qbass, {"q": [0.5, 0.5]}, "each of them once"),
        (gbass.qbass, {"scale": 2}, r"'scale'.*call gbass\(\)"),
        (gbass.qbass, {"tau": 0.9}, "Did you mean 'q'"),
        (gbass.gbass, {"df": 3}, r"'df'.*call tbass\(\)"),
        (gbass.tbass, {"df": 0}, "df must be positive"),
        (gbass.tbass, {"nmcmc": 100, "nburn": 100}, r"nburn \(100\) must be less than nmcmc"),
        (gbass.tbass, {"nmcmc": 2000, "r_compat": True}, "its default.*nburn=1000"),
        (gbass.tbass, {"thin": 0}, "thin must be a whole number"),
        (gbass.tbass, {"maxint": 2}, "Did you mean 'maxInt'"),
        (gbass.tbass, {"seed": 1}, "Did you mean 'rng'"),
        (gbass.tbass, {"rng": -1}, "rng must be"),
        (gbass.tbass, {"n_jobs": 0}, "n_jobs must be"),
        (gbass.tbass, {"npart": 81}, "only 80 rows"),
        (gbass.tbass, {"Zw0": [1, 1]}, "Zw0 must have 3 entries"),
        (gbass.tbass, {"moveProbs": [0, 1, 1]}, r"moveProbs\[0\] must be positive"),
        (gbass.tbass, {"nmcmc": 10**8, "thin": 1}, "draws, and the limit.*Raise thin"),
        (gbass.tbass, {"w_prior": {"p": 50, "a": 0, "b": 1}}, "so is the posterior"),
        (gbass.tbass, {"w_prior": {"p": 0, "a": 0, "b": 0, "lowerbound": 1}}, "'lower_bound'"),
        (gbass.gbass, {"v_prior": {"p": 0, "a": 0, "b": 0}}, "v_prior is improper"),
        (gbass.gbass, {"v_prior": {"p": 1, "a": 1, "b": 1}, "likelihood": "laplace"}, "not both"),
        (gbass.nwbass, {"m_gamma": 0, "s_gamma": 0}, "must be positive"),
        (gbass.hbass, {"likelihood": "horseshoo"}, "Did you mean 'horseshoe'"),
    ],
)
def test_a_mistake_is_named_before_sampling(function, arguments, message, monkeypatch):
    monkeypatch.setattr(sample, "run_chains", lambda *_: pytest.fail("sampling began"))
    with pytest.raises((ValueError, TypeError), match=message):
        function(X, Y, **arguments)


def test_positional_arguments_have_rs_order():
    def positional(function):
        parameters = inspect.signature(function).parameters.values()
        return " ".join(one.name for one in parameters if one.kind == one.POSITIONAL_OR_KEYWORD)

    middle = "maxInt maxBasis npart nmcmc nburn thin moveProbs a_tau b_tau a_lambda b_lambda"
    end = "scale Iw0 Zw0 verbose"
    assert positional(gbass.gbass) == f"X y w_prior v_prior {middle} m_beta s_beta {end}"
    assert positional(gbass.nwbass) == (
        f"X y w_prior {middle} m_beta s_beta lag_beta m_gamma s_gamma {end}"
    )
    assert positional(gbass.tbass) == "X y df"
    assert positional(gbass.qbass) == "X y q w_prior"
    assert positional(gbass.hbass) == "X y w_prior likelihood"


@pytest.mark.parametrize("family", FAMILIES)
def test_every_setting_is_an_argument_with_the_same_default(family):
    parameters = inspect.signature(family).parameters
    (options,) = typing.get_args(parameters["options"].annotation)
    defaults = {one.metadata["name"]: one.default for one in dataclasses.fields(Settings)}
    elsewhere = () if family is gbass.bass else ("family", "trials", "exposure")
    assert set(defaults) <= {*parameters, *options.__annotations__, *elsewhere, ""}  # "" is private
    assert set(options.__annotations__) <= {*defaults, "m_beta", "s_beta"}
    for name in set(defaults) & set(parameters):
        assert parameters[name].default == defaults[name]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_decides_the_draws(family):
    def w(rng):
        return family(X, Y, **QUICK | {"rng": rng}).w

    assert_array_equal(w(1), w(np.random.default_rng(1)))
    assert not np.array_equal(w(1), w(2))


@pytest.mark.parametrize("family", FAMILIES)
def test_units_that_round_nothing_give_the_very_same_chain(family):
    fit, rescaled = family(X, Y, **QUICK), family(X * [4, 1, 2.0**-20], Y * 2.0**30, **QUICK)
    assert_array_equal(rescaled.M, fit.M)
    assert_allclose(rescaled.predict(predictive=False) / 2**30, fit.predict(predictive=False))


def test_the_kept_iterations_start_after_the_burn_in():
    # With our defaults the burn-in also tunes the chain, so its length changes the draws.
    plain = QUICK | {"r_compat": True}
    every = gbass.tbass(X, Y, **plain)
    assert len(every.w) == 100
    assert_array_equal(gbass.tbass(X, Y, **plain, thin=7).w, every.w[::7])
    assert_array_equal(gbass.tbass(X, Y, **plain | {"nburn": 250}).w, every.w[50:])


@pytest.mark.parametrize(
    ("arguments", "kept"),
    [({}, 1000), ({"nmcmc": 5000}, 1000), ({"nburn": 9990}, 10), ({"r_compat": True}, 1000)],
)
@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # two functions can't fit the data
def test_the_run_length_follows_what_is_given(arguments, kept):
    assert len(gbass.bass(X, Y, maxBasis=2, rng=1, verbose=False, **arguments).w) == kept


def test_chains_are_stacked_in_order():
    one, three = gbass.tbass(X, Y, **QUICK), gbass.tbass(X, Y, **QUICK, chains=3)
    assert three.v.shape == (300, 80)
    assert_array_equal(three.predict(predictive=False)[:100], one.predict(predictive=False))
    assert len(set(three.w[::100])) == 3


def test_limits_on_the_basis_hold():
    fit = gbass.tbass(X, Y, maxInt=1, maxBasis=3, npart=40, bounds=[(0, 1)] * 3, **QUICK)
    assert fit.M.max() == 3
    for function in fit.lookup:
        assert function["J"] == 1
        assert np.sum(function["s"] * (X[:, function["u"]] - function["t"]) > 0) >= 40


def test_v_typical_is_the_geometric_mean_whether_or_not_v_is_kept():
    kept, dropped = (gbass.tbass(X, Y, **QUICK, keep_v=keep) for keep in (True, False))
    assert dropped.v is None
    assert_allclose(dropped.v_typical, np.exp(np.log(kept.v).mean(axis=0)))


def test_only_r_compat_lets_rs_bound_set_the_noise_of_a_clean_response():
    y = X[:, 0] + np.random.default_rng(1).normal(0, 1e-3, len(X))
    bound = y.var(ddof=1) / len(y)
    assert gbass.tbass(X, y, **QUICK, r_compat=True).w.min() >= bound * (1 - 1e-12)
    assert gbass.tbass(X, y, **QUICK).w.max() < bound / 10


def test_nwbass_learns_its_shape_unless_r_compat():
    ours, as_in_r = gbass.nwbass(X, Y, **QUICK), gbass.nwbass(X, Y, **QUICK, r_compat=True)
    assert ours.beta.std() > 0
    assert ours.gamma.std() > 0
    assert set(as_in_r.beta) == {0}
    assert set(as_in_r.gamma) == {1}


def test_nwbass2_is_nwbass_with_a_warning():
    with pytest.warns(DeprecationWarning, match="Call nwbass"):
        old = gbass.nwbass2(X, Y, **QUICK)
    assert_array_equal(old.w, gbass.nwbass(X, Y, **QUICK).w)


def test_knots_follow_a_skewed_input_unless_r_compat():
    x = np.geomspace(1e-4, 1, 300)
    y = np.sin(np.log(x)) + np.random.default_rng(1).normal(0, 0.1, len(x))

    def error_at_small_x(**arguments):
        fit = gbass.bass(x, y, rng=1, verbose=False, **arguments)
        return np.std((fit.predict_frame()["fit"] - np.sin(np.log(x)))[:100])

    assert error_at_small_x() < 0.1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gbass.FitWarning)  # of the signal that it misses
        assert error_at_small_x(r_compat=True) > 0.1


@pytest.mark.parametrize("far", [-1e15, -1e11, 1e15, 1e300])
@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # the fit may be flat
def test_one_absurd_input_gives_a_finite_fit(far, smooth):
    x = np.append(X[:-1, 0], far)
    fit = gbass.tbass(x, Y, npart=0, smooth=smooth, rng=1, verbose=False)
    assert np.isfinite(fit.predict_frame().to_numpy()).all()
