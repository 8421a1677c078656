"""Sobol indices of a fit, in closed form for each draw."""

from typing import Any

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._common.arguments import chosen_draws, flag
from .._common.limits import require_memory
from .._common.types import Floats
from .._data.space import InputSpace
from .anova import Anova, check_size, decompose, main_effects
from .marginals import InputDistribution, Marginal

_GRID_POINTS = 101


def sobol_indices(
    splines: Splines,
    space: InputSpace,
    distributions: list[InputDistribution],
    mcmc_use: Any,
    verbose: bool,
    effects: bool,
) -> tuple[Anova, pd.Index, list[pd.DataFrame] | None]:
    """The decomposition of each chosen draw, their numbers, and any main-effect curves."""
    verbose, effects = flag(verbose, "verbose"), flag(effects, "getEffects")
    draws = chosen_draws(mcmc_use, len(splines))
    splines = splines.take(draws)
    check_size(splines)
    values = len(draws) * len(space) * (2 + effects * _GRID_POINTS)
    require_memory(8 * values, "The result", "Choose fewer draws with mcmc_use.")
    anova = decompose(splines, distributions, verbose)
    index = pd.Index(draws, name="draw")
    curves = _effect_curves(splines, anova, space, distributions, index) if effects else None
    return anova, index, curves


def _effect_curves(
    splines: Splines,
    anova: Anova,
    space: InputSpace,
    distributions: list[InputDistribution],
    index: pd.Index,
) -> list[pd.DataFrame]:
    grids = [_grid(distribution.observed) for distribution in distributions]
    values = [np.zeros((len(splines), len(grid))) for grid in grids]
    for variable, effect in main_effects(splines, anova.factor_means):
        values[variable] = effect.evaluate(grids[variable][:, None])
    return [
        pd.DataFrame(curves, index, pd.Index(one.display(grid), name=one.name), copy=False)
        for one, grid, curves in zip(space.inputs, grids, values, strict=True)
    ]


def _grid(distribution: Marginal | Floats) -> Floats:
    if not isinstance(distribution, Marginal):
        return np.arange(len(distribution), dtype=np.float64)
    return np.unique(np.linspace(*distribution.extent(), _GRID_POINTS))


def of_kind(summary: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The rows of one kind, of which there may be none."""
    return summary[summary.index.get_level_values("kind") == kind].droplevel("kind")
