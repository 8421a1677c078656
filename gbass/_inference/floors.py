"""What keeps the error's scale from collapsing: a blur, which is added to each squared residual.

Heavy tails or skew let a fit pass through a majority of tied or tiny responses, shrink w to
nothing, and call all other rows outliers. A blur in proportion to those rows' misfit bars that,
and fades as the fit comes to explain them.
"""

from dataclasses import replace

import numpy as np

from .._common.types import Floats
from .._data.ties import is_tied
from .._sampler.problem import FIXED, GBP, Target

_LEAST_BLUR = 1e-10  # keeps a perfect fit finite
# Test errors come out at up to four times the blur, as the fit does better on its own rows.
BLUR_PER_TOLERANCE = 0.25
_BLUR_SHARE = 0.1  # near 1/12, which is what rounding to the reach would add
_STRONG_BLUR_SHARE = 0.6  # against the horseshoe's pole at 0
_MODERATE_PRECISION = 4  # the rows' mean, where their geometric mean is 1
_FAR = 10  # spreads from the median


def least_blur(response: Floats, peak: float, tolerance: float) -> float:
    """The part of the blur that never fades. `response` is in standard units."""
    size = np.clip(response - np.median(response), -_FAR - peak, _FAR + peak).std()
    return float(max((BLUR_PER_TOLERANCE * tolerance * size) ** 2, _LEAST_BLUR))


def with_blur(target: Target, least: float, reach: float, row_scale: Floats) -> Target:
    """Each row's blur is multiplied by its precision, so where some are very precise it shrinks."""
    share = _STRONG_BLUR_SHARE if target.v_prior.kind == GBP else _BLUR_SHARE
    shrink = min(_MODERATE_PRECISION / float(np.mean(row_scale**-2.0)), 1)
    return replace(
        target, least_blur=shrink * least, blur_share=shrink * share * (reach > 0), blur_reach=reach
    )


def can_collapse(target: Target) -> bool:
    """A constant Gaussian error must answer for every row, so it needs no guard."""
    return target.v_prior.kind != FIXED


def resolution(response: Floats) -> float:
    """How far from the commonest value one must go to meet half as many other rows."""
    # However rare each tie is, a fit may pass through one in every group of replicates.
    if not is_tied(response, least_share=0).any():
        return 0.0
    values, counts = np.unique(response, return_counts=True)
    distances = np.sort(np.abs(response - values[counts.argmax()]))[counts.max() :]
    return float(distances[min(counts.max(), len(distances)) // 2])


def foretold_tail(inputs: Floats, response: Floats) -> float:
    """The size of the far responses if an input foretells them, as it can't foretell outliers."""
    deviations = response - np.median(response)
    far = np.abs(deviations) > _FAR
    if far.sum() < max(5, 0.02 * len(response)):
        return 0.0
    from scipy import stats  # which takes a second

    # With signs, so that wild errors in one region cancel.
    marks = np.sign(deviations) * far
    marks = (marks - marks.mean()) / marks.std()
    for column in inputs.T:
        ranks = stats.rankdata(np.nan_to_num(column, nan=-1), "min") - 1
        bins = (ranks * 6 // len(ranks)).astype(np.int64)
        scatter = np.bincount(bins, (marks - np.median(marks)) ** 2) + np.bincount(bins)
        lack_of_fit = np.sum(2 * np.bincount(bins, marks) ** 2 / np.maximum(scatter, 1))
        if stats.chi2.sf(lack_of_fit, 5) * inputs.shape[1] < 1e-3:
            return float(np.quantile(np.abs(deviations[far]), 0.9))
    return 0.0
