"""Wider intervals for a quantile, whose asymmetric Laplace is only a working likelihood.

The sandwich of Yang, Wang and He (2016) multiplies the posterior variance by q(1 - q)/(σ d), where
σ is the mean check loss and d is the error's density at its quantile. For Gaussian errors of any
scale that is q(1 - q)/φ(z)², with z the normal quantile.

Estimating the sandwich from the draws, row by row, gives wider intervals that score worse: its
covariances are swamped by Monte Carlo noise. `benchmarks/prediction/quantile_intervals.py` compares them.
"""

import math
from statistics import NormalDist

from .._common.types import Floats


def sandwich_ratio(q: float) -> float:
    """The sandwich variance over the posterior variance, under Gaussian errors."""
    density = NormalDist().pdf(NormalDist().inv_cdf(q))
    return (q / density) * ((1 - q) / density)


def widened(intervals: Floats, q: float) -> Floats:
    """Rows of posterior (lower, upper), each stretched about its middle."""
    lower, upper = intervals.T
    extra = (math.sqrt(sandwich_ratio(q)) - 1) * (upper - lower) / 2
    return intervals + extra.reshape(-1, 1) * [-1, 1]
