"""Saving and loading whole fits."""

import gzip
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saved_files import edited, fits_in, members, set_to, zipped

import gbass
from gbass._io import records

GUARDS = Path(__file__).parents[1] / "data" / "format_1"
EXPECTED = json.loads((GUARDS / "expected.json").read_text(encoding="utf-8"))
QUICK = {"nmcmc": 300, "nburn": 280, "rng": 1, "verbose": False}


def small_table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "größe": rng.uniform(10, 20, 60),
            "site": pd.Categorical(rng.choice(list("abcdefghij"), 60)),
            "day": pd.date_range("2020-01-01", periods=60, tz="Europe/Paris"),
        },
        index=pd.Index([f"r{i}" for i in range(60)], name="run"),
    )
    signal = X["größe"] + 5 * X.site.isin(list("aej")) + np.arange(60) / 10
    return X, (signal + rng.normal(0, 0.3, 60)).rename("gain")


X, Y = small_table()


@pytest.fixture(scope="module")
def fit():
    return gbass.tbass(X, Y, **QUICK)


@pytest.fixture
def path(fit, tmp_path):
    fit.save(tmp_path / "fit.gbass")
    return tmp_path / "fit.gbass"


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("gbass", {"likelihood": "laplace", "keep_v": False}),
        ("tbass", {"df": 3, "chains": 2}),
        ("qbass", {"q": 0.9}),
        ("hbass", {}),
        ("nwbass", {}),
        ("bass", {}),
    ],
)
def test_a_fit_comes_back_whole(function, arguments, tmp_path):
    fit = getattr(gbass, function)(X, Y, **arguments, **QUICK)
    fit.save(str(tmp_path / "fit"))
    loaded = gbass.load(tmp_path / "fit")
    (tmp_path / "fit").unlink()
    assert type(loaded) is type(fit)
    assert repr(loaded) == repr(fit)
    pd.testing.assert_frame_equal(loaded.X, X)
    pd.testing.assert_series_equal(loaded.y, Y)
    for key in {*fit, "weights", "residuals"} - {"X", "y"}:
        as_compared = list if key in ("a", "basis", "lookup", "residuals") else lambda value: value
        np.testing.assert_equal(as_compared(loaded[key]), as_compared(fit[key]), err_msg=key)
    pd.testing.assert_frame_equal(loaded.predict_frame(), fit.predict_frame(X), check_exact=True)
    assert_array_equal(loaded.predict(X, rng=1), fit.predict(X, rng=1))


def test_quantile_fits_come_back_with_one_copy_of_the_data(tmp_path):
    fits = gbass.qbass(X, Y, q=[0.1, 0.1 + 0.2], **QUICK)
    fits.save(tmp_path / "fits")
    loaded = gbass.load(tmp_path / "fits")
    assert isinstance(loaded, gbass.QuantileFits)
    pd.testing.assert_frame_equal(loaded.predict_frame(X), fits.predict_frame(X), check_exact=True)
    assert len(json.loads(members(tmp_path / "fits")["gbass.json"])["data"]) == 1


@pytest.mark.parametrize("name", EXPECTED["files"])
def test_files_of_format_1_still_load(name):
    expected, loaded = EXPECTED["files"][name], gbass.load(GUARDS / name)
    assert type(loaded).__name__ == expected["class"]
    for fit, draws in zip(fits_in(loaded), expected["fits"], strict=True):
        assert_allclose(fit.predict(EXPECTED["newdata"], predictive=False), draws["f"], rtol=1e-12)
        assert_allclose(fit.w, draws["w"], rtol=1e-15)
        assert_allclose(fit.s2, np.array(draws["s2"], dtype=float), rtol=1e-9)
        assert list(fit.X.columns) == list(EXPECTED["newdata"])


@pytest.mark.parametrize(
    ("owner", "step", "failure"),
    [(records, "_write_draws", KeyboardInterrupt), (os, "fsync", OSError)],
)
def test_a_failed_save_leaves_the_old_file(fit, tmp_path, monkeypatch, owner, step, failure):
    def fail(*args):
        raise failure

    (tmp_path / "old").write_text("precious")
    monkeypatch.setattr(owner, step, fail)
    with pytest.raises(failure):
        fit.save(tmp_path / "old")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_saving_again_keeps_links_and_permissions(fit, path):
    path.chmod(0o640)
    link = path.with_name("link")
    link.symlink_to(path)
    fit.save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_special_file_is_not_replaced(fit, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to(tmp_path / "pipe")
    for name in "pipe", "link":
        with pytest.raises(OSError, match=f"{name}, which is a pipe"):
            fit.save(tmp_path / name)
    assert [file.is_fifo() for file in tmp_path.iterdir()] == [True, True]


def test_bad_paths_are_named(fit, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.*doesn't exist"):
        fit.save(tmp_path / "absent" / "fit")
    with pytest.raises(IsADirectoryError, match="Add a file name"):
        fit.save(tmp_path)
    with pytest.raises(FileNotFoundError, match="absent"):
        gbass.load(tmp_path / "absent")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n", "not a saved gbass fit"),
        (pickle.dumps({"w": 1}), "not a saved gbass fit"),
        (gzip.compress(b"X\n"), "use read_rds"),
        (zipped({"w.npy": b""}), "not a saved gbass fit"),
        (zipped({"gbass.json": '{"format": 4}'}), "format 4, from a newer gbass"),
        (zipped({"gbass.json": '{"format": 1}'}), "damaged: it lacks 'data'"),
        (zipped({"gbass.json": "{"}), "damaged"),
    ],
    ids=["empty", "csv", "pickle", "rds", "other zip", "newer", "incomplete", "not json"],
)
def test_foreign_files_are_refused(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        gbass.load(tmp_path / "file")


def test_truncated_files_are_refused(path):
    whole = path.read_bytes()
    for length in np.linspace(2, len(whole) - 1, 30).astype(int):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="fit.gbass is truncated"):
            gbass.load(path)


def test_a_flipped_bit_is_refused_or_changes_nothing(fit, path):
    whole, rng, refusals = path.read_bytes(), np.random.default_rng(0), []
    for position in rng.choice(len(whole), 150):
        damaged = bytearray(whole)
        damaged[position] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            loaded = gbass.load(path)
        except (ValueError, MemoryError) as error:
            refusals.append(str(error))
        else:
            assert_array_equal(loaded.predict(rng=1), fit.predict(rng=1))
    assert len(refusals) > 100
    assert all("fit.gbass" in message for message in refusals)


INCONSISTENCIES = [
    ("splines", "variable", set_to((0, 0), 3), "variable names no input"),
    ("splines", "variable", set_to((0, 0), -2), "variable names no input"),
    ("splines", "variable", set_to(0, -1), "without factors"),
    ("splines", "variable", set_to(0, [0, -1, 2]), "gap between factors"),
    ("splines", "variable", set_to(0, [0, 0, -1]), "repeats"),
    ("splines", "variable", lambda a: a.astype(np.int64), "variable has dtype"),
    ("splines", "sign", np.zeros_like, "sign does not match"),
    ("splines", "sign", np.ones_like, "sign does not match"),
    ("splines", "sign", lambda a: a[:-1], "sign has shape"),
    ("splines", "knot", set_to((0, 0), np.nan), "knot is not finite"),
    ("splines", "knot", lambda a: np.full_like(a, 1.0), "no height"),
    ("splines", "subset", lambda a: a[:, :, :1], "subset is too short"),
    ("splines", "basis", set_to(0, 10**6), "outside the table"),
    ("splines", "basis", set_to(0, -1), "outside the table"),
    ("splines", "start", set_to(1, 10**6), "start does not divide"),
    ("splines", "start", set_to(0, -1), "start does not divide"),
    ("splines", "coefficient", lambda a: a[:-1], "coefficient has shape"),
    ("draws", "w", np.negative, "w is not positive"),
    ("draws", "w", lambda a: a.astype(object), "allow_pickle"),
    ("draws", "v", lambda a: a[:, :-1], "v has shape"),
    ("data", "unit", set_to((0, 1), 10), "codes beyond its levels"),
    ("data", "unit", lambda a: a[:, :2], "unit has shape"),
    ("data", "response", lambda a: a[:-1], "response has shape"),
]


@pytest.mark.parametrize(("part", "key", "change", "message"), INCONSISTENCIES)
def test_inconsistent_arrays_are_refused(tmp_path, part, key, change, message):
    place = f"data.0.{key}" if part == "data" else f"fits.0.{part}.{key}"
    (tmp_path / "fit").write_bytes(edited(members(GUARDS / "tbass.gbass"), place, change))
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        gbass.load(tmp_path / "fit")
