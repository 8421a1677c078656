"""The 0.9 quantile of recaptures in an agent-based model of fish, from few or many replicates."""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import gbass

from ..support.report import mean_and_error, print_table
from ..support.simulators import rmse
from ._models import PAPER, VAGUE_W, Model, Run, over_seeds, run_grid

INPUT, RESPONSE = COLUMNS = ["population_size", "recaptures"]
Q = 0.9
MODEL = Model(gbass.qbass, {"w_prior": VAGUE_W, "a_lambda": 0.03, "b_lambda": 0.03})
# The paper shows box plots. These are the means of the authors' saved runs, by replicates.
PRINTED = {1: 4.71, 2: 3.20, 4: 3.57, 8: 2.20, 16: 1.67, 32: 1.43, 64: 0.88, 128: 0.71, 256: 0.46}


def run_once(data: pd.DataFrame, run: Run, replicates: int) -> dict[str, float]:
    by_size = data.groupby(INPUT)
    truth = by_size[RESPONSE].quantile(Q)
    sample = by_size.sample(replicates, random_state=np.random.default_rng([run.seed, replicates]))
    bounds = [(truth.index.min(), truth.index.max())]
    fit = MODEL.fit(sample[[INPUT]], sample[RESPONSE], run, q=Q, bounds=bounds)
    draws = fit.predict(truth.index.to_frame(), predictive=False)
    return {"rmse": rmse(draws.mean(axis=0), truth.to_numpy())}


def study(options: argparse.Namespace) -> None:
    results = run_grid(partial(run_once, options.fish), options, 20, Replicates=PRINTED)
    table = results.pivot_table("rmse", "Replicates", "Settings", mean_and_error, sort=False)
    table[PAPER] = [f"{value:.2f}" for value in PRINTED.values()]
    note = (
        f"{over_seeds(results)} The RMSE is against the sample quantiles of all the data. The "
        "paper's column holds the means of the authors' 20 saved runs, with errors of 5-10%."
    )
    print_table("Fish, q = 0.9", table, note)
