"""The priors and floors that a chain samples under, in its standard units."""

import math
from dataclasses import replace

import numpy as np

from .._data.training import TrainingData
from .._noise.likelihoods import Likelihood
from .._noise.priors import Prior
from .._plan import Units
from .._sampler.problem import FIXED, GBP, GIG, Target, VariancePrior
from .defaults import Defaults, given_or
from .settings import Settings

# Default lower bounds, as shares of a typical value. They keep perfect fits finite.
_LEAST_W = 1e-10
_LEAST_V = 1e-10


def make_target(
    likelihood: Likelihood,
    data: TrainingData,
    units: Units,
    settings: Settings,
    defaults: Defaults,
) -> Target:
    rows, normal_wald = len(data.response), likelihood.kind.normal_wald
    if likelihood.g_prior and settings.noise == "varying":
        raise ValueError(
            "g_prior can't be combined with noise=\"varying\", as Zellner's prior would change "
            "with the noise. Leave out one of them."
        )
    beta_unit = math.sqrt(units.variance_unit)
    # R's defaults are in y's units, and hold for a typical row. The user's are for a weight of 1.
    tau_unit = units.variance_unit if settings.r_compat else 1
    tau_unit = tau_unit if settings.b_tau is None else units.tau_unit

    def hyperparameter(name: str, default: float) -> float:
        return moderate(given_or(getattr(settings, name), default), name)

    return Target(
        w_prior=_w_prior(likelihood, data, units, settings),
        v_prior=_v_prior(likelihood),
        scale=moderate(likelihood.scale / units.variance_unit, "scale"),
        a_tau=hyperparameter("a_tau", defaults.a_tau),
        b_tau=hyperparameter("b_tau", defaults.b_tau_per_row * rows)
        / (1 if likelihood.g_prior else tau_unit),
        m_beta=moderate(likelihood.m_beta / beta_unit, "m_beta"),
        s_beta=moderate(likelihood.s_beta / beta_unit, "s_beta"),
        normal_wald=normal_wald,
        m_gamma=moderate(likelihood.m_gamma, "m_gamma"),
        s_gamma=moderate(likelihood.s_gamma, "s_gamma"),
        g_prior=likelihood.g_prior,
    )


def moderate(value: float, name: str) -> float:
    if value != 0 and not 1e-30 < abs(value) < 1e30:
        raise ValueError(f"{name} is too extreme to compute with: it comes to {value:.3g}.")
    return value


def _w_prior(
    likelihood: Likelihood, data: TrainingData, units: Units, settings: Settings
) -> VariancePrior:
    prior, unit = likelihood.kind.w_prior, 1 / units.w_unit
    if settings.w_prior is not None:
        prior = settings.w_prior
        _check_w_prior(prior, len(data.response))
    elif settings.r_compat:
        unit /= units.row_unit**2
    else:
        # A GIG's b is a soft floor, and R's would set the noise level of nearly exact data.
        prior, unit = replace(prior, b=prior.b * (_LEAST_W if prior.type == "GIG" else 1)), 1
    lower = _least_w(prior, likelihood, data, units, settings.r_compat)
    return _variance_prior(prior, "w_prior", unit, lower)


def _least_w(
    prior: Prior, likelihood: Likelihood, data: TrainingData, units: Units, r_compat: bool
) -> float:
    if prior.lower_bound is not None:
        return moderate(prior.lower_bound / units.w_unit, "w_prior's lower_bound")
    if not r_compat:
        # Where the splines can fit y exactly, w would sink to 0. The noise's variance goes as c w,
        # so a large c, as of a far quantile, lowers the floor to keep it out of the way.
        return _LEAST_W * min(1, units.variance_unit / likelihood.scale)
    if prior.type == "GBP" or likelihood.m_beta == likelihood.s_beta == 0:
        # R's floor. It is high enough to set the noise level where there is little noise.
        return data.response.var(ddof=1) / len(data.response) / (units.w_unit * units.row_unit**2)
    return 0  # R has none for a GIG prior under a skewed error


def _check_w_prior(prior: Prior, rows: int) -> None:
    """An improper prior will do, as R's default is one, if the data make up for it."""
    if prior.type == "GBP" and not prior.is_proper:
        raise ValueError("w_prior is improper: a GBP prior needs a > 0 and b > 0.")
    if prior.type == "GIG" and prior.a == 0 and prior.p >= rows / 2:
        raise ValueError(
            f"w_prior is improper, and so is the posterior: with a = 0, p must be below {rows / 2}."
        )


def _v_prior(likelihood: Likelihood) -> VariancePrior:
    if likelihood.v_prior is None:
        return VariancePrior(FIXED)
    prior = _variance_prior(likelihood.v_prior, "v_prior", 1, likelihood.v_prior.lower_bound or 0)
    if prior.lower > 0 or likelihood.kind.normal_wald:
        return prior
    return replace(prior, lower=_LEAST_V * typical_v(prior))


def _variance_prior(prior: Prior, name: str, unit: float, lower: float) -> VariancePrior:
    p, a, b = (moderate(getattr(prior, key), f"{name}'s {key}") for key in "pab")
    return VariancePrior(GIG if prior.type == "GIG" else GBP, p, a, b, unit, lower)


def typical_v(prior: VariancePrior) -> float:
    """The mode of the logarithm of a proper prior, or its lower bound if that is higher."""
    if prior.kind == GIG:
        root = math.sqrt(prior.p**2 + prior.a * prior.b)
        mode = (prior.p + root) / prior.a if prior.p > 0 else prior.b / (root - prior.p)
    elif prior.kind == GBP:
        mode = math.exp(np.clip(math.log(prior.a / prior.b) / prior.p, -200, 200))
    else:
        mode = 1
    return moderate(max(mode, 2 * prior.lower), "A typical v under v_prior")
