"""Generalized Bayesian MARS: robust, quantile and skewed regression splines."""

from ._priors import build_GBP, build_GIG, build_prior
from ._random_variates import rgig2, rMHN

__all__ = [
    "build_GBP",
    "build_GIG",
    "build_prior",
    "rMHN",
    "rgig2",
]
