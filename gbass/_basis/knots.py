"""The prior on each input's knots, which puts more of them where the data lie."""

import numpy as np

from .._common.types import Floats

_PIECES = 256
_MARGIN = 1e-12  # a hinge is divided by its knot's distance from 0 or from 1


def knot_quantiles(inputs: Floats, data_share: float) -> Floats:
    """For each column, evenly spaced quantiles of a mixture of the uniform and the column's values.

    The prior is uniform between one quantile and the next.
    """
    if data_share == 0:
        return np.tile([0.0, 1.0], (inputs.shape[1], 1))
    quantiles = np.array([_of_column(column, data_share) for column in inputs.T])
    # Beside one absurd value the others all lie within the margin. No piece may then be empty.
    ranks = np.linspace(0, 1, _PIECES + 1)
    return np.clip(quantiles, _MARGIN * (1 + ranks), 1 - _MARGIN * (2 - ranks))


def _of_column(column: Floats, data_share: float) -> Floats:
    # Lines through the values' middle ranks give a distribution without atoms, even with ties.
    column = column[~np.isnan(column)]
    values, counts = np.unique(column, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2) / len(column)
    inner = (values > 0) & (values < 1)
    values, ranks = (np.concatenate([[0], array[inner], [1]]) for array in (values, ranks))
    below = data_share * ranks + (1 - data_share) * values
    return np.interp(np.linspace(0, 1, _PIECES + 1), below, values)
