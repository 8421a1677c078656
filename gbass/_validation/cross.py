"""Cross-validation: the same fit again without each fold, and its predictions of that fold."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.arguments import generator
from .._common.types import Integers
from .._data.training import TrainingData
from .._inference.choices import request_of
from .._inference.progress import Progress
from .._inference.sample import Request, sample
from .._inference.settings import Settings
from .._posterior import Posterior
from .held_out import fold_requests
from .scores import Scores, constant_scores, fit_scores

# `autobass`'s last round began where earlier ones stopped. A refit must first get as far.
_EARLIER_ITERATIONS = 1000


class Judged(NamedTuple):
    fit: Scores
    constant: Scores


def cross_validated(
    posteriors: Sequence[Posterior],
    fold_of: Integers,
    frame_at: Callable[[Sequence[Posterior], TrainingData], pd.DataFrame],
    run: Settings,
    progress: Progress,
) -> tuple[pd.DataFrame, list[Judged]]:
    """The frame at each training row, and each posterior's scores. All share their data.

    `run` gives the generator and the workers.
    """
    data, rng = posteriors[0].data, generator(run.rng)
    by_fit = [fold_requests(asked_again(one, rng, run.n_jobs), fold_of) for one in posteriors]
    refits = iter(sample([one for requests in by_fit for one in requests], progress))
    refits_by_fit = [[next(refits) for _ in requests] for requests in by_fit]
    held = [np.flatnonzero(fold_of == fold) for fold in range(fold_of.max() + 1)]
    by_fold = zip(zip(*refits_by_fit, strict=True), held, strict=True)
    frame = pd.concat([frame_at(fits, data.take(rows)) for fits, rows in by_fold])
    judged = [
        Judged(
            Scores.joined([fit_scores(one, data, held[k], rng) for k, one in enumerate(fits)]),
            Scores.joined([constant_scores(data, rows, fits[0].model.q) for rows in held]),
        )
        for fits in refits_by_fit
    ]
    return frame.iloc[np.argsort(np.concatenate(held))].set_axis(data.index.copy()), judged


def asked_again(posterior: Posterior, rng: np.random.Generator, n_jobs: int | None) -> Request:
    request = request_of(posterior)
    settings = replace(request.settings, rng=rng, n_jobs=n_jobs, keep_v=False)
    if posterior.model.automatic and settings.nmcmc and settings.nburn:
        more = min(_EARLIER_ITERATIONS, settings.nmcmc)
        settings = replace(settings, nmcmc=settings.nmcmc + more, nburn=settings.nburn + more)
    return replace(request, settings=settings)
