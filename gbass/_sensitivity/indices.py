"""Sobol indices of a fit, in closed form for each draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._api.fits import GBassFit
from .._api.sobol_results import QuantileSobol, SobolResult
from .._basis.splines import Splines
from .._common.arguments import flag
from .._common.limits import require_memory
from .._common.types import Floats
from .._data.space import InputSpace
from .._io.bass_arrays import BassDraws, splines_of
from .._prediction.draws import chosen_draws
from .anova import check_size, decompose, main_effects
from .factors import Factors, InputPrior, factors_of
from .input_distributions import input_priors
from .marginals import Marginal

_GRID_POINTS = 101


def sobol(
    object: GBassFit | BassDraws,
    prior: Any = None,
    *,
    mcmc_use: Any = None,
    verbose: bool = True,
    getEffects: bool = False,
) -> SobolResult:
    """Share the variance of each draw's function f among the inputs, taken as independent.

    Parameters
    ----------
    object : GBassFit or BassDraws
        A fit, or what `gbass2bass` made of one.
    prior : list or dict, optional
        The inputs' distributions in their own units, by position or by name. One that is None or
        left out is uniform on its bounds, or over its levels. Each of the others is one of:

        - `dict(dist="uniform", trunc=(low, high))`.
        - `dict(dist="normal", mean=..., sd=...)`, or `dict(dist="student", mean=..., sd=...,
          df=...)` for `mean + sd * t(df)`. Vectors, with `weights`, make a mixture. It is cut as
          a whole to `trunc`, which is the bounds by default and may have infinite ends.
        - A frozen SciPy distribution, continuous or discrete. It is used whole;
          `dict(dist=frozen, trunc=...)` cuts it.
        - For a categorical input, a dict from level to weight. Levels left out have none.
    mcmc_use : int, slice or array, optional
        The draws to use, counted from 0. By default, all.
    verbose : bool
        Whether to show a progress bar, if the work takes some seconds.
    getEffects : bool
        Whether to add `effects`, the main-effect curves.

    Returns
    -------
    SobolResult
        With the frames `S` (main effects, then interactions) and `T` (totals), `var_tot`, `f0`,
        `names_ind`, `effects`, `summary()` and `plot()`. A draw with only an intercept has every
        index 0, and so has a constant input.

    Raises
    ------
    ValueError
        If a distribution has infinite variance.
    """
    splines, space, response_name = _parts(object)
    return _indices(
        splines, space, response_name, input_priors(space, prior), mcmc_use, verbose, getEffects
    )


gsobol = sobol


def quantile_sobol(
    fits: Mapping[float, GBassFit],
    prior: Any = None,
    *,
    mcmc_use: Any = None,
    verbose: bool = True,
    getEffects: bool = False,
) -> QuantileSobol:
    """`sobol` of each of some fits to the same inputs."""
    priors = input_priors(next(iter(fits.values()))._data.space, prior)
    return QuantileSobol(
        {
            q: _indices(*_parts(fit), priors, mcmc_use, verbose, getEffects)
            for q, fit in fits.items()
        }
    )


def _parts(source: Any) -> tuple[Splines, InputSpace, str]:
    if isinstance(source, GBassFit):
        return source._draws.splines, source._data.space, source._data.response_name
    if isinstance(source, BassDraws):
        return splines_of(source), source._space, source._response_name
    hint = " For several quantiles, call fits.sobol()." if hasattr(source, "sobol") else ""
    raise TypeError(
        f"sobol needs a fit, or the result of gbass2bass, not a {type(source).__name__}.{hint}"
    )


def _indices(
    splines: Splines,
    space: InputSpace,
    response_name: str,
    priors: list[InputPrior],
    mcmc_use: Any,
    verbose: bool,
    effects: bool,
) -> SobolResult:
    verbose, effects = flag(verbose, "verbose"), flag(effects, "getEffects")
    draws = chosen_draws(mcmc_use, len(splines))
    splines = splines.take(draws)
    check_size(splines)
    values = len(draws) * len(space) * (2 + effects * _GRID_POINTS)
    require_memory(8 * values, "The result", "Choose fewer draws with mcmc_use.")
    factors = factors_of(splines.table, priors)
    anova = decompose(splines, factors, len(space), verbose)
    index = pd.Index(draws, name="draw")
    curves = _effect_curves(splines, factors, space, priors, index) if effects else None
    return SobolResult(anova, space, index, curves, response_name)


def _effect_curves(
    splines: Splines, factors: Factors, space: InputSpace, priors: list[InputPrior], index: pd.Index
) -> list[pd.DataFrame]:
    grids = [_grid(prior) for prior in priors]
    values = [np.zeros((len(splines), len(grid))) for grid in grids]
    for variable, effect in main_effects(splines, factors):
        values[variable] = effect.evaluate(grids[variable][:, None])
    return [
        pd.DataFrame(curves, index, pd.Index(one.display(grid), name=one.name), copy=False)
        for one, grid, curves in zip(space.inputs, grids, values, strict=True)
    ]


def _grid(prior: InputPrior) -> Floats:
    if not isinstance(prior, Marginal):
        return np.arange(len(prior), dtype=np.float64)
    return np.unique(np.linspace(*prior.extent(), _GRID_POINTS))
