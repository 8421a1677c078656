"""What `calibrate` takes and gives."""

import json
import pickle
import zipfile
from functools import cache

import made_up_curves
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from made_up_emulators import calibrated, exact
from made_up_fits import fit_with, unit_rows

import gbass
from gbass._studies.calibration import sampling
from gbass._studies.calibration.measurements import Places

x = np.linspace(0, 1, 10)
Y = 0.4 + 0.5 * x
TRUTH = pd.DataFrame({"height": 0.3, "decay": 0.6, "drift": [0.2, 0.8], "idle": 0.5}, ["u", "v"])
KNOWN, CURVES = TRUTH[["drift", "idle"]], made_up_curves.curves(TRUTH)
SHORT = {"nmcmc": 500, "nburn": 300, "chains": 1, "n_jobs": 1, "rng": 1}
pytestmark = pytest.mark.filterwarnings("ignore:(?s).*chain:gbass.FitWarning")  # short fits


@cache
def of_scalars():
    return calibrated(exact(), Y + 0.01 * np.sin(40 * x), {"x": x}, discrepancy=True)


@cache
def of_curves():
    observed = CURVES.iloc[:, ::4].mask(np.eye(2, 6, dtype=bool))
    return calibrated(made_up_curves.shared_fit(), observed, KNOWN, sd=0.03)


def assert_finds(result, truth):
    table = result.summary().loc[list(truth)]
    assert (table["sd"] < table["prior_sd"] / 2).all()
    np.testing.assert_array_less((table["mean"] - pd.Series(truth)).abs(), 4 * table["sd"])


def test_curves_with_gaps_and_points_between_outputs():
    assert_finds(of_curves(), {"height": 0.3, "decay": 0.6})
    times = np.array([1.234, 0.05, 0.77, 0.77])
    observed = pd.Series(1.6 * np.exp(-1.7 * times) + 0.08 * times, times)
    result = calibrated(made_up_curves.shared_fit(), observed, KNOWN.iloc[0], sd=0.01)
    assert_finds(result, {"height": 0.3, "decay": 0.6})
    np.testing.assert_allclose(
        result.predict_frame(outputs=times)["fit"].iloc[0], observed, atol=0.03
    )


@pytest.mark.parametrize(
    "labels", [pd.Index([3, 0, 1, 7, 4]), pd.to_timedelta([3, 0, 1, 7, 4], "s")]
)
def test_points_between_labels_are_exact_for_a_cubic(labels):
    unit = labels[2]
    places = Places.of(pd.Index([0.5 * unit, 6.5 * unit, 3 * unit]), labels, "observed")
    values = (np.array([3, 0, 1, 7, 4]) - 2.0) ** 3
    np.testing.assert_allclose(places.at(values[places.chosen]), [-(1.5**3), 4.5**3, 1])


def test_forms_of_the_same_arguments_give_the_same_draws():
    fit, sd, one = made_up_curves.shared_fit(), np.linspace(0.02, 0.05, 21), CURVES.iloc[0]
    first = calibrated(fit, one, KNOWN[:1], sd=pd.Series(sd, one.index)[::-1], draws=256)
    second = calibrated(fit, one.to_numpy(), {"idle": 0.5, "drift": 0.2}, sd=sd, draws=256)
    pd.testing.assert_frame_equal(first.draws, second.draws)
    other = calibrated(fit, one, KNOWN[:1], sd=sd, draws=256, rng=2)
    assert not other.draws.equals(first.draws)


def test_priors_of_the_unknowns_alone():
    narrow = {"dist": "uniform", "trunc": (0.2, 0.3)}
    for prior in ([narrow, None], pd.DataFrame({"a": [0.2, 0.25, 0.3], "b": [0, 0.5, 1]})):
        result = calibrated(exact(), Y, {"x": x}, sd=0.5, prior=prior, draws=256)
        assert result.draws["a"].between(0.2, 0.3).all()
        assert result.draws["b"].std() > 0.1


def test_levels_and_dates_may_be_known_or_unknown():
    rng, start = np.random.default_rng(0), pd.Timestamp("2020-01-01")
    days, steel = rng.uniform(0, 100, 90), rng.choice(["$mild", "hard"], 90)
    X = pd.DataFrame({"day": start + pd.to_timedelta(days, "D"), "steel": steel})
    fit = gbass.bass(X, days / 100 + 2 * (steel == "hard") + 0.01 * rng.normal(size=90), **SHORT)
    result = calibrated(fit, 2.4, sd=0.02)
    assert (
        (result.draws["steel"] == "hard").mean() == result.summary().loc["steel[hard]", "mean"] == 1
    )
    assert abs(result.summary().loc["day", "mean"] - start - pd.Timedelta(days=40)).days < 3
    result.plot_pairs()[0, 0].figure.canvas.draw()
    given = calibrated(fit, [0.4, 2.4], {"steel": ["$mild", "hard"]}, sd=0.02)
    assert abs(given.draws["day"].mean() - start - pd.Timedelta(days=40)).days < 3
    given = calibrated(fit, [0.1, 0.5], {"day": ["2020-01-11", "2020-02-20"]}, sd=0.02)
    assert set(given.draws["steel"]) == {"$mild"}
    plt.close("all")


@pytest.mark.parametrize("kind", ["log", "poisson", "binomial", "varying", "directions"])
def test_every_kind_of_response_is_in_its_own_units(kind):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.random((200, 2)), columns=["x", "a"])
    runs, options, given = {
        "log": (lambda m: m * rng.lognormal(0, 0.05, len(m)), {"transform": "log"}, {}),
        "poisson": (lambda m: rng.poisson(200 * m), {"family": kind}, {"exposure": 200}),
        "binomial": (lambda m: rng.binomial(300, m), {"family": kind}, {"trials": 300}),
        "varying": (lambda m: rng.normal(m, 0.1 * m), {"noise": kind}, {}),
        "directions": (lambda m: rng.normal(m, 0.02), {"directions": 1}, {}),
    }[kind]
    fit = gbass.bass(X, runs(0.1 + 0.4 * X.sum(axis=1)), **options, **given, **SHORT)
    result = calibrated(fit, runs(0.22 + 0.4 * x), {"x": x}, sd=0.001, stochastic=True, **given)
    assert_finds(result, {"a": 0.3})
    np.testing.assert_allclose(result.predict_frame()["fit"], 0.22 + 0.4 * x, rtol=0.3)  # the scale


def test_curves_under_a_transform():
    X = made_up_curves.inputs(60)
    fit = made_up_curves.short_fit(X, made_up_curves.curves(X), 3, transform="log")
    result = calibrated(fit, CURVES.iloc[:, ::4], KNOWN, sd=0.03, draws=256)
    assert_finds(result, {"height": 0.3, "decay": 0.6})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": {"z": x}}, "inputs names 'z', which is not"),
        ({"inputs": {"x": x[:4]}}, "inputs has 4 rows, but observed has 10"),
        ({"inputs": {"x": x, "a": x, "b": x}}, "nothing is left to calibrate"),
        ({"inputs": {"x": np.where(x > 0.9, np.nan, x)}}, "inputs lacks 'x' in row 9"),
        ({"inputs": {"x": ["high"] * 10}}, "of inputs"),
        ({"inputs": x}, "inputs must name the inputs"),
        ({"observed": np.full(10, np.nan)}, "no measurements"),
        ({"observed": np.full(10, np.inf)}, "observed has the value inf"),
        ({"observed": ["a"] * 10}, "observed must be numbers"),
        ({"observed": np.ones((10, 2))}, "must be one column"),
        ({"observed": np.ones(5000)}, "at most 3,000"),
        ({"observed": np.ones(2000), "inputs": None, "discrepancy": True}, "at most 1,000"),
        ({"sd": 0}, "sd must be positive"),
        ({"sd": -x}, "sd must be positive"),
        ({"sd": np.nan}, "sd must be positive"),
        ({"sd": [1, 2]}, "sd must be one number or one for each"),
        ({"prior": {"c": None}}, "prior names 'c'"),
        ({"discrepancy": np.ones((3, 2))}, r"3 rows, but needs one for each measurement \(10\)"),
        ({"discrepancy": "yes"}, "discrepancy must be True or False"),
        ({"trials": 5}, "trials is for the family 'binomial'"),
        ({"draws": 10}, "draws must be"),
        ({"fit": "model"}, "fit must come from"),
        ({"fit": fit_with([(0, [])], unit_rows(2), q=0.9)}, "a fit of a quantile"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gbass.calibrate(**{"fit": exact(), "observed": Y, "inputs": {"x": x}, **arguments})


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (pd.Series({2.5: 1}), "2.5, but the outputs run only from 0.0 to 2.0"),
        ({"peak": 1}, "observed has 'peak', but the outputs are"),
        ([1, 2], "2 values for an experiment, but the fit has 21 outputs"),
        (CURVES[::-1], "in another order"),
    ],
)
def test_bad_curves_are_named(observed, message):
    with pytest.raises(ValueError, match=message):
        gbass.calibrate(made_up_curves.shared_fit(), observed, KNOWN)


def test_a_failed_check_warns_and_prints():
    with pytest.warns(gbass.FitWarning, match="No inputs can reach"):
        result = gbass.calibrate(exact(), Y + 5, {"x": x}, sd=0.1, draws=256, rng=1)
    assert "upper bound of 'a'" in " ".join(repr(result).split())
    assert "No inputs can reach" in result._repr_html_()


def test_predictions_have_the_shapes_and_labels_of_a_fits():
    frame = of_curves().predict_frame()
    assert frame["fit"].index.equals(CURVES.index)
    assert frame["fit"].columns.equals(CURVES.columns)
    assert ((frame["pred_lower"] < CURVES) & (frame["pred_upper"] > CURVES)).all(axis=None)
    assert of_curves().predict(TRUTH[:1], outputs=slice(0.5, 1)).shape == (512, 1, 6)
    assert of_scalars().predict([0.1, 0.2, 0.3]).shape == (512, 3)
    with pytest.raises(ValueError, match="just the known inputs: 'drift', 'idle'"):
        of_curves().predict_frame({"drift": 0.5})


@pytest.mark.parametrize("make", [of_scalars, of_curves])
def test_a_result_is_saved_pickled_plotted_and_exported(make, tmp_path):
    result = make()
    result.save(tmp_path / "file")
    for copy in gbass.load(tmp_path / "file"), pickle.loads(pickle.dumps(result)):
        pd.testing.assert_frame_equal(copy.draws, result.draws)
        pd.testing.assert_frame_equal(copy.predict_frame(), result.predict_frame())
        assert repr(copy) == repr(result)
    dots = np.concatenate([one[0].get_ydata() for one in result.plot().containers])
    np.testing.assert_array_equal(dots.astype(float), result._result.misfit.measured.values.ravel())
    assert result.plot_pairs()[1, 0].get_ylabel() == result.draws.columns[1]
    plt.close("all")
    pytest.importorskip("arviz")
    for name, column in result.draws.items():
        np.testing.assert_array_equal(
            result.to_arviz().posterior[name], column.values.reshape(4, -1)
        )


def test_a_damaged_file_is_refused(tmp_path):
    of_scalars().save(tmp_path / "file")
    with zipfile.ZipFile(tmp_path / "file") as old, zipfile.ZipFile(tmp_path / "bad", "w") as new:
        manifest = json.loads(old.read("gbass.json"))
        manifest["calibration"]["sample"]["ranks"] = manifest["calibration"]["values"]
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "gbass.json" else old.read(name))
    with pytest.raises(ValueError, match="damaged: Sample.ranks has shape"):
        gbass.load(tmp_path / "bad")


def test_the_bar_shows_and_ctrl_c_stops_the_run(monkeypatch, capsys):
    monkeypatch.setattr(sampling, "_SECONDS_BEFORE_A_BAR", 0)
    calibrated(exact(), Y, {"x": x}, sd=0.1, verbose=True)
    assert "100%" in capsys.readouterr().err

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sampling.Population, "settle", interrupt)
    with pytest.raises(KeyboardInterrupt):
        calibrated(exact(), Y, {"x": x}, sd=0.1, verbose=True)
    shown = capsys.readouterr().err
    assert shown.endswith("\n")
    assert "100%" not in shown
