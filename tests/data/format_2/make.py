"""Writes this folder. Never run it once format 2 is released.

PYTHONPATH=tests/support python tests/data/format_2/make.py
"""

import json
from pathlib import Path

import pandas as pd
from saved_files import SHORT, fits_in, full_fit, quietly, table_with_gaps

import gbass
from gbass.estimators import GBASSMultiOutputRegressor, GBASSRegressor

X, y, _ = table_with_gaps()
whole = X.drop(columns="unit")[y.notna()].dropna()
estimator = GBASSRegressor(df=4, nmcmc=64, nburn=60, random_state=1, n_jobs=1)
gain = y[whole.index]
curves = pd.DataFrame({hour: gain + hour * whole["age"] / 10 for hour in (0.0, 0.5, 2.0)})
of_curves = GBASSMultiOutputRegressor(2, nmcmc=64, nburn=60, random_state=1, n_jobs=1)
objects = {
    "tbass": full_fit(chains=2),
    "nwbass": full_fit(gbass.nwbass, keep_v=False),
    "quantiles": quietly(gbass.qbass, whole, gain, [0.2, 0.8], noise="varying", **SHORT),
    "bass": quietly(gbass.bass, whole, gain, **SHORT),
    "estimator": quietly(estimator.fit, whole, gain),
    "curves": quietly(gbass.mvbass, whole, curves, 2, **SHORT),
    "curve_estimator": quietly(of_curves.fit, whole, curves),
}

NEWDATA = {
    "dose": [0.1, 0.5, 1.2, None],
    "unit": ["mg"] * 4,
    "site": ["a", "b", "c", None],
    "age": [25, 40, 55, 30],
    "day": [f"2020-04-{day}T12:00:00+02:00" for day in range(10, 14)],
}


def answers(fit):
    rows = 4 if fit.X["dose"].hasnans else 3
    newdata = {name: NEWDATA[name][:rows] for name in fit.X.columns}
    scale = fit._posterior.noise_scale
    return {
        "newdata": newdata,
        "f": fit.predict(newdata, predictive=False).tolist(),
        "s": None if scale is None else scale.evaluate(fit._posterior.rows(newdata)[0]).tolist(),
        "w": fit.w.tolist(),
    }


folder = Path(__file__).parent
files = {}
for name, one in objects.items():
    one.save(folder / f"{name}.gbass")
    stored = {"class": type(one).__name__, "fits": [*map(answers, fits_in(one))]}
    if isinstance(fit := getattr(one, "fit_", one), gbass.CurveFit):
        stored["outputs"] = fit.predict_mean(stored["fits"][0]["newdata"]).values.ravel().tolist()
    files[f"{name}.gbass"] = stored
(folder / "expected.json").write_text(json.dumps(files) + "\n")
