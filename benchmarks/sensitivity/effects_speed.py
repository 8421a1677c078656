"""Times each effect beside the fit that it explains, on 1,000 rows. Prints shares of CPU time."""

import pickle
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gbass

ROWS, INPUTS = 1000, 10
FITS: dict[str, Callable[..., Any]] = {
    "bass": gbass.bass,
    "tbass, smooth": partial(gbass.tbass, smooth=True),
    "nwbass, varying": partial(gbass.nwbass, noise="varying"),
}
EFFECTS: dict[str, Callable[[Any], Any]] = {
    "gradient": lambda fit: fit.gradient(),
    "gradient, with intervals": lambda fit: fit.gradient(level=0.9),
    "partial_dependence, one": lambda fit: fit.partial_dependence(0),
    "partial_dependence, two": lambda fit: fit.partial_dependence([0, 1]),
    "importance": lambda fit: fit.importance(),
    "term_frame": lambda fit: fit.term_frame(),
}


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore", gbass.FitWarning)
    rng = np.random.default_rng(0)
    X = rng.random((ROWS, INPUTS))
    y = 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2 + X[:, 3:5] @ [10, 5]
    y += (0.5 + X[:, 0]) * (rng.gamma(4, 0.5, ROWS) - 2)
    columns = {}
    for name, fitting in FITS.items():
        fit, seconds = timed(partial(fitting, rng=0, n_jobs=1, verbose=False), X, y)
        # Each effect gets a copy, which has nothing cached.
        shares = {
            label: timed(effect, pickle.loads(pickle.dumps(fit)))[1] / seconds
            for label, effect in EFFECTS.items()
        }
        columns[name] = {"the fit, in seconds": seconds, **shares}
    print(pd.DataFrame(columns).round(2))


if __name__ == "__main__":
    main()
