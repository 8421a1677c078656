"""Quantile curves, with wider intervals as the asymmetric Laplace is only a working likelihood.

The sandwich of Yang, Wang and He (2016) multiplies the posterior variance by q(1 - q)/(σ d), where
σ is the mean check loss and d is the error's density at its quantile. For Gaussian errors of any
scale that is q(1 - q)/φ(z)², with z the normal quantile.

Estimating the sandwich from the draws, row by row, gives wider intervals that score worse: its
covariances are swamped by Monte Carlo noise. `benchmarks/prediction/quantile_intervals.py`
compares them.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, cast

import numpy as np
import pandas as pd

from .._common.types import Floats
from .._posterior import Posterior
from .intervals import sort_for_interval, tail_of


def sandwich_ratio(q: float) -> float:
    """The sandwich variance over the posterior variance, under Gaussian errors."""
    density = NormalDist().pdf(NormalDist().inv_cdf(q))
    return (q / density) * ((1 - q) / density)


def widened(intervals: Floats, q: float) -> Floats:
    """Rows of posterior (lower, upper), each stretched about its middle."""
    lower, upper = intervals.T
    extra = (math.sqrt(sandwich_ratio(q)) - 1) * (upper - lower) / 2
    return intervals + extra.reshape(-1, 1) * [-1, 1]


def quantile_frame(posterior: Posterior, newdata: Any, level: float, adjust: bool) -> pd.DataFrame:
    tail = tail_of(level)
    scaled, index = posterior.rows(newdata)
    q = cast(float, posterior.model.q)
    result = np.empty((len(scaled), 3))
    for rows, values in posterior.draws.splines.evaluate_in_chunks(scaled):
        result[rows, 0] = values.mean(axis=1)
        interval = sort_for_interval(values, tail)
        result[rows, 1:] = widened(interval, q) if adjust else interval
    return pd.DataFrame(result, index, ["fit", "lower", "upper"])


def sorted_curves(posteriors: Sequence[Posterior], scaled: Floats) -> Floats:
    """Rows by rising quantiles: the posterior means, sorted in each row so that none cross."""
    return np.sort(np.column_stack([one.fitted.mean(scaled) for one in posteriors]), axis=1)
