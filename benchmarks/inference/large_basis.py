"""Default fits that keep hundreds of functions, on one core. Each row is printed as it comes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.memory import in_fresh_process
from ..support.public_data import Split, simulator_names, simulator_split, table_split
from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import cpu_timed, fit_settings, make_parser, on_one_core
from ..support.simulators import make_case, rmse

TABLES = ["kin8nm", "power", "naval", "protein"]


def fit_and_save(function: str, split: Split, settings: dict[str, Any], path: Path) -> float:
    fit, seconds = cpu_timed(getattr(gbass, function), split.X, split.y, **settings)
    fit.save(path)
    return seconds


def score(function: str, split: Split, nmcmc: int | None) -> dict[str, float]:
    settings = fit_settings(nmcmc, rng=0, keep_v=False)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fit.gbass")
        usage = in_fresh_process(fit_and_save, function, split, settings, path)
        fit = gbass.load(path)
    distribution = fit.predict_distribution(split.X_test)
    return {
        "CPU seconds": usage.result,
        "RMSE / sd": rmse(distribution.mean(), split.y_test) / split.y_test.std(),
        "Negative log density": -np.mean(distribution.logpdf(split.y_test)),
        "R-hat": fit.diagnostics()["r_hat"]["fitted (median)"],
        "Mean M": fit.M.mean(),
        "Peak MB": usage.peak,
    }


def cases(options: Any) -> Iterator[tuple[str, str, str, Split]]:
    """The group, the name, the fitting function and the data of each."""
    for name in options.names or TABLES if options.tables else []:
        yield name, name, "tbass", table_split(options.tables, name, 0)
    if options.rows:
        case, name = make_case("piston", "heavy", 0, options.rows), f"piston, {options.rows:,} rows"
        yield name, name, "tbass", Split(case.X, case.y, case.X_test, case.truth)
    for function in options.functions if options.simulators else []:
        for name in options.names or simulator_names(options.simulators):
            split = simulator_split(options.simulators, name, 0)
            yield f"`{function}`, no noise", name, function, split


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--tables", type=Path, help="the folder of benchmarks.emulation.tables")
    parser.add_argument("--simulators", type=Path, help="that of benchmarks.emulation.simulators")
    parser.add_argument("--names", nargs="+", help="some of the tables or of the simulators")
    parser.add_argument("--functions", nargs="+", default=["tbass", "bass"], help="for simulators")
    parser.add_argument("--rows", type=int, help="also fit the piston, with noise and so many rows")
    options = parser.parse_args()
    if not (options.tables or options.simulators or options.rows):
        parser.error("give --tables, --simulators or --rows")
    print_machine()
    results = []
    for group, name, function, split in cases(options):
        scores = on_one_core(score, function, split, options.nmcmc)
        print(function, name, *(f"{value:.4g}" for value in scores.values()), flush=True)
        results.append({"Data": group, **scores})
    groups = pd.DataFrame(results).groupby("Data", sort=False)
    table = groups.median().assign(
        **{
            "CPU seconds": groups["CPU seconds"].sum(),
            "The longest": groups["CPU seconds"].max(),
            "RMSE / sd": groups["RMSE / sd"].agg(lambda one: geometric_mean(one.clip(lower=1e-3))),
        }
    )
    note = "Over simulators: total seconds, the geometric mean of errors (at least 0.001), medians."
    print_table("One default chain", table, note)


if __name__ == "__main__":
    main()
