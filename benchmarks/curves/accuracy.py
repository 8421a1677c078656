"""Test error, time and coverage of mvbass on simulators of curves, beside pyBASS's bassPCA.

Both run with their defaults, on one core. pyBASS takes about a minute for each fit.
"""

import contextlib
import io
import re
import time
import warnings

import numpy as np
import pandas as pd

import gbass

from ..support.report import print_machine, print_table
from ..support.running import add_jobs, fit_settings, make_parser, positive, run_all
from ..support.simulators import Floats
from .simulators import CASES

LEVEL = 0.9


def our_draws(X: Floats, Y: Floats, X_test: Floats, seed: int, nmcmc: int | None) -> tuple:
    """CPU seconds to fit, means, the limits of the bands, and draws of each curve's peak."""
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The inputs can't explain|The fit keeps")
        fit = gbass.mvbass(X, Y, **fit_settings(nmcmc, rng=seed))
    seconds = time.process_time() - start
    frame = fit.predict_frame(X_test, LEVEL)
    limits = np.array([frame["pred_lower"], frame["pred_upper"]])
    peaks = fit.predict(X_test, rng=seed).max(axis=2)
    printed = float(re.search(r"an RMSE of about (\S+),", repr(fit))[1])
    return seconds, frame["fit"].to_numpy(), limits, peaks, len(fit.outlying_runs), printed


def pybass_draws(X: Floats, Y: Floats, X_test: Floats, seed: int, nmcmc: int | None) -> tuple:
    import pyBASS

    length = {} if nmcmc is None else {"nmcmc": nmcmc, "nburn": nmcmc // 2}
    np.random.seed(seed)  # noqa: NPY002 (pyBASS draws from the global generator)
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        model = pyBASS.bassPCA(X, Y, verbose=False, **length)
    seconds = time.process_time() - start
    draws = model.predict(X_test, nugget=True)
    # Its own trunc_error=True reshapes the leftovers without transposing, which mixes the outputs.
    draws -= model.trunc_error.T[np.random.default_rng(seed).integers(len(Y), size=draws.shape[:2])]
    return (
        seconds,
        model.predict(X_test).mean(axis=0),
        limits_of(draws),
        draws.max(axis=2),
        0,
        np.nan,
    )


def limits_of(draws: Floats) -> Floats:
    return np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)


def coverage(limits: Floats, truth: Floats) -> float:
    return float(np.mean((limits[0] <= truth) & (truth <= limits[1])))


def trial(case: str, runs: int, method: str, seed: int, nmcmc: int | None) -> dict:
    X, Y, X_test, truth = CASES[case].data(runs, seed)
    seconds, means, limits, peaks, left_out, printed = METHODS[method](X, Y, X_test, seed, nmcmc)
    return {
        "Simulator": case,
        "Runs": runs,
        "Method": method,
        "Error": np.sqrt(np.mean((means - truth) ** 2) / truth.var(axis=0).mean()),
        "Seconds": seconds,
        "Bands cover": coverage(limits, truth),
        "Peaks cover": coverage(limits_of(peaks), truth.max(axis=1)),
        "Runs left out": left_out,
        "Printed over true error": printed / np.sqrt(np.mean((means - truth) ** 2)),
    }


METHODS = {"mvbass": our_draws, "bassPCA": pybass_draws}


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--runs", nargs="+", type=positive, default=[100], help="to train on")
    parser.add_argument("--seeds", type=positive, default=2, help="designs for each simulator")
    parser.add_argument("--alone", action="store_true", help="without pyBASS")
    add_jobs(parser)
    given = parser.parse_args()
    print_machine("pyBASS")
    tasks = [
        (case, runs, method, seed, given.nmcmc)
        for case in given.cases
        for runs in given.runs
        for method in (["mvbass"] if given.alone else METHODS)
        for seed in range(1, given.seeds + 1)
    ]
    results = pd.DataFrame(run_all(trial, tasks, given.jobs))
    means = results.groupby(["Simulator", "Runs", "Method"], sort=False).mean()
    note = (
        f"Means over {given.seeds} designs. Error is the RMSE at 200 new runs, over their standard "
        f"deviation. Bands, and intervals for each curve's peak, should cover {LEVEL:.0%}."
    )
    print_table("Curves", means, note, {"Bands cover": ".0%", "Peaks cover": ".0%"})
    if not given.alone:
        ours, theirs = (means.xs(one, level="Method")[["Error", "Seconds"]] for one in METHODS)
        print_table("mvbass over bassPCA", ours / theirs)


if __name__ == "__main__":
    main()
