"""Runs of many outputs that the inputs can't explain."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._basis.components import Components, nearest_runs
from .._posterior import Posterior
from .curves import mean_scores, training_scores

_TIMES_THE_TYPICAL_ERROR = 10
_LEAST_SHARE_OF_SPREAD = 0.1
_NEIGHBOURS = 11
_LEAST_RUNS = 20


def outlying_runs(components: Components, posteriors: Sequence[Posterior]) -> NDArray[np.bool_]:
    """Which runs the fit misses by far more than most runs, and than runs that should be alike.

    A curve that is only unusual is not outlying: the fit follows it, or misses its neighbours too.
    """
    data, scores = posteriors[0].data, training_scores(posteriors)
    if len(scores) < _LEAST_RUNS:
        return np.zeros(len(scores), dtype=bool)
    fitted = mean_scores(posteriors, data.scaled)
    leftovers = components.leftover_squares
    errors = np.sqrt(((scores - fitted) ** 2).sum(axis=1) + leftovers)
    spread = np.median(np.sqrt((scores**2).sum(axis=1) + leftovers))
    matters = errors > _LEAST_SHARE_OF_SPREAD * spread
    if data.weights is not None:
        errors /= posteriors[0].weight_scale(data.weights)
    nearby = np.median(errors[nearest_runs(fitted, fitted, _NEIGHBOURS)], axis=1)
    return matters & (errors > _TIMES_THE_TYPICAL_ERROR * np.maximum(nearby, np.median(errors)))
