"""Runs of many outputs that no region of the inputs, and no level of noise, accounts for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.arguments import generator
from .._common.types import Floats, Integers
from .._inference.progress import Progress
from .._inference.settings import Settings
from .components import nearest_runs
from .curves import Curves
from .regions import chances_of_a_region
from .sizes import fit_log_size, size_at, weight_floor, weight_size
from .spectrum import NothingVaries, Runs

_LEAST_RUNS = 20
_MOST_PASSES = 3
_TIMES_THE_TYPICAL_ERROR = 8
_GAP = 2  # an error over the next smaller
_LEAST_SHARE_OF_SPREAD = 0.1
_LEAST_SHARE_OF_DEPARTURE = 0.25  # of the fitted curve from the centre
_ANY_CURVE = 4  # times the spread
_NEIGHBOURS = 11
# The chances of belonging to a region that keep runs which are alike. A mild miss, of a few times
# the largest sound one, does little harm and needs less. A sure member keeps its twins too.
_DOUBT, _MILD_DOUBT, _SURE = 0.45, 0.2, 0.95
_MILD = 4
_ALIKE, _THE_SAME = 0.5, 0.95  # cosines between two misses


class Scouting(NamedTuple):
    failed: Integers = np.arange(0)
    doubtful: Integers = np.arange(0)  # as odd, but they may be sound
    rough: Curves | None = None  # a fit, if it followed all but those that failed


def outlying_runs(
    runs: Runs, scout: Callable[[Runs], Curves], settings: Settings, progress: Progress
) -> Scouting:
    """`scout` fits robustly."""
    source = runs.originals()
    distinct = np.unique(source)
    if len(distinct) < _LEAST_RUNS:
        return Scouting()
    runs, odd = runs.take(distinct), np.zeros(len(distinct), bool)
    for _ in range(_MOST_PASSES):
        kept = np.flatnonzero(~odd)
        try:
            fit = scout(runs.take(kept))
        except NothingVaries:  # The odd runs are all that there is to fit.
            return Scouting()
        odd[found := kept[_far_missed(fit)]] = True
        if not len(found):
            break
    if not odd.any():
        return Scouting(rough=fit)
    verdicts = _judged(runs, odd, fit, settings, progress)
    failed, doubtful = (np.flatnonzero(np.isin(source, distinct[one])) for one in verdicts)
    return Scouting(failed, doubtful, fit if len(verdicts[0]) == odd.sum() else None)


def _far_missed(curves: Curves) -> np.ndarray:
    """The runs that the fit misses by far more than most runs, and than runs that should be alike.

    A curve that is only unusual is not among them: the fit follows it, or misses its like too.
    """
    data, scores, fitted = curves.data, curves.scores, curves.fitted_scores
    leftovers = curves.components.leftover_squares
    errors = np.sqrt(((scores - fitted) ** 2).sum(axis=1) + leftovers)
    spread = np.median(np.sqrt((scores**2).sum(axis=1) + leftovers))
    matters = errors > _LEAST_SHARE_OF_SPREAD * spread
    matters &= errors > _LEAST_SHARE_OF_DEPARTURE * np.linalg.norm(fitted, axis=1)
    # A run that lacks an input may be any of the curves.
    matters &= ~data.space.gaps(data.scaled).any(axis=1) | (errors > _ANY_CURVE * spread)
    errors /= weight_size(data.weights, weight_floor(errors, data.weights))
    nearby = np.median(errors[nearest_runs(fitted, fitted, _NEIGHBOURS)], axis=1)
    return matters & (errors > _TIMES_THE_TYPICAL_ERROR * np.maximum(nearby, np.median(errors)))


def _judged(
    runs: Runs, odd: np.ndarray, fit: Curves, settings: Settings, progress: Progress
) -> tuple[Integers, Integers]:
    """Of the `odd` runs that the noise doesn't explain, those that failed and those in doubt."""
    components, data, marked = fit.components, runs.data, np.flatnonzero(odd)
    fitted = fit.mean_scores(data.scaled)

    def miss(run: int) -> Floats:
        expected = (components.centre + fitted[run] @ components.vectors).clip(
            *runs.response.working_limits
        )
        own = runs.response.to_working(runs.values[runs.rows[run]].astype(np.float64))
        return (own - expected) / components.scale

    errors = np.array([np.linalg.norm(miss(run)) for run in range(len(runs))])
    directions = np.array([miss(run) / (errors[run] or 1) for run in marked.tolist()])
    weights = None if data.weights is None else data.weights[~odd]
    errors /= weight_size(data.weights, weight_floor(errors[~odd], weights))
    log_size = fit_log_size(data.take(np.flatnonzero(~odd)), errors[~odd], settings, progress)
    noise = size_at(log_size, data.scaled)
    errors /= noise
    far = errors[marked] > _TIMES_THE_TYPICAL_ERROR * np.median(errors[~odd])
    # A regime often begins where the curves already lean its way, or are hard to fit, or extreme.
    leads = [fitted @ (components.vectors / components.scale @ directions.T)]
    leads += [np.tile(one[:, None], len(marked)) for one in (noise, (fitted**2).sum(axis=1))]
    chances = chances_of_a_region(data, marked, leads, generator(settings.rng))
    # A few failures may lie together by chance, but then they are seldom alike as well.
    cosines, largest_sound = np.abs(directions @ directions.T), errors[~odd].max()
    plausible = chances > np.where(errors[marked] < _MILD * largest_sound, _MILD_DOUBT, _DOUBT)
    kept = plausible & (np.sum(cosines[:, plausible] > _ALIKE, axis=1) >= min(len(marked), 2))
    kept |= (cosines[:, chances > _SURE] > _THE_SAME).any(axis=1)
    kept |= _in_the_tail(errors[marked], largest_sound)
    return marked[far & ~kept], marked[far & kept]


def _in_the_tail(errors: Floats, largest_sound: float) -> np.ndarray:
    """Noise with heavy tails thins out by degrees, whereas a gap sets failures apart."""
    reach = largest_sound
    for error in np.sort(errors):
        if error > _GAP * reach:
            break
        reach = max(reach, error)
    return errors <= reach
