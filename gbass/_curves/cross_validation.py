"""Many outputs fitted again without each fold, from the search for their components on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import generator
from .._common.limits import require_memory
from .._common.types import Floats, Integers
from .._inference.progress import Progress
from .._inference.sample import sample
from .._inference.settings import Settings
from .._validation.cross import Judged, asked_again
from .._validation.scores import LEVEL, Scores, constant_scores, score_weights
from .curves import Curves
from .fitting import scouted
from .prediction import NewRuns, as_frame, curve_bands, repeatable_draws
from .refits import joined, requests_like
from .relevance import steered
from .spectrum import NothingVaries, Runs, Spectrum

_NUMBERS_PER_CELL = 20


def cross_validated_curves(
    curves: Curves, fold_of: Integers, run: Settings, progress: Progress
) -> tuple[pd.DataFrame, dict[Any, Judged]]:
    """The frame at each training run, and each output's scores. `run` has the generator."""
    size = 8 * _NUMBERS_PER_CELL * curves.components.leftovers.size
    require_memory(size, "Held-out bands and scores", "Hold some runs out yourself.")
    runs, rng = Runs.of(curves), generator(run.rng)
    data, Y, every = runs.data, runs.values, np.arange(len(runs.labels))
    models = [asked_again(one, rng, run.n_jobs) for one in curves.posteriors]
    scout = replace(models[0].settings, rng=rng)
    folds = [np.flatnonzero(fold_of == fold) for fold in range(fold_of.max() + 1)]
    bands, (loss, below) = np.empty((len(Y), 5, len(every))), np.empty((2, *Y.shape))
    for fold, held in enumerate(folds):
        others = runs.take(np.flatnonzero(fold_of != fold))
        own = steered(run, scouted(others, scout, progress, drop_outlying=False).rough)
        try:
            spectrum = Spectrum(others)
        except NothingVaries:
            raise ValueError(
                f"Without fold {fold}, Y is the same in every run. Try other folds or groups."
            ) from None
        refit = joined(
            spectrum, sample(requests_like(spectrum, models, own), progress), run, progress
        )
        new = NewRuns(data.scaled, data.index, data.weights).take(held)
        bands[held] = curve_bands(refit, new, (1 - LEVEL) / 2, every)
        for rows, columns, _, draws in repeatable_draws(refit, new, every):
            at = held[rows], columns
            loss[at], below[at] = _loss_and_rank(draws, Y[at], rng)
    order, judged = np.concatenate(folds), {}
    weights, exact = score_weights(data)[order], np.ones(len(Y), bool)
    for j, label in enumerate(runs.labels):
        fit, _, _, lower, upper = bands[order, :, j].T
        scores = Scores(
            Y[order, j], fit, lower, upper, loss[order, j], below[order, j], weights, exact
        )
        output = replace(data, response=Y[:, j])
        judged[label] = Judged(
            scores, Scores.joined([constant_scores(output, k, None) for k in folds])
        )
    return as_frame(bands, data.index.copy(), runs.labels), judged


def _loss_and_rank(draws: Floats, y: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The CRPS, and the share of the draws below y, spread at random over those that equal it."""
    misses, count = np.sort(draws - y[..., None]), draws.shape[-1]
    half_spread = misses @ (2 * np.arange(count) + 1 - count) / count**2  # E|Y - Y'| / 2
    below = (misses < 0).mean(axis=-1) + rng.random(y.shape) * (misses == 0).mean(axis=-1)
    return np.abs(misses).mean(axis=-1) - half_spread, below
