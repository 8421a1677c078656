"""How often calibrate's 90% intervals hold the truth, for truths drawn from the prior.

Each case has a few emulators, fitted with the defaults, and many truths for each. Measurements
have errors of `--sd` times the simulator's spread. With `--wrong`, reality differs from the
simulator by a smooth bend, and the calibration allows for a discrepancy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..curves.simulators import moving_peak, oscillator, spill
from ..support.report import print_machine, print_table
from ..support.running import add_jobs, cpu_timed, fit_settings, make_parser, positive, run_all
from ..support.simulators import Floats, circuit, friedman, latin_hypercube, piston

MEASUREMENTS = 15  # of a scalar, or along each curve
BEND = 0.15  # the discrepancy's size, as a share of the simulator's spread


@dataclass(frozen=True)
class Case:
    simulator: Callable[[Floats], Floats]
    inputs: int
    known: tuple[int, ...]
    experiments: int
    noise: float = 0  # of a stochastic simulator, as a share of its spread; it grows with x1

    def run(self, X: Floats, spread: float, rng: np.random.Generator) -> Floats:
        Y = self.simulator(X)
        return Y + self.noise * spread * ((0.5 + X[:, 0]) * rng.standard_normal(Y.shape).T).T


CASES = {
    "piston": Case(piston, 7, (1, 3, 5, 6), MEASUREMENTS),
    "circuit": Case(circuit, 6, (1, 3, 5), MEASUREMENTS),
    "noisy friedman": Case(friedman, 5, (1, 2), MEASUREMENTS, noise=0.15),
    "oscillator": Case(oscillator, 4, (), 1),
    "spill": Case(spill, 5, (4,), 3),
    "moving peak": Case(moving_peak, 5, (1,), 1),
}


def emulator(name: str, runs: int, seed: int, nmcmc: int | None) -> tuple[Any, float]:
    """A fit of `runs` for each input, and the simulator's spread."""
    case, rng = CASES[name], np.random.default_rng([seed, runs])
    X = latin_hypercube(rng, runs * case.inputs, case.inputs)
    spread = float(np.sqrt(case.simulator(X).var(axis=0).mean()))
    Y = case.run(X, spread, rng)
    function = gbass.autobass if Y.ndim == 1 else gbass.mvbass
    return function(X, Y, **fit_settings(nmcmc, bounds=[(0, 1)] * case.inputs, rng=seed)), spread


def one_truth(
    case: Case, fit: Any, spread: float, given: Any, rng: np.random.Generator
) -> dict[str, float]:
    unknown = [j for j in range(case.inputs) if j not in case.known]
    X = rng.random((2 * case.experiments, case.inputs))  # measured, and then predicted
    X[:, unknown] = X[0, unknown]
    known = pd.DataFrame({f"x{j + 1}": X[:, j] for j in case.known}, range(len(X)))
    mean = case.simulator(X).reshape(len(X), -1)
    along = X[:, case.known].sum(axis=1)[:, None] + 2 * np.linspace(0, 1, mean.shape[1])
    bend = given.wrong * BEND * spread * np.sqrt(2) * np.sin(2 * along + rng.uniform(0, 2 * np.pi))
    runs, sd = case.run(X, spread, rng).reshape(mean.shape), given.sd * spread
    observed = pd.DataFrame(runs + bend + sd * rng.standard_normal(mean.shape))
    columns = np.unique(np.linspace(0, mean.shape[1] - 1, MEASUREMENTS).astype(int))
    result, seconds = cpu_timed(
        gbass.calibrate,
        fit,
        observed.iloc[: case.experiments, columns],
        known[: case.experiments] if case.known else None,
        sd=None if given.learn_sd else sd,
        discrepancy=given.wrong,
        draws=given.draws,
        verbose=False,
        rng=rng,
    )
    table, truth = result.summary(), X[0, unknown]
    new = slice(case.experiments, None)
    bands = result.predict_frame(known[new] if case.known else None)
    low, high = (bands[end].to_numpy().reshape(mean[new].shape) for end in ("lower", "upper"))
    return {
        "Unknowns held": ((table["lower"] <= truth) & (truth <= table["upper"])).mean(),
        "Width": (table["upper"] - table["lower"]).mean(),
        "Reality held": ((low <= (mean + bend)[new]) & ((mean + bend)[new] <= high)).mean(),
        "Seconds": seconds,
        **{f"Warns: {name}": float(not one) for name, one in result.check()["passed"].items()},
    }


def trial(name: str, runs: int, seed: int, given: Any) -> list[dict[str, Any]]:
    fit, spread = emulator(name, runs, seed, given.nmcmc)
    rng, labels = np.random.default_rng(seed), {"Simulator": name, "Runs an input": runs}
    truths = range(-(-given.truths // given.emulators))
    return [labels | one_truth(CASES[name], fit, spread, given, rng) for _ in truths]


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--runs", nargs="+", type=positive, default=[10, 50], help="for each input")
    parser.add_argument("--truths", type=positive, default=100)
    parser.add_argument("--emulators", type=positive, default=4)
    parser.add_argument("--draws", type=positive, default=512)
    parser.add_argument("--sd", type=float, default=0.03)
    parser.add_argument("--learn-sd", action="store_true", help="without telling calibrate the sd")
    parser.add_argument("--wrong", action="store_true")
    add_jobs(parser)
    given = parser.parse_args()
    print_machine()
    seeds = range(1, given.emulators + 1)
    tasks = [(name, n, seed, given) for name in given.cases for n in given.runs for seed in seeds]
    results = pd.DataFrame([row for rows in run_all(trial, tasks, given.jobs) for row in rows])
    means = results.groupby(["Simulator", "Runs an input"], sort=False).mean()
    shares = {name: ".0%" for name in means if name not in ("Width", "Seconds")}
    note = "Width is that of the unknowns' intervals, as a share of their ranges."
    print_table("Coverage of 90% intervals", means, note, shares)


if __name__ == "__main__":
    main()
