"""Quantile curves and their intervals.

The asymmetric Laplace is only a working likelihood, so unless the chain was calibrated its
intervals are too narrow. The sandwich of Yang, Wang and He (2016) multiplies the posterior variance
by q(1 - q)/(σ d), where σ is the mean check loss and d is the error's density at its quantile. For
Gaussian errors of any scale that is q(1 - q)/φ(z)², with z the normal quantile.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, cast

import numpy as np
import pandas as pd

from .._common.types import Floats
from .._posterior import Posterior
from .chunks import Chunk
from .intervals import mean_and_interval, tail_of
from .rows import Rows, fitted_means

_COLUMNS = pd.Index(["fit", "lower", "upper"])
_CALIBRATED_STRETCH, _FEW_ROWS = 1.2, 5


def sandwich_ratio(q: float) -> float:
    """The sandwich variance over the posterior variance, under Gaussian errors."""
    density = NormalDist().pdf(NormalDist().inv_cdf(q))
    return (q / density) * ((1 - q) / density)


def stretch(posterior: Posterior) -> float:
    """The factor on the width of the posterior's interval."""
    q = cast(float, posterior.model.q)
    sandwich = math.sqrt(sandwich_ratio(q))
    if not posterior.model.calibrated:
        return sandwich
    # With few rows beyond it, a curve leans on the prior, and its bias outgrows its variance.
    beyond = len(posterior.data.response) * min(q, 1 - q)
    return min(_CALIBRATED_STRETCH + _FEW_ROWS / beyond, sandwich)


def quantile_frame(posterior: Posterior, newdata: Any, level: float, adjust: bool) -> pd.DataFrame:
    tail = tail_of(level)
    growth = (stretch(posterior) - 1) / 2 if adjust else 0

    response = posterior.model.response

    def columns(chunk: Chunk) -> tuple[Floats, ...]:
        mean, lower, upper = mean_and_interval(chunk.f, tail)
        extra = growth * (upper - lower)
        if not response.is_plain:
            mean = response.from_working(chunk.f).mean(axis=1).clip(*response.limits)
        return mean, *response.from_working(np.array([lower - extra, upper + extra]))

    rows = Rows.of(posterior, newdata)
    return replace(rows, outcome=replace(rows.outcome, scale=None)).frame(_COLUMNS, columns)


def sorted_curves(posteriors: Sequence[Posterior], scaled: Floats) -> Floats:
    """Rows by rising quantiles: the posterior means, sorted in each row so that none cross."""
    return np.sort(np.column_stack([fitted_means(one, scaled) for one in posteriors]), axis=1)
