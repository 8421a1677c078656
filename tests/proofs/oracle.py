"""The posterior on a few rows, without MCMC. Nothing here comes from gbass.

It is importance sampling from the prior, with the coefficients integrated out one row at a time.
Only w and tau have a proposal of their own, because their priors may be vague or improper.
"""

from dataclasses import replace

import numpy as np

from .factors import gains
from .model import draw_structure

_PROPOSAL_DF = 4
_PILOT_DRAWS = 4000


def posterior_sampler(model, data, rng):
    """A function from a count to weighted states.

    (log w, log tau) is proposed from a t distribution whose centre is linear in `_features`.
    Pilot runs fit it, and are then thrown away.
    """
    slopes = np.array([[np.log(data.y.var() / model.scale), np.log(model.scale)], [-1, 1]])
    spread = 2 * np.eye(2)
    for _ in range(3):
        states, weights = _weighted_states(model, data, _PILOT_DRAWS, slopes, spread, rng)
        logs, features = np.log([states.w, states.tau]).T, _features(states)
        root = np.sqrt(weights / weights.sum())[:, None]
        slopes = np.linalg.lstsq(root * features, root * logs, rcond=None)[0]
        misses = root * (logs - features @ slopes)
        spread = np.linalg.cholesky(misses.T @ misses + 0.02 * np.eye(2))
    return lambda count: _weighted_states(model, data, count, slopes, spread, rng)


def _features(states):
    return np.column_stack([np.ones(len(states.size)), np.log(states.v).mean(axis=0)])


def _propose_variances(model, states, slopes, spread, rng):
    """The states with new w and tau, and the log ratio of their prior to the proposal."""
    df, count = _PROPOSAL_DF, len(states.size)
    t = rng.standard_normal((2, count)) / np.sqrt(rng.chisquare(df, count) / df)
    w, tau = np.exp(np.clip((_features(states) @ slopes).T + spread @ t, -60, 60))
    log_proposal = -(df + 2) / 2 * np.log1p((t**2).sum(axis=0) / df) - np.log(w * tau)
    log_prior = model.w.log_density(w) - (model.tau[0] + 1) * np.log(tau) - model.tau[1] / tau
    return replace(states, w=w, tau=tau), log_prior - log_proposal


def _weighted_states(model, data, count, slopes, spread, rng):
    states = draw_structure(model, data, count, rng)
    states, log_ratio = _propose_variances(model, states, slopes, spread, rng)
    slots = 1 + np.arange(states.size.sum()) - (np.cumsum(states.size) - states.size)[states.owner]
    design = np.zeros((len(data.y), 1 + model.max_basis, len(states.size)))
    design[:, 0] = 1
    gain, s = gains(model, states.functions), states.scales(data)
    design[:, slots, states.owner] = gain * states.functions.at(data.X, data.levels)
    root, allowed = _prior_root(model, states, design / s[:, None])
    variance = model.scale * states.w * states.v * s**2
    drawn, log_likelihood = _condition(
        np.einsum("imk,mjk->ijk", design, root),
        data.y[:, None] - model.centre - states.beta * np.sqrt(states.w) * states.v * s,
        variance,
        rng,
    )
    a = np.einsum("mjk,jk->mk", root, drawn)
    coefficient = gain * a[slots, states.owner]
    states = replace(states, intercept=model.centre + a[0], coefficient=coefficient)
    weights = np.exp(log_likelihood + log_ratio - (model.blur / variance).sum(axis=0) / 2)
    kept = allowed & (states.w >= model.w.lower) & (weights > 0)
    return states.take(kept), weights[kept]


def _prior_root(model, states, design):
    """R such that the coefficients are R times standard normals, and where that prior exists."""
    width = design.shape[1]
    deviation = np.sqrt(states.w * states.tau)
    if not model.g_prior:
        return np.eye(width)[:, :, None] * deviation, True
    unused = np.arange(width) > states.size[:, None]
    gram = np.einsum("imk,ijk->kmj", design, design) + np.eye(width) * unused[:, None]
    full_rank = np.linalg.det(gram) > 1e-12 * np.einsum("kmm->km", gram).prod(axis=1)
    gram[~full_rank] = np.eye(width)
    return np.linalg.inv(np.linalg.cholesky(gram)).transpose(2, 1, 0) * deviation, full_rank


def _condition(design, response, noise, rng):
    """A Kalman filter on standard normal coefficients: a posterior draw, and the log evidence.

    A prior draw becomes a posterior one when it is updated with freshly perturbed responses.
    """
    mean = np.zeros(design.shape[1:])
    drawn = rng.standard_normal(mean.shape)
    covariance = np.eye(len(mean))[:, :, None] * np.ones(mean.shape[1])
    log_evidence = 0
    for row, y, variance in zip(design, response, noise, strict=True):
        cross = np.einsum("mjk,jk->mk", covariance, row)
        total = variance + np.maximum(0, (row * cross).sum(axis=0))
        surprise = y - (row * mean).sum(axis=0)
        log_evidence -= (np.log(total) + surprise**2 / total) / 2
        gain = cross / total
        mean += gain * surprise
        drawn += gain * (rng.normal(y, np.sqrt(variance)) - (row * drawn).sum(axis=0))
        covariance -= gain[:, None] * cross
    return drawn, log_evidence
