"""From the user's arguments to the compiled chain's problem, with every check on the way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._basis.knots import knot_quantiles
from .._common import arguments as check
from .._common.limits import MAX_BASIS, MAX_DEGREE, MAX_DRAWS, require_memory
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.priors import Prior, parse_prior
from .._posterior import Model
from .._sampler.problem import (
    FIXED,
    GBP,
    GIG,
    Moves,
    Problem,
    Schedule,
    Start,
    Target,
    VariancePrior,
)
from .defaults import Defaults, defaults_for
from .units import Units, response_units

# Default lower bounds, as shares of a typical value. They keep perfect fits finite.
_LEAST_W = 1e-10
_LEAST_V = 1e-10
_LEAST_VARIANCE = 1e-10  # of one row. Under the horseshoe, w and v would sink together.
_KEEP_V_BYTES = 256e6
# For the estimate of memory: more basis functions than most fits have, and the bytes of each.
_MANY_FUNCTIONS = 64
_BYTES_PER_TERM = 128


@dataclass(frozen=True)
class Likelihood:
    """What a fitting function fixes, beyond its Model. All is in y's own units."""

    model: Model
    w_prior: Prior  # R's default, for when the user gives none
    m_beta: float = 0
    s_beta: float = 0
    lag_beta: int = 0
    m_gamma: float = 1
    s_gamma: float = 0
    g_prior: bool = False


@dataclass(frozen=True, eq=False)
class Plan:
    model: Model
    problem: Problem
    units: Units
    columns: Integers  # of X, for each of the problem's inputs


def make_plan(
    likelihood: Likelihood, data: TrainingData, options: Mapping[str, Any], runs: int
) -> Plan:
    """`runs` counts the chains of the whole call, whose draws share the memory."""
    model = likelihood.model
    defaults = defaults_for(model.r_compat)
    if model.family in ("nwbass", "hbass"):
        defaults = replace(defaults, nmcmc=defaults.long_nmcmc)
    given = {name: value for name, value in options.items() if value is not None}
    # hbass puts the units of y in c rather than in w.
    units = response_units(data.response, not model.r_compat, model.family == "hbass")
    if model.family == "hbass":
        scale = data.response.var(ddof=1) if model.r_compat else units.spread**2
        likelihood = replace(likelihood, model=replace(model, scale=float(scale)))
    columns = np.flatnonzero([not one.is_constant for one in data.space.inputs])
    target = _target(likelihood, data, units, len(columns), given, defaults)
    inputs = data.unit[:, columns]
    problem = Problem(
        inputs=inputs,
        level_counts=np.asarray(data.space.level_counts, np.int64)[columns],
        knot_quantiles=knot_quantiles(inputs, defaults.knot_data_share),
        response=units.standardise(data.response),
        target=target,
        moves=_moves(target, len(data.space), columns, given, defaults),
        schedule=_schedule(likelihood.lag_beta, len(data.response), runs, given, defaults),
        start=_start(target),
    )
    return Plan(likelihood.model, problem, units, columns)


def _target(
    likelihood: Likelihood,
    data: TrainingData,
    units: Units,
    inputs: int,
    given: Mapping[str, Any],
    defaults: Defaults,
) -> Target:
    rows, model = len(data.response), likelihood.model
    beta_unit = math.sqrt(units.variance_unit)
    tau_unit = units.variance_unit if model.r_compat or "b_tau" in given else 1
    max_degree = min(check.count(given.get("maxInt", 3), "maxInt", 1), inputs)
    if max_degree > MAX_DEGREE:
        raise ValueError(f"maxInt must be at most {MAX_DEGREE}, not {given['maxInt']}.")

    def hyperparameter(name: str, default: float) -> float:
        return _moderate(check.positive(given.get(name, default), name), name)

    return Target(
        w_prior=_w_prior(likelihood, data, units, given),
        v_prior=_v_prior(model),
        scale=_moderate(model.scale / units.variance_unit, "scale"),
        a_tau=hyperparameter("a_tau", defaults.a_tau),
        b_tau=hyperparameter("b_tau", defaults.b_tau_per_row * rows) / tau_unit,
        a_lambda=hyperparameter("a_lambda", defaults.a_lambda),
        b_lambda=hyperparameter("b_lambda", defaults.b_lambda),
        max_degree=max_degree,
        max_basis=check.count(given.get("maxBasis", 1000), "maxBasis", 1, MAX_BASIS),
        min_rows=_min_rows(given, rows),
        m_beta=_moderate(likelihood.m_beta / beta_unit, "m_beta"),
        s_beta=_moderate(likelihood.s_beta / beta_unit, "s_beta"),
        normal_wald=model.family == "nwbass",
        m_gamma=_moderate(likelihood.m_gamma, "m_gamma"),
        s_gamma=_moderate(likelihood.s_gamma, "s_gamma"),
        g_prior=likelihood.g_prior,
        set_concentration=defaults.set_concentration,
        least_variance=0 if model.family == "nwbass" else _LEAST_VARIANCE,
    )


def _moderate(value: float, name: str) -> float:
    if value != 0 and not 1e-30 < abs(value) < 1e30:
        raise ValueError(f"{name} is too extreme to compute with: it comes to {value:.3g}.")
    return value


def _min_rows(given: Mapping[str, Any], rows: int) -> int:
    npart = check.non_negative(given.get("npart", min(20, rows / 10)), "npart")
    if npart > rows:
        raise ValueError(f"npart is {npart:g}, but X has only {rows} rows. Lower npart.")
    return math.ceil(npart)


def _w_prior(
    likelihood: Likelihood, data: TrainingData, units: Units, given: Mapping[str, Any]
) -> VariancePrior:
    model = likelihood.model
    prior, unit = likelihood.w_prior, 1 / units.w_unit
    if "w_prior" in given:
        prior = parse_prior(given["w_prior"], "w_prior")
        _check_w_prior(prior, len(data.response))
    elif not model.r_compat:
        prior, unit = replace(prior, b=prior.b * (_LEAST_W if prior.type == "GIG" else 1)), 1
    if prior.lower_bound is not None:
        lower = _moderate(prior.lower_bound / units.w_unit, "w_prior's lower_bound")
    elif not model.r_compat:
        lower = _LEAST_W * min(1, units.variance_unit / model.scale)
    elif prior.type == "GBP" or likelihood.m_beta == likelihood.s_beta == 0:
        lower = data.response.var(ddof=1) / len(data.response) / units.w_unit
    else:
        lower = 0
    return _variance_prior(prior, "w_prior", unit, lower)


def _check_w_prior(prior: Prior, rows: int) -> None:
    """An improper prior will do, as R's default is one, if the data make up for it."""
    if prior.type == "GBP" and not prior.is_proper:
        raise ValueError("w_prior is improper: a GBP prior needs a > 0 and b > 0.")
    if prior.type == "GIG" and prior.a == 0 and prior.p >= rows / 2:
        raise ValueError(
            f"w_prior is improper, and so is the posterior: with a = 0, p must be below {rows / 2}."
        )


def _v_prior(model: Model) -> VariancePrior:
    if model.v_prior is None:
        return VariancePrior(FIXED)
    prior = _variance_prior(model.v_prior, "v_prior", 1, model.v_prior.lower_bound or 0)
    if prior.lower > 0 or model.family == "nwbass":
        return prior
    return replace(prior, lower=_LEAST_V * _typical(prior))


def _variance_prior(prior: Prior, name: str, unit: float, lower: float) -> VariancePrior:
    p, a, b = (_moderate(getattr(prior, key), f"{name}'s {key}") for key in "pab")
    return VariancePrior(GIG if prior.type == "GIG" else GBP, p, a, b, unit, lower)


def _typical(prior: VariancePrior) -> float:
    """The mode of the logarithm of a proper prior, or its lower bound if that is higher."""
    if prior.kind == GIG:
        root = math.sqrt(prior.p**2 + prior.a * prior.b)
        mode = (prior.p + root) / prior.a if prior.p > 0 else prior.b / (root - prior.p)
    elif prior.kind == GBP:
        mode = math.exp(np.clip(math.log(prior.a / prior.b) / prior.p, -200, 200))
    else:
        mode = 1
    return _moderate(max(mode, 2 * prior.lower), "A typical v under v_prior")


def _start(target: Target) -> Start:
    """A state in which the noise explains all of y."""
    gamma = target.m_gamma if target.m_gamma > 0 else target.s_gamma
    v = _typical(replace(target.v_prior, a=gamma**2) if target.normal_wald else target.v_prior)
    w = max(1 / (target.scale * v + (target.m_beta * v) ** 2), 2 * target.w_prior.lower)
    return Start(w=w, v=v, tau=max(target.b_tau, 1 / w), lam=1, beta=target.m_beta, gamma=gamma)


def _moves(
    target: Target, inputs: int, columns: Integers, given: Mapping[str, Any], defaults: Defaults
) -> Moves:
    kinds = _weights(given.get("moveProbs", defaults.move_probs), "moveProbs", 3, 2)
    max_int = int(given.get("maxInt", 3))
    degrees = given.get("Iw0", np.ones(target.max_degree))
    # Iw0 may have the length of maxInt as given, or as capped.
    degree_count = max_int if np.size(degrees) == max_int else target.max_degree
    return Moves(
        kinds=kinds,
        degree_weights=_weights(degrees, "Iw0", degree_count)[: target.max_degree],
        variable_weights=_weights(given.get("Zw0", np.ones(inputs)), "Zw0", inputs)[columns],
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
        [_moderate(checks[j](entry, f"{name}[{j}]"), name) for j, entry in enumerate(entries)]
    )


def _schedule(
    lag_beta: int, rows: int, runs: int, given: Mapping[str, Any], defaults: Defaults
) -> Schedule:
    total, burn, thin = _run_length(given, defaults)
    kept = len(range(burn, total, thin)) * runs
    mend = "Raise thin or nburn, or lower nmcmc or chains."
    if kept > MAX_DRAWS:
        raise ValueError(f"This would keep {kept:,} draws, and the limit is {MAX_DRAWS:,}. {mend}")
    keep_v = check.flag(given.get("keep_v", 8 * kept * rows < _KEEP_V_BYTES), "keep_v")
    if keep_v:
        require_memory(2 * 8 * kept * rows, "The draws of v", "Pass keep_v=False.")
    require_memory(kept * _MANY_FUNCTIONS * _BYTES_PER_TERM, f"{kept:,} draws", mend)
    require_memory(2 * 8 * rows * _MANY_FUNCTIONS, "A chain on so many rows", "Fit a sample of X.")
    return Schedule(total, burn, thin, keep_v, min(lag_beta, burn))


def _run_length(given: Mapping[str, Any], defaults: Defaults) -> tuple[int, int, int]:
    # Whoever gives nburn alone expects R's nmcmc and thin with it.
    as_in_r = "nburn" in given
    default_total = defaults_for(r_compat=True).nmcmc if as_in_r else defaults.nmcmc
    total = check.count(given.get("nmcmc", default_total), "nmcmc", 1, 10**12)
    default_burn = max(defaults.least_burn, int(defaults.burn_share * total))
    burn = check.count(given.get("nburn", default_burn), "nburn")
    if burn >= total:
        raise ValueError(
            f"nburn ({burn}{'' if as_in_r else ', its default'}) must be less than nmcmc "
            f"({total}), or no draw is kept. Try nmcmc={total}, nburn={total // 2}."
        )
    thin = 1 if as_in_r or not defaults.kept_draws else (total - burn) // defaults.kept_draws
    return total, burn, check.count(given.get("thin", max(thin, 1)), "thin", 1, 10**12)
