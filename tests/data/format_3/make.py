"""Writes this folder. Never run it once format 3 is released.

PYTHONPATH=tests/support python tests/data/format_3/make.py
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from saved_files import SHORT
from stored_answers import answers

import gbass
from gbass.estimators import GBASSClassifier

warnings.simplefilter("ignore", UserWarning)  # These runs are too short to pass the checks.
rng = np.random.default_rng(0)
X = pd.DataFrame({"a": rng.random(60), "b": rng.lognormal(size=60), "c": rng.random(60)})
dated = X.assign(day=pd.date_range("2020-03-01", periods=60, freq="20D", tz="Europe/Paris"))
gappy = X.assign(a=X["a"].mask(np.arange(60) % 5 == 4))
f = np.sin(3 * (X["a"] + X["c"]))
y, sizes = f + rng.normal(0, 0.1, 60), rng.integers(1, 9, 60)
seasonal = y + np.arange(60) / 20 + np.sin(dated["day"].dt.day_of_year / 58)
Y = np.exp(np.outer(f, [0.5, 1, 2]) + X[["a"]].to_numpy())
counts = rng.negative_binomial(3, 3 / (3 + sizes * np.exp(f)))
short = {"nmcmc": 64, "nburn": 60, "random_state": 1, "n_jobs": 1}
objects = {
    "counts": gbass.bass(X, counts, family="negative-binomial", exposure=sizes, **SHORT),
    "trials": gbass.bass(X, rng.binomial(sizes, X["a"]), family="binomial", trials=sizes, **SHORT),
    "logit": gbass.nwbass(X, y.clip(-0.5, 1), transform="logit", limits=(-0.5, 1), **SHORT),
    "censored": gbass.qbass(X, y.clip(upper=0.9), 0.3, censored=y > 0.9, **SHORT),
    "gaps": gbass.tbass(gappy, y, weights=np.r_[1e14, np.ones(59)], **SHORT),
    "derived": gbass.bass(dated, seasonal, directions=1, periodic={"day": "year"}, **SHORT),
    "automatic": gbass.autobass(X, np.exp(y), chains=1, **SHORT),
    "classifier": GBASSClassifier(**short).fit(X, np.where(y > 0.3, "high", "low")),
    "curves": gbass.mvbass(X, Y, 2, transform="log", **SHORT),
}
objects["calibration"] = gbass.calibrate(
    gbass.bass(X, y, **SHORT), [0.5, 0.1], {"a": [0.2, 0.6], "b": [1, 1]}, sd=0.1, draws=256, rng=1
)

folder = Path(__file__).parent
files = {}
for name, one in objects.items():
    one.save(folder / f"{name}.gbass")
    values = {key: np.asarray(value).tolist() for key, value in answers(one).items()}
    files[name] = {"class": type(one).__name__, "answers": values}
(folder / "expected.json").write_text(json.dumps(files) + "\n")
