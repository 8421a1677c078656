"""Sobol indices of a fit, in closed form for each draw."""

from typing import Any

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._common.arguments import chosen_draws, flag
from .._common.limits import require_memory
from .._common.types import Floats, Integers
from .._data.space import Input, InputSpace
from .anova import Anova, check_size, decompose, main_effects
from .assumptions import missing_share
from .marginals import GRID_POINTS, InputDistribution, Marginal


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
    values = len(draws) * len(space) * (2 + effects * GRID_POINTS)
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
    grids = [_grid(*pair) for pair in zip(space.inputs, distributions, strict=True)]
    values = [np.zeros((len(splines), len(grid))) for grid in grids]
    for variable, effect in main_effects(splines, anova.factor_means):
        values[variable] = effect.evaluate(grids[variable][:, None])
    return [
        pd.DataFrame(curves, index, pd.Index(one.display(grid), name=one.name), copy=False)
        for one, grid, curves in zip(space.inputs, grids, values, strict=True)
    ]


def _grid(one: Input, distribution: InputDistribution) -> Floats:
    """Where an effect is given. A gap comes last, if it has any probability."""
    if distribution.points is not None:
        grid = distribution.points
    elif isinstance(distribution.observed, Marginal):
        grid = np.unique(np.linspace(*distribution.observed.extent(), GRID_POINTS))
    else:
        grid = np.arange(len(one.levels or ()), dtype=np.float64)
    if not missing_share(one, distribution):
        return grid
    return np.append(grid, len(grid) if one.is_categorical and one.has_gaps else np.nan)


def of_kind(summary: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The rows of one kind, of which there may be none."""
    return summary[summary.index.get_level_values("kind") == kind].droplevel("kind")


def set_labels(space: InputSpace, sets: list[Integers]) -> list[list[str]]:
    names = space.names if space.named else [str(j + 1) for j in range(len(space))]
    joint = ":" if space.named else "x"
    taken: set[str] = set()

    def label(members: list[int]) -> str:
        parts = [names[j] for j in members]
        while (text := joint.join(parts)) in taken:  # as when a column is itself called "a:b"
            parts = [f"({part})" for part in parts]
        taken.add(text)
        return text

    return [[label(members) for members in order.tolist()] for order in sets]
