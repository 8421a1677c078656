"""`autobass`'s choice of the errors' tails, and of whether their size varies.

Heavy tails and varying noise let a fit write off whatever it finds hard. That is right for outliers
and wrong for a simulator's sharp peak, and the fit's own rows can't tell the two apart. So such
errors are chosen only if they predict the mean of held-out rows about as well as Gaussian ones.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.types import Floats
from .._noise.likelihoods import LIKELIHOODS, Likelihood
from .trials import Trial

_DEGREES = (3, 5, 8, 15, math.inf)
_TRIAL_DEGREES = 5
_LEAST_GAIN = 3  # in the log density of all the held-out rows
_MOST_ERROR = 1.3  # mean squared error, over that of constant Gaussian errors
_HOPELESS = 1.6  # beyond which lighter tails would not mend varying noise
_MOST_BIAS = 0.03  # of the residuals' root mean square
_OUTLYING = 3  # times the width of the central 80%: about 8 sd of a Gaussian
_DECILES = (0.1, 0.5, 0.9)
_LEAST_ROWS = 20
_MOST_ROWS_SCORED = 5_000


class Errors(NamedTuple):
    df: float = math.inf
    varying: bool = False

    @property
    def likelihood(self) -> Likelihood:
        if math.isinf(self.df):
            return LIKELIHOODS["gaussian"].with_shapes()
        return LIKELIHOODS["t"].with_shapes(df=self.df)


def choose_errors(
    attempt: Callable[[Errors], Trial], varying: bool | None, least_error: float
) -> tuple[Errors, Trial]:
    """The errors, and the trial to go on from. `varying` is the user's own choice, if any."""
    plain = Errors(varying=bool(varying))
    base = attempt(plain)
    if len(base.residual) < _LEAST_ROWS or base.squared_error < least_error**2:
        return plain, base
    for tried in (Errors(_TRIAL_DEGREES, varying is not False), Errors(varying=True)):
        trial = attempt(tried)
        degrees = _DEGREES if tried.df < math.inf else (math.inf,)
        best = _best_fitting(trial, degrees, varying)
        if best != plain and _keeps_the_mean(trial, base):
            return best, trial
        if best.varying == plain.varying or trial.squared_error > _HOPELESS * base.squared_error:
            break
    return plain, base


def _keeps_the_mean(trial: Trial, base: Trial) -> bool:
    """Tails that resist outliers also shift the fit from the mean of skewed errors."""
    errors = trial.residual / trial.row_scale
    standard = errors / np.exp(trial.log_scale)
    if not trial.mostly_tied:  # or the few rows that are not would all seem to be outliers
        low, middle, high = np.quantile(standard, _DECILES)
        usual = np.abs(standard - middle) <= _OUTLYING * (high - low)
        errors, standard = errors[usual], standard[usual]
    low, middle, high = np.quantile(standard, _DECILES)
    bias = abs(errors.mean()) / np.sqrt(np.mean(errors**2))
    chance = 3 / math.sqrt(len(errors))  # three standard errors, of the bias and of this skewness
    skewed = abs(high + low - 2 * middle) > chance * (high - low)
    unbiased = bias < max(_MOST_BIAS, 0 if skewed else chance)
    return unbiased and trial.squared_error < _MOST_ERROR * base.squared_error


def _best_fitting(trial: Trial, degrees: tuple[float, ...], varying: bool | None) -> Errors:
    """By the held-out log density, less a charge for each departure from the plain errors."""

    def score(errors: Errors) -> float:
        size = trial.error_size(errors.varying)
        rows = slice(None, None, 1 + len(size) // _MOST_ROWS_SCORED)
        density = _log_density(trial.residual[rows], trial.doubt[rows], size[rows], errors.df)
        return density - _LEAST_GAIN * (errors.varying + (errors.df < math.inf))

    options = (False, True) if varying is None else (varying,)
    return max((Errors(df, varies) for df in degrees for varies in options), key=score)


def _log_density(residual: Floats, doubt: Floats, size: Floats, df: float) -> float:
    """The total, at the best multiple of `size`."""
    typical = max(float(np.median(np.abs(residual / size))), 1e-12)
    multiples = typical * np.geomspace(0.25, 8, 100)[:, np.newaxis]
    spread = np.sqrt((multiples * size) ** 2 + doubt)
    return float(np.max(np.sum(_log_t(residual / spread, df) - np.log(spread), axis=1)))


def _log_t(z: Floats, df: float) -> Floats:
    """scipy.stats has this, but takes a second to import."""
    df = min(df, 1e6)
    constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(math.pi * df) / 2
    return constant - (df + 1) / 2 * np.log1p(z**2 / df)
