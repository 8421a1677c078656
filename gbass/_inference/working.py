"""What a chain is given in place of y: a transform of it with any censoring, or counts."""

import math
from dataclasses import replace

import numpy as np

from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.likelihoods import Likelihood
from .._plan import Plan, Units
from .._response.reading import make_response
from .._response.response import Response
from .._sampler import problem as chain
from .defaults import Defaults, given_or
from .settings import Settings
from .target import moderate

_KINDS = {
    "binomial": chain.BINOMIAL,
    "poisson": chain.POISSON,
    "negative-binomial": chain.NEGATIVE_BINOMIAL,
}
# The inverse gamma prior on τ under a link. Under separation the data set no upper bound on the
# coefficients, so their prior must have a variance.
_A_TAU, _B_TAU = 2, 4
# A yes or a small count says too little to remove idle functions, so the prior offers fewer.
_A_LAMBDA = 2
# Rows with so many events are all but free of noise, and then a basis is slow to turn over.
_MANY_EVENTS, _LONGER_RUN = 100, 4000
_DISPERSED_EVENTS = 0.3  # what a negative binomial's row counts for, however large it is


def response_for(likelihood: Likelihood, data: TrainingData, settings: Settings) -> Response:
    if settings.family != "gaussian":
        conflicts = {
            f"{likelihood.words} errors": likelihood.v_prior is not None,
            'noise="varying"': settings.noise == "varying",
            "w_prior": settings.w_prior is not None,
            "g_prior": likelihood.g_prior,
            "r_compat": settings.r_compat,
        }
        for name in filter(conflicts.get, conflicts):
            raise ValueError(
                f"family={settings.family!r} can't be combined with {name}, which is for Gaussian "
                "and other continuous errors. A family's spread follows from its mean."
            )
    return make_response(data, settings.family, settings.transform, settings.limits)


def exact_rows(response: Response, data: TrainingData) -> TrainingData:
    """The rows that show the error's size, with y on the working scale."""
    if (sides := response.sides(data.response, data.censored)).any():
        data = data.take(np.flatnonzero(sides == 0))
    return replace(data, response=response.to_working(data.response))


def link_units(response: Response, data: TrainingData) -> Units:
    """A link has no unit to remove. Its centre is where a constant would fit."""
    counts, sizes, exposure = pooled_counts(data)
    mean = (counts.sum() + 0.5) / (sizes @ exposure + (response.family == "binomial"))
    return Units(float(response.to_working(mean)), 1, 1)


def link_defaults(defaults: Defaults, response: Response, data: TrainingData) -> Defaults:
    nmcmc = _LONGER_RUN if events_per_row(response, data) > _MANY_EVENTS else defaults.nmcmc
    return replace(defaults, a_lambda=_A_LAMBDA, nmcmc=nmcmc)


def link_target(settings: Settings) -> chain.Target:
    fixed = chain.VariancePrior(chain.FIXED)
    a_tau = moderate(given_or(settings.a_tau, _A_TAU), "a_tau")
    return chain.Target(fixed, fixed, 1, a_tau, moderate(given_or(settings.b_tau, _B_TAU), "b_tau"))


def working_response(
    plan: Plan, data: TrainingData
) -> tuple[Floats, Integers | None, chain.Counts | None]:
    """A `Problem`'s response, sides and counts."""
    response, rows = plan.response, plan.rows
    if not response.is_discrete:
        sides = response.sides(data.response, data.censored)[rows]
        working = plan.units.standardise(response.to_working(data.response[rows]))
        return working, sides if sides.any() else None, None
    counts, sizes, exposure = (one[rows] for one in pooled_counts(data))
    if plan.gap_scale is not None:
        counts, sizes = counts / plan.gap_scale**2, sizes / plan.gap_scale**2
    # The first guess at f shrinks each row towards the centre, by the worth of about one event.
    odds = math.exp(plan.units.centre)
    if response.family == "binomial":
        guess = np.log((counts + 1 + odds) / (sizes - counts + 1 + 1 / odds))
    else:
        guess = np.log((counts + 1) / (sizes * exposure + 1 / odds))
    offsets = plan.units.centre + np.log(exposure)
    counted = chain.Counts(_KINDS[response.family], counts, sizes, offsets)
    return plan.units.standardise(guess), None, counted


def events_per_row(response: Response, data: TrainingData) -> float:
    """How much a row says: the mean count, which for a binomial is of the rarer outcome."""
    counts, sizes, _ = pooled_counts(data)
    most = {"binomial": (sizes - counts).mean(), "negative-binomial": _DISPERSED_EVENTS}
    return float(min(counts.mean(), most.get(response.family, math.inf)))


def pooled_counts(data: TrainingData) -> tuple[Floats, Floats, Floats]:
    """Counts, sizes and exposure. A weight of k says that y is the average of k such rows."""
    weights, trials, exposure = (
        np.ones(len(data.response)) if one is None else one
        for one in (data.weights, data.trials, data.exposure)
    )
    return weights * data.response, weights * trials, exposure
