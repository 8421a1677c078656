"""Test error, coverage and time on a folder of simulators, beside an exact Gaussian process.

The folder holds `cases.npz`, `reference.csv`, `published.csv` and the process's own `gp.py`.
"""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd

import gbass

from ..support.public_data import simulator_names, simulator_split
from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import add_jobs, cpu_timed, fit_settings, make_parser, run_all
from ..support.simulators import rmse

LEAST_SCORE = 0.001  # of the simulator's standard deviation; smaller errors count as this
FEW_RUNS = 30, 200
KEY = (
    f"Errors are test RMSEs over the simulator's standard deviation, and at least {LEAST_SCORE}. "
    "Coverage is the share of test points whose 90% interval for f holds it. Seconds are CPU time."
)


def score(
    folder: Path, name: str, noise: float, function: str, nmcmc: int | None, runs: int | None
) -> dict:
    X, y, X_test, truth = simulator_split(folder, name, noise)
    rows = slice(runs and int(np.clip(runs * X.shape[1], *FEW_RUNS)))
    X, y = X[rows], y[rows]
    sigma = pd.read_csv(folder / "reference.csv", index_col="function")["sigma"][[name]].iloc[0]
    process = runpy.run_path(str(folder / "gp.py"))["fit_predict"]
    (theirs, *_), their_seconds = cpu_timed(process, X, y, X_test)
    fit, seconds = cpu_timed(getattr(gbass, function), X, y, **fit_settings(nmcmc, rng=0))
    choice, fit = fit._posterior.model.choice, fit.thinned(400)
    frame = fit.predict_frame(X_test)
    errors = [max(rmse(one, truth) / sigma, LEAST_SCORE) for one in (frame["fit"], theirs)]
    at_new_runs = np.hypot(rmse(frame["fit"], truth), np.sqrt(noise) * sigma)
    crps = np.median(fit.predict_distribution(X_test).crps(truth)) / sigma
    return {
        "Simulator": name,
        "Noise": noise,
        "Error": errors[0],
        "Error / the process's": errors[0] / errors[1],
        "Coverage": np.mean((frame["lower"] <= truth) & (truth <= frame["upper"])),
        "Median CRPS": max(crps, LEAST_SCORE),
        "Printed / true error": (choice.error if choice else np.nan) / at_new_runs,
        "Seconds": seconds,
        "The process's seconds": their_seconds,
    }


def print_summary(results: pd.DataFrame) -> None:
    groups = results.groupby("Noise")
    ratios = groups["Error / the process's"]
    seconds = groups[["Seconds", "The process's seconds"]].mean()
    table = pd.DataFrame(
        {
            "Error / the process's": ratios.agg(geometric_mean),
            "Worst": ratios.max(),
            "Better, level, worse": ratios.agg(
                lambda one: f"{sum(one < 0.95)}, {sum(one.between(0.95, 1.05))}, {sum(one > 1.05)}"
            ),
            "Coverage": groups["Coverage"].mean(),
            "Printed error within twice": groups["Printed / true error"].agg(
                lambda one: one.between(0.5, 2).mean()
            ),
        }
    )
    print_table("Over all simulators", table.join(seconds), "Ratios are geometric means.")


def print_published(results: pd.DataFrame, folder: Path, function: str) -> None:
    ours = results[results["Noise"] == 0].set_index("Simulator")["Median CRPS"]
    table = pd.read_csv(folder / "published.csv", index_col="function").loc[ours.index]
    means = table.assign(**{f"`{function}`, here": ours}).apply(geometric_mean).nsmallest(6)
    note = "The geometric mean of the median CRPS without noise, for the best six."
    print_table("Beside the published table", means.rename_axis("Emulator").to_frame("Score"), note)


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--function", choices=["autobass", "tbass", "bass"], default="autobass")
    parser.add_argument("--noises", nargs="+", type=float, default=[0, 0.1])
    parser.add_argument("--simulators", nargs="+", help="default: all")
    parser.add_argument("--runs", type=int, help=f"for each input, within {FEW_RUNS} in all")
    options = parser.parse_args()
    print_machine()
    names = options.simulators or simulator_names(options.folder)
    tasks = itertools.product(
        [options.folder], names, options.noises, [options.function], [options.nmcmc], [options.runs]
    )
    results = pd.DataFrame(run_all(score, tasks, options.jobs))
    print_table("Each simulator", results.set_index(["Noise", "Simulator"]).sort_index(), KEY)
    print_summary(results)
    if 0 in options.noises and not options.runs:
        print_published(results, options.folder, options.function)


if __name__ == "__main__":
    main()
