"""Chains with `r_compat=True` beside recorded chains of R's GBASS, on the same data.

The folder holds `cases/NAME_train.csv` (the inputs, then `y`), `cases/NAME_test.csv` (the inputs,
then the true `f`) and `r_runs.csv`. That has a row for each of R's chains: its `case`, its `model`
(t5, t10, q50 or nw), the posterior means of `M` and `w`, and the test `rmse`.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

import gbass

from ..support.report import mean_and_error, print_machine, print_table
from ..support.running import add_jobs, fit_settings, make_parser, positive, run_all
from ..support.simulators import rmse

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


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=positive, default=4)
    options = parser.parse_args()
    if not (options.folder / "r_runs.csv").is_file():
        parser.error(f"{options.folder} has no r_runs.csv")
    print_machine()
    theirs = dict(list(pd.read_csv(options.folder / "r_runs.csv").groupby(["case", "model"])))
    seeds = range(1, options.seeds + 1)
    tasks = [(options.folder, *key, seed, options.nmcmc) for key in theirs for seed in seeds]
    ours = pd.DataFrame(run_all(run_chain, tasks, options.jobs)).groupby(["case", "model"])
    rows = {
        (*key, label): compare(chains[figure], theirs[key][figure])
        for key, chains in ours
        for figure, label in FIGURES.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Case", "Model", "Figure"])
    note = f"Means over chains, with their standard errors. gbass ran {options.seeds} for each row."
    print_table("`r_compat=True` beside R", table, note, {"Gap, in standard errors": "+.1f"})


if __name__ == "__main__":
    main()
