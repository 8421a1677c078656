"""Wrote this folder, with release 0.2.0 and tests/support on the path. Never run it here again."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from public_interface import interface
from released_objects import answers

import gbass
from gbass.estimators import GBASSMultiOutputRegressor, GBASSQuantileRegressor, GBASSRegressor

# Arrays as data, and labels as plain objects, keep pandas' and Arrow's classes mostly out.
pd.set_option("future.infer_string", False)
rng = np.random.default_rng(0)
X = rng.random((30, 2)) * [1, 10] + [0, 10]
y = np.sin(4 * X[:, 0]) + X[:, 1] / 5 + rng.normal(0, 0.1, 30)
Y = y[:, None] + np.outer(X[:, 0], [0, 1, 3])
gappy = np.where(rng.random(X.shape) < [0.1, 0], np.nan, X)
short = {"nmcmc": 204, "nburn": 200, "verbose": False}
full = {"smooth": True, "noise": "varying", "weights": rng.integers(1, 4, 30)}

families = ("gbass", "qbass", "hbass", "bass", "autobass")
objects = {name: getattr(gbass, name)(X, y, rng=1, **short) for name in families}
objects["tbass"] = gbass.tbass(gappy, y, rng=1, **short, **full)
objects["nwbass"] = gbass.nwbass(X, y, rng=1, noise="varying", **short)
objects["quantile_fits"] = gbass.qbass(X, y, [0.25, 0.75], rng=1, **short)
objects["curves"] = gbass.mvbass(X, Y, 2, rng=1, **short)
objects["sobol"] = objects["bass"].sobol(getEffects=True)
objects["quantile_sobol"] = objects["quantile_fits"].sobol()
objects["curve_sobol"] = objects["curves"].sobol()
objects["bass_draws"] = gbass.gbass2bass(objects["hbass"])
objects["regressor"] = GBASSRegressor(df=4, random_state=1, **short).fit(X, y)
objects["quantile_regressor"] = GBASSQuantileRegressor(0.8, random_state=1, **short).fit(X, y)
objects["curve_regressor"] = GBASSMultiOutputRegressor(2, random_state=1, **short).fit(X, Y)

folder = Path(__file__).parent
expected = {}
for name, one in objects.items():
    (folder / f"{name}.pickle").write_bytes(pickle.dumps(one, protocol=4))
    values = {key: np.asarray(value).tolist() for key, value in answers(one).items()}
    expected[name] = {"class": type(one).__name__, "answers": values}
unnamed = ("sobol", "quantile_sobol", "curve_sobol", "bass_draws")
returned = [objects[name] for name in unnamed] + [objects["bass"].predict_distribution()]
for name, content in (("expected", expected), ("interface", interface(returned))):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
