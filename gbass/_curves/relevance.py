"""Which inputs the outputs depend on. The components can tell that together better than alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._common.arguments import generator
from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._inference.settings import Settings
from .curves import Curves

_LEAST_WEIGHT = 0.01
_PLENTY = 100  # runs for each input. Idle inputs then do no harm, and faint ones can be found.
_BEYOND_CHANCE = 4  # standard errors
_MOST_RUNS, _DRAWS = 200, 8


def steered(settings: Settings, rough: Curves | None) -> Settings:
    """With moves that seldom propose an input which a `rough` fit shows no need of.

    That changes where the chains look, and not the posterior.
    """
    if rough is None or settings.variable_weights is not None or settings.r_compat:
        return settings
    runs, inputs = rough.data.scaled.shape
    evidence = np.maximum(_effects(rough, generator(settings.rng)), _effects_on_errors(rough))
    evidence = np.maximum(evidence, runs / inputs / _PLENTY)
    return replace(settings, variable_weights=np.clip(evidence**2, _LEAST_WEIGHT, 1))


def _effects(curves: Curves, rng: np.random.Generator) -> Floats:
    """For each input, the most that it adds to a score's variance, over its error's variance."""
    data = curves.data
    runs = evenly_spread(len(data.scaled), _MOST_RUNS)
    rows, effects = data.scaled[runs], np.zeros(len(data.space))
    for one in curves.posteriors:
        f = one.draws.splines.take(evenly_spread(len(one.draws.w), _DRAWS))
        own = f.evaluate(rows)
        error = np.mean((own - one.data.response[runs]) ** 2) + np.finfo(float).tiny
        for j in np.flatnonzero(f.input_uses(len(effects))):
            shuffled = rows.copy()
            shuffled[:, j] = rng.permutation(rows[:, j])
            effects[j] = max(effects[j], np.mean((f.evaluate(shuffled) - own) ** 2) / 2 / error)
    return effects


def _effects_on_errors(curves: Curves) -> Floats:
    """1 or more for an input along which a score's errors clearly grow, as where noise varies."""
    scaled = curves.data.scaled
    errors = np.abs(curves.scores - curves.fitted_scores)
    left, right = (pd.DataFrame(one).rank(pct=True).fillna(0.5) - 0.5 for one in (errors, scaled))
    correlations = 12 * left.to_numpy().T @ right.to_numpy() / len(scaled)
    return len(scaled) * (correlations**2).max(axis=0) / _BEYOND_CHANCE**2
