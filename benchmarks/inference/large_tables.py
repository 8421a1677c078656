"""Default `qbass` and `tbass` fits to large tables, each beside a peer in the same run.

The tables come from the piston simulator with Gaussian noise, and `qbass` has q = 0.9. The error is
the RMSE at new rows over the noise's standard deviation, and coverage is that of 90% credible
intervals. A million rows take some minutes for each fit. Run `cores` on an idle machine.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support import peers
from ..support.memory import in_fresh_process
from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import cpu_timed, fit_settings, make_parser, on_one_core, positive, timed
from ..support.simulators import SIMULATORS, Case, make_case, rmse

Q = 0.9
TREES = 500
LITTLE_NOISE = 0.05  # of the simulator's standard deviation
LONGER = 5


def piston(rows: int, seed: int = 0) -> Case:
    return make_case("piston", "gaussian", seed, rows)


def fit(function: str, case: Case, nmcmc: int | None, /, **settings: Any) -> gbass.GBassFit:
    quantile = {"q": Q} if function == "qbass" else {}
    return getattr(gbass, function)(case.X, case.y, **fit_settings(nmcmc, **quantile, **settings))


def error(function: str, case: Case, predictions: Any) -> float:
    return rmse(predictions, truth(function, case)) / case.noise_scale


def truth(function: str, case: Case) -> Any:
    return case.truth + (function == "qbass") * NormalDist().inv_cdf(Q) * case.noise_scale


def scored_fit(function: str, case: Case, nmcmc: int | None, seed: int) -> dict[str, float]:
    result, seconds = cpu_timed(fit, function, case, nmcmc, rng=seed)
    frame, wanted = result.predict_frame(case.X_test), truth(function, case)
    return {
        "CPU seconds": seconds,
        "Mean M": result.M.mean(),
        "Error": error(function, case, frame["fit"]),
        "Coverage": np.mean((frame["lower"] <= wanted) & (wanted <= frame["upper"])),
    }


def boosting(options: argparse.Namespace) -> None:
    """Time over that of LightGBM's quantile trees, and peak memory."""
    from lightgbm import LGBMRegressor

    trees = LGBMRegressor(objective="quantile", alpha=Q, n_estimators=TREES, n_jobs=1, verbose=-1)
    builds = {"": None} | ({", peer": options.peer} if options.peer else {})
    for rows in options.rows:
        results = []
        for seed in range(options.seeds):
            case = piston(rows, seed)
            _, theirs = cpu_timed(trees.fit, case.X, case.y)
            missed = error("qbass", case, trees.predict(case.X_test))
            results.append({"Fit": "LightGBM", "CPU seconds": theirs, "Error": missed})
            for function in options.functions:
                for suffix, build in builds.items():
                    task = function, case, options.nmcmc, seed
                    usage = in_fresh_process(scored_fit, *task, build=build)
                    ratio = usage.result["CPU seconds"] / theirs
                    costs = {"Time / LightGBM's": ratio, "Peak MB": usage.peak}
                    results.append({"Fit": f"`{function}`{suffix}", **usage.result, **costs})
        table = pd.DataFrame(results).groupby("Fit", sort=False).mean()
        print_table(f"{rows:,} rows, beside LightGBM", table, "Each fit in a fresh process.")


def pybass(options: argparse.Namespace) -> None:
    """Speed over pyBASS's."""
    results = []
    for seed in range(options.seeds):
        case = piston(options.pybass_rows, seed)
        peers.pybass(case.X[:50], case.y[:50], case.X[:1], seed, 4)  # for its imports
        _, theirs = cpu_timed(peers.pybass, case.X, case.y, case.X[:1], seed, options.nmcmc)
        results.append({"Fit": "pyBASS", "CPU seconds": theirs})
        for function in options.functions:
            ours = scored_fit(function, case, options.nmcmc, seed)
            ratio = theirs / ours["CPU seconds"]
            results.append({"Fit": f"`{function}`", **ours, "Speed / pyBASS's": ratio})
    table = pd.DataFrame(results).groupby("Fit", sort=False).mean()
    print_table(f"{options.pybass_rows:,} rows, beside pyBASS", table)


def cores(options: argparse.Namespace) -> None:
    """What a second core does for one chain."""
    case, results = piston(options.core_rows), {}
    for function in options.functions:
        (one, alone), (two, shared) = (
            timed(fit, function, case, options.nmcmc, rng=0, n_jobs=jobs) for jobs in (1, 2)
        )
        results[f"`{function}`"] = {
            **{"Seconds, one core": alone, "Seconds, two": shared, "Speed-up": alone / shared},
            "Same draws": str(
                np.array_equal(
                    one.predict(case.X_test, predictive=False),
                    two.predict(case.X_test, predictive=False),
                )
            ),
        }
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("Fit")
    print_table(f"One chain on {options.core_rows:,} rows", table, "Wall-clock time.")


def mixing(options: argparse.Namespace) -> None:
    """What a longer run adds to the effective draws of the fitted values."""
    usual, results = options.nmcmc or 2500, []
    for seed in range(options.seeds):
        for name in ("friedman", "wing"):
            case = make_case(name, "gaussian", seed, 1000)
            signal = SIMULATORS[name].function(case.X)
            y = signal + (case.y - signal) * LITTLE_NOISE / SIMULATORS[name].noise
            for function in options.functions:
                short, long = (
                    fit(function, case._replace(y=y), None, nmcmc=nmcmc, chains=4, rng=seed)
                    .diagnostics()["ess"]
                    .loc["fitted (median)"]
                    for nmcmc in (usual, LONGER * usual)
                )
                sizes = {"Effective draws": short, "In the longer run": long, "Ratio": long / short}
                results.append({"Simulator": name, "Fit": f"`{function}`", **sizes})
    table = pd.DataFrame(results).groupby(["Simulator", "Fit"]).agg(geometric_mean)
    note = f"Four chains on 1,000 rows of ten inputs, with noise of {LITTLE_NOISE} of the signal."
    print_table(f"A run {LONGER} times as long", table, note)


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    part.__name__: part for part in (boosting, pybass, cores, mixing)
}


def main() -> None:
    parser = make_parser(__doc__)
    functions = ["qbass", "tbass"]
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--functions", nargs="+", choices=functions, default=functions)
    parser.add_argument(
        "--rows", nargs="+", type=positive, default=[10**5, 10**6], help="for boosting"
    )
    parser.add_argument("--pybass-rows", type=positive, default=10**4)
    parser.add_argument("--core-rows", type=positive, default=2 * 10**5)
    parser.add_argument("--seeds", type=positive, default=1, help="for all but cores")
    parser.add_argument("--peer", type=Path, help="a folder with another build, for boosting")
    options = parser.parse_args()
    print_machine("lightgbm", "pybass-emu")
    for name in options.parts:
        on_one_core(PARTS[name], options)


if __name__ == "__main__":
    main()
