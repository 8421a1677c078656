"""Sobol indices of the quantiles of a stochastic epidemic."""

import argparse
from functools import partial

import pandas as pd

import gbass

from ..support.report import print_table
from ._models import PAPER, SETTINGS, VAGUE_W, Model, Run, run_grid

BOUNDS = {
    "transmission": (0.4, 0.7),
    "contacts": (1, 4),
    "recovery": (0.08, 0.2),
    "intervention": (0.5, 1),
}
COLUMNS = [*BOUNDS, "infected"]
MODEL = Model(
    gbass.qbass,
    {
        **{"w_prior": VAGUE_W, "a_lambda": 0.01, "b_lambda": 0.01, "nburn": 8000, "thin": 2},
        **{"Iw0": [10, 30, 5], "Zw0": [50, 100, 20, 20]},
    },
)
# The main effect of contacts by quantile, read from the authors' figure.
PLOTTED = {
    **{0.05: 0.08, 0.1: 0.06, 0.25: 0.78, 0.4: 0.92, 0.5: 0.90},
    **{0.6: 0.89, 0.75: 0.84, 0.9: 0.82, 0.95: 0.93},
}


def run_once(data: pd.DataFrame, run: Run, q: float) -> dict[str, float]:
    fit = MODEL.fit(data[list(BOUNDS)], data["infected"], run, q=q, bounds=BOUNDS)
    indices = fit.sobol(verbose=False)
    totals = indices.T.mean().add_prefix("Total, ")
    return {"Main, contacts": indices.S["contacts"].mean(), **totals}


def study(options: argparse.Namespace) -> None:
    results = run_grid(partial(run_once, options.sir), options, 3, q=PLOTTED)
    for settings in SETTINGS:
        runs = results[results["Settings"] == settings].drop(columns=["Settings", "seed"])
        table = runs.groupby("q").mean()
        table.insert(1, f"The same in {PAPER}", pd.Series(PLOTTED))
        note = (
            f"Posterior means of main and total effects, over {results['seed'].nunique()} seeds. "
            "The paper's column is read from the authors' figure."
        )
        formats = {"q": "g", **dict.fromkeys(table, ".2f")}
        print_table(f"SIR: Sobol indices by quantile, {settings}", table, note, formats)
