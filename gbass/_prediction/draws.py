"""Draws of the function, or of new responses, at given rows."""

from typing import Any

import numpy as np

from .._basis.splines import VALUES_PER_CHUNK, Splines
from .._common.arguments import chosen_draws, count, flag, generator
from .._common.limits import require_memory
from .._common.messages import warn
from .._common.types import Floats, Seed
from .._noise.distribution import Noise
from .._posterior import Posterior


def predicted_draws(
    posterior: Posterior,
    newdata: Any,
    mcmc_use: Any,
    predictive: bool | None,
    bias_correct: bool,
    samples: int,
    rng: Seed,
) -> Floats:
    draws = chosen_draws(mcmc_use, len(posterior.draws.w))
    if predictive is None:
        predictive = not posterior.is_quantile or posterior.model.r_compat
    predictive, bias_correct = flag(predictive, "predictive"), flag(bias_correct, "bias_correct")
    samples = count(samples, "samples", minimum=1)
    if samples > 1 and not predictive:
        warn("samples has no effect without noise. To add noise, pass predictive=True.")
        samples = 1
    source = generator(rng)
    scaled, _ = posterior.rows(newdata)
    require_memory(
        8 * len(draws) * samples * max(len(scaled), 1),
        f"{len(draws) * samples:,} predictions at each of {len(scaled):,} rows",
        "Use predict_frame, or fewer draws (mcmc_use) or samples.",
    )
    splines, noise = posterior.draws.splines.take(draws), posterior.noise.take(draws)
    if predictive:
        return _noisy_responses(splines, noise, scaled, samples, source)
    return (splines.shifted(_finite_bias(noise)) if bias_correct else splines).evaluate(scaled)


def _noisy_responses(
    splines: Splines, noise: Noise, scaled: Floats, samples: int, rng: np.random.Generator
) -> Floats:
    result = np.empty((len(splines), samples, len(scaled)))
    for rows, f in splines.evaluate_in_chunks(scaled):
        step = max(VALUES_PER_CHUNK // f.size, 1)
        for first in range(0, samples, step):
            part = result[:, first : first + step, rows]
            errors = noise.sample(rng, part[0].size).reshape(part.shape)
            np.add(f.T[:, np.newaxis], errors, out=part)
    return result.reshape(len(splines) * samples, len(scaled))


def _finite_bias(noise: Noise) -> Floats:
    bias = noise.bias()
    if not np.isfinite(bias).all():
        raise ValueError(
            "bias_correct needs an error with a mean, and this fit's is skewed with tails too "
            "heavy to have one. Leave bias_correct out."
        )
    return bias
