"""How well a fit explains its training data, in y's units."""

import math
from dataclasses import replace

import numpy as np

from .._common.limits import require_memory
from .._common.types import Floats
from .._noise.distribution import Noise
from .._posterior import Posterior
from .rows import Rows, fitted_means


def log_likelihood(posterior: Posterior) -> Floats:
    data = posterior.data
    size = 8 * len(posterior.draws.w) * len(data.response)
    require_memory(size, "The log likelihood", "Keep fewer draws, with `thin`.")
    result = Rows.as_sampled(posterior).log_densities(data.response, data.censored)
    result += _log_jacobian(posterior)
    result *= posterior.row_shares
    return result


def training_means(posterior: Posterior) -> Floats:
    """The posterior mean of `Posterior.fitted`, at each row's own weight, trials and exposure."""
    rows = Rows.observed(posterior)
    # A weight scales the error's mean along with the rest of it.
    if posterior.is_quantile or (rows.weight_scale is None and rows.size is None):
        return fitted_means(posterior, rows.scaled)
    return rows.by_row(lambda chunk: chunk.means().mean(axis=1))


def training_residuals(posterior: Posterior) -> Floats:
    return posterior.data.response - training_means(posterior)


def bic(posterior: Posterior) -> float:
    data, model, rows = posterior.data, posterior.model, Rows.as_sampled(posterior)
    outcome, noise = rows.outcome, _mean_noise(posterior)
    f, scale = rows.splines.mean(data.scaled)[:, None], np.ones((1, 1))
    learned = 1.0 + model.learns_beta + model.learns_gamma
    if model.response.is_discrete:
        learned = float(outcome.dispersion is not None)
    if outcome.scale is not None:
        learned += outcome.scale.log_scale.sizes.mean()
        scale = np.exp(outcome.scale.log_scale.mean(data.scaled))[:, None]
    dispersion = None if outcome.dispersion is None else np.array([np.median(outcome.dispersion)])
    estimate = replace(rows, outcome=replace(outcome, noise=noise, dispersion=dispersion))
    chunk = estimate.chunk(slice(0, len(rows)), f, scale)
    if noise.finite_bias is not None and model.q is None:
        # The data determine the mean of f + error, which the mean f and mean parameters miss.
        bias = outcome.noise.bias()
        means = rows.by_row(lambda part: (part.f + part.factor * bias).mean(axis=1))
        chunk = replace(chunk, f=means[:, None] - chunk.factor * noise.finite_bias)
    log_density = chunk.log_density(data.response, data.censored) + _log_jacobian(posterior)
    total = np.sum(log_density * posterior.row_shares)
    return float(learned * math.log(posterior.counted_rows) - 2 * total)


def _log_jacobian(posterior: Posterior) -> Floats | float:
    """A count that its gaps scaled down stands for that many more counts, if it is not 0."""
    scales = posterior.gap_scales
    if scales is None or not posterior.model.response.is_discrete:
        return 0.0
    return -2 * np.log(scales) * (posterior.data.response > 0)


def _mean_noise(posterior: Posterior) -> Noise:
    noise = posterior.noise
    w, beta = noise.w.mean(keepdims=True), noise.beta.mean(keepdims=True)
    if posterior.model.learns_beta:
        # The data determine √w β far better than either, whose means lie off that curved ridge.
        beta = (np.sqrt(noise.w) * noise.beta).mean() / np.sqrt(w)
    gamma = None if noise.gamma is None else noise.gamma.mean(keepdims=True)
    return replace(noise, w=w, beta=beta, gamma=gamma)
