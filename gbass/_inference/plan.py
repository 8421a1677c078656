"""From a likelihood, data and settings to the plan of a fit's chains."""

from dataclasses import replace

import numpy as np

from .._common.cores import available_cores
from .._common.limits import MAX_DRAWS, require_memory
from .._common.types import Integers
from .._data.bounds import holds_the_data
from .._data.training import TrainingData
from .._noise.likelihoods import Likelihood
from .._plan import Plan
from .._posterior import Model
from .._response.response import Response
from .._sampler.problem import Schedule
from .copies import originals
from .defaults import Defaults, defaults_for, given_or
from .derivation import chain_columns, make_derivation
from .error_model import ErrorModel, of_counts, of_errors
from .rows import tree_order
from .settings import Settings
from .spline_priors import basis_prior, move_weights, scale_spline
from .tuning import tuned
from .working import link_defaults, response_for

_KEEP_V_BYTES = 256e6
# For the estimate of memory: more basis functions than most fits have, and the bytes of each.
_MANY_FUNCTIONS = 64
_BYTES_PER_TERM = 128
_MOST_STORED = 40_000_000  # values of a design that has more than plain hinges
_NUMBERS_PER_ROW = 18  # beside the inputs, in the plan and in each part of a chain


def require_room(data: TrainingData, settings: Settings, runs: int) -> None:
    rows, columns = data.scaled.shape
    at_once = min(runs, available_cores(settings.n_jobs))
    splines = 1 + (settings.noise == "varying")
    chain = splines * (columns + _NUMBERS_PER_ROW)
    chain += _NUMBERS_PER_ROW * (settings.family != "gaussian")
    chain += 2 * _MANY_FUNCTIONS * (settings.directions > 0)  # whose update lays out the design
    numbers = rows * (3 * columns + _NUMBERS_PER_ROW + at_once * chain)
    if settings.smooth or data.space.level_counts.any() or data.gap_counts.any():
        numbers += at_once * splines * 2 * min(rows * _MANY_FUNCTIONS, _MOST_STORED)
    require_memory(8 * numbers, "Chains on so large a table", "Fit a sample of X, or lower n_jobs.")


def place_rows(data: TrainingData, settings: Settings, runs: int) -> Integers:
    """Each training row's place among the chain's rows."""
    require_room(data, settings, runs)
    source = np.arange(len(data.response))
    # A family's noise can't shrink to nothing, and its rows often agree by chance.
    if settings.merge_copies and not settings.r_compat and settings.family == "gaussian":
        first = originals(data)
        alike = data.censored is None or data.censored[first] == data.censored
        source = np.where(alike, first, source)
    kept, position = np.unique(source, return_inverse=True)
    return np.argsort(tree_order(data.scaled[kept], data.response[kept]))[position]


def make_plan(
    likelihood: Likelihood, data: TrainingData, places: Integers, settings: Settings, runs: int
) -> tuple[Model, Plan]:
    """`runs` counts the chains of the whole call, whose draws share the memory."""
    derivation = make_derivation(data, settings)
    response, defaults = response_for(likelihood, data, settings), defaults_for(settings.r_compat)
    if response.is_discrete:
        defaults = link_defaults(defaults, response, data)
    elif likelihood.kind.long_run:
        defaults = replace(defaults, nmcmc=defaults.long_nmcmc)
    schedule = _schedule(likelihood.lag_beta, len(places), runs, settings, defaults)
    if response.is_discrete:
        error = of_counts(likelihood, response, data, places, settings)
    else:
        error = of_errors(likelihood, response, data, places, settings, defaults)
    rows, columns = len(error.row_scale), chain_columns(data.space, derivation)
    inputs = len(columns) + settings.directions
    basis = basis_prior(rows, inputs, settings, defaults, holds_the_data(data.space))
    plan = Plan(
        units=error.units,
        columns=columns,
        places=places,
        row_scale=error.row_scale,
        knot_data_share=defaults.knot_data_share,
        target=error.target,
        basis=basis,
        moves=move_weights(basis, len(data.space), columns, settings, defaults),
        schedule=_opening_gaussian(schedule, settings) if error.opens_gaussian else schedule,
        scale_spline=scale_spline(basis, rows) if settings.noise == "varying" else None,
        response=response,
        derivation=derivation,
        knots_inside=not settings.r_compat,
    )
    return _model(error, response, settings), tuned(plan, data, settings.r_compat)


def _model(error: ErrorModel, response: Response, settings: Settings) -> Model:
    likelihood = error.likelihood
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
        smooth=settings.smooth,
        calibrated=likelihood.q is not None and not settings.r_compat and settings.w_prior is None,
        least_error=error.least_error,
        response=response,
        least_scale=error.least_scale,
        unguarded=settings.unguarded,
        keeps_v=bool(settings.keep_v),
    )


def _schedule(
    lag_beta: int, rows: int, runs: int, settings: Settings, defaults: Defaults
) -> Schedule:
    total, burn, thin = _run_length(settings, defaults)
    schedule = Schedule(total, burn, thin, False, min(lag_beta, burn))
    return checked_schedule(schedule, schedule.kept * runs, rows, settings.keep_v)


def _opening_gaussian(schedule: Schedule, settings: Settings) -> Schedule:
    """Heavy tails would write off a signal in far rows, unless the basis already fits it well."""
    extra = 3 * schedule.burn if settings.nmcmc is None and settings.nburn is None else 0
    burn = schedule.burn + extra
    return replace(schedule, total=schedule.total + extra, burn=burn, v_lag=burn * 3 // 4)


def checked_schedule(schedule: Schedule, kept: int, rows: int, keep_v: bool | None) -> Schedule:
    """Refuse a call whose `kept` draws can't be held, and decide whether they include v."""
    mend = "Raise thin or nburn, or lower nmcmc or chains."
    if kept > MAX_DRAWS:
        raise ValueError(f"This would keep {kept:,} draws, and the limit is {MAX_DRAWS:,}. {mend}")
    keep_v = given_or(keep_v, 8 * kept * rows < _KEEP_V_BYTES)
    if keep_v:
        require_memory(2 * 8 * kept * rows, "The draws of v", "Pass keep_v=False.")
    require_memory(kept * _MANY_FUNCTIONS * _BYTES_PER_TERM, f"{kept:,} draws", mend)
    return replace(schedule, keep_v=keep_v)


def _run_length(settings: Settings, defaults: Defaults) -> tuple[int, int, int]:
    # Whoever gives nburn alone expects R's nmcmc and thin with it.
    as_in_r = settings.nburn is not None
    default_total = defaults_for(r_compat=True).nmcmc if as_in_r else defaults.nmcmc
    total = given_or(settings.nmcmc, default_total)
    least_burn = defaults.least_burn if settings.r_compat else min(defaults.least_burn, total // 2)
    default_burn = max(least_burn, int(defaults.burn_share * total))
    burn = given_or(settings.nburn, default_burn)
    if burn >= total:
        raise ValueError(
            f"nburn ({burn}{'' if as_in_r else ', its default'}) must be less than nmcmc "
            f"({total}), or no draw is kept. Try nmcmc={total}, nburn={total // 2}."
        )
    thin = 1 if as_in_r or not defaults.kept_draws else (total - burn) // defaults.kept_draws
    return total, burn, given_or(settings.thin, max(thin, 1))
