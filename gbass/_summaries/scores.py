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
    result = np.empty(shape)
    for rows, f in splines.evaluate_in_chunks(data.scaled):
        result[:, rows] = posterior.noise.log_density(data.response[rows] - f.T)
    return result


def bic(posterior: Posterior) -> float:
    noise, data, model = posterior.noise, posterior.data, posterior.model
    w, beta = noise.w.mean(keepdims=True), noise.beta.mean(keepdims=True)
    if model.learns_beta:
        # The data determine √w β far better than either, whose means lie off that curved ridge.
        beta = (np.sqrt(noise.w) * noise.beta).mean() / np.sqrt(w)
    gamma = None if noise.gamma is None else noise.gamma.mean(keepdims=True)
    estimate = replace(noise, w=w, beta=beta, gamma=gamma)
    residuals = data.response - posterior.draws.splines.mean(data.scaled)
    if noise.has_mean and model.q is None:
        # The bias at the mean parameters is not the mean bias, which is what the data determine.
        residuals += estimate.bias() - noise.bias().mean()
    learned = 1 + model.learns_beta + model.learns_gamma
    log_density = estimate.log_density(residuals[np.newaxis])
    return float(learned * math.log(len(residuals)) - 2 * log_density.sum())
