"""Chains with dozens of functions on hundreds of rows, for the tests that need no Monte Carlo."""

from dataclasses import replace

import numpy as np

from .chains import ALL_MOVES
from .model import HORSESHOE, SMOOTH, STRAWDERMAN_BERGER, UNEVEN, Data, Model, quantile, student


def make_table(rows):
    """With gaps, weights and noise that varies. Near rows are neighbours, so blocks get skipped."""
    rng = np.random.default_rng(rows)
    X = np.column_stack([rng.random((rows, 3)), rng.integers(11, size=rows)])
    X = X[np.lexsort([X[:, 1], np.floor(6 * X[:, 0])])]
    y = np.sin(9 * X[:, 0]) + np.exp(2 * X[:, 1] - 1) * rng.standard_t(3, rows)
    X[::17, 1] = np.nan
    return Data(X, (0, 0, 0, 11), y, rng.uniform(0.5, 2, rows))


TABLE = make_table(333)
BUSY = Model(lam=(120, 2), tau=(50, 5), max_degree=3, max_basis=100, min_rows=10)
LOG_S = Model(lam=(30, 2), tau=(10, 1), max_basis=30, min_rows=20)
MOVES = ALL_MOVES | {"per_iteration": 30}

# Each is a model and its moves.
FAMILIES = {
    "g-prior": (replace(BUSY, g_prior=True, tau=(50, 25)), MOVES),
    "t, smooth": (replace(BUSY, **SMOOTH, v=student(3), set_concentration=2, blur=0.01), MOVES),
    "quantile, log s": (
        replace(BUSY, **UNEVEN, **quantile(0.8), log_s=replace(LOG_S, **UNEVEN)),
        MOVES | {"collapsed": True},
    ),
    "Normal-Wald, smooth log s": (
        replace(BUSY, **UNEVEN, beta=(0, 1), gamma=(1, 1), log_s=replace(LOG_S, **SMOOTH)),
        MOVES,
    ),
    "horseshoe": (replace(BUSY, v=HORSESHOE), MOVES),
    "Strawderman-Berger": (replace(BUSY, v=STRAWDERMAN_BERGER), MOVES),
}
