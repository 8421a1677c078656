"""Plots along the outputs: curves with bands, the components, and Sobol indices."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._common.optional import require
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._curves.curves import Curves
from .._curves.outputs import true_curves
from .._curves.prediction import NewRuns, curve_bands
from .._curves.summaries import component_summary
from .._prediction.intervals import tail_of
from .axes import grid_of_axes, plain, single_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2_000
_MOST_DOTS = 100
_FEW_OUTPUTS = 12  # no more than these, unless their labels are times or fractions, form no curve
_SIZE = (7.2, 4.4)


def shown_outputs(labels: pd.Index) -> Integers:
    return evenly_spread(len(labels), _MOST_POINTS)


class _OutputAxis:
    """A horizontal axis of outputs: a curve's times or places, or a few separate quantities."""

    def __init__(self, ax: "Axes", labels: pd.Index) -> None:
        self.ax, name = ax, "Output" if labels.name is None else plain(labels.name)
        places = _places(labels)
        self.separate = len(labels) <= _FEW_OUTPUTS and (
            places is None or places.dtype.kind in "iu"
        )
        if places is None or self.separate:
            self.x: Any = np.arange(len(labels))
            ticks = evenly_spread(len(labels), _FEW_OUTPUTS)
            texts = [plain(label) for label in labels[ticks]]
            ax.set_xticks(ticks, texts, rotation=90 if sum(map(len, texts)) > 40 else 0)
        else:
            self.x = places
        if isinstance(places, pd.DatetimeIndex):
            dates = require("matplotlib.dates", "Plotting")
            locator = dates.AutoDateLocator(places.tz)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, places.tz))
        self.order = self.x.argsort()
        ax.set_xlabel(name + " (seconds)" * isinstance(labels, pd.TimedeltaIndex))

    def draw(self, values: Floats, rank: int, count: int, band: Floats | None = None) -> Any:
        """The `rank`th of `count` series. Separate outputs get points, side by side."""
        x, values, colour = self._x(rank, count), values[self.order], f"C{rank}"
        if self.separate:
            if band is not None:
                self.ax.vlines(x, *band[:, self.order], color=colour)
            return self.ax.plot(x, values, "o", color=colour, markersize=5)[0]
        if band is not None:
            self.ax.fill_between(x, *band[:, self.order], color=colour, alpha=0.25, linewidth=0)
        return self.ax.plot(x, values, color=colour, linestyle="--" if rank >= 10 else "-")[0]

    def dot(self, values: Floats, rank: int, count: int) -> Any:
        some = evenly_spread(len(values), _MOST_DOTS)
        x, y = self._x(rank, count)[some], values[self.order][some]
        return self.ax.plot(x, y, "x" if self.separate else ".", color="0.15", markersize=3)[0]

    def _x(self, rank: int, count: int) -> Any:
        x = self.x[self.order]
        return x + 0.6 * ((rank + 0.5) / count - 0.5) if self.separate else x


def _places(labels: pd.Index) -> pd.Index | None:
    """The labels as numbers or dates, even if a file made text of the numbers; or else None."""
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.total_seconds()
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if labels.dtype.kind in "iufM":
        return labels
    numbers = pd.Index(pd.to_numeric(list(map(str, labels)), errors="coerce"))
    return None if numbers.hasnans else numbers


def _legend(ax: "Axes", lines: list[Any], names: Sequence[Any], title: str) -> None:
    # Labels are set afterwards, since a legend drops those that start with an underscore.
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    legend = ax.legend(lines, ["name"] * len(lines), title=title, **place)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(plain(name))


def plot_curves(
    curves: Curves, newdata: Any, Y: Any, level: float, top: int, ax: "Axes | None"
) -> "Axes":
    components = curves.components
    tail, shown = tail_of(level), shown_outputs(components.labels)
    runs = NewRuns.of(curves, newdata)
    scaled, index = runs.scaled, runs.index
    rows = np.argsort(curves.posteriors[0].fitted.mean(scaled))[evenly_spread(len(scaled), top)]
    rows.sort()
    truth = None
    if Y is not None:
        truth = true_curves(Y, components.labels, len(scaled))[np.ix_(rows, shown)]
    elif newdata is None:
        truth = components.response.from_working(curves.observed(rows, shown))
    bands = curve_bands(curves, runs.take(rows), tail, shown)
    ax = single_axes(ax, _SIZE)
    axis, what = _OutputAxis(ax, components.labels[shown]), "Prediction"
    if axis.separate and (components.scale != 1).any():  # their own units can't share an axis
        middle, step = components.centre[shown], components.scale[shown]
        centre, above = map(components.response.from_working, (middle, middle + step))
        scale = np.where(above > centre, above - centre, step)
        bands, what = (bands - centre) / scale, "Standardized prediction"
        truth = None if truth is None else (truth - centre) / scale
    lines = [axis.draw(one[0], rank, len(rows), one[3:]) for rank, one in enumerate(bands)]
    names = list(index[rows])
    if truth is not None and len(rows):
        lines.append([axis.dot(one, rank, len(rows)) for rank, one in enumerate(truth)][0])
        names.append("observed")
    _legend(ax, lines, names, "Row")
    ax.set_ylabel(f"{what}, with {100 * level:g}% band")
    return ax


def plot_components(curves: Curves, top: int, axes: Any) -> np.ndarray:
    components = curves.components
    drawn = centre_ax, vectors_ax, shares_ax = grid_of_axes(axes, 3)
    shown, summary = shown_outputs(components.labels), component_summary(curves)
    _OutputAxis(centre_ax, components.labels[shown]).draw(components.centre[shown], 0, 1)
    centre_ax.set_ylabel("Centre")

    axis = _OutputAxis(vectors_ax, components.labels[shown])
    effects = components.vectors[:top, shown] * curves.scores[:, :top].std(0)[:, None]
    standardized = axis.separate and bool((components.scale != 1).any())
    effects /= components.scale[shown] if standardized else 1
    lines = [axis.draw(one, rank, len(effects)) for rank, one in enumerate(effects)]
    vectors_ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    vectors_ax.set_ylabel(
        f"{'Standardized effect' if standardized else 'Effect'} of a score of 1 sd"
    )
    _legend(vectors_ax, lines, list(summary.index[:top]), "Component")

    shares_ax.semilogy(summary["share"], "o-", color="0.15", markersize=4, label="Component")
    missed = summary["share"] * summary["unexplained"]
    shares_ax.semilogy(missed, "s-", color="C3", markersize=4, label="Its residuals")
    if (left := curves.leftover_share) > 1e-12:
        shares_ax.axhline(left, color="0.5", linestyle="--", label="Leftover")
    shares_ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    shares_ax.set(xlabel="Component", ylabel="Share of Y's variance")
    shares_ax.legend()
    return np.array(drawn, dtype=object)


def plot_indices_along(
    frame: pd.DataFrame, kind: str, level: float, top: int, ax: "Axes | None"
) -> "Axes":
    """`frame` has a row for each output, and columns by statistic and input."""
    mean, lower, upper = (pd.DataFrame(frame[name]) for name in ("mean", "lower", "upper"))
    names = list(mean.columns[np.sort(np.argsort(-mean.max().to_numpy(), kind="stable")[:top])])
    ax = single_axes(ax, _SIZE)
    axis = _OutputAxis(ax, frame.index)
    lines = [
        axis.draw(mean[name].to_numpy(), rank, len(names), np.array([lower[name], upper[name]]))
        for rank, name in enumerate(names)
    ]
    _legend(ax, lines, names, "Input")
    ax.set_ylim(-0.02, 1.02)
    index = "Main effect" if kind == "main" else "Total index"
    ax.set_ylabel(f"{index}, with {100 * level:g}% interval")
    ax.grid(alpha=0.3)
    return ax
