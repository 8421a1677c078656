"""How well a fit's error distribution explains its training data."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._common.limits import require_memory
from .._common.types import Floats
from .._prediction.draws import posterior_mean

if TYPE_CHECKING:
    from .._api.fits import GBassFit


def log_likelihood(fit: "GBassFit") -> Floats:
    splines, data = fit._draws.splines, fit._data
    shape = len(splines), len(data.response)
    require_memory(8 * math.prod(shape), "The log likelihood", "Keep fewer draws, with `thin`.")
    result = np.empty(shape)
    for rows, f in splines.evaluate_in_chunks(data.unit):
        result[:, rows] = fit._noise.log_density(data.response[rows] - f.T)
    return result


def bic(fit: "GBassFit") -> float:
    noise, data, model = fit._noise, fit._data, fit._model
    w, beta = noise.w.mean(keepdims=True), noise.beta.mean(keepdims=True)
    if model.learns_beta:
        # The data determine √w β far better than either, whose means lie off that curved ridge.
        beta = (np.sqrt(noise.w) * noise.beta).mean() / np.sqrt(w)
    gamma = None if noise.gamma is None else noise.gamma.mean(keepdims=True)
    estimate = replace(noise, w=w, beta=beta, gamma=gamma)
    residuals = data.response - posterior_mean(fit._draws.splines, data.unit)
    if noise.has_mean and model.q is None:
        # The bias at the mean parameters is not the mean bias, which is what the data determine.
        residuals += estimate.bias() - noise.bias().mean()
    learned = 1 + model.learns_beta + model.learns_gamma
    log_density = estimate.log_density(residuals[np.newaxis])
    return float(learned * math.log(len(residuals)) - 2 * log_density.sum())
