"""The prior on each input's knots, which puts more of them where the data lie."""

import numpy as np

from .._common.types import Floats

_PIECES = 256
_MARGIN = 1e-12  # a hinge is divided by its knot's distance from 0 or from 1
_END_GAP = 0.45  # of the way from an extreme value to the next, in which no knot lies


def knot_quantiles(inputs: Floats, data_share: float, inside: bool = False) -> Floats:
    """For each column, evenly spaced quantiles of a mixture of the uniform and the column's values.

    The prior is uniform between one quantile and the next. It spans the bounds, or if `inside`
    only the column's values.
    """
    if data_share == 0:
        return np.tile([0.0, 1.0], (inputs.shape[1], 1))
    if inside:
        quantiles = _inside_columns(inputs, data_share)
    else:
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


def _inside_columns(inputs: Floats, data_share: float) -> Floats:
    ordered = np.sort(inputs.T.clip(0, 1))
    quantiles = np.empty((len(ordered), _PIECES + 1))
    # Columns without ties or gaps go together, which matters in a wide table.
    untied = (np.diff(ordered) > 0).all(axis=1) & (len(inputs) > 1)
    if untied.any():
        quantiles[untied] = _inside(ordered[untied], np.ones(len(inputs)), data_share)
    for j in np.flatnonzero(~untied):
        values, counts = np.unique(ordered[j][~np.isnan(ordered[j])], return_counts=True)
        if len(values) < 2:
            quantiles[j] = _of_column(inputs[:, j], data_share)
        else:
            quantiles[j] = _inside(values[np.newaxis], counts, data_share)[0]
    return quantiles


def _inside(values: Floats, counts: np.ndarray, data_share: float) -> list[Floats]:
    """A knot just beside an extreme value would give a slope there that no row constrains.

    So the rows at an extreme, however many, draw no more knots to it than one row does. Each row
    of `values` is a column's distinct values, in order.
    """
    counts[[0, -1]] = 1
    ranks = np.cumsum(counts) - counts / 2
    below = (1 - data_share) * (values - values[:, :1]) / (values[:, -1:] - values[:, :1])
    below += data_share * (ranks - ranks[0]) / np.ptp(ranks)
    ends = below[:, [0, -1]] + _END_GAP * (below[:, [1, -2]] - below[:, [0, -1]])
    levels = np.linspace(ends[:, 0], ends[:, 1], _PIECES + 1, axis=1)
    return [np.interp(levels[j], below[j], values[j]) for j in range(len(values))]
