"""Whether the residuals are like the errors that the fit claims, in centre and in size."""

import math

import numpy as np

from .._common.messages import brief
from .._common.types import Integers
from .advice import QUANTILES, call_for_its_kind, calls_for_a_mean, for_an_uneven_spread
from .findings import NEGLIGIBLE, Finding, longer_run
from .residuals import Residuals, claims_a_mean, quantiles, ranks_of

_LEAST_ROWS_PER_PART = 10


def mean_is_right(residuals: Residuals) -> Finding:
    residuals = residuals.in_y_units
    posterior, weights = residuals.posterior, residuals.weights / len(residuals)
    offset = float(weights @ residuals.values)
    standard_error = np.linalg.norm(weights * (residuals.values - offset))
    if not posterior.model.response.is_plain:  # a sample may lack the far values of a skewed y
        standard_error = max(standard_error, np.linalg.norm(weights * residuals.row_scale))
    size = abs(offset) / residuals.spread
    finding = Finding("mean", offset / residuals.spread, "mean residual over y's sd")
    if not (size > 2 * NEGLIGIBLE and abs(offset) > 3 * standard_error):
        return finding
    mean, is_an_amount = weights @ residuals.response, residuals.response.min() >= 0
    large = size > 0.15 or (size > 0.08 and abs(offset) > 0.1 * mean and is_an_amount)
    response = posterior.model.response
    cause, remedy = "", f"{longer_run(posterior)}."
    if not response.is_discrete:
        errors = f"{posterior.model.likelihood} errors"
        cause = f" Skewed errors, counts or many tied values do this to {errors}."
        if response.transform:
            cause = f" Under a {response.transform}, the mean hangs on the shape of the errors."
        remedy = (
            f"For the mean, use {calls_for_a_mean(posterior)}. For a typical value that ignores "
            "far rows, use qbass(X, y, q=0.5)."
        )
    return finding.failed(
        f"The fitted values are not the mean of {brief(posterior.data.response_name)}: they are "
        f"{abs(offset):.3g} too {'low' if offset > 0 else 'high'} on average, where the data "
        f"average {mean:.4g}.{cause}",
        remedy,
        # Errors with no mean are chosen to ignore far rows, but counts and zeros are not those.
        serious=large and (claims_a_mean(posterior) or residuals.has_many_ties),
    )


def spread_is_even(residuals: Residuals) -> Finding:
    measure = "widest over narrowest residuals, along an input or the fitted values"
    residuals = residuals.without_copies
    n = len(residuals)
    parts = min(5, n // _LEAST_ROWS_PER_PART)
    if parts < 2:
        return Finding("spread", math.nan, measure)
    distances = np.abs(residuals.values / residuals.row_scale - residuals.error_quantiles[2])
    distances = np.minimum(distances, quantiles(distances, 0.95))
    places, bins = _groupings(residuals, parts)
    counts = [np.bincount(one) for one in bins]
    scores = (ranks_of(distances) + 0.5) / n - 0.5
    # The Kruskal-Wallis statistic, which is about χ², less the number of groups.
    evidence = [
        12 * np.sum(np.bincount(one, scores) ** 2 / count) - len(count)
        for one, count in zip(bins, counts, strict=True)
    ]
    along = int(np.argmax(evidence))
    sizes = np.bincount(bins[along], distances) / counts[along]
    finding = Finding("spread", float(min(sizes.max() / sizes.min(), 999)), measure)
    widest = bins[along] == sizes.argmax()
    size = np.mean(np.abs(residuals.tamed[widest])) / residuals.spread
    significant = evidence[along] > 2 * math.log(len(bins)) + 11
    if not (significant and finding.figure > 2 and size > 2 * NEGLIGIBLE):
        return finding
    covered = np.mean(residuals.beyond_interval[widest] == 0)
    varies = residuals.posterior.noise_scale is not None
    return finding.failed(
        f"The spread of the residuals changes {round(finding.figure, 1):.3g}-fold "
        f"{places[along]}{', beyond what the fit allows for' if varies else ''}. "
        f"Where it is widest, 90% prediction intervals hold {covered:.0%} of the rows.",
        for_an_uneven_spread(residuals.posterior),
        serious=covered + 2 * math.sqrt(0.09 / widest.sum()) < 0.7 and size > 0.1,
    )


def _groupings(residuals: Residuals, parts: int) -> tuple[list[str], list[Integers]]:
    """Ways to group the rows: where each one looks, and each row's group in it."""
    n, names = len(residuals), residuals.rank_names
    places, bins = [f"along {name}" for name in names], list(residuals.ranks * parts // n)
    # A few gaps would be lost among the rows that share their part.
    gaps = np.isnan(residuals.posterior.data.scaled[np.ix_(residuals.rows, residuals.inputs)])
    for j, count in enumerate(gaps.sum(axis=0)):
        if min(count, n - count) >= _LEAST_ROWS_PER_PART:
            places.append(f"where {names[j]} is missing")
            bins.append(gaps[:, j].astype(np.int64))
    return places, bins


def intervals_hold_the_rows(residuals: Residuals) -> Finding:
    beyond = residuals.beyond_interval / residuals.spread
    covered = float(np.mean(beyond == 0))
    finding = Finding("coverage", covered, "share of rows within their 90% prediction intervals")
    # Rows that only just miss, as in a noise-free fit, do no harm.
    at_most = np.mean(beyond < NEGLIGIBLE) + 2 * math.sqrt(0.09 / len(beyond))
    if at_most > 0.82:
        return finding
    gaussian = residuals.posterior.model.v_prior is None
    call = (call_for_its_kind if gaussian else calls_for_a_mean)(residuals.posterior)
    return finding.failed(
        f"The 90% prediction intervals hold only {covered:.0%} of the training rows, so "
        f"{residuals.posterior.model.likelihood} errors do not describe these data.",
        f"Try {call}, or {QUANTILES}." if call else f"For intervals, {QUANTILES}.",
        serious=at_most < 0.75,
    )
