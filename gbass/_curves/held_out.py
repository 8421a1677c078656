"""A quick measure of the error on runs that a fit of many outputs has not seen."""

from dataclasses import replace

import numpy as np

from .._common.arguments import generator
from .._common.types import Floats
from .._inference.choices import request_of
from .._inference.progress import Progress
from .._inference.sample import Request, sample
from .._inference.settings import Settings
from .._posterior import Posterior
from .._validation.folds import make_folds
from .._validation.held_out import fold_requests
from .components import blocks
from .curves import Curves
from .refits import like_run, seeded
from .spectrum import root_mean_square

_FOLDS = 6
_SHARE_FITTED = 1 - 1 / _FOLDS
_ENOUGH_RUNS = 48
_LEAST_RUNS = 8
# The folds of a component share so many iterations, or this share of those of a longer fit.
_ITERATIONS, _SHARE_OF_WORK = 3600, 0.3
_DRAWS = 30


def held_out_error(curves: Curves, run: Settings, progress: Progress) -> Floats | None:
    """Each output's RMSE, and a constant's. Short chains fit the scores without each of some folds.

    The components stay. What a run would have left over without its own pull follows from its
    leverage. `run` gives the generator and the workers.
    """
    components, data, scores = curves.components, curves.data, curves.scores
    if curves.posteriors[0].counted_rows < _LEAST_RUNS:
        return None
    fold_of = make_folds(data, _FOLDS, None, generator(run.rng))
    enough = np.cumsum(np.bincount(fold_of)) >= min(_ENOUGH_RUNS, len(fold_of))
    folds = range(enough.argmax() + 1)
    misses, requests = scores.copy(), {}
    for c, posterior in enumerate(curves.posteriors):
        short = _shortened(posterior, run, len(folds))
        for fold, one in enumerate(fold_requests(short, fold_of, folds)):
            if np.ptp(one.data.response) > 0:
                requests[c, fold] = replace(one, settings=seeded(one.settings))
            else:
                misses[fold_of == fold, c] -= one.data.response[0]
    for (c, fold), refit in zip(requests, sample([*requests.values()], progress), strict=True):
        misses[fold_of == fold, c] -= refit.fitted.mean(data.scaled[fold_of == fold])
    held, in_units = fold_of < len(folds), components.response.from_working
    shares, held_shares = curves.run_shares, curves.run_shares[held] / curves.run_shares[held].sum()
    own_misses = (scores - curves.fitted_scores)[held]
    own_pull = (components.leverage / (1 - components.leverage))[held, None]
    result = np.empty((2, len(components.labels)))
    for j in blocks(len(components.labels), len(scores)):
        vectors, leftovers = components.vectors[:, j], components.leftovers[:, j]
        within = components.centre[j] + scores @ vectors
        y = in_units(within + leftovers)
        seen, unseen = (
            root_mean_square(y[held] - in_units(within[held] - miss), held_shares)
            for miss in (own_misses @ vectors, misses[held] @ vectors + own_pull * leftovers[held])
        )
        # A refit had fewer runs, and an emulator's own error falls about as their number grows.
        result[0, j] = np.hypot(unseen * _SHARE_FITTED, seen * np.sqrt(1 - _SHARE_FITTED**2))
        result[1, j] = root_mean_square(y - shares @ y, shares)
    return result


def _shortened(posterior: Posterior, run: Settings, folds: int) -> Request:
    request = request_of(posterior)
    own = request.settings.nmcmc or _ITERATIONS
    total = min(own, int(max(_ITERATIONS, _SHARE_OF_WORK * own * request.settings.chains) / folds))
    settings = replace(
        like_run(request.settings, run),
        nmcmc=total,
        nburn=total // 2,
        thin=max(total // 2 // _DRAWS, 1),
        chains=1,
        keep_v=False,
    )
    return replace(request, settings=settings)
