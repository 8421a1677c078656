"""The log density of held-out rows under `autobass`, on a folder of tables with fixed splits.

Each table is NAME.npz, with `X`, `y`, and in `test` a mask of the held-out rows for each split.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import gbass

from ..support.public_data import table_split
from ..support.report import print_machine, print_table
from ..support.running import add_jobs, cpu_timed, fit_settings, make_parser, positive, run_all
from ..support.simulators import rmse

LARGE = 5_000  # rows, from which one split says enough


def score(folder: Path, name: str, split: int, nmcmc: int | None) -> dict:
    X, y, X_test, y_test = table_split(folder, name, split)
    fit, seconds = cpu_timed(gbass.autobass, X, y, **fit_settings(nmcmc, rng=split))
    distribution = fit.predict_distribution(X_test)
    return {
        "Table": name,
        "Errors": fit._posterior.model.likelihood
        + ", varying" * (fit._posterior.noise_scale is not None),
        "Negative log density": -np.mean(distribution.logpdf(y_test)),
        "RMSE": rmse(distribution.mean(), y_test),
        "Mean M": fit.M.mean(),
        "CPU seconds": seconds,
    }


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tables", nargs="+", help="default: all")
    parser.add_argument("--splits", type=positive, default=5, help=f"of tables under {LARGE} rows")
    options = parser.parse_args()
    print_machine()
    names = options.tables or sorted(path.stem for path in options.folder.glob("*.npz"))
    rows = {name: len(table_split(options.folder, name, 0).y) for name in names}
    tasks = [
        (options.folder, name, split, options.nmcmc)
        for name in sorted(names, key=rows.__getitem__, reverse=True)
        for split in range(options.splits if rows[name] < LARGE else 1)
    ]
    groups = pd.DataFrame(run_all(score, tasks, options.jobs)).groupby("Table", sort=False)
    table = groups.mean(numeric_only=True)
    table["Errors chosen most"] = groups["Errors"].agg(lambda chosen: chosen.mode()[0])
    print_table("Held-out rows", table[::-1], formats={"Negative log density": ".3f"})


if __name__ == "__main__":
    main()
