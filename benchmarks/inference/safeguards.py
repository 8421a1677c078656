"""What each safeguard is worth, on the awkward data that set it off.

python -m benchmarks.inference.safeguards
"""

import itertools
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import gbass

from ..support.report import geometric_mean, print_table
from .awkward_cases import make_case

SEEDS, NEW_ROWS, Q = 6, 500, 0.9
OTHER_SWITCHES = {
    "copies": {"merge_copies": False},
    "quantile's rate": {"w_prior": gbass.build_GIG(-0.1, 0, 1e-10)},
}
STUDIES = [
    ("ties", "Ratings, with ties", "hbass"),
    ("peaks", "Noise-free local bump", "tbass"),
    ("waves", "Many cycles", "tbass"),
    ("far_inputs", "Far input values", "bass"),
    ("far_inputs", "Skewed inputs that interact", "bass"),
    ("exact_rows", "Five exact rows", "bass"),
    ("copies", "Duplicated rows", "tbass"),
    ("quantile's rate", "Fanning noise", "qbass"),
]


def score(kind: str, function: str, seed: int, options: dict[str, Any]) -> tuple[float, float]:
    """The relative RMSE, and the coverage of 90% credible intervals."""
    case = make_case("Noise-free smooth function" if kind == "Five exact rows" else kind, seed)
    new, truth, y = case.new[:NEW_ROWS], case.truth[:NEW_ROWS], case.y
    if kind == "Five exact rows":
        sds = np.where(np.arange(len(y)) < 5, 1e-8, 1)
        y = np.random.default_rng(seed).normal(y, 0.2 * y.std() * sds)
        options = {**options, "weights": sds**-2}
    if function == "qbass":
        truth = truth + stats.norm.ppf(Q) * (0.03 + new[:, 0] ** 2)
        options = {**options, "q": Q}
    fit = getattr(gbass, function)(case.X, y, rng=seed, n_jobs=1, verbose=False, **options)
    frame = fit.predict_frame(new)
    error = np.sqrt(np.mean((frame["fit"] - truth) ** 2)) / truth.std()
    return error, np.mean((frame["lower"] <= truth) & (truth <= frame["upper"]))


def main() -> None:
    warnings.simplefilter("ignore")  # Half of these fits are poor on purpose.
    table: dict[tuple[str, str, str], dict[str, float]] = {study: {} for study in STUDIES}
    for (name, kind, function), state in itertools.product(STUDIES, ("on", "off")):
        off = OTHER_SWITCHES.get(name, {"safeguards": {name: False}})
        options = off if state == "off" else {}
        errors, covered = np.transpose([score(kind, function, k, options) for k in range(SEEDS)])
        table[name, kind, function][f"Error, {state}"] = geometric_mean(errors)
        table[name, kind, function][f"Coverage, {state}"] = covered.mean()
    frame = pd.DataFrame(table).T.rename_axis(["Safeguard", "Data", "Function"])
    note = "The RMSE over the truth's standard deviation, as a geometric mean over the seeds."
    print_table("Safeguards", frame, note, dict.fromkeys(["Coverage, on", "Coverage, off"], ".0%"))


if __name__ == "__main__":
    main()
