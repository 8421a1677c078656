"""`autobass` on runs of real simulators, ranked among published emulators on the same folds.

The folder has NAME.npz, with `X`, `y` and in `test` a mask for each fold, and `published.csv`, with
the columns `dataset`, `method`, `RMSE` and `CRPS`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import gbass

from ..support.public_data import table_split
from ..support.report import print_machine, print_table
from ..support.running import add_jobs, cpu_timed, fit_settings, make_parser, run_all
from ..support.simulators import rmse

FOLDS, DRAWS = 10, 200
KNOWN = {"stochastic_sir": {"limits": (0, 5001)}}  # its population


def score(folder: Path, name: str, fold: int, nmcmc: int | None) -> dict:
    X, y, X_test, y_test = table_split(folder, name, fold)
    settings = fit_settings(nmcmc, rng=fold, **KNOWN.get(name, {}))
    fit, seconds = cpu_timed(gbass.autobass, X, y, **settings)
    distribution = fit.thinned(DRAWS).predict_distribution(X_test)
    errors = {"RMSE": rmse(distribution.mean(), y_test), "CRPS": np.mean(distribution.crps(y_test))}
    return {"Simulator": name, **errors, "CPU seconds": seconds}


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--simulators", nargs="+", help="default: all that were published")
    options = parser.parse_args()
    print_machine()
    published = pd.read_csv(options.folder / "published.csv").groupby("dataset")
    names = options.simulators or list(published.groups)
    tasks = [(options.folder, name, k, options.nmcmc) for name in names for k in range(FOLDS)]
    table = pd.DataFrame(run_all(score, tasks, options.jobs)).groupby("Simulator").mean()
    for measure in "RMSE", "CRPS":
        theirs = [published.get_group(name)[measure].dropna() for name in table.index]
        pairs = zip(table[measure], theirs, strict=True)
        ranks = [f"{1 + sum(others < ours)} of {1 + len(others)}" for ours, others in pairs]
        table[f"Best published {measure}"] = [others.min() for others in theirs]
        table[f"Rank by {measure}"] = ranks
    print_table("Means over the folds", table)


if __name__ == "__main__":
    main()
