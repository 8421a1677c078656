"""The few-row problems, and the comparison of a chain with their exact posterior."""

from dataclasses import replace

import numpy as np

from . import statistics
from .comparison import Summary, assert_agree, seed_of
from .model import Data
from .oracle import posterior_sampler

PRECISION = 0.04
_ORACLE_BATCH = 2000

NUMERIC = Data(
    X=np.array([[0.05, 0.6], [0.25, 0.1], [0.4, 0.9], [0.6, 0.35], [0.8, 0.75], [0.95, 0.2]]),
    levels=(0, 0),
    y=np.array([-0.3, 0.4, -0.9, 0.6, 1.1, 2.6]),
)
FOUR_INPUTS = Data(
    X=np.column_stack([NUMERIC.X, [0.9, 0.3, 0.1, 0.55, 0.7, 0.45], [0.3, 0.95, 0.5, 0, 1, 0.7]]),
    levels=(0, 0, 0, 0),
    y=NUMERIC.y,
)
# With vague priors, draws that pass through every y have huge weights. Replicates rule them out.
REPLICATED = Data(X=NUMERIC.X[[0, 2, 0, 2, 5, 5]], levels=(0, 0), y=NUMERIC.y)
MIXED = Data(
    X=np.column_stack([[0, 1, 0, 1, 2, 2], NUMERIC.X[:, 1], [1, 0, 0, 1, 0, 1]]),
    levels=(3, 0, 2),
    y=NUMERIC.y,
)
# Ten levels take two bytes, and some have no row.
CATEGORICAL = Data(
    X=np.array([[0, 0], [3, 1], [7, 0], [8, 2], [9, 3], [9, 2]], float), levels=(10, 4), y=NUMERIC.y
)
WEIGHTED = replace(NUMERIC, row_scale=np.array([0.6, 1.5, 0.8, 1, 1.3, 2]))
GAPPED = replace(
    NUMERIC, X=np.where([[0, 0], [0, 0], [1, 0], [0, 1], [0, 0], [1, 0]], np.nan, NUMERIC.X)
)


def made_up_data(rows):
    """Larger tables, with a categorical input. An even number of rows has weights and gaps."""
    rng = np.random.default_rng(rows)
    X = np.column_stack([rng.random((rows, 3)), np.arange(rows) % 3])
    data = Data(X[np.argsort(X[:, 0])], (0, 0, 0, 3), rng.normal(size=rows))
    if rows % 2:
        return data
    data.X[1::4, 1] = np.nan
    return replace(data, row_scale=rng.uniform(0.6, 1.6, rows))


def probes(data):
    """The first and last rows, and two that mix the rows' values."""
    mixed = np.column_stack([np.roll(column, u) for u, column in enumerate(data.X.T)])
    return np.concatenate([data.X[[0, -1]], mixed[[1, -2]]])


def describe(states, model, data):
    rows = [2, len(data.y) - 1]
    return {
        **statistics.of_structure(states, model, data),
        **statistics.of_parameters(states, model, data, data.y[rows, None], rows),
        **statistics.of_predictions(states, probes(data), data.levels, data.y.mean(), data.y.std()),
    }


def exact_summary(name, model, data):
    sample = posterior_sampler(model, data, np.random.default_rng(seed_of(f"oracle {name}")))

    def batch():
        states, weights = sample(_ORACLE_BATCH)
        return describe(states, model, data), weights

    return Summary.of_independent(batch)


def assert_exact(name, states, model, data):
    assert states.w.min() >= model.w.lower * (1 - 1e-12)
    assert states.v.min() >= (model.v.lower if model.v else 0)
    for values, prior in [(states.beta, model.beta), (states.gamma, model.gamma)]:
        if prior and prior[1] == 0:
            np.testing.assert_allclose(values, prior[0], rtol=1e-12)
    found = Summary.of_series(describe(states, model, data))
    assert_agree(found, exact_summary(name, model, data), PRECISION)
