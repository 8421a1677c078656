"""Times predictions in CPU seconds on one core, each round in a fresh process."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gbass

from ..support.memory import in_fresh_process
from ..support.report import print_machine, print_table
from ..support.running import cpu_timed, positive

TRAINING_ROWS, INPUTS, SCORED_ROWS = 1000, 10, 1000


def made_rows(count: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Friedman's function of five of the inputs, with noise."""
    rng = np.random.default_rng(seed)
    x = rng.random((INPUTS, count))
    f = 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]
    return pd.DataFrame(x.T).add_prefix("x"), f + rng.standard_t(5, count)


def cpu_seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    return sum(cpu_timed(work)[1] for _ in range(repeats)) / repeats


def measure(path: Path, rows: int) -> dict[str, float]:
    """Milliseconds, for the fit in `path`. Its stem names the function that makes it if need be."""
    if not path.exists():
        fitter = getattr(gbass, path.stem)
        fitter(*made_rows(TRAINING_ROWS, 0), rng=0, n_jobs=1, verbose=False).save(path)
    fit, (X, y) = gbass.load(path), made_rows(rows, 1)
    row, array = X.head(1), X.head(1).to_numpy()
    seconds = {"predict_frame, the first call": cpu_seconds(lambda: fit.predict_frame(row))}
    calls = {
        "predict_frame, one row": lambda: fit.predict_frame(row),
        "predict_frame, one row of an array": lambda: fit.predict_frame(array),
        "predict, one row": lambda: fit.predict(row),
        "predict without noise, one row": lambda: fit.predict(row, predictive=False),
    }
    seconds |= {name: cpu_seconds(call, 30) for name, call in calls.items()}
    seconds[f"predict_frame, {rows:,} rows"] = cpu_seconds(lambda: fit.predict_frame(X))
    scored, y = fit.predict_distribution(X.head(SCORED_ROWS)), y[:SCORED_ROWS]
    for name in "cdf", "logpdf", "crps":
        method = getattr(scored, name)
        seconds[f"{name}, {len(y):,} rows"] = cpu_seconds(lambda method=method: method(y))
    return {name: 1000 * value for name, value in seconds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=positive, default=1_000_000, help="of the large table")
    parser.add_argument("--rounds", type=positive, default=3, help="of which the least counts")
    parser.add_argument("--fits", nargs="+", default=["tbass", "qbass", "nwbass"])
    arguments = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.fits:
            path = Path(folder, f"{name}.gbass")
            rounds = [
                in_fresh_process(measure, path, arguments.rows).result
                for _ in range(arguments.rounds)
            ]
            frame = pd.DataFrame(rounds).min().to_frame("Milliseconds").rename_axis("Call")
            sizes = gbass.load(path).M
            note = f"CPU milliseconds, with {len(sizes):,} draws of {sizes.mean():.0f} functions."
            print_table(name, frame, note)


if __name__ == "__main__":
    main()
