"""gbass beside R's GBASS, on the same data.

Without a folder, times `tbass` and `qbass` in both, on the piston simulator with t noise. That
needs `Rscript`, with GBASS installed.

With one, compares chains with `r_compat=True` to chains recorded from R.
The folder holds `cases/NAME_train.csv` (the inputs, then `y`), `cases/NAME_test.csv` (the inputs,
then the true `f`) and `r_runs.csv`. That has a row for each of R's chains: its `case`, its `model`
(t5, t10, q50 or nw), the posterior means of `M` and `w`, and the test `rmse`.
"""

import argparse
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import gbass

from ..support.report import mean_and_error, print_machine, print_table
from ..support.running import (
    add_jobs,
    cpu_timed,
    fit_settings,
    make_parser,
    on_one_core,
    positive,
    run_all,
)
from ..support.simulators import Case, Floats, make_case, rmse

MODELS: dict[str, Callable[..., Any]] = {
    "t5": partial(gbass.tbass, df=5),
    "t10": partial(gbass.tbass, df=10),
    "q50": partial(gbass.qbass, q=0.5),
    "nw": partial(gbass.nwbass, m_gamma=90, s_gamma=25, s_beta=10, lag_beta=50),
}
FIGURES = {"M": "mean M", "w": "mean w", "rmse": "test RMSE"}


def run_chain(folder: Path, case: str, model: str, seed: int, nmcmc: int | None) -> dict[str, Any]:
    X, X_test = (pd.read_csv(folder / "cases" / f"{case}_{part}.csv") for part in ("train", "test"))
    y, truth = X.pop("y"), X_test.pop("f").to_numpy()
    fit = MODELS[model](X, y, **fit_settings(nmcmc, r_compat=True, rng=seed))
    draws = fit.predict(X_test, predictive=False, bias_correct=model == "nw")
    error = rmse(draws.mean(axis=0), truth)
    return {"case": case, "model": model, "M": fit.M.mean(), "w": fit.w.mean(), "rmse": error}


def compare(ours: pd.Series, theirs: pd.Series) -> dict[str, Any]:
    return {
        "gbass": mean_and_error(ours),
        "R": mean_and_error(theirs),
        "Gap, in standard errors": stats.ttest_ind(ours, theirs, equal_var=False).statistic,
    }


def fit_in_r(
    function: str, case: Case, seed: int, nmcmc: int | None
) -> tuple[float, float, Floats]:
    """The fit's CPU seconds, its mean M, and its mean at the test rows."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "train.csv"), np.column_stack([case.y, case.X]), delimiter=",")
        np.savetxt(Path(folder, "test.csv"), case.X_test, delimiter=",")
        command = ["Rscript", Path(__file__).with_name("timed_fit.R"), folder, function, seed]
        subprocess.run(list(map(str, command + [nmcmc] * bool(nmcmc))), check=True)
        result = np.loadtxt(Path(folder, "result"))
    return result[0], result[1], result[2:]


def time_both(options: argparse.Namespace) -> None:
    rows = []
    for seed in range(options.seeds or 1):
        case = make_case("piston", "heavy", seed, options.rows)
        for function in ("tbass", "qbass"):
            results = {"R's GBASS": fit_in_r(function, case, seed, options.nmcmc)}
            for name, r_compat in {"gbass, `r_compat`": True, "gbass": False}.items():
                settings = fit_settings(options.nmcmc, rng=seed, r_compat=r_compat)
                fit, seconds = cpu_timed(getattr(gbass, function), case.X, case.y, **settings)
                fitted = fit.predict(case.X_test, predictive=False).mean(axis=0)
                results[name] = seconds, fit.M.mean(), fitted
            rows += [
                {
                    "Function": f"`{function}`",
                    "Package": name,
                    "CPU seconds": seconds,
                    "Speed / R's": results["R's GBASS"][0] / seconds,
                    "Mean M": size,
                    "RMSE / sd": rmse(fitted, case.truth) / case.truth.std(),
                }
                for name, (seconds, size, fitted) in results.items()
            ]
    table = pd.DataFrame(rows).groupby(["Function", "Package"], sort=False).median()
    note = "One chain" + (f"; medians over {options.seeds} data sets." if options.seeds else ".")
    print_table(f"n = {options.rows:,}", table, note)


def compare_with_records(options: argparse.Namespace) -> None:
    theirs = dict(list(pd.read_csv(options.folder / "r_runs.csv").groupby(["case", "model"])))
    seeds = range(1, (options.seeds or 4) + 1)
    tasks = [(options.folder, *key, seed, options.nmcmc) for key in theirs for seed in seeds]
    ours = pd.DataFrame(run_all(run_chain, tasks, options.jobs)).groupby(["case", "model"])
    rows = {
        (*key, label): compare(chains[figure], theirs[key][figure])
        for key, chains in ours
        for figure, label in FIGURES.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Case", "Model", "Figure"])
    note = f"Means over chains, with their standard errors. gbass ran {len(seeds)} for each row."
    print_table("`r_compat=True` beside R", table, note, {"Gap, in standard errors": "+.1f"})


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=positive, help="by default 1, or with a folder 4")
    parser.add_argument("--rows", type=positive, default=500, help="of the table that is timed")
    options = parser.parse_args()
    if options.folder is None and not shutil.which("Rscript"):
        parser.error("timing R's GBASS needs Rscript")
    if options.folder is not None and not (options.folder / "r_runs.csv").is_file():
        parser.error(f"{options.folder} has no r_runs.csv")
    print_machine()
    if options.folder is None:
        on_one_core(time_both, options)
    else:
        compare_with_records(options)


if __name__ == "__main__":
    main()
