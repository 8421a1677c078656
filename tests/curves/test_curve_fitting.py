"""What `mvbass` takes, chooses and refuses."""

import pickle
import weakref
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from made_up_curves import BOUNDS, SHORT, TIMES, curves, inputs, shared_fit, short_fit
from numpy.testing import assert_allclose, assert_array_equal

import gbass
from gbass._curves import components, fitting
from gbass._curves.outputs import read_runs
from gbass._curves.relevance import steered
from gbass._curves.spectrum import Spectrum
from gbass._inference import chains
from gbass._inference.progress import Progress
from gbass._inference.settings import Settings

X = inputs(40)
Y = curves(X)
NEW = 0.1 + 0.8 * inputs(50, seed=1)


def relative_error(fit, truth):
    return np.sqrt(((fit.predict_mean(NEW) - truth) ** 2).mean() / truth.var())


def spectrum_of(values, standardize=False, **settings):
    return Spectrum(read_runs(inputs(len(values)), values, standardize, Settings(**settings)))


def with_cell(value):
    changed = Y.astype(type(value))
    changed.loc["run 3", 0.5] = value
    return changed


def test_new_curves_are_predicted_with_their_labels():
    fit = shared_fit()
    assert relative_error(fit, curves(NEW)).max() < 0.05
    means = fit.predict_mean(NEW)
    pd.testing.assert_index_equal(means.columns, TIMES)
    pd.testing.assert_index_equal(means.index, NEW.index)
    assert fit.outlying_runs.empty


@pytest.mark.parametrize("shape", [(30, 8), (8, 30)], ids=["tall", "wide"])
def test_the_components_are_those_of_the_svd_and_rebuild_the_runs(shape, monkeypatch):
    monkeypatch.setattr(components, "VALUES_PER_BLOCK", 64)
    values = 5 + np.random.default_rng(0).random(shape) * np.linspace(1, 2, shape[1])
    spectrum = spectrum_of(values, standardize=True)
    scores = np.column_stack([spectrum.data(c).response for c in range(3)])
    parts = spectrum.split(3)
    axes = np.linalg.svd((values - values.mean(0)) / values.std(0))[2][:3]
    assert_allclose(np.abs(parts.vectors / parts.scale @ axes.T), np.eye(3), atol=1e-9)
    assert_allclose(parts.centre + scores @ parts.vectors + parts.leftovers, values)


def test_a_wild_run_does_not_take_the_first_component():
    wild = Y.to_numpy(copy=True)
    wild[0, 7] = 1e6
    first = spectrum_of(wild[1:]).data(0).response
    scores = spectrum_of(wild).data(0).response[1:]
    assert abs(np.corrcoef(first, scores)[0, 1]) > 0.99


def test_components_are_a_count_or_the_fewest_that_hold_a_share():
    assert len(short_fit(X, Y, 2).fits) == 2
    shares = short_fit(X, Y, 0.99).summary()["share"]
    assert shares.sum() >= 0.99 > shares.iloc[:-1].sum()


def test_components_of_pure_noise_are_not_fitted():
    many = inputs(100)
    signal = np.outer(many["height"], np.ones(21)) + np.outer(many["drift"], TIMES - 1)
    noise = np.random.default_rng(0).normal(0, 0.1, signal.shape)
    assert len(short_fit(many, signal + noise).fits) == 2


def test_more_components_than_Y_holds_are_warned_about():
    with pytest.warns(UserWarning, match="room for 1 of the 3"):
        assert len(short_fit(X, np.outer(X["height"], [1, 2, 3]), 3).fits) == 1


def test_outputs_in_different_units_need_and_take_scaling():
    def quantities(X):
        return pd.DataFrame({"pascals": 1e6 * X["height"], "metres": X["decay"] ** 2, "fixed": 7})

    with pytest.warns(gbass.FitWarning, match=r"'metres'.*standardize=True"):
        gbass.mvbass(X, quantities(X), **SHORT)
    for standardize in (True, {"fixed": 1, "metres": 1, "pascals": 1e6}):
        fit = short_fit(X, quantities(X), standardize=standardize)
        assert relative_error(fit, quantities(NEW)).drop("fixed").max() < 0.05
        assert (fit.predict(NEW, outputs="fixed") == 7).all()


def test_failed_runs_are_named_and_left_out():
    many = inputs(60)
    failed = curves(many)
    failed.loc["run 5", 1.0:] = -3
    failed.loc["run 9"] *= 10
    longer = {"nmcmc": 400, "nburn": 300, "likelihood": "gaussian"}
    with pytest.warns(UserWarning, match="can't explain 2 of the runs.*'run 5', 'run 9'"):
        fit = short_fit(many, failed, **longer)
    assert list(fit.outlying_runs) == ["run 5", "run 9"]
    assert not fit.check().loc["outlying runs", "passed"]
    assert relative_error(fit, curves(NEW)).max() < 0.1
    assert len(short_fit(many, failed, 2, drop_outlying=False).predict_mean()) == 60


@pytest.mark.parametrize(
    ("likelihood", "options", "kind"),
    [
        ("gaussian", {"noise": "varying"}, gbass.GBassFit),
        ("t", {"df": 3, "smooth": False}, gbass.TBassFit),
        ("normal-wald", {}, gbass.NWBassFit),
        ("horseshoe", {}, gbass.HBassFit),
        ({"name": "hyperbolic", "a": 1, "b": 1}, {}, gbass.GBassFit),
        ("auto", {}, gbass.GBassFit),
    ],
)
def test_every_likelihood_of_a_mean_serves(likelihood, options, kind):
    fit = short_fit(X, Y, 2, likelihood=likelihood, **options)
    assert all(isinstance(one, kind) for one in fit.fits)
    frame = fit.predict_frame(NEW)
    assert (frame["pred_lower"] < frame["pred_upper"]).all(axis=None)
    assert relative_error(fit, curves(NEW)).median() < 0.5
    assert fit.sobol(mcmc_use=[0, 1]).T.mean().idxmin() == "idle"


def test_inputs_may_be_levels_or_missing():
    mixed = X.assign(height=np.where(X["height"] > 0.5, "tall", "short"))
    mixed.loc["run 2", "idle"] = np.nan
    truth = curves(X.assign(height=X["height"] > 0.5))
    assert_allclose(short_fit(mixed, truth, nmcmc=300).predict_mean(mixed), truth, atol=0.2)


def test_runs_with_gaps_or_no_weight_are_dropped():
    expected = short_fit(X.drop("run 3"), Y.drop("run 3"), 2).predict_mean(NEW)
    omitted = short_fit(X, with_cell(np.nan), 2, na_action="omit")
    assert_array_equal(omitted.predict_mean(NEW), expected)
    weighted = short_fit(X, with_cell(99.0), 2, weights=1.0 * (X.index != "run 3"))
    assert_allclose(weighted.predict_mean(NEW), expected)


def test_the_draws_depend_on_the_seed_and_not_on_who_runs_the_tasks(monkeypatch):
    def draws(**options):
        return short_fit(X, Y, 2, **options).predict(NEW, predictive=False)

    serial = draws()
    assert_array_equal(draws(n_jobs=2), serial)
    assert not np.array_equal(draws(rng=2), serial)

    # What a process or a Dask worker would be sent, and would send back.
    def copied(value):
        return pickle.loads(pickle.dumps(value))

    def remote(work):
        return lambda *a, **k: (lambda: copied(copied(work)(*copied(a), **copied(k))), (), {})

    far_away = SimpleNamespace(**vars(joblib) | {"delayed": remote})
    search = {"likelihood": "auto", "directions": 0, "smooth": True, "noise": "constant"}
    searched = draws(**search)
    monkeypatch.setattr(chains, "joblib", far_away)
    assert_array_equal(draws(), serial)
    monkeypatch.setattr(fitting, "joblib", far_away)
    assert_array_equal(draws(**search, n_jobs=2), searched)


def test_arrays_are_neither_changed_nor_kept():
    values = Y.to_numpy(np.float32).copy()
    fit = short_fit(X.to_numpy(), values, 2, bounds=list(BOUNDS.values()))
    assert_array_equal(values, Y.to_numpy(np.float32))
    before = fit.predict(rng=0)
    values[:] = 0
    assert_array_equal(fit.predict(rng=0), before)
    assert list(fit.outputs) == list(range(21))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Y": with_cell(np.nan)}, "missing values.*'run 3'.*column 0.5.*na_action"),
        ({"Y": with_cell(np.inf)}, "inf in.*'run 3'.*column 0.5"),
        ({"Y": Y.assign(spare=np.nan)}, "empty columns: 'spare'"),
        ({"Y": Y.assign(note="fine")}, "'note' of Y must be numbers"),
        ({"Y": Y[0.5]}, "For one output"),
        ({"Y": np.ones((40, 3, 2))}, "reshape"),
        ({"Y": Y.T}, "40 rows but Y has 21.*transposing"),
        ({"Y": Y.iloc[::-1]}, "order"),
        ({"Y": Y.iloc[:, :0]}, "empty"),
        ({"Y": Y.iloc[:, [0, 0]]}, "duplicate"),
        ({"Y": 0 * Y + 2}, "the same in every run"),
        ({"X": X[:3], "Y": Y[:3]}, "at least 4 runs"),
        ({"components": 2.5}, "a count.*or a share"),
        ({"components": 1.0}, "a count.*or a share"),
        ({"components": 0}, "components must be"),
        ({"standardize": [1, 2]}, "each of Y's 21 columns"),
        ({"likelihood": "quantile"}, "quantiles of components"),
        ({"likelihood": "gausian"}, "Did you mean 'gaussian'"),
        ({"likelihood": "gaussian", "df": 3}, "df does not go with likelihood='gaussian'"),
        ({"df": -1}, "df must be"),
        ({"scale": True}, "use standardize"),
        ({"seed": 1}, "Did you mean 'rng'"),
        ({"tolerance": -1}, "tolerance"),
        ({"nmcmc": 10, "nburn": 20}, "nburn"),
        ({"components": 3, "nmcmc": 201_000, "nburn": 1_000}, "1,200,000 draws"),
        ({"censored": np.zeros(40)}, "pass limits"),
        ({"likelihood": "horseshoe", "m_beta": 1}, "m_beta does not go with"),
        ({"likelihood": "auto", "r_compat": True}, "R has no autobass"),
        ({"Y": with_cell(-1.0), "transform": "log"}, "-1 in.*'run 3'.*column 0.5.*negative"),
        ({"limits": (0, 1)}, "outside limits"),
    ],
)
def test_bad_input_is_refused_before_any_component_is_fitted(change, message, monkeypatch):
    monkeypatch.setattr(fitting, "sample", None)
    with pytest.raises((ValueError, TypeError), match=message):
        gbass.mvbass(**({"X": X, "Y": Y} | change))


@pytest.mark.parametrize("name", ["tbass", "bass", "qbass", "autobass"])
def test_a_matrix_given_to_another_function_points_here(name):
    with pytest.raises(ValueError, match="mvbass"):
        getattr(gbass, name)(X, Y)


def test_moves_go_to_inputs_that_shift_a_score_or_its_noise_unless_the_user_says():
    rng = np.random.default_rng(0)
    many = rng.random((150, 15))
    Y = np.outer(many[:, 0], [3, 3]) + np.outer(many[:, 1], [1, -1])
    Y += 0.2 * many[:, [2]] ** 2 * rng.normal(size=Y.shape)
    runs, settings = read_runs(many, Y, False, Settings()), Settings(rng=rng, n_jobs=1)
    rough = fitting.in_waves(
        Spectrum(runs),
        fitting.Choices(Settings(nmcmc=300, rng=rng, n_jobs=1), fitting._SCOUT_ERRORS),
        Progress(),
    )
    weights = steered(settings, rough).variable_weights
    assert (weights[:3] == 1).all()
    assert 0 < np.median(weights[3:]) < 0.1
    given = Settings(variable_weights=np.ones(15))
    assert steered(given, rough) is given


def test_the_rough_fits_copy_of_Y_is_gone_before_the_fit_makes_its_own(monkeypatch):
    in_waves, earlier = fitting.in_waves, []

    def watched(*arguments):
        assert not any(one() is not None for one in earlier)
        made = in_waves(*arguments)
        earlier.append(weakref.ref(made.components.leftovers))
        return made

    monkeypatch.setattr(fitting, "in_waves", watched)
    X = inputs(30)
    short_fit(X, curves(X), 1)
    assert len(earlier) == 2
