"""Rank-normalised split R-hat and bulk effective sample size.

Both follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). They take arrays of
quantities by chains by draws, and give NaN for a constant or for chains that are too short.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._basis.splines import VALUES_PER_CHUNK, Splines
from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._posterior import Posterior
from .._response.fitted import Fitted
from .parameters import varying_scalars

_MIN_DRAWS = 4
_MAX_ROWS = 200


def diagnostics(posterior: Posterior) -> pd.DataFrame:
    rows = {
        name: _both(values[np.newaxis].astype(np.float64))[0]
        for name, values in varying_scalars(posterior).items()
    }
    for name, function in {"log s": posterior.draws.log_scale, "fitted": posterior.fitted}.items():
        if function is not None:
            each = pd.DataFrame(np.vstack([*map(_both, _values_at_rows(posterior, function))]))
            rows[f"{name} (median)"] = np.array([median_or_nan(each[0]), median_or_nan(each[1])])
            rows[f"{name} (worst)"] = np.array([each[0].max(), each[1].min()])
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess"])
    return frame.rename_axis("parameter")


def _values_at_rows(posterior: Posterior, function: Splines | Fitted) -> Iterator[Floats]:
    """Draws at evenly spread training rows, a few rows at a time."""
    scaled = posterior.data.scaled
    for _, values in function.evaluate_in_chunks(scaled[evenly_spread(len(scaled), _MAX_ROWS)]):
        by_chain = values.reshape(len(values), posterior.draws.chains, -1)
        yield from np.array_split(by_chain, min(len(values), 1 + values.size // VALUES_PER_CHUNK))


def _both(values: Floats) -> Floats:
    return np.column_stack([r_hat(values), bulk_ess(values)])


def median_or_nan(values: Floats | pd.Series) -> float:
    return math.nan if np.isnan(values).all() else float(np.nanmedian(values))


def r_hat(values: Floats) -> Floats:
    """The larger of the R-hats of the values, and of their distances from the median."""
    if values.shape[2] < _MIN_DRAWS:
        return np.full(len(values), np.nan)
    halves = _split(values)
    distances = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    return np.fmax(_plain_r_hat(_normal_scores(halves)), _plain_r_hat(_normal_scores(distances)))


def bulk_ess(values: Floats) -> Floats:
    if values.shape[2] < _MIN_DRAWS:
        return np.full(len(values), np.nan)
    scores = _normal_scores(_split(values))
    total = scores[0].size
    time = _autocorrelation_time(_autocorrelations(scores))
    constant = (scores == scores[:, :1, :1]).all(axis=(1, 2))
    return np.where(constant, np.nan, total / np.maximum(time, 1 / math.log10(total)))


def _split(values: Floats) -> Floats:
    half = values.shape[2] // 2
    return np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)


def _normal_scores(values: Floats) -> Floats:
    """Normal quantiles of each quantity's ranks, where ties share their mean rank."""
    # scipy.stats.rankdata would take a second to import.
    ranks = pd.DataFrame(values.reshape(len(values), -1)).rank(axis=1).to_numpy()
    return ndtri((ranks - 3 / 8) / (ranks.shape[1] + 1 / 4)).reshape(values.shape)


def _variances(values: Floats) -> tuple[Floats, Floats]:
    """The mean variance within chains, and the estimate that adds the spread between them."""
    length = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (length - 1) / length + values.mean(axis=2).var(axis=1, ddof=1)


def _plain_r_hat(values: Floats) -> Floats:
    within, overall = _variances(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(overall / within)


def _autocorrelations(values: Floats) -> Floats:
    """Each quantity's autocorrelation by lag, over all chains."""
    from scipy import fft

    length = values.shape[2]
    padded = fft.next_fast_len(2 * length)
    spectrum = fft.rfft(values - values.mean(axis=2, keepdims=True), padded)
    covariance = fft.irfft((np.abs(spectrum) ** 2).mean(axis=1), padded)[:, :length] / length
    within, overall = _variances(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = 1 - (within[:, np.newaxis] - covariance) / overall[:, np.newaxis]
    correlation[:, 0] = 1
    return correlation


def _autocorrelation_time(correlation: Floats) -> Floats:
    """Geyer's sum of pairs of lags, made monotone and cut at the first that is not positive."""
    count = max((correlation.shape[1] - 1) // 2, 1)
    even = correlation[:, : 2 * count : 2]
    pairs = even + correlation[:, 1 : 2 * count : 2]
    stops = pairs <= 0
    stops[:, -1] = True
    stop = stops.argmax(axis=1)
    kept = np.arange(count) < stop[:, np.newaxis]
    total = np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=kept)
    return 2 * total - 1 + np.maximum(even[np.arange(len(even)), stop], 0)
