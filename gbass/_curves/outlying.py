"""Runs of many outputs that the inputs can't explain."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._common.types import Floats, Integers
from .._posterior import Posterior
from .components import Components, nearest_runs
from .prediction import mean_scores, training_scores

_TIMES_THE_TYPICAL_ERROR = 8
_LEAST_SHARE_OF_SPREAD = 0.1
_LEAST_SHARE_OF_DEPARTURE = 0.25  # of the fitted curve from the centre
_NEIGHBOURS = 11
LEAST_RUNS_TO_JUDGE = 20
_FOLDS = 5
_HELD_OUT = 1e-6  # as a weight
_LEAST_CHANCE = 0.2
_LEAST_REGIME = 3
_PLAIN_REGIME = 8  # so many foretold runs need not be alike
_LEAST_COSINE = 0.9


def outlying_runs(components: Components, posteriors: Sequence[Posterior]) -> dict[int, Floats]:
    """The runs that the fit misses by far more than most runs, and than runs that should be alike.

    Each comes with its miss at every scaled output. A curve that is only unusual is not outlying:
    the fit follows it, or misses its neighbours too.
    """
    data, scores = posteriors[0].data, training_scores(posteriors)
    fitted = mean_scores(posteriors, data.scaled)
    leftovers = components.leftover_squares
    errors = np.sqrt(((scores - fitted) ** 2).sum(axis=1) + leftovers)
    spread = np.median(np.sqrt((scores**2).sum(axis=1) + leftovers))
    matters = errors > _LEAST_SHARE_OF_SPREAD * spread
    matters &= errors > _LEAST_SHARE_OF_DEPARTURE * np.linalg.norm(fitted, axis=1)
    if data.weights is not None:
        errors /= posteriors[0].weight_scale(data.weights)
    nearby = np.median(errors[nearest_runs(fitted, fitted, _NEIGHBOURS)], axis=1)
    far = errors > _TIMES_THE_TYPICAL_ERROR * np.maximum(nearby, np.median(errors))
    runs = np.flatnonzero(matters & far)
    misses = (scores - fitted)[runs] @ components.vectors + components.leftovers[runs]
    return dict(zip(runs.tolist(), misses / components.scale, strict=True))


def regime_runs(
    misses: Mapping[int, Floats],
    total: int,
    fit_marks: Callable[[Sequence[Floats]], list[Posterior]],
) -> Integers:
    """The missed runs, of `total`, that form a regime which a robust fit passed over.

    The inputs foretell which runs those are, and the fit misses them alike. `fit_marks` regresses
    a mark of the missed runs on the inputs, once for each set of weights.
    """
    runs = np.array(list(misses), dtype=np.int64)
    if len(runs) < _LEAST_REGIME:
        return runs[:0]
    # Each missed run is judged by a fit that has not seen it.
    fold_of, chances = np.arange(len(runs)) % _FOLDS, np.empty(len(runs))
    folds = [fold_of == fold for fold in np.unique(fold_of)]
    weights = [np.where(np.isin(np.arange(total), runs[fold]), _HELD_OUT, 1) for fold in folds]
    for fold, one in zip(folds, fit_marks(weights), strict=True):
        chances[fold] = one.fitted.mean(one.data.scaled[runs[fold]])
    foretold = chances > _LEAST_CHANCE + len(runs) / total / 2
    directions = np.array([miss / np.linalg.norm(miss) for miss in misses.values()])
    alike = directions @ directions.T > _LEAST_COSINE
    # A few failures may lie together by chance, but then they are seldom alike as well.
    core = foretold & (alike[:, foretold].sum(axis=1) >= _LEAST_REGIME)
    many = foretold.sum() >= max(_PLAIN_REGIME, len(runs) / 2)
    return runs[(alike[:, core].sum(axis=1) > 1) | (foretold & many)]
