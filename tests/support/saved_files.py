"""Small fits that use all that a file can hold, and the means to compare and to edit files."""

import io
import json
import warnings
import zipfile
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd

import gbass

SHORT = {"nmcmc": 64, "nburn": 60, "rng": 1, "n_jobs": 1, "verbose": False}


def table_with_gaps(rows=80):
    """X, y and weights. The noise grows with the dose, and only `age` and `unit` have no gap."""
    rng = np.random.default_rng(0)
    dose, site, age = rng.random(rows), rng.choice(list("abc"), rows), rng.uniform(20, 60, rows)
    y = np.sin(6 * dose) + 2 * (site == "b") + age / 20 + rng.normal(0, 0.02 + dose**3, rows)
    day = pd.date_range("2020-03-01", periods=rows, tz="Europe/Paris")
    X = pd.DataFrame({"dose": dose, "unit": "mg", "site": site, "age": age, "day": day})
    for k, name in enumerate(["dose", "site", "day"]):
        X.loc[k::9, name] = None
    y[[5, 6]] = np.nan
    return X, pd.Series(y, name="gain"), rng.integers(1, 4, rows).astype(float)


def quietly(function, *args, **kwargs):
    """These runs are too short to pass the checks, and their data have a constant."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return function(*args, **kwargs)


def full_fit(function=gbass.tbass, **arguments):
    X, y, weights = table_with_gaps()
    options = {"smooth": True, "noise": "varying", "weights": weights, "na_action": "omit"}
    return quietly(function, X, y, **SHORT | options | arguments)


def resumed(fit, nmcmc=6):
    return quietly(fit.resume, nmcmc, n_jobs=1, verbose=False)


def fits_in(loaded):
    fit = getattr(loaded, "fit_", loaded)
    if isinstance(fit, gbass.QuantileFits):
        return list(fit.values())
    return list(fit.fits) if isinstance(fit, gbass.CurveFit) else [fit]


def assert_same(found, expected, where="posterior"):
    """Every stored field of two records, to the last bit."""
    if is_dataclass(expected):
        assert type(found) is type(expected), where
        for name in (one.name for one in fields(expected) if one.metadata.get("stored", True)):
            assert_same(getattr(found, name), getattr(expected, name), f"{where}.{name}")
    elif isinstance(expected, tuple):
        assert (type(found), len(found)) == (type(expected), len(expected)), where
        for k, pair in enumerate(zip(found, expected, strict=True)):
            assert_same(*pair, f"{where}[{k}]")
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, err_msg=where, strict=True)
    elif isinstance(expected, pd.DataFrame | pd.Series | pd.Index):
        assert found.equals(expected), where
    else:
        assert found == expected, where


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def manifest_of(contents):
    return json.loads(contents["gbass.json"])


def is_array(value):
    return isinstance(value, str) and value.endswith(".npy")


def places_in(tree, place=()):
    """The path to everything in some JSON, with dots between its steps."""
    if isinstance(tree, dict | list):
        for key, part in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield ".".join(map(str, (*place, key)))
            yield from places_in(part, (*place, key))


REMOVED = object()


def edited(contents, place, change):
    """A file with another value at one place. `change` is that, or a function of the old one."""
    holder = manifest = manifest_of(contents)
    *steps, key = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in steps:
        holder = holder[step]
    value = holder[key]
    if is_array(value):
        value = np.load(io.BytesIO(contents[value]))
    holder[key] = value = change(value) if callable(change) else change
    buffer = io.BytesIO()
    if value is REMOVED:
        del holder[key]
    elif isinstance(value, np.ndarray):
        np.save(buffer, value)
        holder[key] = "edited.npy"
    return zipped({**contents, "gbass.json": json.dumps(manifest), "edited.npy": buffer.getvalue()})


def set_to(position, value):
    def change(array):
        array[position] = value
        return array

    return change
