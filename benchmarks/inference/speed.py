"""Time and memory of fits, predictions and Sobol indices. Run it on an otherwise idle machine.

The data come from the piston simulator (seven inputs) with heavy-tailed noise. Everything has one
core unless its table says otherwise.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support import peers
from ..support.memory import Usage, in_fresh_process
from ..support.report import print_machine, print_table
from ..support.running import fit_settings, make_parser, on_one_core, positive, run_length, timed
from ..support.simulators import Case, Floats, make_case

FIXED_M = 10
REPEATS = 5  # of a timing so short that other work on the machine moves it by a fifth


def piston(rows: int, seed: int = 0) -> Case:
    return make_case("piston", "heavy", seed, rows)


def time_fit(function: str, case: Case, settings: dict[str, Any]) -> dict[str, float]:
    fit, seconds = timed(getattr(gbass, function), case.X, case.y, **settings)
    return {"Seconds": seconds, "Mean M": fit.M.mean()}


def small(options: argparse.Namespace) -> None:
    rows, seeds, nmcmc, results = options.rows, options.seeds, options.nmcmc, []
    for seed in range(seeds):
        case = piston(rows, seed)
        theirs = peers.pybass(case.X, case.y, case.X[:1], seed, nmcmc).seconds
        results.append({"Fit": "pyBASS", "Seconds": theirs, "Speed / pyBASS's": 1.0})
        for r_compat in (False, True):
            for function in ("tbass", "qbass", "nwbass", "hbass"):
                ours = time_fit(function, case, fit_settings(nmcmc, rng=seed, r_compat=r_compat))
                name = f"`{function}`" + ", `r_compat`" * r_compat
                results.append({"Fit": name, **ours, "Speed / pyBASS's": theirs / ours["Seconds"]})
    table = pd.DataFrame(results).groupby("Fit", sort=False).median()
    note = "One default chain" + (f"; medians over {seeds} data sets." if seeds > 1 else ".")
    print_table(f"n = {rows:,}", table, note)


def fixed_size(options: argparse.Namespace) -> None:
    results = {}
    for multiple in (1, 10, 100):
        case = make_case("friedman", "heavy", 0, multiple * options.rows)
        burn = options.nmcmc or 100
        extra = burn * max(2, 30 // multiple)
        settings = fit_settings(None, rng=0, maxBasis=FIXED_M, nburn=burn, keep_v=False)
        # The two runs share their first iterations, so their difference leaves out the start.
        short = time_fit("tbass", case, {**settings, "nmcmc": burn + 1})
        long = time_fit("tbass", case, {**settings, "nmcmc": burn + 1 + extra})
        seconds = (long["Seconds"] - short["Seconds"]) / extra
        results[len(case.y)] = {
            "Mean M": long["Mean M"],
            "µs an iteration": 1e6 * seconds,
            "ns an iteration and row": 1e9 * seconds / len(case.y),
        }
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("n")
    note = f"`tbass` with `maxBasis={FIXED_M}`, on Friedman's function, which fills that limit."
    print_table("Time against n, at a fixed M", table, note)


def two_cores(options: argparse.Namespace) -> None:
    results = []
    for seed in REPEATS * list(range(options.seeds)):
        case = piston(options.rows, seed)
        settings = partial(fit_settings, options.nmcmc, rng=seed, chains=2)
        one, two = (time_fit("tbass", case, settings(n_jobs=jobs))["Seconds"] for jobs in (1, 2))
        results.append({"Seconds, one core": one, "Seconds, two": two, "Speed-up": one / two})
    table = pd.DataFrame(results).quantile([0.25, 0.5, 0.75])
    table.index = pd.Index(["Lower quartile", "Median", "Upper quartile"], name="Of the runs")
    note = f"`tbass` at n = {options.rows:,}, {REPEATS} times on each of {options.seeds} data sets."
    print_table("Two chains on two cores", table, note)


def _predict(fit: gbass.GBassFit, X: Floats) -> None:
    fit.predict_frame(X)


def _sobol(fit: gbass.GBassFit) -> None:
    fit.sobol(verbose=False).summary()


def million(options: argparse.Namespace) -> None:
    usual, huge = piston(options.rows), piston(1000 * options.rows)
    settings = fit_settings(options.nmcmc, rng=0)
    mean, median = (fitter(usual.X, usual.y, **settings) for fitter in (gbass.tbass, gbass.qbass))
    on_all = gbass.tbass(huge.X, huge.y, **fit_settings(40, rng=0, keep_v=False))
    jobs: dict[str, tuple[Any, ...]] = {
        "`predict_frame` of a default `tbass` fit": (_predict, mean, huge.X),
        "`predict_frame` of a default `qbass` fit": (_predict, median, huge.X),
        "`sobol` of a short `tbass` fit to as many rows": (_sobol, on_all),
    }
    results = {}
    for name, (work, fit, *rows) in jobs.items():
        usage = in_fresh_process(work, fit, *rows)
        sizes = {"Draws": len(fit.M), "Distinct functions": len(fit.lookup)}
        results[name] = {**sizes, "Seconds": usage.seconds, **_memory(usage)}
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("Work")
    print_table(f"{len(huge.y):,} rows", table, "Each in a fresh process.")


def _whole_job(case: Case, settings: dict[str, Any]) -> dict[str, float]:
    fit, seconds = timed(gbass.tbass, case.X, case.y, **settings)
    return {
        **{"n": len(case.y), "p": case.X.shape[1], "Draws": len(fit.M), "Mean M": fit.M.mean()},
        "Fit, s": seconds,
        "`predict_frame`, s": timed(_predict, fit, case.X)[1],
        "`sobol`, s": timed(_sobol, fit)[1],
    }


def tenfold(options: argparse.Namespace) -> None:
    usual, total = piston(options.rows), run_length(options.nmcmc)
    idle = np.random.default_rng(0).random((options.rows, 9 * usual.X.shape[1]))
    jobs = {
        "usual": (usual, total),
        "n × 10": (piston(10 * options.rows), total),
        "p × 10": (usual._replace(X=np.hstack([usual.X, idle])), total),
        "draws × 10": (usual, 10 * total),
    }
    results = {}
    for name, (case, nmcmc) in jobs.items():
        settings = fit_settings(nmcmc, rng=0, thin=max(1, total // 2000))
        usage = in_fresh_process(_whole_job, case, settings)
        results[name] = usage.result | _memory(usage)
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("Job")
    note = (
        "`tbass`, then `predict_frame` at the training rows, then `sobol`, in a fresh process. "
        "The added inputs are idle, and the added draws come from a chain ten times as long."
    )
    print_table("Ten times the usual size", table, note)


def _memory(usage: Usage) -> dict[str, float]:
    return {"Peak MB before": usage.before, "Peak MB": usage.peak}


STUDIES: dict[str, Callable[[argparse.Namespace], None]] = {
    study.__name__: study for study in (small, fixed_size, two_cores, million, tenfold)
}


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--seeds", type=positive, default=3, help="for small and two_cores")
    parser.add_argument(
        "--rows", type=positive, default=1000, help="the usual n; all scale with it"
    )
    options = parser.parse_args()
    print_machine("pybass-emu")
    for name in options.studies:
        on_one_core(STUDIES[name], options)


if __name__ == "__main__":
    main()
