"""Time against the number of rows, and accuracy against the number of inputs."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from ..support import peers
from ..support.report import print_table
from ..support.running import timed
from ..support.simulators import Floats, latin_hypercube, piston, unexplained
from ._models import AUTHORS, GAUSSIAN, NORMAL_WALD, PAPER, STUDENT, Model, Run, run_grid
from .outliers import simple
from .piston import NOISE_SD, SkewedT

ROWS = [100, 500, 1000, 2000, 5000, 10_000]
MODELS = {
    "Normal-Wald": (
        Model(NORMAL_WALD.function, {**NORMAL_WALD.authors, "a_lambda": 10, "b_lambda": 10}),
        {},
    ),
    "t(12)": (STUDENT, {"df": 12}),
    "Gaussian": (GAUSSIAN, {}),
}
# Both tables are read from the authors' figures.
PLOTTED_SECONDS = {
    "Normal-Wald": [57, 110, 180, 320, 860, 1900],
    "t(12)": [47, 76, 120, 230, 600, 1500],
    "Gaussian": [3, 7, 16, 20, 28, 47],
    "BART": [2, 4, 6, 12, 29, 60],
}
PLOTTED_EXPLAINED = {
    "Michalewicz": [0.98, 0.61, 0.18, 0.05, 0.02],
    "simple": [1.00, 1.00, 1.00, 0.25, 0.15],
}
INPUTS = [4, 16, 64, 256, 1024]
WIDE_ROWS, SIGNAL_TO_NOISE = 5000, 6


def michalewicz(unit: Floats) -> Floats:
    """On (0, 2π), with steepness 2. Every input is active, each with more waves than the last."""
    x, order = 2 * np.pi * unit, np.arange(1, unit.shape[1] + 1)
    return -(np.sin(x) * np.sin(order * x**2 / np.pi) ** 4).sum(axis=1)


FUNCTIONS = {"Michalewicz": michalewicz, "simple": simple}


def time_rows(run: Run, method: str, rows: int) -> dict[str, float]:
    if method == "BART" and run.settings == AUTHORS:
        return {}
    rng = np.random.default_rng([run.seed, rows])
    X = latin_hypercube(rng, rows, 7)
    y = piston(X) + NOISE_SD * SkewedT(12, 0).sample(rng, rows)
    if method == "BART":
        return {"seconds": peers.bart(X, y, X[:2], run.seed, run.nmcmc).seconds}
    model, arguments = MODELS[method]
    return {"seconds": timed(model.fit, X, y, run, **arguments)[1]}


def score_inputs(run: Run, name: str, inputs: int) -> dict[str, float]:
    rng = np.random.default_rng([run.seed, inputs])
    X, X_test = (latin_hypercube(rng, rows, inputs) for rows in (WIDE_ROWS, 1000))
    signal, truth = FUNCTIONS[name](X), FUNCTIONS[name](X_test)
    y = rng.normal(signal, signal.std() / SIGNAL_TO_NOISE**0.5)
    fit, seconds = timed(STUDENT.fit, X, y, run)
    explained = 1 - unexplained(fit.predict(X_test, predictive=False).mean(axis=0), truth)
    return {"explained": explained, "seconds": seconds}


def _beside_paper(
    results: pd.DataFrame, figure: str, by: str, size: str, plotted: dict[Any, list[str]]
) -> pd.DataFrame:
    parts = {}
    for name, runs in results.groupby(by, sort=False):
        parts[name] = runs.pivot_table(figure, "Settings", size, sort=False).astype(object)
        if name in plotted:
            parts[name].loc[PAPER] = plotted[name]
    return pd.concat(parts, names=[by]).rename(columns=lambda value: f"{size} = {value:,}")


def rows_study(options: argparse.Namespace) -> None:
    results = run_grid(time_rows, options, 1, Model=PLOTTED_SECONDS, n=ROWS)
    plotted = {name: [f"{one:,}" for one in row] for name, row in PLOTTED_SECONDS.items()}
    note = (
        "Piston with t(12) noise. The paper's times are read from the authors' figure, and come "
        "from R on their machine. Our BART is stochtree's, whose default run is shorter than R's."
    )
    table = _beside_paper(results, "seconds", "Model", "n", plotted)
    print_table("Scaling in n: seconds to fit", table, note)


def inputs_study(options: argparse.Namespace) -> None:
    results = run_grid(score_inputs, options, 1, Function=FUNCTIONS, p=INPUTS)
    plotted = {name: [f"{one:.2f}" for one in row] for name, row in PLOTTED_EXPLAINED.items()}
    note = (
        f"`tbass` on {WIDE_ROWS:,} rows. Every input of Michalewicz's function is active, and two "
        "of the simple one's. The paper's rows are read from the figure in the authors' repository."
    )
    table = _beside_paper(results, "explained", "Function", "p", plotted)
    formats = dict.fromkeys(table, ".3f")
    print_table("Scaling in p: fraction of variance explained", table, note, formats)
    seconds = _beside_paper(results, "seconds", "Function", "p", {})
    print_table("Scaling in p: seconds to fit", seconds)
