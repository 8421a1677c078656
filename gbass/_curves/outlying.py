"""Runs of many outputs that no region of the inputs, and no level of noise, accounts for."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._common.arguments import generator
from .._common.types import Floats, Integers
from .._inference.progress import Progress
from .._inference.settings import Settings
from .._posterior import Posterior
from .components import Components, mean_scores, nearest_runs, training_scores
from .regions import chances_of_a_region
from .sizes import fit_log_size, size_at, weight_floor, weight_size
from .spectrum import NothingVaries, Runs

_LEAST_RUNS = 20
_MOST_PASSES = 3
_TIMES_THE_TYPICAL_ERROR = 8
_TIMES_A_LARGE_ERROR = 3  # the 95% quantile, which tells of noise with heavy tails
_LEAST_SHARE_OF_SPREAD = 0.1
_LEAST_SHARE_OF_DEPARTURE = 0.25  # of the fitted curve from the centre
_NEIGHBOURS = 11
_DOUBT = 0.4  # the chance of belonging to a region, from which a run is kept

Fit = tuple[Components, list[Posterior]]


def outlying_runs(
    runs: Runs, scout: Callable[[Runs], Fit], settings: Settings, progress: Progress
) -> tuple[Integers, Integers]:
    """The runs that failed, and those that are as odd but lie together. `scout` fits robustly."""
    source = runs.originals()
    distinct = np.unique(source)
    if len(distinct) < _LEAST_RUNS:
        return distinct[:0], distinct[:0]
    runs, odd = runs.take(distinct), np.zeros(len(distinct), bool)
    for last in np.arange(_MOST_PASSES) == _MOST_PASSES - 1:
        kept = np.flatnonzero(~odd)
        try:
            fit = scout(runs.take(kept))
        except NothingVaries:  # The odd runs are all that there is to fit.
            return distinct[:0], distinct[:0]
        found = kept[_far_missed(*fit)]
        odd[found] = True
        if last or not len(found):
            break
    failed, doubtful = _judged(runs, odd, fit, settings, progress) if odd.any() else (odd, odd)
    return (
        np.flatnonzero(np.isin(source, distinct[failed])),
        np.flatnonzero(np.isin(source, distinct[doubtful])),
    )


def _far_missed(components: Components, posteriors: Sequence[Posterior]) -> np.ndarray:
    """The runs that the fit misses by far more than most runs, and than runs that should be alike.

    A curve that is only unusual is not among them: the fit follows it, or misses its like too.
    """
    data, scores = posteriors[0].data, training_scores(posteriors)
    fitted = mean_scores(posteriors, data.scaled)
    leftovers = components.leftover_squares
    errors = np.sqrt(((scores - fitted) ** 2).sum(axis=1) + leftovers)
    spread = np.median(np.sqrt((scores**2).sum(axis=1) + leftovers))
    matters = errors > _LEAST_SHARE_OF_SPREAD * spread
    matters &= errors > _LEAST_SHARE_OF_DEPARTURE * np.linalg.norm(fitted, axis=1)
    errors /= weight_size(data.weights, weight_floor(errors, data.weights))
    nearby = np.median(errors[nearest_runs(fitted, fitted, _NEIGHBOURS)], axis=1)
    return matters & (errors > _TIMES_THE_TYPICAL_ERROR * np.maximum(nearby, np.median(errors)))


def _judged(
    runs: Runs, odd: np.ndarray, fit: Fit, settings: Settings, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Marks of the `odd` runs that failed, and of those that only a region accounts for."""
    (components, posteriors), data, marked = fit, runs.data, np.flatnonzero(odd)
    fitted, vectors = mean_scores(posteriors, data.scaled), components.vectors / components.scale
    errors, along = np.empty(len(runs)), np.empty(fitted.shape)
    for k, row in enumerate(runs.rows):
        curve = runs.response.from_working(components.centre + fitted[k] @ components.vectors)
        own, expected = (runs.response.to_working(y) for y in (runs.values[row] * 1.0, curve))
        miss = np.nan_to_num(own - expected) / components.scale
        errors[k], along[k] = np.linalg.norm(miss), vectors @ miss
    weights = None if data.weights is None else data.weights[~odd]
    errors /= weight_size(data.weights, weight_floor(errors[~odd], weights))
    rng = generator(settings.rng)
    others = data.take(np.flatnonzero(~odd))
    log_size = fit_log_size(others, errors[~odd], replace(settings, rng=rng), progress)
    noise = size_at(log_size, data.scaled)
    typical, large = np.quantile((errors / noise)[~odd], [0.5, 0.95])
    far = odd & (
        errors > noise * max(_TIMES_THE_TYPICAL_ERROR * typical, _TIMES_A_LARGE_ERROR * large)
    )
    # A regime often begins where the errors are largest, or where the curves already lean its way.
    leads: list[Floats] = [np.tile(noise[:, None], len(marked)), fitted @ along[marked].T]
    together = odd.copy()
    together[marked] = chances_of_a_region(data, marked, leads, rng) > _DOUBT
    return far & ~together, far & together
