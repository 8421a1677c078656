"""How much a run counts, and how large its leftover or miss should be, by inputs and weight."""

from dataclasses import replace

import numpy as np

from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._data.training import TrainingData
from .._inference.progress import Progress
from .._inference.sample import Request, sample
from .._inference.settings import Settings
from .._noise.likelihoods import LIKELIHOODS
from .._posterior import Posterior

_RUN = Settings(nmcmc=600, nburn=300, thin=6, keep_v=False, max_int=2)
_ERRORS = LIKELIHOODS["t"].with_shapes(df=5)
_FLOORS_TRIED = 16
_AS_LIKELY = 2  # a difference in log likelihood
_LEAST_SIZE = 1e-3  # beside the median, so that a size near 0 by chance has no great log
_ROWS_FOR_RANGE = 2_000
_HEAVIEST = 10  # So many runs share the greatest weight, as fewer could span too little.
_LEAST_WEIGHT = 1e-100


def relative_weights(weights: Floats | None, runs: int) -> Floats:
    """How much each run has to say of the outputs as a whole, from 0 to 1."""
    if weights is None:
        return np.ones(runs)
    greatest = np.sort(weights)[-min(_HEAVIEST, max(runs // 4, 1))]
    return np.clip(weights / greatest, _LEAST_WEIGHT, 1)


def weight_floor(sizes: Floats, weights: Floats | None) -> float:
    """The floor in a variance of 1 / weight + floor, which best explains the runs' `sizes`.

    Weights divide the noise, but not the signal that the components leave out.
    """
    if weights is None or not sizes.any():
        return 0.0
    floors = np.append(0, np.geomspace(0.3 / weights.max(), 30 / weights.min(), _FLOORS_TRIED))
    excess = np.log(
        np.maximum(sizes, sizes[sizes > 0].min()) * (1 / weights + floors[:, None]) ** -0.5
    )
    spread = np.abs(excess - np.median(excess, axis=1, keepdims=True)).mean(axis=1)
    misfit = len(sizes) * np.log(np.maximum(spread, 1e-9))
    return float(floors[np.argmax(misfit < misfit.min() + _AS_LIKELY)])


def weight_size(weights: Floats | None, floor: float) -> Floats | float:
    """None stands for weights of 1."""
    return np.sqrt((1 if weights is None else 1 / weights) + floor)


def fit_log_size(
    data: TrainingData, sizes: Floats, settings: Settings, progress: Progress
) -> Posterior | None:
    """A quick regression of log size on the inputs; None if most sizes are 0, or all the same.

    Of `settings` it takes the seed and the workers.
    """
    least = _LEAST_SIZE * np.median(sizes)
    if least == 0 or np.ptp(sizes) < least:
        return None
    y = np.log(np.maximum(sizes, least))
    data = replace(data, y=y, response=y, response_name="log size", weights=None)
    own = replace(
        _RUN, rng=settings.rng, n_jobs=settings.n_jobs, merge_copies=settings.merge_copies
    )
    return sample([Request(data, _ERRORS, own)], progress)[0]


def size_at(log_size: Posterior | None, scaled: Floats) -> Floats:
    """Within its range over the training runs, since hinges have no other bound."""
    if log_size is None:
        return np.ones(len(scaled))
    training = log_size.data.scaled
    seen = log_size.fitted.mean(training[evenly_spread(len(training), _ROWS_FOR_RANGE)])
    return np.exp(np.clip(log_size.fitted.mean(scaled), seen.min(), seen.max()))
