"""Rows that lack an input which matters vary far more than the rest, and so must count less.

Otherwise a constant error grows to hold them, and a family follows each one with a function of its
own. A pilot shows how much more they vary. Varying noise learns that by itself.
"""

from dataclasses import replace

import numpy as np

from .._common.spacing import evenly_spread
from .._data.training import TrainingData
from .._plan import Plan
from .._posterior import Model, Posterior
from .settings import Settings
from .working import pooled_counts

_LEAST_RATIO, _MOST_RATIO = 2, 1e6  # of a row's variance to that of a complete row
_PILOT_DRAWS = 8


def needs_a_pilot(model: Model, plan: Plan, data: TrainingData, settings: Settings) -> bool:
    has_gaps = any(one.has_gaps and not one.has_one_value for one in data.space.inputs)
    # A scale would move a skewed error's mean, and one trial can't vary more than it does.
    is_skewed = model.q is not None or model.learns_beta or plan.target.m_beta != 0
    one_trial = plan.response.family == "binomial" and data.is_zero_or_one
    constant = plan.scale_spline is None
    return has_gaps and constant and settings.guards("gaps") and not (is_skewed or one_trial)


def as_continuous(
    plan: Plan, data: TrainingData, settings: Settings
) -> tuple[TrainingData, Settings]:
    """For the pilot: counts as rough values of their link, and no priors in another fit's units."""
    settings = replace(settings, w_prior=None, a_tau=None, b_tau=None)
    if not plan.response.is_discrete:
        return data, settings
    counts, sizes, exposure = pooled_counts(data)
    below = sizes - counts + 0.5 if plan.response.family == "binomial" else sizes * exposure
    links = np.log((counts + 0.5) / below)
    data = replace(data, response=links, weights=None, trials=None, exposure=None, labels=None)
    return data, replace(settings, family="gaussian", limits=None)


def discounted(plan: Plan, pilot: Posterior) -> Plan:
    unknown, rows = pilot.unknown, plan.rows
    scaled, evidence = unknown.marked(pilot.data.scaled[rows]), unknown.evidence
    if (guesses := unknown.guesses(scaled)) is None:
        return plan
    row_scale = evidence.weight_scale[rows[guesses.at], None] / np.median(evidence.weight_scale)
    errors = evidence.error_variance * row_scale**2
    if (scale := unknown.outcome.scale) is not None:
        some = scale.take(evenly_spread(len(unknown.splines), _PILOT_DRAWS))
        errors = errors * some.evaluate(scaled[guesses.at]).mean(axis=0)[:, None] ** 2
    spread = guesses.shifts.var(axis=1, keepdims=True) / errors + guesses.ratio**2
    ratios = np.minimum(spread[:, 0] / evidence.error_share**2, _MOST_RATIO)
    if not (ratios > _LEAST_RATIO).any():
        return plan
    gap_scale = np.ones(len(rows))
    gap_scale[guesses.at] = np.where(ratios > _LEAST_RATIO, np.sqrt(ratios), 1)
    row_scale = plan.row_scale if plan.response.is_discrete else plan.row_scale * gap_scale
    return replace(plan, row_scale=row_scale, gap_scale=gap_scale)
