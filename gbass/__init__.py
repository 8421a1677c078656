"""Generalized Bayesian MARS: robust, quantile and skewed regression splines."""

from . import _checkout

__path__ = _checkout.built_package(__path__)

from ._bass_format import gbass2bass, gm2bm
from ._files import load
from ._fits import GBassFit, HBassFit, NWBassFit, QBassFit, TBassFit
from ._fitting import bass, gbass, hbass, nwbass, nwbass2, qbass, tbass
from ._normal_wald import nw_gamma_prior, nw_triangle
from ._normal_wald_moments import nw_est_mom
from ._plots import plot
from ._prediction import predict
from ._priors import build_GBP, build_GIG, build_prior
from ._quantile_fits import QuantileFits
from ._random_variates import rgig2, rMHN
from ._rds import read_rds
from ._sobol import gsobol, sobol

__version__ = "0.1.0"
__all__ = [
    "GBassFit",
    "HBassFit",
    "NWBassFit",
    "QBassFit",
    "QuantileFits",
    "TBassFit",
    "bass",
    "build_GBP",
    "build_GIG",
    "build_prior",
    "gbass",
    "gbass2bass",
    "gm2bm",
    "gsobol",
    "hbass",
    "load",
    "nw_est_mom",
    "nw_gamma_prior",
    "nw_triangle",
    "nwbass",
    "nwbass2",
    "plot",
    "predict",
    "qbass",
    "rMHN",
    "read_rds",
    "rgig2",
    "sobol",
    "tbass",
]
