"""Whether the residuals are like the errors that the fit claims, in centre and in size."""

import math

import numpy as np

from .._common.messages import brief, row_name
from .findings import NEGLIGIBLE, Finding, calls_for_a_mean, longer_run
from .residuals import Residuals, counted_rows, evenly_spread, ranks_of

_LEAST_ROWS_PER_PART = 10
_LEAST_ROWS_BEYOND = 5
_LEAST_DRAWS = 8  # for the spread of the fitted values to mean anything


def mean_is_right(residuals: Residuals) -> Finding:
    posterior = residuals.posterior
    given = posterior.data.weights
    weights = np.ones(len(residuals)) if given is None else given[residuals.rows]
    weights = weights / weights.sum()
    offset = float(weights @ residuals.values)
    standard_error = np.linalg.norm(weights * (residuals.values - offset))
    size = abs(offset) / residuals.spread
    finding = Finding("mean", offset / residuals.spread, "mean residual over y's sd")
    if size < 2 * NEGLIGIBLE or abs(offset) < 3 * standard_error:
        return finding
    mean = weights @ residuals.response
    return finding.failed(
        f"The fitted values are not the mean of {brief(posterior.data.response_name)}: they are "
        f"{abs(offset):.3g} too {'low' if offset > 0 else 'high'} on average, where the data "
        f"average {mean:.4g}. Skewed errors, counts or many tied values do this to "
        f"{posterior.model.likelihood} errors.",
        f"For the mean, use {calls_for_a_mean(posterior)}. For a typical value that ignores far "
        "rows, use qbass(X, y, q=0.5).",
        serious=size > 0.1,
    )


def spread_is_even(residuals: Residuals) -> Finding:
    measure = "widest over narrowest residuals, along an input or the fitted values"
    n = len(residuals)
    parts = min(5, n // _LEAST_ROWS_PER_PART)
    if parts < 2:
        return Finding("spread", math.nan, measure)
    distances = np.abs(residuals.values / residuals.row_scale - residuals.error_quantiles[2])
    distances = np.minimum(distances, np.quantile(distances, 0.95))
    bins = residuals.ranks * parts // n
    counts = np.bincount(bins[0])
    scores = (ranks_of(distances) + 0.5) / n - 0.5
    # The Kruskal-Wallis statistic, which is about χ² with parts - 1 degrees of freedom.
    evidence = np.array([12 * np.sum(np.bincount(one, scores) ** 2 / counts) for one in bins])
    along = int(evidence.argmax())
    sizes = np.bincount(bins[along], distances) / counts
    finding = Finding("spread", float(sizes.max() / sizes.min()), measure)
    widest = bins[along] == sizes.argmax()
    size = np.mean(np.abs(residuals.tamed[widest])) / residuals.spread
    significant = evidence[along] > 2 * math.log(len(bins)) + 11 + parts
    if not (significant and finding.figure > 2 and size > 2 * NEGLIGIBLE):
        return finding
    covered = np.mean(residuals.beyond_interval[widest] == 0)
    varies = residuals.posterior.noise_scale is not None
    return finding.failed(
        f"The spread of the residuals changes {finding.figure:.2g}-fold along "
        f"{residuals.rank_names[along]}{', beyond what the fit allows for' if varies else ''}. "
        f"Where it is widest, 90% prediction intervals hold {covered:.0%} of the rows.",
        "Transform the response, as with a logarithm, or fit its quantiles with qbass."
        if varies
        else 'Fit again with noise="varying".',
        serious=covered + 2 * math.sqrt(0.25 / widest.sum()) < 0.7 and size > 0.1,
    )


def intervals_hold_the_rows(residuals: Residuals) -> Finding:
    beyond = residuals.beyond_interval / residuals.spread
    covered = float(np.mean(beyond == 0))
    finding = Finding("coverage", covered, "share of rows within their 90% prediction intervals")
    # Rows that only just miss, as in a noise-free fit, do no harm.
    at_most = np.mean(beyond < NEGLIGIBLE) + 2 * math.sqrt(0.09 / len(beyond))
    if at_most > 0.82:
        return finding
    return finding.failed(
        f"The 90% prediction intervals hold only {covered:.0%} of the training rows, so "
        f"{residuals.posterior.model.likelihood} errors do not describe these data.",
        f"Try {calls_for_a_mean(residuals.posterior)}, or fit quantiles with qbass.",
        serious=at_most < 0.75,
    )


def scale_has_not_collapsed(residuals: Residuals) -> Finding:
    """n rows with errors of some size fix a mean to that size over √n, and no closer."""
    measure = "posterior sd of f times √n, over a large residual"
    if len(residuals.draws) < _LEAST_DRAWS:
        return Finding("scale", math.nan, measure)
    posterior, distances = residuals.posterior, np.abs(residuals.response - residuals.f.mean(0))
    large = np.quantile(distances / residuals.row_scale, 0.9)
    sureness = np.quantile(residuals.f.std(axis=0) / residuals.row_scale, 0.25)
    figure = float(sureness * math.sqrt(len(posterior.data.response)) / large)
    finding = Finding("scale", figure, measure)
    miss = np.quantile(distances, 0.9)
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


def no_row_dominates(residuals: Residuals) -> Finding:
    """Whether one row makes up most of the weighted squares from which w is drawn."""
    posterior, measure = residuals.posterior, "largest row's share of the weighted squares"
    data, draws = posterior.data, posterior.draws
    whole = residuals
    if len(residuals) < len(data.response):  # the row may lie outside the sample
        whole = Residuals.at(posterior, evenly_spread(len(draws.w), 5), counted_rows(posterior))
    rows, values, scale = whole.rows, whole.response - whole.f.mean(axis=0), whole.row_scale
    lacks_v = posterior.model.v_prior is not None and not np.ptp(draws.v_typical) > 0
    if len(rows) < 5 or lacks_v:
        return Finding("one row", math.nan, measure)
    squares = (values / scale / residuals.spread) ** 2 / draws.v_typical[rows]
    worst = int(np.argmax(squares))
    finding = Finding("one row", float(squares[worst] / squares.sum()), measure)
    size = abs(values[worst]) / residuals.spread
    # Among few rows, the largest can make up half of the sum by chance.
    if not (finding.figure > max(0.5, 1 - len(rows) / 60) and size > 0.1):
        return finding
    row = int(rows[worst])
    return finding.failed(
        f"One row sets the noise level of this fit: {row_name(data.index, row)}, where "
        f"{data.response_name} is {data.response[row]:.6g}.",
        "Check that value, or use a likelihood with heavier tails, such as tbass(df=2).",
        serious=size > 0.5,
    )


def quantile_has_its_share(residuals: Residuals) -> Finding:
    q, n = residuals.posterior.model.q or 0.5, len(residuals)
    below = float(np.mean(residuals.values < 0))
    finding = Finding("quantile", below, "share of rows below the curve")
    # The least move of the curve that would leave a share of rows below it that chance explains.
    chance = 3 * math.sqrt(q * (1 - q) / n)
    allowed = max(chance, 0.3 * q * (1 - q))
    low, high = np.quantile(residuals.values, np.clip([q - allowed, q + allowed], 0, 1))
    move = max(low if q > allowed else 0, -high if 1 - q > allowed else 0) / residuals.spread
    if move < NEGLIGIBLE:
        return finding
    return finding.failed(
        f"{below:.1%} of the rows lie below the curve, where {q:.1%} should.",
        f'{longer_run(residuals.posterior)}, or fit again with noise="varying" or a less '
        "extreme q.",
        serious=abs(below - q) > 2 * allowed or move > 0.1,
    )


def enough_rows_lie_beyond(residuals: Residuals) -> Finding:
    q, n = residuals.posterior.model.q or 0.5, len(counted_rows(residuals.posterior))
    tail = min(q, 1 - q)
    finding = Finding("tail", round(n * tail, 6), "rows expected beyond the quantile")
    if finding.figure >= _LEAST_ROWS_BEYOND or tail >= 0.25:
        return finding
    reach = min(_LEAST_ROWS_BEYOND / n, 0.25)
    return finding.failed(
        f"Too few rows lie beyond q = {q:.10g} to place it: {finding.figure:.2g} of {n:,} are "
        "expected there, so the curve is a guess.",
        f"It takes {math.ceil(round(_LEAST_ROWS_BEYOND / tail, 6)):,} rows. With these, keep q at "
        f"least {reach:.2g} from 0 and 1, or assume a shape for the errors, as tbass does.",
        serious=True,
    )
