"""Whether y is the kind of response that the fit takes it for: in range, modes and dispersion."""

import math

import numpy as np

from .._common.messages import brief
from .._common.types import Floats
from .._prediction.chunks import residual_rng
from .advice import YES_OR_NO, call_for_its_kind, evident_limits, for_a_wrong_dispersion, own_kind
from .findings import NEGLIGIBLE, Finding
from .residuals import Residuals, claims_a_mean, quantiles

_LEAST_ROWS_PER_GROUP = 100
_WINDOWS = (0.25, 0.5, 1.0)  # their widths, in sds of the residuals


def predictions_are_possible(residuals: Residuals) -> Finding:
    """No row passes y's evident limits, so a fit that expects many to is wrong about y."""
    posterior, errors = residuals.posterior, np.sort(residuals.errors)
    (low, high), slack = evident_limits(posterior), NEGLIGIBLE * residuals.spread
    ends = (np.array([[low - slack], [high + slack]]) - residuals.fitted) / residuals.row_scale
    below, within = np.searchsorted(errors, ends).mean(axis=1) / len(errors)
    past = {f"below {low:g}": below, f"above {high:g}": 1 - within}
    share = float(sum(past.values()))
    finding = Finding("range", share, "predicted chance of a value beyond y's evident limits")
    if not (share > 0.03 and share * len(residuals) > 10):
        return finding
    call = call_for_its_kind(posterior)
    outside = np.mean((residuals.fitted < low - 5 * slack) | (residuals.fitted > high + 5 * slack))
    places = " or ".join(words for words, part in past.items() if part > share / 10)
    means = f", and {outside:.0%} of the fitted values lie there" if outside > 0.01 else ""
    return finding.failed(
        f"{brief(posterior.data.response_name)} is never {places}, but the fit puts {share:.0%} "
        f"of its predictions there{means}.",
        f"If it can't be, say so, with {call}.",
        serious=outside > 0.05 and own_kind(posterior) == YES_OR_NO,
    )


def has_one_mode(residuals: Residuals) -> Finding:
    """Around one mode, no window of the residuals holds fewer than one on each side of it does."""
    measure = "rows in the deepest valley of the residuals, over those in the lower peak beside it"
    residuals = residuals.without_copies
    if len(residuals) < _LEAST_ROWS_PER_GROUP or residuals.has_many_ties:
        return Finding("modes", math.nan, measure)
    # Spread over its rounding, a y on a grid has no valleys between the grid's values.
    grid = quantiles(np.diff(np.unique(residuals.response)), 0.5)
    values = residuals.values + grid * residual_rng().random(len(residuals))
    values, order = values / residuals.row_scale, np.argsort(residuals.fitted)
    parts = min(5, len(order) // _LEAST_ROWS_PER_GROUP)
    valleys = [
        (depth, gap * np.median(residuals.row_scale[group]))
        for group in [order, *np.array_split(order, parts)]
        for depth, gap in _valleys(np.sort(values[group]))
    ]
    large = [(depth, gap) for depth, gap in valleys if gap > 0.5 * residuals.spread]
    depth, gap = min(large, default=(1.0, 0.0))
    finding = Finding("modes", depth, measure)
    if depth > 0.5:
        return finding
    posterior = residuals.posterior
    leans = posterior.model.v_prior is not None
    apart = "" if posterior.model.response.transform else f", about {gap:.3g} apart"
    return finding.failed(
        f"At like inputs, {brief(posterior.data.response_name)} has two modes{apart}, but the "
        "errors have one. So the intervals for new values have the wrong shape"
        f"{', and the fit leans to the larger mode' * leans}.",
        "Fit several quantiles, as in qbass(X, y, q=[0.1, 0.5, 0.9]), or add the input that "
        'decides the mode. For the chance of one mode, fit y > c with family="binomial".',
        serious=leans and claims_a_mean(posterior) and gap > 1.5 * residuals.spread,
    )


def _valleys(ordered: Floats) -> list[tuple[float, float]]:
    """For each valley that is beyond chance: its depth, and the distance between its peaks."""
    low, high = quantiles(ordered, [0.02, 0.98])
    places, found = np.linspace(low, high, 48), []
    for width in np.multiply(_WINDOWS, ordered.clip(low, high).std()):
        starts, stops = np.searchsorted(ordered, [places - width / 2, places + width / 2])
        counts = stops - starts
        left, right = np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
        peak = np.minimum(left, right)
        # A few outliers on one side are no mode.
        evidence = (peak - counts) / np.sqrt(peak + counts + 1) * (peak > 0.1 * len(ordered))
        if evidence[at := int(evidence.argmax())] > 4:
            gap = places[at + counts[at:].argmax()] - places[counts[:at].argmax()]
            found.append((float(counts[at] / peak[at]), float(gap)))
    return found


def counts_vary_as_they_should(residuals: Residuals) -> Finding:
    residuals = residuals.without_copies
    scores = np.clip(residuals.values / residuals.row_scale, -5, 5)
    figure = float(np.mean(scores**2))
    finding = Finding("dispersion", figure, "variance of the quantile residuals")
    if 0.6 < figure < 1.3 or abs(figure - 1) < 3.5 * math.sqrt(2 / len(scores)):
        return finding
    return finding.failed(
        f"The counts vary {'more' if figure > 1 else 'less'} than the "
        f"{residuals.posterior.model.response.family} family allows: their quantile residuals have "
        f"a variance of {figure:.2g}, not 1. So the intervals are too "
        f"{'narrow, and the fit follows noise' if figure > 1 else 'wide'}.",
        for_a_wrong_dispersion(residuals.posterior, too_wide=figure > 1),
        serious=figure > 1.8,
    )
