"""Held-out predictions against what was observed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._common.spacing import evenly_spread
from .._validation.scores import Scores
from .axes import Axes, grid_of_axes, quantile_name
from .marks import bulk_range, scatter_data

_MOST_POINTS, _MOST_INTERVALS = 5_000, 200
_LEVELS = np.linspace(0, 1, 41)
_PARTS = 5


def plot_validation(scores: Mapping[Any, Scores], quantiles: bool, axes: Any) -> np.ndarray:
    """The keys of quantiles are their q. Other scores are pooled."""
    first, second = grid_of_axes(axes, 2, panel_size=(4.6, 4.2))
    if quantiles:
        _quantiles(first, second, scores)
    else:
        pooled = Scores.joined(list(scores.values()))
        _predictions(first, pooled)
        _calibration(second, pooled)
    first.axline((first.get_xlim()[0],) * 2, slope=1, color="0.5", linewidth=0.8)
    first.set(xlabel="predicted without the row", ylabel="observed")
    for ax in first, second:
        if ax.get_legend_handles_labels()[0]:
            ax.legend(frameon=False)
    return np.array([first, second], dtype=object)


def _predictions(ax: Axes, scores: Scores) -> None:
    shown = np.argsort(scores.predicted)[evenly_spread(len(scores.predicted), _MOST_POINTS)]
    x, y = scores.predicted[shown], scores.observed[shown]
    view = bulk_range(np.r_[x, y])
    some = shown[evenly_spread(len(shown), _MOST_INTERVALS)]
    at, lower, upper = np.clip(
        [one[some] for one in (scores.predicted, scores.lower, scores.upper)], *view
    )
    ax.vlines(at, lower, upper, color="C0", alpha=0.3, label="90% prediction intervals")
    scatter_data(ax, x, y, view, view)


def _calibration(ax: Axes, scores: Scores) -> None:
    levels = np.sort(np.abs(2 * scores.below - 1))  # of the narrowest interval that holds each row
    chance = 2 * np.sqrt(_LEVELS * (1 - _LEVELS) / len(levels))
    ax.fill_between(_LEVELS, _LEVELS - chance, _LEVELS + chance, color="0.88", label="by chance")
    ax.plot(_LEVELS, np.searchsorted(levels, _LEVELS, "right") / len(levels), color="C0")
    ax.set(xlabel="level of the interval", ylabel="share of rows that it holds")


def _quantiles(points: Axes, shares: Axes, scores: Mapping[float, Scores]) -> None:
    for k, (q, one) in enumerate(scores.items()):
        style: dict[str, Any] = {"color": f"C{k % 10}", "label": quantile_name(q)}
        order = np.argsort(one.predicted)
        shown = order[evenly_spread(len(order), _MOST_POINTS // len(scores))]
        points.scatter(one.predicted[shown], one.observed[shown], 8, alpha=0.5, **style)
        parts = np.array_split(order, min(_PARTS, len(order)))
        below = [np.mean(one.observed[part] <= one.predicted[part]) for part in parts]
        chance = [2 * np.sqrt(q * (1 - q) / len(part)) for part in parts]
        x = [np.median(one.predicted[part]) for part in parts]
        shares.errorbar(x, below, chance, marker="o", **style)
        shares.axhline(q, color=style["color"], linestyle=":")
    shares.set(xlabel="predicted without the row", ylabel="share of rows at or below the curve")
