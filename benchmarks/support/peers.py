"""Other packages, behind one call. Each is imported on use, so that memory counts only its own."""

import contextlib
import io
import math
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .running import timed
from .simulators import Floats


@dataclass(frozen=True)
class Posterior:
    draws: Floats  # of the mean response, draws by rows; one row for a point estimate
    seconds: float  # to fit
    noise_sd: Floats | None = None  # of Gaussian errors, for each draw
    megabytes: float = math.nan  # the peak of another program, where one did the work


def pybass(X: Floats, y: Floats, X_test: Floats, seed: int, nmcmc: int | None) -> Posterior:
    import pyBASS

    length = {} if nmcmc is None else {"nmcmc": nmcmc, "nburn": nmcmc // 2}
    np.random.seed(seed)  # noqa: NPY002 (pyBASS draws from the global generator)
    with contextlib.redirect_stdout(io.StringIO()):
        model, seconds = timed(pyBASS.bass, X, y, verbose=False, **length)
    return Posterior(model.predict(X_test), seconds, np.sqrt(model.samples.s2))


def bart(X: Floats, y: Floats, X_test: Floats, seed: int, nmcmc: int | None) -> Posterior:
    """stochtree's defaults: 200 trees, five sweeps that grow them from the root, 100 draws."""
    from stochtree import BARTModel

    model = BARTModel()
    _, seconds = timed(model.sample, X, y, general_params={"random_seed": seed})
    draws = model.predict(X_test, terms="y_hat").T
    return Posterior(draws, seconds, np.sqrt(model.global_var_samples))


def boosting(X: Floats, y: Floats, X_test: Floats, seed: int, nmcmc: int | None) -> Posterior:
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # an earlier limit misses the OpenMP that this import loads
        model, seconds = timed(HistGradientBoostingRegressor(random_state=seed).fit, X, y)
        return Posterior(model.predict(X_test)[np.newaxis], seconds)


def r_gbass_version() -> str | None:
    """None if R or its GBASS package is missing."""
    if shutil.which("Rscript") is None:
        return None
    command = ["Rscript", "-e", 'cat(format(packageVersion("GBASS")))']
    return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None


def r_gbass(
    function: str, X: Floats, y: Floats, X_test: Floats, seed: int, nmcmc: int | None
) -> Posterior:
    """One chain of the R function of that name, with its defaults."""
    script = Path(__file__).with_name("r_gbass.R")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for label, values in {"X": X, "y": y, "X_test": X_test}.items():
            np.savetxt(folder / f"{label}.txt", values)
        length = [] if nmcmc is None else [str(nmcmc)]
        command = ["Rscript", str(script), function, str(seed), *length]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        results = np.fromfile(folder / "results.bin")
    return Posterior(results[2:].reshape(len(X_test), -1).T, results[0], megabytes=results[1])
