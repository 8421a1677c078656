"""Draws of the function, or of new responses, at given rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._basis.splines import VALUES_PER_CHUNK
from .._common.arguments import chosen_draws, count, flag, generator
from .._common.limits import require_memory
from .._common.messages import warn
from .._common.types import Floats, Seed
from .._posterior import Posterior
from .chunks import Chunk
from .rows import Rows


def predicted_draws(
    posterior: Posterior,
    newdata: Any,
    weights: Any,
    mcmc_use: Any,
    predictive: bool | None,
    bias_correct: bool,
    samples: int,
    rng: Seed,
    trials: Any = None,
    exposure: Any = None,
) -> Floats:
    draws = chosen_draws(mcmc_use, len(posterior.draws.w))
    if predictive is None:
        predictive = not posterior.is_quantile or posterior.model.r_compat
    predictive, bias_correct = flag(predictive, "predictive"), flag(bias_correct, "bias_correct")
    bias_correct |= posterior.model.automatic  # whose f was always the mean
    samples = count(samples, "samples", minimum=1)
    if samples > 1 and not predictive:
        warn("samples has no effect without noise. To add noise, pass predictive=True.")
        samples = 1
    source = generator(rng)
    rows = Rows.of(posterior, newdata, weights, trials, exposure)
    require_memory(
        8 * len(draws) * samples * max(len(rows), 1),
        f"{len(draws) * samples:,} predictions at each of {len(rows):,} rows",
        "Use predict_frame, or fewer draws (mcmc_use) or samples.",
    )
    if mcmc_use is not None:
        rows = rows.under(draws)
    if predictive:
        return _noisy_responses(rows, samples, source)
    response = rows.outcome.response
    if not bias_correct and (response.is_plain or posterior.is_quantile):
        # f itself, which doesn't move to give a row the mean of a typical weight.
        rows = replace(rows, outcome=replace(rows.outcome, mean_scale=1, spread_scale=1))
        f = rows.by_draw(Chunk.centres) if rows.has_gaps else rows.splines.evaluate(rows.scaled)
        return response.from_working(f)
    if response.is_plain and rows.noise.beta.any() and not rows.noise.has_mean:
        raise ValueError(
            "bias_correct needs an error with a mean, and this fit's is skewed with tails too "
            "heavy to have one. Leave bias_correct out."
        )
    return rows.by_draw(lambda chunk: chunk.means())


def _noisy_responses(rows: Rows, samples: int, rng: np.random.Generator) -> Floats:
    draws = len(rows.splines)
    result = np.empty((draws, samples, len(rows)))
    for chunk in rows.chunks():
        step = max(VALUES_PER_CHUNK // chunk.f.size, 1)
        for first in range(0, samples, step):
            part = result[:, first : first + step, chunk.rows]
            part[:] = chunk.sample(rng, part.shape[1])
    return result.reshape(draws * samples, len(rows))
