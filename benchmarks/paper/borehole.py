"""Quantiles of the borehole simulator under a left-skewed Weibull noise."""

import argparse

import numpy as np
from scipy import stats

import gbass

from ..support.report import mean_and_error, print_table
from ..support.simulators import borehole, latin_hypercube, unexplained
from ._models import Model, Run, over_seeds, run_grid

ROWS, TEST_ROWS = 5000, 1000
QUANTILES = [0.1, 0.25, 0.5, 0.75, 0.9]
WEIBULL = stats.weibull_min(20, scale=250)


def run_once(run: Run, q: float) -> dict[str, float]:
    rng = np.random.default_rng(run.seed)
    X, X_test = (latin_hypercube(rng, rows, 8) for rows in (ROWS, TEST_ROWS))
    y = borehole(X) + WEIBULL.rvs(ROWS, random_state=rng) - WEIBULL.mean()
    truth = borehole(X_test) + WEIBULL.ppf(q) - WEIBULL.mean()
    draws = Model(gbass.qbass).fit(X, y, run, q=q).predict(X_test, predictive=False)
    return {"fvu": unexplained(draws.mean(axis=0), truth)}


def study(options: argparse.Namespace) -> None:
    results = run_grid(run_once, options, 2, q=QUANTILES)
    table = results.pivot_table("fvu", "q", "Settings", mean_and_error, sort=False)
    note = (
        f"{over_seeds(results)} The fraction of the true quantile's variance left unexplained. The "
        "paper's text gives no figures: it finds them all low, and the largest at q = 0.1."
    )
    print_table(f"Borehole, n = {ROWS:,}", table, note, {"q": "g"})
