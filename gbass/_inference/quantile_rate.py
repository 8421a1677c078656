"""The rate at which a quantile's chain may learn from its loss.

Under the asymmetric Laplace with scale σ = √w, a quantile's posterior variance is σ/(n d), where d
is the error's true density there. Its sampling variance is q(1 - q)/(n d²). The two agree at
σ = q(1 - q)/d, but the likelihood would choose the mean check loss, which in a tail is many times
less, and the basis would then chase single rows. So σ is bounded below by half of a pilot's
estimate. The whole of it would cost real tables their finer terms.
"""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from .._common.types import Floats
from .._plan import Plan
from .._posterior import Posterior

_SHARE = 0.5
_LEAST_LOCAL, _LOCAL_POWER = 0.5, 0.7
_WINDOW = 0.4  # normal scores, on either side of the quantile's
_ROWS_OUTSIDE = 2
_PILOT_DRAWS, _MOST_VALUES = 20, 2**21


def calibrated(plan: Plan, q: float, pilot: Posterior) -> Plan:
    """The plan with its bound on w, and with each row's loss divided by the noise's size there."""
    rows = plan.rows
    scaled = pilot.data.scaled[rows]
    count = min(max(_MOST_VALUES // len(rows), 2), _PILOT_DRAWS)
    some = np.linspace(0, len(pilot.draws.w) - 1, count).astype(np.int64)
    # The residuals of single draws, unlike those of their mean, are as large as the errors.
    f = pilot.draws.splines.take(some).evaluate(scaled)
    residuals = plan.response.to_working(pilot.data.response[rows]) - f
    if (went := pilot.draws.continuation) and (latent := went.states[0].response) is not None:
        censored = plan.response.sides(pilot.data.response, pilot.data.censored)[rows] != 0
        latent = went.plan.units.centre + went.plan.units.spread * latent
        residuals[:, censored] = (latent - f[-1])[censored]
    row_scale = plan.row_scale
    if pilot.noise_scale is not None:
        local = np.exp(np.log(pilot.noise_scale.take(some).evaluate(scaled)).mean(axis=0))
        # The pilot sizes the bulk of the errors, which says only so much about their tail. Where
        # it finds next to none, the few rows that are far out would decide the whole curve.
        row_scale = row_scale * np.maximum(local, _LEAST_LOCAL * local.mean()) ** _LOCAL_POWER
    standard = residuals / (plan.units.spread * row_scale)
    least_w = (_SHARE * q * (1 - q) * sparsity(standard, q)) ** 2
    w_prior = replace(plan.target.w_prior, lower=max(plan.target.w_prior.lower, least_w))
    return replace(
        plan,
        target=replace(plan.target, w_prior=w_prior),
        row_scale=row_scale if plan.scale_spline is None else plan.row_scale,
    )


def sparsity(residuals: Floats, q: float) -> float:
    """1/d, from the slope of draws × rows of residuals against their normal scores.

    That line is straight for Gaussian errors and nearly so for others, so the window can be wide.
    """
    normal, rows = NormalDist(), residuals.shape[1]
    score = normal.inv_cdf(q)
    farthest = max(normal.inv_cdf(max(1 - _ROWS_OUTSIDE / rows, 0.5)) - _WINDOW, 0)
    centre = min(max(score, -farthest), farthest)
    low, high = np.quantile(residuals, [normal.cdf(centre - _WINDOW), normal.cdf(centre + _WINDOW)])
    return float(high - low) / (2 * _WINDOW) / normal.pdf(score)
