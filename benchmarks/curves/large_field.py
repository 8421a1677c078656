"""Peak memory and CPU time of mvbass on a large field, from the fit to a saved file."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.memory import in_fresh_process
from ..support.report import print_machine, print_table
from ..support.running import fit_settings, make_parser, positive
from ..support.simulators import Floats
from .simulators import oscillator

MEAN_ROWS, BAND_ROWS = 200, 20


def simulate(X: Floats, outputs: int) -> Floats:
    """A run at a time, so that the simulator's own arrays don't set the peak."""
    Y = np.empty((len(X), outputs))
    for run, x in enumerate(X):
        Y[run] = oscillator(x[np.newaxis], outputs)
    return Y


def work(runs: int, outputs: int, nmcmc: int | None) -> dict[str, float]:
    rng = np.random.default_rng(1)
    X, X_test = rng.random((runs, 5)), rng.random((MEAN_ROWS, 5))
    Y, results = simulate(X, outputs), {}

    def step(name: str, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        start = time.process_time()
        result = function(*arguments, **options)
        results[f"Seconds: {name}"] = time.process_time() - start
        return result

    fit = step("fit", gbass.mvbass, X, Y, **fit_settings(nmcmc, rng=1))
    step(f"means of {MEAN_ROWS} rows", fit.predict_mean, X_test)
    frame = step(f"bands of {BAND_ROWS} rows", fit.predict_frame, X_test[:BAND_ROWS])
    step("indices of each output", lambda: fit.sobol(mcmc_use=slice(None, None, 10)).by_output())
    with tempfile.TemporaryDirectory() as folder:
        step("save", fit.save, Path(folder) / "field.gbass")
    errors = frame["fit"].to_numpy() - (truth := simulate(X_test[:BAND_ROWS], outputs))
    error = np.sqrt(np.mean(errors**2) / truth.var(axis=0).mean())
    return {**results, "Components": len(fit.fits), "Error": error, "MB in Y": Y.nbytes / 1e6}


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--runs", type=positive, default=500)
    parser.add_argument("--outputs", type=positive, default=100_000)
    given = parser.parse_args()
    print_machine()
    usage = in_fresh_process(work, given.runs, given.outputs, given.nmcmc)
    figures = pd.Series({**usage.result, "Peak MB, with Y": usage.peak}, name="Figure")
    title = f"{given.runs:,} runs of {given.outputs:,} outputs"
    print_table(
        title, figures.rename_axis("Measure").to_frame(), "Indices use a tenth of the draws."
    )


if __name__ == "__main__":
    main()
