"""How a fit's predictions, or a constant's, fare on rows that it has not seen. All in y's units."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._posterior import Posterior
from .._prediction.chunks import ROUGHLY, Chunk
from .._prediction.rows import Rows, fitted_means

LEVEL = 0.9
_TAIL = (1 - LEVEL) / 2
_HEAVIEST = 0.9  # Weights count up to this quantile, as f's own error swamps a near-exact row.


@dataclass(frozen=True, eq=False)
class Scores:
    """A number for each held-out row. For a quantile, the interval is all below the curve."""

    observed: Floats
    predicted: Floats  # at the row's own trials or exposure
    lower: Floats  # the 90% prediction interval
    upper: Floats
    loss: Floats  # the CRPS, or a quantile's pinball loss
    below: Floats  # the predicted chance of a lower y, spread at random over any mass at y
    weight: Floats
    exact: np.ndarray  # whether the row is not censored

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        return cls(*(np.concatenate([getattr(p, one.name) for p in parts]) for one in fields(cls)))

    def figures(self) -> tuple[float, float, float]:
        """The RMSE and the mean loss of the exact rows, and the share of rows that are covered."""
        shares = self.weight * self.exact / (self.weight @ self.exact)
        errors = self.observed - self.predicted
        unit = float(np.abs(errors).max()) or 1.0  # so that no square overflows
        inside = (self.lower <= self.observed) & (self.observed <= self.upper)
        if not np.isnan(self.below).any():
            inside = np.where(self.exact, inside, np.abs(self.below - 0.5) <= LEVEL / 2)
        rmse = unit * np.sqrt(shares @ (errors / unit) ** 2)
        return float(rmse), float(shares @ self.loss), float(inside.mean())


def score_weights(data: TrainingData) -> Floats:
    if data.weights is None:
        return np.ones(len(data.response))
    return np.minimum(data.weights / np.quantile(data.weights, _HEAVIEST), 1)


def fit_scores(
    posterior: Posterior, data: TrainingData, rows: Integers, rng: np.random.Generator | None
) -> Scores:
    """Without a generator, it leaves out the intervals and `below`."""
    held = data.take(rows)
    if posterior.model.q is not None:
        return _quantile_scores(data, rows, fitted_means(posterior, held.scaled), posterior.model.q)

    def columns(chunk: Chunk) -> Floats:
        y, found = held.response[chunk.rows], np.full((5, len(chunk.f)), np.nan)
        found[0] = chunk.means().mean(axis=1)
        found[3] = chunk.crps(y) if chunk.noise.has_crps else np.inf
        if rng is not None:
            sides = None if held.censored is None else held.censored[chunk.rows]
            found[1:3] = chunk.interval(_TAIL, ROUGHLY)
            found[4] = ndtr(chunk.normal_scores(y, sides, rng.random(len(y))))
        return found

    parts = [columns(chunk) for chunk in Rows.observed(posterior, held).chunks()]
    return _scores(data, rows, *np.hstack(parts))


def constant_scores(data: TrainingData, rows: Integers, q: float | None) -> Scores:
    """Those of the other rows' distribution, for each trial or unit of exposure."""
    others = np.setdiff1d(np.arange(len(data.response)), rows)
    size = data.sizes
    order = others[np.argsort(data.rates[others])]
    values, shares = data.rates[order], (score_weights(data) * size)[order]
    shares, own = shares / shares.sum(), size[rows]
    below, totals = (np.r_[0, np.cumsum(one)] for one in (shares, shares * values))

    def quantile(level: float) -> Floats:
        return own * values[min(int(np.searchsorted(below[1:], level)), len(values) - 1)]

    if q is not None:
        return _quantile_scores(data, rows, quantile(q), q)
    y = data.rates[rows]
    at = np.searchsorted(values, y)
    distance = y * (2 * below[at] - 1) + totals[-1] - 2 * totals[at]  # E|Y - y|
    half_spread = (shares * values) @ (below[1:] + below[:-1] - 1)  # E|Y - Y'| / 2
    interval = quantile(_TAIL), quantile(1 - _TAIL)
    return _scores(
        data, rows, own * totals[-1], *interval, own * (distance - half_spread), below[at]
    )


def _quantile_scores(data: TrainingData, rows: Integers, curve: Floats, q: float) -> Scores:
    errors = data.response[rows] - curve
    return _scores(data, rows, curve, -np.inf, curve, errors * (q - (errors < 0)), np.nan)


def _scores(data: TrainingData, rows: Integers, *columns: Any) -> Scores:
    exact = np.ones(len(rows), bool) if data.censored is None else data.censored[rows] == 0
    predicted, lower, upper, loss, below = np.broadcast_arrays(*columns)
    weight = score_weights(data)[rows]
    return Scores(data.response[rows], predicted, lower, upper, loss, below, weight, exact)
