"""Times predictions in CPU seconds on one core, beside another build of gbass.

The peer fits and saves each model, so that both builds predict from the same draws.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gbass

TRAINING_ROWS, INPUTS, SCORED_ROWS = 1000, 10, 1000


def made_rows(count: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Friedman's function of five of the inputs, with noise."""
    rng = np.random.default_rng(seed)
    x = rng.random((INPUTS, count))
    f = 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]
    return pd.DataFrame(x.T).add_prefix("x"), f + rng.standard_t(5, count)


def cpu_seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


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
    if hasattr(fit, "predict_distribution"):
        scored, y = fit.predict_distribution(X.head(SCORED_ROWS)), y[:SCORED_ROWS]
        for name in "cdf", "logpdf", "crps":
            method = getattr(scored, name)
            seconds[f"{name}, {len(y):,} rows"] = cpu_seconds(lambda method=method: method(y))
    return {name: 1000 * value for name, value in seconds.items()}


def measured_by(build: Path, path: Path, rows: int) -> pd.Series:
    """`measure`, in a fresh process that imports the gbass in the folder `build`."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    environment = os.environ | threads | {"PYTHONPATH": str(build.resolve())}
    command = [sys.executable, __file__, "--rows", str(rows), "--measure", str(path)]
    return pd.Series(json.loads(subprocess.check_output(command, env=environment)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", type=Path, nargs="?", help="a folder that holds a built gbass")
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the large table")
    parser.add_argument("--rounds", type=int, default=3, help="the builds take turns; least counts")
    parser.add_argument("--fits", nargs="+", default=["tbass", "qbass", "nwbass"])
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(arguments.measure, arguments.rows)))
        return
    if arguments.peer and not (arguments.peer / "gbass").is_dir():
        parser.error(f"{arguments.peer} has no folder gbass")
    from ..support.report import print_machine, print_table  # a measuring process has no package

    print_machine()
    builds = {"Peer": arguments.peer} if arguments.peer else {}
    builds["This build"] = Path(gbass.__file__).parent.parent
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.fits:
            path = Path(folder, f"{name}.gbass")
            rounds = [
                {key: measured_by(one, path, arguments.rows) for key, one in builds.items()}
                for _ in range(max(arguments.rounds, 1))
            ]
            times = {key: pd.DataFrame([one[key] for one in rounds]).min() for key in builds}
            frame = pd.DataFrame(times, times["This build"].index).rename_axis("Call")
            if arguments.peer:
                frame["Ratio"] = frame["Peer"] / frame["This build"]
            sizes = gbass.load(path).M
            note = f"CPU milliseconds, with {len(sizes):,} draws of {sizes.mean():.0f} functions."
            print_table(name, frame, note)


if __name__ == "__main__":
    main()
