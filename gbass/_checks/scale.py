"""Whether ties, near copies or one row have set the size of the error, instead of the noise."""

import math

import numpy as np

from .._common.messages import brief, row_name
from .._common.spacing import evenly_spread
from .advice import calls_for_a_mean
from .findings import Finding
from .residuals import Residuals, quantiles

_LEAST_DRAWS = 8  # for the spread of f to mean anything
_ROWS_BETWEEN = 64


def scale_has_not_collapsed(residuals: Residuals) -> Finding:
    """n rows with errors of some size fix a mean to that size over √n, and no closer."""
    measure = "posterior sd of f times √n, over a large residual"
    if len(residuals.splines) < _LEAST_DRAWS:
        return Finding("scale", math.nan, measure)
    posterior, distances = residuals.posterior, np.abs(residuals.response - residuals.f.mean(0))
    large = quantiles(distances / residuals.row_scale, 0.9)
    sureness = quantiles(residuals.f.std(axis=0) / residuals.row_scale, 0.25)
    figure = float(sureness * math.sqrt(len(posterior.data.response)) / large)
    finding = Finding("scale", figure, measure)
    miss = quantiles(distances, 0.9)
    locked = np.mean(residuals.is_tied & (distances < 0.05 * miss))
    if not (figure < 0.2 and locked > 0.2 and miss > 0.1 * residuals.spread):
        return finding
    return finding.failed(
        f"The fit has locked on to tied values of {brief(posterior.data.response_name)}: it runs "
        f"through {locked:.0%} of the rows and takes the rest for outliers, so its intervals are "
        "far too narrow.",
        f"For ratings, counts or many zeros, use {calls_for_a_mean(posterior)}.",
        serious=not posterior.is_quantile,  # a quantile of tied values is often one of them
    )


def noise_is_not_interpolated(residuals: Residuals) -> Finding:
    """A fit of a noise-free function is about as sure between the rows as its error is small."""
    measure = "posterior sd of f between the rows, over the error's size"
    if len(residuals.splines) < _LEAST_DRAWS:
        return Finding("interpolation", math.nan, measure)
    data = residuals.posterior.data
    rows = data.scaled[residuals.rows[:_ROWS_BETWEEN]]
    # Between a few settings of an input there is nothing to know.
    continuous = (np.diff(np.sort(rows, axis=0), axis=0) > 0).sum(axis=0) >= 10
    between = rows + (np.roll(rows, 1, axis=0) - rows) / 4
    moved = continuous & (data.space.level_counts == 0) & ~np.isnan(between)
    doubt = quantiles(residuals.splines.evaluate(np.where(moved, between, rows)).std(axis=0), 0.5)
    finding = Finding("interpolation", float(doubt / residuals.error_size.mean()), measure)
    size = doubt / residuals.spread
    crowded = residuals.splines.sizes.mean() > len(data.response) / 5
    if not (finding.figure > 3 and size > 0.05 and crowded):
        return finding
    return finding.failed(
        f"The fit runs through every row, but is {finding.figure:.0f} times less sure between "
        "them. If the response has any noise, the fit has followed it, and its intervals are too "
        "narrow.",
        "Look for rows that are near copies of each other, and average them. Otherwise add rows, "
        "or lower maxBasis.",
        serious=finding.figure > 5 and size > 0.1,
    )


def no_row_dominates(residuals: Residuals) -> Finding:
    """One gross value either makes up most of the squares that w is drawn from, or gets a spike."""
    posterior, measure = residuals.posterior, "largest row's share of the weighted squares"
    data, draws = posterior.data, posterior.draws
    whole = residuals
    if len(residuals) < len(data.response):  # the row may lie outside the sample
        rows = np.arange(len(data.response))
        whole = Residuals.at(posterior, evenly_spread(len(draws.w), 5), rows)
    lacks_v = posterior.model.v_prior is not None and not np.ptp(draws.v_typical) > 0
    if len(whole) < 5 or lacks_v:
        return Finding("one row", math.nan, measure)
    misses = np.abs(whole.response - whole.f.mean(axis=0)) / residuals.spread
    squares = (misses / whole.row_scale) ** 2 / draws.v_typical[whole.rows]
    worst = int(np.argmax(squares))
    finding = Finding("one row", float(squares[worst] / squares.sum()), measure)
    # Among few rows, the largest can make up half of the sum by chance.
    if finding.figure > max(0.5, 1 - len(whole) / 60) and misses[worst] > 0.1:
        # Skewed noise reaches six sds. A gross value, which drags the others' mean, reaches n.
        sds = np.sqrt(squares[worst] / np.delete(squares, worst).mean())
        effect = "sets the noise level of this fit"
        serious = misses[worst] > 0.5 and sds > min(8, 0.7 * len(whole))
    elif (spike := _spike(whole)) is not None:
        worst, effect, serious = spike, "lies far from all others, and the fit bends to it", True
    else:
        return finding
    row = int(whole.rows[worst])
    free = data.response.min() > 0 and posterior.model.response.is_plain
    log = 'pass transform="log", or ' * bool(free)
    return finding.failed(
        f"One row {effect}: {row_name(data.index, row)}, where {data.response_name} is "
        f"{data.response[row]:.6g}.",
        "Check that value, or use a likelihood with heavier tails, such as tbass(df=2). If it is "
        f"a true peak, {log}add rows near it.",
        serious,
    )


def _spike(residuals: Residuals) -> int | None:
    """The row, if any, whose y is ten times as far out as the next, and which the fit follows."""
    distances = np.abs(residuals.response - quantiles(residuals.response, 0.5))
    second, first = np.argsort(distances)[-2:]
    stands_out = len(residuals) >= 20 and distances[first] > 10 * distances[second]
    followed = abs(residuals.values[first]) < distances[first] / 2
    return int(first) if stands_out and followed else None
