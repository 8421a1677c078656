"""How well a fit's error distribution explains its training data."""

import math
from dataclasses import replace

import numpy as np

from .._common.limits import require_memory
from .._common.types import Floats
from .._posterior import Posterior


def log_likelihood(posterior: Posterior) -> Floats:
    splines, data = posterior.draws.splines, posterior.data
    shape = len(splines), len(data.response)
    require_memory(8 * math.prod(shape), "The log likelihood", "Keep fewer draws, with `thin`.")
    result, weight_scale = np.empty(shape), _weight_scale(posterior)
    for rows, f in splines.evaluate_in_chunks(data.scaled):
        factor = weight_scale[np.newaxis, rows]
        if posterior.noise_scale is not None:
            factor = factor * posterior.noise_scale.evaluate(data.scaled[rows])
        residuals = (data.response[rows] - f.T) / factor
        result[:, rows] = posterior.noise.log_density(residuals) - np.log(factor)
    result *= posterior.row_shares
    return result


def training_residuals(posterior: Posterior) -> Floats:
    """y less the posterior mean of `Posterior.fitted`, at each row's own weight."""
    data = posterior.data
    fitted = posterior.fitted.mean(data.scaled)
    if data.weights is not None:  # a weight scales the error's mean along with the rest of it
        f = posterior.draws.splines.mean(data.scaled)
        fitted = f + _weight_scale(posterior) * (fitted - f)
    return data.response - fitted


def bic(posterior: Posterior) -> float:
    noise, data, model = posterior.noise, posterior.data, posterior.model
    w, beta = noise.w.mean(keepdims=True), noise.beta.mean(keepdims=True)
    if model.learns_beta:
        # The data determine √w β far better than either, whose means lie off that curved ridge.
        beta = (np.sqrt(noise.w) * noise.beta).mean() / np.sqrt(w)
    gamma = None if noise.gamma is None else noise.gamma.mean(keepdims=True)
    estimate = replace(noise, w=w, beta=beta, gamma=gamma)
    learned, factor = 1.0 + model.learns_beta + model.learns_gamma, _weight_scale(posterior)
    if posterior.noise_scale is not None:
        log_scale = posterior.noise_scale.log_scale
        learned += log_scale.sizes.mean()
        factor = factor * np.exp(log_scale.mean(data.scaled))
    residuals = training_residuals(posterior) / factor
    if noise.has_mean and model.q is None:
        # The data determine the mean response, which the mean f and the mean parameters miss.
        residuals += estimate.bias()
    log_density = estimate.log_density(residuals[np.newaxis]) - np.log(factor)
    total = np.sum(log_density * posterior.row_shares)
    return float(learned * math.log(posterior.counted_rows) - 2 * total)


def _weight_scale(posterior: Posterior) -> Floats:
    data = posterior.data
    if data.weights is None:
        return np.ones(len(data.response))
    return posterior.weight_scale(data.weights)
