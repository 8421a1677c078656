"""Sobol indices of each draw of a fit: in closed form where there is one."""

from typing import Any

import numpy as np
import pandas as pd

from .._averages.function import Function
from .._basis.splines import Splines
from .._common.arguments import chosen_draws, flag
from .._common.limits import require_memory
from .._common.types import Floats
from .._data.space import InputSpace
from .anova import Anova, check_size, decompose, main_effects
from .cube import Cube
from .marginals import GRID_POINTS, InputDistribution
from .sampled import sampled_anova, sampled_effects


def sobol_indices(
    function: Splines | Function,
    space: InputSpace,
    distributions: list[InputDistribution],
    mcmc_use: Any,
    verbose: bool,
    effects: bool,
) -> tuple[Anova, pd.Index, list[pd.DataFrame] | None]:
    """The decomposition of each chosen draw, their numbers, and any main-effect curves."""
    verbose, effects = flag(verbose, "verbose"), flag(effects, "getEffects")
    draws = chosen_draws(mcmc_use, len(function))
    function = function.take(draws)
    if isinstance(function, Splines):
        check_size(function)
    values = len(draws) * len(space) * (2 + effects * GRID_POINTS)
    require_memory(8 * values, "The result", "Choose fewer draws with mcmc_use.")
    grids = [one.grid() for one in distributions] if effects else []
    if isinstance(function, Splines):
        anova = decompose(function, distributions, verbose)
        curves = _effects(function, anova, grids) if effects else []
    else:
        cube = Cube.of(distributions)
        anova = sampled_anova(function, cube, verbose)
        curves = sampled_effects(function, cube, grids) if effects else []
    index = pd.Index(draws, name="draw")
    frames = [
        pd.DataFrame(curve, index, pd.Index(one.display(grid), name=one.name), copy=False)
        for one, grid, curve in zip(space.inputs, grids, curves, strict=False)
    ]
    return anova, index, frames or None


def _effects(splines: Splines, anova: Anova, grids: list[Floats]) -> list[Floats]:
    assert anova.factor_means is not None
    values = [np.zeros((len(splines), len(grid))) for grid in grids]
    for variable, effect in main_effects(splines, anova.factor_means):
        values[variable] = effect.evaluate(grids[variable][:, None])
    return values


def of_kind(summary: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The rows of one kind, of which there may be none."""
    return summary[summary.index.get_level_values("kind") == kind].droplevel("kind")


def set_labels(space: InputSpace, anova: Anova) -> list[list[str]]:
    names = space.names if space.named else [str(j + 1) for j in range(len(space))]
    joint = ":" if space.named else "x"
    taken: set[str] = set()

    def label(members: list[int]) -> str:
        parts = [names[j] for j in members]
        while (text := joint.join(parts)) in taken:  # as when a column is itself called "a:b"
            parts = [f"({part})" for part in parts]
        taken.add(text)
        return text

    labels = [[label(members) for members in order.tolist()] for order in anova.sets]
    rest = "(other interactions)"
    while rest in taken:
        rest = f"({rest})"
    return labels + [[rest]] * anova.has_rest
