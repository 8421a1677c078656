"""Five functions of two inputs, with three idle ones, and five gross errors in 225 rows."""

import argparse

import numpy as np

import gbass

from ..support.report import print_table
from ..support.simulators import Floats, latin_hypercube, ripple, unexplained
from ._models import GAUSSIAN, STUDENT, Model, Run, run_grid

ROWS, TEST_ROWS, INPUTS, OUTLIERS = 225, 2000, 5, 5
NOISE_SD, OUTLIER_SD = 0.25, 4.75


def simple(unit: Floats) -> Floats:
    return 10.391 * ((unit[:, 0] - 0.4) * (unit[:, 1] - 0.6) + 0.36)


def radial(unit: Floats) -> Floats:
    square = np.square(unit[:, :2] - 0.5).sum(axis=1)
    return 24.234 * square * (0.75 - square)


def harmonic(unit: Floats) -> Floats:
    x = unit.T - 0.5
    return 42.659 * (0.1 + x[0] * (0.05 + x[0] ** 4 - 10 * (x[0] * x[1]) ** 2 + 5 * x[1] ** 4))


def additive(unit: Floats) -> Floats:
    x = unit.T
    first = 1.5 * (1 - x[0]) + np.exp(2 * x[0] - 1) * np.sin(3 * np.pi * (x[0] - 0.6) ** 2)
    second = np.exp(3 * (x[1] - 0.5)) * np.sin(4 * np.pi * (x[1] - 0.9) ** 2)
    return 1.3356 * (first + second)


FUNCTIONS = {
    "simple": simple,
    "radial": radial,
    "harmonic": harmonic,
    "additive": additive,
    "complex": ripple,
}
MODELS = {
    **{f"t({df})": (STUDENT, {"df": df}) for df in (5, 10, 30)},
    "horseshoe": (Model(gbass.hbass), {}),
    "Gaussian": (GAUSSIAN, {}),
}


def run_once(run: Run, name: str, likelihood: str) -> dict[str, float]:
    rng = np.random.default_rng([run.seed, list(FUNCTIONS).index(name)])
    function = FUNCTIONS[name]
    X, X_test = (latin_hypercube(rng, rows, INPUTS) for rows in (ROWS, TEST_ROWS))
    y = function(X) + rng.normal(0, NOISE_SD, ROWS)
    y[:OUTLIERS] += rng.normal(0, OUTLIER_SD, OUTLIERS)
    model, arguments = MODELS[likelihood]
    fit = model.fit(X, y, run, **arguments)
    variance = fit.w * fit.scale if likelihood == "horseshoe" else fit.s2
    error = unexplained(fit.predict(X_test, predictive=False).mean(axis=0), function(X_test))
    return {"fvu": error, "sd": np.sqrt(variance).mean()}


def study(options: argparse.Namespace) -> None:
    results = run_grid(run_once, options, 5, Function=FUNCTIONS, model=MODELS)
    notes = {
        ("fvu", "fraction of variance unexplained"): (
            "The paper has box plots of 30 runs: t is best, and the horseshoe beats the Gaussian "
            "on some functions."
        ),
        ("sd", "estimated noise level"): (
            f"Without the outliers it is {NOISE_SD}. In the paper's box plots the Gaussian "
            "overestimates it, and the others resist. The horseshoe has no variance, so its "
            "column is the scale √(cw)."
        ),
    }
    for (figure, title), note in notes.items():
        table = results.pivot_table(figure, ["Function", "Settings"], "model", "median", sort=False)
        runs = results["seed"].nunique()
        print_table(f"Outliers: {title}", table, f"Medians of {runs} runs. {note}")
