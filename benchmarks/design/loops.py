"""Loops of `suggest` and `update` on an `autobass` fit, in batches of five runs.

explore   The error after 30 + 50 runs, beside that of an optimised Latin hypercube of 80.
failure   The chance of failure after 50 + 100 runs, beside the true one.
minimize  The least value in 20 + 40 runs, beside expected improvement with a Gaussian process,
          whose file has `fit_predict(X, y, new)`, which gives a mean and a standard deviation.
"""

import itertools
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats import qmc

import gbass

from ..support.problems import LIMIT_STATES, TO_EMULATE, TO_MINIMISE
from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import add_jobs, fit_settings, make_parser, positive, run_all
from ..support.simulators import Floats, rmse

BATCH = 5
PINNED = {"errors": "gaussian", "noise": "constant", "smooth": True, "directions": 0}
REACH = 5  # of the limit states' bounds, in standard deviations
SOLVED = 0.001  # of the function's standard deviation; a fit stops refining about here


def hypercube(rows: int, inputs: int, seed: int) -> Floats:
    return qmc.LatinHypercube(inputs, optimization="random-cd", seed=seed).random(rows)


def fit(X: Floats, y: Floats, ends: tuple[float, float], seed: int, options: Any) -> Any:
    settings = fit_settings(options.nmcmc, rng=seed, **(PINNED if options.pinned else {}))
    return gbass.autobass(X, y, bounds=[ends] * X.shape[1], **settings)


def grown(fit: Any, function: Callable[[Floats], Floats], rows: int, seed: int, **goal: Any) -> Any:
    rng = np.random.default_rng(seed)
    while len(fit.y) < rows:
        runs = fit.suggest(BATCH, rng=rng, **goal)
        fit = fit.update(runs, function(runs.to_numpy()), n_jobs=1, verbose=False)
    return fit


def explore(name: str, seed: int, options: Any) -> dict[str, Any]:
    function, inputs, _ = TO_EMULATE[name]
    first, whole = hypercube(30, inputs, seed), hypercube(80, inputs, seed)
    ours = grown(fit(first, function(first), (0, 1), seed, options), function, 80, seed)
    theirs = fit(whole, function(whole), (0, 1), seed, options)
    new = np.random.default_rng(seed).random((4000, inputs))
    truth = function(new)
    errors = [
        max(rmse(one.as_function()(new), truth) / truth.std(), SOLVED) for one in (ours, theirs)
    ]
    return {"Error": errors[0], "Over the hypercube's": errors[0] / errors[1]}


def failure(name: str, seed: int, options: Any) -> dict[str, Any]:
    function, inputs, chance = LIMIT_STATES[name]
    first, prior = REACH * (2 * hypercube(50, inputs, seed) - 1), [stats.norm()] * inputs
    start = fit(first, function(first), (-REACH, REACH), seed, options)
    last = grown(start, function, 150, seed, goal="threshold", threshold=0, prior=prior)
    ratios = last.probability(above=0, prior=prior, rng=seed) / chance
    return {"Chance": chance, **ratios, "Held": ratios["lower"] <= 1 <= ratios["upper"]}


def minimize(name: str, seed: int, options: Any) -> dict[str, Any]:
    function, inputs, least = TO_MINIMISE[name]
    first, rng = hypercube(20, inputs, seed), np.random.default_rng(seed)
    start = fit(first, function(first), (0, 1), seed, options)
    ours = grown(start, function, 60, seed, goal="minimize").y
    theirs = improved(runpy.run_path(str(options.process))["fit_predict"], function, first, 60, rng)
    sd = function(rng.random((10_000, inputs))).std()
    return {"gbass": (ours.min() - least) / sd, "The process": (theirs.min() - least) / sd}


def improved(process: Any, function: Any, X: Floats, rows: int, rng: np.random.Generator) -> Floats:
    """The values of runs by expected improvement, with a new fit after every single run."""
    y, widths = function(X), np.geomspace(0.003, 0.2, 1000)[:, None]
    while len(y) < rows:
        near = X[y.argmin()] + widths * rng.standard_normal((len(widths), X.shape[1]))
        tried = np.vstack([rng.random((2000, X.shape[1])), near.clip(0, 1)])
        mean, sd, _ = process(X, y, tried)
        z = (y.min() - mean) / sd
        best = tried[[np.argmax(sd * (z * stats.norm.cdf(z) + stats.norm.pdf(z)))]]
        X, y = np.vstack([X, best]), np.append(y, function(best))
    return y


def print_explore(results: pd.DataFrame) -> None:
    table = results.groupby("Problem", sort=False).agg(geometric_mean)
    ratios = table["Over the hypercube's"]
    note = (
        "Geometric means of the test RMSE over the simulator's standard deviation, which counts "
        f"as at least {SOLVED}. "
        f"The ratio over all is {geometric_mean(ratios):.2f}, and the worst {ratios.max():.2f}."
    )
    print_table("Exploring", table, note)


def print_failure(results: pd.DataFrame) -> None:
    misses = (results["fit"] - 1).abs()
    note = (
        f"Over the true chance. {np.mean(misses < 0.1):.0%} of the designs are within 10%, and "
        f"the worst is {misses.max():.1%} off. {results['Held'].mean():.0%} of the intervals hold."
    )
    print_table("Chances of failure", results.astype({"Held": str}), note, {"Chance": ".2e"})


def print_minimize(results: pd.DataFrame) -> None:
    table = results.clip(lower=1e-9).groupby("Problem", sort=False).agg(geometric_mean)
    ours, theirs = table["gbass"], table["The process"]
    note = (
        "Geometric means of the distance from the least value, over the function's standard "
        f"deviation. gbass is as near on {sum(ours <= theirs)} of {len(table)}, or on "
        f"{sum(ours <= theirs.clip(lower=SOLVED))} if all below {SOLVED} counts as solved."
    )
    print_table("Minimising", table, note, dict.fromkeys(table, ".2g"))


LOOPS = {
    "explore": (explore, TO_EMULATE, print_explore),
    "failure": (failure, LIMIT_STATES, print_failure),
    "minimize": (minimize, TO_MINIMISE, print_minimize),
}


def one_loop(name: str, seed: int, options: Any) -> dict[str, Any]:
    result = {"Problem": name, "Seed": seed, **LOOPS[options.loop][0](name, seed, options)}
    print(result, file=sys.stderr, flush=True)  # as the loops are long
    return result


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("loop", choices=LOOPS)
    parser.add_argument("--process", type=Path, help="the Gaussian process's file, for minimize")
    parser.add_argument("--pinned", action="store_true", help=f"give autobass {PINNED}")
    parser.add_argument("--seeds", type=positive, default=2)
    parser.add_argument("--problems", nargs="+", help="default: all")
    options = parser.parse_args()
    if options.loop == "minimize" and not (options.process and options.process.is_file()):
        parser.error("minimize needs --process, a file that has fit_predict")
    print_machine()
    _, problems, report = LOOPS[options.loop]
    pairs = itertools.product(range(options.seeds), options.problems or problems)
    results = run_all(one_loop, [(name, seed, options) for seed, name in pairs], options.jobs)
    report(pd.DataFrame(results).set_index(["Problem", "Seed"]))


if __name__ == "__main__":
    main()
