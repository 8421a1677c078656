"""Whether the residuals hold a signal that the fit missed.

A view sorts the rows into cells: along one input, over a pair of inputs, or among near neighbours,
each at several sizes. If f misses a signal g, the residuals of two rows in one cell have a mean
product of about g². Otherwise it is 0, however skewed or uneven the noise is.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import NormalDist

import numpy as np

from .._common.types import Floats, Integers
from .advice import calls_for_a_mean
from .findings import NEGLIGIBLE, Finding, longer_run
from .residuals import Residuals, ranks_of

_LEAST_ROWS = 16
_FALSE_ALARMS = 0.005  # the chance that any view of pure noise counts as significant
_PAIRED_INPUTS = {2: 20, 4: 8, 8: 4, 16: 4}  # how many inputs get a grid of each side
_MOST_PATTERNS = 20


def no_structure(residuals: Residuals) -> Finding:
    measure = "share of y's variance in patterns of the residuals"
    residuals = residuals.without_copies
    scores = _scores(residuals)
    if scores is None:
        return Finding("structure", math.nan, measure)
    missed, where = _strongest_pattern(residuals, *scores)
    finding = Finding("structure", min(missed, 1.0), measure)
    shapes = (residuals.f - residuals.f.mean(axis=1, keepdims=True)) / residuals.spread
    if missed < max(0.01, 2 * np.median(shapes.var(axis=0))):  # the intervals allow for as much
        return finding
    of_residuals = missed / np.var(residuals.tamed / residuals.spread)
    return finding.failed(
        f"The residuals hold a pattern {where}, so the fit misses a signal worth about "
        f"{finding.figure:.0%} of the response's variance.",
        _remedy(residuals, where),
        serious=missed > 0.1 or (missed > 0.02 and of_residuals > 0.4),
    )


def _scores(residuals: Residuals) -> tuple[Floats, Floats] | None:
    """Bounded scores that show a pattern, and scores in units of y's spread that measure it."""
    if len(residuals) < _LEAST_ROWS:
        return None
    values, weights = residuals.tamed / residuals.spread, residuals.weights
    q = residuals.posterior.model.q
    if q is None:
        bounded = np.clip(residuals.values / residuals.error_size, -2.5, 2.5)
        return _centred(bounded, np.sqrt(weights)), _centred(values, weights)
    # A curve that runs along tied values has them on either side by accident.
    on_curve = residuals.is_tied & (np.abs(values) < 10 * NEGLIGIBLE)
    above = _centred((values > 0).astype(np.float64), weights)
    if on_curve.mean() > min(q, 1 - q) / 4 or not 0 < np.mean(values > 0) < 1:
        return None
    return above, above * values.std() / np.std(values > 0)


def _centred(scores: Floats, weights: Floats) -> Floats:
    return weights * (scores - weights @ scores / weights.sum())


def _strongest_pattern(residuals: Residuals, bounded: Floats, sized: Floats) -> tuple[float, str]:
    """The greatest mean square of a pattern beyond chance, or 0, and where the plainest one is."""
    places, views = zip(*_views(residuals), strict=True)
    z = _pair_products(views, bounded)[1]
    significant = np.flatnonzero(z > NormalDist().inv_cdf(1 - _FALSE_ALARMS / len(views)))
    if not len(significant):
        return 0.0, ""
    significant = significant[np.argsort(-z[significant])][:_MOST_PATTERNS]
    cells = [views[k] for k in significant]
    total, sized_z = _pair_products(cells, sized)
    # Bounding the residuals of skewed errors makes patterns of its own, which this rules out.
    confirmed = sized_z > 2.5
    if not confirmed.any():
        return 0.0, ""
    sizes = total / _pair_products(cells, residuals.weights)[0]
    return float(sizes[confirmed].max()), places[significant[confirmed.argmax()]]


def _views(residuals: Residuals) -> Iterator[tuple[str, Integers]]:
    """Where each one looks, and each row's cell in it."""
    ranks, names, n = residuals.ranks, residuals.rank_names, len(residuals)
    for count in n // 3 ** np.arange(1, int(math.log(n / 2, 3)) + 1):
        yield from zip((f"along {name}" for name in names), ranks * count // n, strict=True)
    inputs = len(ranks) - 1
    if inputs < 2:
        return
    for side, most in _PAIRED_INPUTS.items():
        if 2 * side**2 <= n:
            bins = ranks[: min(inputs, most)] * side // n
            for i, j in combinations(range(len(bins)), 2):
                yield f"over {names[i]} and {names[j]}", bins[i] * side + bins[j]
    for used in sorted({min(inputs, 3), min(inputs, 10)}):
        cells = np.zeros(n, dtype=np.int64)
        for depth in range(int(math.log2(n / 2))):  # halve every cell, as a k-d tree does
            cells = ranks_of(cells * n + ranks[depth % used]) * 2 ** (depth + 1) // n
            if depth >= 2:
                yield "among neighbouring rows", cells


def _pair_products(views: Sequence[Integers], scores: Floats) -> tuple[Floats, Floats]:
    """For each view, the sum of products over ordered pairs of rows in a cell, and its z-score."""
    squares = scores**2
    total = _squared_cell_sums(views, scores) - squares.sum()
    with_own = _squared_cell_sums(views, squares)  # which counts each row as a pair too
    variance = 2 * (with_own - squares @ squares)
    standard = np.where(variance > 1e-9 * with_own, total / np.sqrt(variance), 0)
    # With few cells the sum is as skewed as a χ², which Wilson and Hilferty's cube root undoes.
    df = squares.sum() ** 2 / with_own
    root = np.cbrt(1 + standard * np.sqrt(2 / df))
    return total, (root - 1 + 2 / (9 * df)) / np.sqrt(2 / (9 * df))


def _squared_cell_sums(views: Sequence[Integers], values: Floats) -> Floats:
    return np.array([sums @ sums for sums in (np.bincount(cells, values) for cells in views)])


def _remedy(residuals: Residuals, where: str) -> str:
    posterior = residuals.posterior
    remedy = (
        "Give the pattern an input of its own, such as a season, a category, a logarithm or a "
        f"product, or raise maxInt or maxBasis if you lowered them. {longer_run(posterior)}, in "
        "case the chain has yet to find it."
    )
    if posterior.model.v_prior is None or posterior.is_quantile:
        return remedy
    calls = calls_for_a_mean(posterior)
    if residuals.has_many_ties:
        return f"Tied values hold back a fit with these errors: try {calls}. {remedy}"
    outlying = np.mean(np.abs(residuals.values) > 5 * residuals.error_size) > 0.02
    if outlying or where.endswith(residuals.rank_names[-1]):  # found, but not followed in full
        return f"Heavy tails may take it for outliers: try {calls}. {remedy}"
    return remedy
