"""Times `sobol` beside the fit that it explains, with 50 inputs. Prints CPU seconds."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import gbass

ROWS, INPUTS = 1000, 50


def timed(label: str, work: Callable[[], Any]) -> Any:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    print(f"{label:<28}{min(seconds):.3f} s")
    return result


def main() -> None:
    rng = np.random.default_rng(0)
    X = rng.random((ROWS, INPUTS))
    y = 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2
    y += X[:, 3:] @ (10 / np.arange(1, INPUTS - 2)) + 0.3 * rng.standard_t(5, ROWS)
    fit = timed("tbass", lambda: gbass.tbass(X, y, rng=0, verbose=False))
    S = timed("sobol, with S", lambda: fit.sobol().S)
    timed("  and getEffects", lambda: fit.sobol(getEffects=True).S)
    normal = {"dist": "normal", "mean": 0.4, "sd": 0.2}
    timed("  and 50 normal priors", lambda: fit.sobol([normal] * INPUTS).S)
    timed("  and 50 SciPy priors", lambda: fit.sobol([stats.beta(2, 3.5)] * INPUTS).S)
    print(f"{len(S):,} draws of {fit.M.mean():.0f} basis functions; S has {S.shape[1]:,} columns")


if __name__ == "__main__":
    main()
