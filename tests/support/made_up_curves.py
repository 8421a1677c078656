"""A small simulator of curves, and one quick fit to it that the tests share."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import gbass

TIMES = pd.Index(np.linspace(0, 2, 21).round(1), name="time")
BOUNDS = {"height": (0, 1), "decay": (0, 1), "drift": (0, 1), "idle": (0, 1)}
SHORT = {"nmcmc": 120, "nburn": 80, "chains": 1, "n_jobs": 1, "rng": 1}


def inputs(runs, seed=0):
    values = np.random.default_rng(seed).random((runs, len(BOUNDS)))
    return pd.DataFrame(values, [f"run {k}" for k in range(runs)], list(BOUNDS))


def curves(X):
    """At time 0 only `height` matters, and by time 2 mostly `drift`."""
    height, decay, drift = X.to_numpy(dtype=float).T[:3, :, None]
    time = TIMES.to_numpy()
    values = (1 + 2 * height) * np.exp(-(0.5 + 2 * decay) * time) + 0.4 * drift * time
    return pd.DataFrame(values, X.index, TIMES)


def short_fit(X, Y, components=None, **options):
    """Chains this short may be warned about, which is not what their tests are for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gbass.FitWarning)
        return gbass.mvbass(X, Y, components, **(SHORT | options))


@cache
def shared_fit():
    X = inputs(60)
    return short_fit(X, curves(X), nmcmc=500, nburn=300, thin=2, chains=2, bounds=BOUNDS)
