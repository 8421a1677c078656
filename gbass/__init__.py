"""Generalized Bayesian MARS: robust, quantile and skewed regression splines."""

import typing as _typing

from . import _checkout

__path__ = _checkout.built_package(__path__)

from ._api.automatic import autobass
from ._api.calibration import Calibration, calibrate
from ._api.curve_fits import CurveFit
from ._api.curve_fitting import mvbass
from ._api.fits import GBassFit, HBassFit, NWBassFit, QBassFit, TBassFit
from ._api.fitting import bass, gbass, hbass, nwbass, nwbass2, qbass, tbass
from ._api.functions import gbass2bass, gm2bm, gsobol, nw_triangle, plot, predict, sobol
from ._api.old_pickles import register_old_modules as _register_old_modules
from ._api.other_names import missing_function as _missing_function
from ._api.quantile_fits import QuantileFits
from ._common.messages import FitWarning
from ._loading import load, read_rds
from ._noise.gamma_prior import nw_gamma_prior
from ._noise.nig_moments import nw_est_mom
from ._noise.priors import build_GBP, build_GIG, build_prior
from ._noise.variates import rgig2, rMHN

_register_old_modules()
if not _typing.TYPE_CHECKING:  # or a type checker would accept any name
    __getattr__ = _missing_function

__version__ = "0.3.0"
__all__ = [
    "Calibration",
    "CurveFit",
    "FitWarning",
    "GBassFit",
    "HBassFit",
    "NWBassFit",
    "QBassFit",
    "QuantileFits",
    "TBassFit",
    "autobass",
    "bass",
    "build_GBP",
    "build_GIG",
    "build_prior",
    "calibrate",
    "gbass",
    "gbass2bass",
    "gm2bm",
    "gsobol",
    "hbass",
    "load",
    "mvbass",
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
