"""From a likelihood, data and settings to the compiled chain's problem."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._basis.knots import knot_quantiles
from .._common import arguments as check
from .._common.limits import MAX_DRAWS, require_memory
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.likelihoods import Likelihood
from .._posterior import Model
from .._sampler.problem import (
    Moves,
    Problem,
    Schedule,
    Target,
)
from .defaults import Defaults, defaults_for, given_or
from .settings import Settings
from .target import make_start, make_target, moderate
from .units import Units, response_units

_KEEP_V_BYTES = 256e6
# For the estimate of memory: more basis functions than most fits have, and the bytes of each.
_MANY_FUNCTIONS = 64
_BYTES_PER_TERM = 128


@dataclass(frozen=True, eq=False)
class Plan:
    model: Model
    problem: Problem
    units: Units
    columns: Integers  # of X, for each of the problem's inputs


def make_plan(likelihood: Likelihood, data: TrainingData, settings: Settings, runs: int) -> Plan:
    """`runs` counts the chains of the whole call, whose draws share the memory."""
    kind, defaults = likelihood.kind, defaults_for(settings.r_compat)
    if kind.long_run:
        defaults = replace(defaults, nmcmc=defaults.long_nmcmc)
    units = response_units(data.response, not settings.r_compat, kind.unitless_w)
    if kind.unitless_w:
        scale = data.response.var(ddof=1) if settings.r_compat else units.spread**2
        likelihood = replace(likelihood, scale=float(scale))
    columns = np.flatnonzero([not one.is_constant for one in data.space.inputs])
    target = make_target(likelihood, data, units, len(columns), settings, defaults)
    inputs = data.scaled[:, columns]
    problem = Problem(
        inputs=inputs,
        level_counts=np.asarray(data.space.level_counts, np.int64)[columns],
        knot_quantiles=knot_quantiles(inputs, defaults.knot_data_share),
        response=units.standardise(data.response),
        target=target,
        moves=_moves(target, len(data.space), columns, settings, defaults),
        schedule=_schedule(likelihood.lag_beta, len(data.response), runs, settings, defaults),
        start=make_start(target),
    )
    return Plan(_model(likelihood, settings), problem, units, columns)


def _model(likelihood: Likelihood, settings: Settings) -> Model:
    return Model(
        family=likelihood.kind.family,
        likelihood=likelihood.words,
        v_prior=likelihood.v_prior,
        scale=likelihood.scale,
        r_compat=settings.r_compat,
        learns_beta=likelihood.s_beta > 0,
        learns_gamma=likelihood.s_gamma > 0,
        df=likelihood.df,
        q=likelihood.q,
    )


def _moves(
    target: Target, inputs: int, columns: Integers, settings: Settings, defaults: Defaults
) -> Moves:
    kinds = _weights(given_or(settings.move_probs, defaults.move_probs), "moveProbs", 3, 2)
    degrees = given_or(settings.degree_weights, np.ones(target.max_degree))
    # Iw0 may have the length of maxInt as given, or as capped.
    degree_count = settings.max_int if np.size(degrees) == settings.max_int else target.max_degree
    variables = given_or(settings.variable_weights, np.ones(inputs))
    return Moves(
        kinds=kinds,
        degree_weights=_weights(degrees, "Iw0", degree_count)[: target.max_degree],
        variable_weights=_weights(variables, "Zw0", inputs)[columns],
        per_iteration=defaults.moves_per_iteration,
        mutations=defaults.mutations,
        copy_share=defaults.copy_share,
        collapse_shape=defaults.collapse_shape,
    )


def _weights(values: Any, name: str, length: int, positive: int | None = None) -> Floats:
    """`length` weights, of which the first `positive` (by default all) may not be 0."""
    entries = np.atleast_1d(np.asarray(values, dtype=object))
    if entries.shape != (length,):
        raise ValueError(f"{name} must have {length} entries, but has shape {entries.shape}.")
    checks = [check.positive] * (positive or length) + [check.non_negative] * length
    return np.array(
        [moderate(checks[j](entry, f"{name}[{j}]"), name) for j, entry in enumerate(entries)]
    )


def _schedule(
    lag_beta: int, rows: int, runs: int, settings: Settings, defaults: Defaults
) -> Schedule:
    total, burn, thin = _run_length(settings, defaults)
    kept = len(range(burn, total, thin)) * runs
    mend = "Raise thin or nburn, or lower nmcmc or chains."
    if kept > MAX_DRAWS:
        raise ValueError(f"This would keep {kept:,} draws, and the limit is {MAX_DRAWS:,}. {mend}")
    keep_v = given_or(settings.keep_v, 8 * kept * rows < _KEEP_V_BYTES)
    if keep_v:
        require_memory(2 * 8 * kept * rows, "The draws of v", "Pass keep_v=False.")
    require_memory(kept * _MANY_FUNCTIONS * _BYTES_PER_TERM, f"{kept:,} draws", mend)
    require_memory(2 * 8 * rows * _MANY_FUNCTIONS, "A chain on so many rows", "Fit a sample of X.")
    return Schedule(total, burn, thin, keep_v, min(lag_beta, burn))


def _run_length(settings: Settings, defaults: Defaults) -> tuple[int, int, int]:
    # Whoever gives nburn alone expects R's nmcmc and thin with it.
    as_in_r = settings.nburn is not None
    default_total = defaults_for(r_compat=True).nmcmc if as_in_r else defaults.nmcmc
    total = given_or(settings.nmcmc, default_total)
    default_burn = max(defaults.least_burn, int(defaults.burn_share * total))
    burn = given_or(settings.nburn, default_burn)
    if burn >= total:
        raise ValueError(
            f"nburn ({burn}{'' if as_in_r else ', its default'}) must be less than nmcmc "
            f"({total}), or no draw is kept. Try nmcmc={total}, nburn={total // 2}."
        )
    thin = 1 if as_in_r or not defaults.kept_draws else (total - burn) // defaults.kept_draws
    return total, burn, given_or(settings.thin, max(thin, 1))
