"""The request that would make a fit again, read back from its model and its plan.

A setting that was at its default comes back as None, so that it follows the rows of a refit.
"""

import math
from dataclasses import replace
from typing import Any

from .._noise.likelihoods import BY_FUNCTION, Likelihood
from .._noise.priors import Prior
from .._plan import Plan
from .._posterior import Posterior
from .._sampler.problem import GIG
from .defaults import defaults_for
from .derivation import periodic_of
from .plan import make_plan, place_rows
from .sample import Request
from .settings import Settings


def request_of(posterior: Posterior) -> Request:
    """Fits from R and from format 1 kept no plan, and get the default priors and length."""
    model, data, draws = posterior.model, posterior.data, posterior.draws
    likelihood = _likelihood(posterior)
    settings = Settings(
        family=model.response.family,
        transform=model.response.transform,
        limits=None if model.response.is_plain else model.response.limits,
        max_int=draws.splines.table.variable.shape[1],
        smooth=model.smooth,
        noise="constant" if draws.log_scale is None else "varying",
        r_compat=model.r_compat,
        unguarded=model.unguarded,
        chains=draws.chains,
        keep_v=None if draws.v is not None else False,
    )
    if (plan := posterior.plan) is None:
        return Request(data, likelihood, settings)
    periodic, kinds = periodic_of(plan.cycles, data.space), plan.basis.kinds
    settings = replace(settings, directions=plan.directions, periodic=periodic, kinds=kinds)
    places = place_rows(data, settings, 1)
    default_model, default = make_plan(likelihood, data, places, replace(settings, keep_v=False), 1)
    ours, usual = _arguments(plan), _arguments(default)
    given = {name: value for name, value in ours.items() if value != usual[name]}
    if model.calibrated:  # its bound on w came from a pilot
        given.pop("w_prior", None)
    if given.pop("length", None) and plan.schedule.burn:  # a resumed run has no burn-in
        given |= dict(zip(("nmcmc", "nburn", "thin"), ours["length"], strict=True))
    if model.least_error != default_model.least_error:
        probe = make_plan(likelihood, data, places, replace(settings, tolerance=0.5), 1)[0]
        given["tolerance"] = 0.5 * model.least_error / probe.least_error
    merges = plan.places.max() <= places.max()
    return Request(data, likelihood, replace(settings, merge_copies=bool(merges), **given))


def _arguments(plan: Plan) -> dict[str, Any]:
    """What a plan shows of the settings, in the user's units."""
    target, w, units = plan.target, plan.target.w_prior, plan.units
    kind: Any = "GIG" if w.kind == GIG else "GBP"
    return {
        "w_prior": Prior(kind, w.p, w.a, w.b, w.lower * units.w_unit or None),
        "max_basis": plan.basis.max_basis,
        "npart": plan.basis.min_rows,
        "a_lambda": plan.basis.a_lambda,
        "b_lambda": plan.basis.b_lambda,
        "a_tau": target.a_tau,
        "b_tau": target.b_tau * (1 if target.g_prior else units.tau_unit),
        "length": (plan.schedule.total, plan.schedule.burn, plan.schedule.thin),
    }


def _likelihood(posterior: Posterior) -> Likelihood:
    model, draws = posterior.model, posterior.draws
    kind, defaults = BY_FUNCTION[model.family], defaults_for(r_compat=False)
    likelihood = Likelihood(
        kind, model.likelihood, model.v_prior, model.scale, float(draws.beta[0]), model.df, model.q
    )
    if kind.normal_wald:
        likelihood = replace(likelihood, lag_beta=defaults_for(model.r_compat).lag_beta)
    if (plan := posterior.plan) is not None:
        target, unit = plan.target, math.sqrt(plan.units.variance_unit)
        return replace(
            likelihood,
            m_beta=target.m_beta * unit,
            s_beta=target.s_beta * unit,
            m_gamma=target.m_gamma,
            s_gamma=target.s_gamma,
            g_prior=target.g_prior,
        )
    if model.learns_beta:
        likelihood = replace(likelihood, m_beta=0, s_beta=defaults.s_beta)
    if model.learns_gamma:
        return replace(likelihood, m_gamma=defaults.m_gamma, s_gamma=defaults.s_gamma)
    return likelihood if draws.gamma is None else replace(likelihood, m_gamma=draws.gamma[0])
