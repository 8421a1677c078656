"""Fits saved by R's GBASS 2.0.0, against what R computed from them."""

import gzip
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from gbass import read_rds, sobol
from gbass._io import rds

pytest.importorskip("rdata")
pytestmark = pytest.mark.filterwarnings("error")

FOLDER = Path(__file__).parents[1] / "data" / "r_fits"
CLASSES = {
    "gbass": "GBass",
    "tbass": "TBass",
    "qbass": "QBass",
    "hbass": "HBass",
    "nwbass": "NWBass",
}


@pytest.fixture(scope="module", params=CLASSES)
def case(request):
    name = request.param
    return name, read_rds(FOLDER / f"{name}.rds"), json.loads((FOLDER / f"{name}.json").read_text())


def test_predictions_are_rs(case):
    _, fit, r = case
    assert_allclose(fit.predict(r["newdata"], predictive=False), r["linear_predictor"], atol=1e-10)
    if "bias_corrected" in r:
        corrected = fit.predict(r["newdata"], predictive=False, bias_correct=True)
        assert_allclose(corrected, r["bias_corrected"], rtol=0, atol=1e-10)


@pytest.mark.parametrize("key", ["sobol", "sobol_with_prior"])
def test_sobol_indices_are_rs(case, key):
    _, fit, r = case
    result = sobol(fit, r[key].get("prior"))
    for field in ("S", "T"):
        expected = pd.DataFrame(r[key][field])
        assert list(getattr(result, field)) == list(expected)
        assert_allclose(getattr(result, field), expected, rtol=0, atol=1e-10)
    assert_allclose(result.var_tot, r[key]["var_tot"], rtol=1e-10)
    if key == "sobol":  # R's f0 ignores the prior
        assert_allclose(result.f0, r[key]["f0"], rtol=1e-10)


def test_fields_are_rs(case):
    name, fit, r = case
    assert type(fit).__name__ == f"{CLASSES[name]}Fit"
    assert set(r["fields"]) <= set(fit.keys())
    expected = dict(r["fit"])
    assert fit.v.shape == (10, 80)
    for key in ("X", "y"):
        assert_allclose(fit[key][:3], expected.pop(key))
    for k, (a, basis) in enumerate(zip(expected.pop("a"), expected.pop("basis"), strict=True)):
        assert_allclose(fit.a[k], a, rtol=1e-12)
        assert list(fit.basis[k] + 1) == basis
    for number, function in expected.pop("lookup").items():
        ours = fit.lookup[int(number) - 1]
        for key, values in function.items():
            assert_allclose(ours[key] + (key == "u"), values, rtol=1e-12)
    v_prior = expected.pop("v_prior")
    if name == "nwbass":  # R's is the square of a gamma that it didn't keep
        v_prior["a"] = expected["gamma"][-1] ** 2
        del expected["cntw"]  # R counts Metropolis steps only, and we count every update
    assert {key: fit.v_prior[key] for key in v_prior} == pytest.approx(v_prior)
    for key, values in expected.items():
        if values is not None and "NA" not in np.ravel(values).tolist():
            assert_allclose(fit[key], values, rtol=1e-10, err_msg=key)


def test_nwbass_counts_become_a_rate(monkeypatch):
    saved = rds._parse(FOLDER / "nwbass.rds")
    saved.entries["cntw"] = 300  # of 1,500 iterations
    monkeypatch.setattr(rds, "_parse", lambda path: saved)
    assert read_rds("fit.rds").acc_rate_w == 0.2


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("vector", ["1"]),
        ("frame", ["alpha", "beta"]),
        ("intercept", ["alpha", "beta"]),
        ("blank_name", ["1", "2"]),
        ("no_v", ["alpha", "beta"]),
    ],
)
def test_other_shapes_and_compressions(name, labels):
    fit = read_rds(str(FOLDER / f"small_{name}.rds"))
    expected = pd.read_csv(FOLDER / "small_predictions.csv")[name]
    assert_allclose(fit.predict(predictive=False)[:, 0], expected, rtol=1e-12)
    assert list(sobol(fit).T) == labels
    assert_allclose(sobol(fit).S.sum(axis=1), fit.M > 0)
    assert (fit.v is None) == (name == "no_v")


@pytest.mark.parametrize("name", ["ascii", "hexadecimal", "time_series", "zstd"])
def test_other_encodings(name):
    if name == "zstd":
        pytest.importorskip("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    fit, expected = read_rds(FOLDER / f"encoded_{name}.rds"), read_rds(FOLDER / "small_frame.rds")
    tolerance = 1e-14 * (name == "ascii")  # R's decimals have 16 digits
    pd.testing.assert_frame_equal(fit.X, expected.X)
    assert_allclose(fit.y, expected.y, rtol=tolerance)
    assert_allclose(fit.predict(predictive=False), expected.predict(predictive=False), tolerance)


def test_without_zstd_the_cause_is_named(monkeypatch):
    for name in "compression.zstd", "backports.zstd":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match="compressed with zstd. Run pip install backports.zstd"):
        read_rds(FOLDER / "encoded_zstd.rds")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("not_a_fit.rds", "not a GBASS fit"),
        ("list_of_fits.rds", "its own file"),
        ("workspace.RData", "its own file"),
        ("tbass.json", "not a GBASS fit"),
    ],
)
def test_other_files_are_refused(name, message):
    with pytest.raises(ValueError, match=message):
        read_rds(FOLDER / name)


def test_missing_and_truncated_files(tmp_path):
    path = tmp_path / "fit.rds"
    with pytest.raises(FileNotFoundError):
        read_rds(path)
    packed = (FOLDER / "tbass.rds").read_bytes()
    for content in (packed, gzip.decompress(packed)):
        for size in (0, 10, len(content) // 2, len(content) - 5):
            path.write_bytes(content[:size])
            with pytest.raises(ValueError, match="damaged"):
                read_rds(path)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("basis", 0), [0], r"basis\[\[1\]\] must hold whole numbers from 1"),
        (("basis", 0), [1000], r"basis\[\[1\]\] must hold whole numbers from 1"),
        (("basis", 0), [1.5], "whole numbers"),
        (("basis", 0), [1, 1], "has 2 values"),
        (("a", 0), [1.0], r"a\[\[1\]\] has 1 values"),
        (("a", 0), [1.0, np.nan], "missing"),
        (("a",), [], "a must be a list of length 8"),
        (("M",), [], "no draws"),
        (("lookup", 0), 3, "named list"),
        (("lookup", 0), {"J": 1, "u": 3, "s": 1, "t": 0.5}, r"\$u must hold whole numbers"),
        (("lookup", 0), {"J": 2, "u": 1, "s": 1, "t": 0.5}, r"\$u has 1 values"),
        (("lookup", 0), {"J": 2, "u": [1, 1], "s": [1, 1], "t": [0.5, 0.5]}, "repeats"),
        (("lookup", 0), {"J": 1, "u": 1, "s": 0, "t": 0.5}, "sign does not match"),
        (("lookup", 0), {"J": 1, "u": 1, "s": 257, "t": 0.5}, r"\$s must hold"),
        (("lookup", 0), {"J": 1, "u": 1, "s": 1, "t": 1}, "hinge with no height"),
        (("lookup", 0), {"J": 1, "u": 1, "s": 1, "t": -1}, r"\$t must lie"),
        (("w",), None, "no field w"),
        (("w",), np.zeros(8), "w is not positive"),
        (("y",), np.ones(3), "y has 3 values"),
        (("X",), np.array(["a"]), "X must hold numbers"),
        (("v_prior", "type"), "other", "unknown type"),
    ],
)
def test_inconsistent_fits_are_refused(monkeypatch, place, value, message):
    saved = rds._parse(FOLDER / "small_frame.rds")
    holder = saved.entries[place[0]] if len(place) > 1 else saved.entries
    holder[place[-1]] = value
    monkeypatch.setattr(rds, "_parse", lambda path: saved)
    with pytest.raises(ValueError, match=f"damaged or incomplete.*{message}"):
        read_rds("fit.rds")


def test_a_path_may_start_at_the_home_folder(monkeypatch):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(FOLDER))
    assert_allclose(read_rds("~/tbass.rds").w, read_rds(FOLDER / "tbass.rds").w)
