"""The time of a suggestion beside the fit's, and an update beside a fresh fit of all the rows."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import cpu_timed, fit_settings, make_parser, on_one_core, positive
from ..support.simulators import make_case, rmse

GOALS = ("explore", "threshold", "minimize")
UPDATES = [("tbass", 200), ("tbass", 2000), ("autobass", 200)]
SIMULATORS = ("friedman", "ishigami", "piston")
NEW_SHARE = 0.1


def suggestions(function: str, nmcmc: int | None) -> dict[str, Any]:
    X, y, *_ = make_case("piston", "gaussian", 0, rows=200)
    fit, seconds = cpu_timed(getattr(gbass, function), X, y, **fit_settings(nmcmc, rng=0))
    fit.suggest(1)  # so that imports don't count
    limits = {goal: np.quantile(y, 0.9) if goal == "threshold" else None for goal in GOALS}
    ratios = {goal: cpu_timed(fit.suggest, 5, goal, limits[goal], 0)[1] / seconds for goal in GOALS}
    return {"Function": function, "The fit's seconds": seconds, **ratios}


def update(function: str, rows: int, name: str, seed: int, nmcmc: int | None) -> dict[str, Any]:
    X, y, new, truth, _ = make_case(name, "gaussian", seed, rows=rows)
    old, fit = round(rows * (1 - NEW_SHARE)), getattr(gbass, function)
    start = fit(X[:old], y[:old], **fit_settings(nmcmc, rng=seed))
    updated, seconds = cpu_timed(start.update, X[old:], y[old:], n_jobs=1, verbose=False)
    fresh, fresh_seconds = cpu_timed(fit, X, y, **fit_settings(nmcmc, rng=[seed, 1]))
    frames = [one.predict_frame(new) for one in (updated, fresh)]
    held = [np.mean((one["lower"] <= truth) & (truth <= one["upper"])) for one in frames]
    return {
        "Function": function,
        "Rows": rows,
        "Error ratio": rmse(frames[0]["fit"], truth) / rmse(frames[1]["fit"], truth),
        "Time ratio": seconds / fresh_seconds,
        "Fresh seconds": fresh_seconds,
        "Coverage": held[0],
        "Fresh coverage": held[1],
    }


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--seeds", type=positive, default=2)
    options = parser.parse_args()
    print_machine()
    rows = [on_one_core(suggestions, one, options.nmcmc) for one in ("tbass", "autobass")]
    note = "Five runs at 200 rows of the piston, over the fit's CPU time."
    print_table("Suggestions", pd.DataFrame(rows).set_index("Function"), note)
    tasks = itertools.product(UPDATES, SIMULATORS, range(options.seeds))
    rows = [on_one_core(update, *case, name, seed, options.nmcmc) for case, name, seed in tasks]
    groups = pd.DataFrame(rows).groupby(["Function", "Rows"], sort=False)
    table = groups.mean().assign(**groups[["Error ratio", "Time ratio"]].agg(geometric_mean))
    print_table("Updates", table, f"{NEW_SHARE:.0%} of the rows are new. Intervals are 90%, for f.")


if __name__ == "__main__":
    main()
