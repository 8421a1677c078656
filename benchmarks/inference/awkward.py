"""The suite's study of awkward data: each function, with its defaults, should be right or warn.

Tail quantiles have their own benchmark, in benchmarks/prediction/quantiles.py.
"""

import itertools
import warnings
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.report import cell, geometric_mean, print_table
from ..support.running import cpu_timed, fit_settings, run_all
from .awkward_cases import KINDS, make_case

FUNCTIONS = ("tbass", "bass", "nwbass", "hbass", "autobass")
SMALL_ERROR, GROSS_ERROR = 0.2, 0.7  # between these, a fit is judged by the best on the same data


def score(kind: str, function: str, seed: int, nmcmc: int | None) -> dict[str, Any]:
    case, settings = make_case(kind, seed), fit_settings(nmcmc, rng=seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit, seconds = cpu_timed(getattr(gbass, function), case.X, case.y, **settings)
    frame, checks = fit.predict_frame(case.new), fit.check()
    return {
        "Data": kind,
        "Function": function,
        "Seed": seed,
        "Error": np.sqrt(np.mean((frame["fit"] - case.truth) ** 2)) / case.truth.std(),
        "Coverage": np.mean((frame["lower"] <= case.truth) & (case.truth <= frame["upper"])),
        "Failed checks": ", ".join(checks.index[~checks["passed"]]) or None,
        "warned": any(issubclass(one.category, UserWarning) for one in caught),
        "seconds": seconds,
    }


def print_study(seeds: int, nmcmc: int | None, jobs: int) -> None:
    tasks = itertools.product(KINDS, FUNCTIONS, range(seeds), [nmcmc])
    results = pd.DataFrame(run_all(score, tasks, jobs))
    cells = results.groupby(["Data", "Function"], sort=False)

    def by_function(values: pd.Series) -> pd.DataFrame:
        return values.unstack().loc[list(KINDS), list(FUNCTIONS)]

    marks = cells["warned"].sum().map(lambda count: " " + "W" * count)
    errors = by_function((cells["Error"].agg(geometric_mean).map(cell) + marks).str.strip())
    errors.loc["CPU seconds a fit"] = results.groupby("Function")["seconds"].mean().map(cell)
    note = (
        "The RMSE against the true mean at new rows, over that mean's standard deviation, so a "
        "flat fit has 1. It is a geometric mean over the seeds, with a W for each fit that warned."
    )
    print_table("Awkward data", errors, note)
    note = "The share of new rows whose 90% credible interval holds the true mean."
    coverage = by_function(cells["Coverage"].mean())
    print_table("Coverage on awkward data", coverage, note, dict.fromkeys(FUNCTIONS, ".0%"))

    results["Best error"] = results.groupby(["Data", "Seed"])["Error"].transform("min")
    wrong = results["Error"] > (2 * results["Best error"]).clip(SMALL_ERROR, GROSS_ERROR)
    silent = results[wrong & ~results["warned"]].set_index(["Data", "Function", "Seed"])
    note = (
        f"Errors over {GROSS_ERROR}, or over both {SMALL_ERROR} and twice the best on those data."
    )
    columns = ["Error", "Best error", "Coverage", "Failed checks"]
    print_table("Wrong with no warning", silent[columns], note, {"Coverage": ".0%"})
