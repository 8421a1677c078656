"""Plots along the outputs: curves with bands, and the components."""

from typing import Any

import numpy as np
import pandas as pd

from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._curves.curves import Curves
from .._curves.outputs import true_curves
from .._curves.prediction import NewRuns, curve_bands
from .._curves.summaries import component_summary
from .._prediction.intervals import tail_of
from .axes import (
    BESIDE,
    Axes,
    grid_of_axes,
    label_dates,
    label_ticks,
    named_legend,
    plain,
    single_axes,
)
from .marks import draw_band, draw_zero, side_by_side

_MOST_POINTS = 2_000
_MOST_DOTS = 100
_FEW_OUTPUTS = 12  # no more than these, unless their labels are times or fractions, form no curve
_LINE_STYLES = ("-", "--", ":", "-.")  # for when the ten colours repeat
WIDE = (7.2, 4.4)


def shown_outputs(labels: pd.Index) -> Integers:
    return evenly_spread(len(labels), _MOST_POINTS)


class OutputAxis:
    """A horizontal axis of outputs: a curve's times or places, or a few separate quantities."""

    def __init__(self, ax: Axes, labels: pd.Index) -> None:
        self.ax, name = ax, "Output" if labels.name is None else plain(labels.name)
        places = _places(labels)
        self.separate = len(labels) <= _FEW_OUTPUTS and (
            places is None or places.dtype.kind in "iu"
        )
        if places is None or self.separate:
            self.x: Any = np.arange(len(labels))
            ticks = evenly_spread(len(labels), _FEW_OUTPUTS)
            label_ticks(ax.xaxis, ticks, [plain(label) for label in labels[ticks]])
        else:
            self.x = places
        if isinstance(places, pd.DatetimeIndex):
            label_dates(ax.xaxis, places.tz)
        self.order = self.x.argsort()
        ax.set_xlabel(name + " (seconds)" * isinstance(labels, pd.TimedeltaIndex))

    def draw(self, values: Floats, rank: int, count: int, band: Floats | None = None) -> Any:
        """The `rank`th of `count` series. Separate outputs get points, side by side."""
        style = {"color": f"C{rank}", "linestyle": _LINE_STYLES[rank // 10 % len(_LINE_STYLES)]}
        band = None if band is None else band[:, self.order]
        x, values = self._x(rank, count), values[self.order]
        return draw_band(self.ax, x, values, band, self.separate, **style)

    def dot(self, values: Floats, rank: int, count: int) -> Any:
        some = evenly_spread(len(values), _MOST_DOTS)
        x, y = self._x(rank, count)[some], values[self.order][some]
        return self.ax.plot(x, y, "x" if self.separate else ".", color="0.15", markersize=3)[0]

    def _x(self, rank: int, count: int) -> Any:
        x = self.x[self.order]
        return x + 0.6 * side_by_side(count)[rank] if self.separate else x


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


def plot_curves(
    curves: Curves, newdata: Any, Y: Any, level: float, top: int, ax: Axes | None
) -> Axes:
    components = curves.components
    tail, shown = tail_of(level), shown_outputs(components.labels)
    runs = NewRuns.of(curves, newdata)
    rows = np.argsort(curves.posteriors[0].fitted.mean(runs.scaled))[evenly_spread(len(runs), top)]
    rows.sort()
    truth = None
    if Y is not None:
        truth = true_curves(Y, components.labels, len(runs))[np.ix_(rows, shown)]
    elif newdata is None:
        truth = components.response.from_working(curves.observed(rows, shown))
    bands = curve_bands(curves, runs.take(rows), tail, shown)
    ax = single_axes(ax, WIDE)
    axis, what = OutputAxis(ax, components.labels[shown]), "Prediction"
    if axis.separate and (components.scale != 1).any():  # their own units can't share an axis
        middle, step = components.centre[shown], components.scale[shown]
        centre, above = map(components.response.from_working, (middle, middle + step))
        scale = np.where(above > centre, above - centre, step)
        bands, what = (bands - centre) / scale, "Standardized prediction"
        truth = None if truth is None else (truth - centre) / scale
    lines = [axis.draw(one[0], rank, len(rows), one[3:]) for rank, one in enumerate(bands)]
    names = list(runs.index[rows])
    if truth is not None and len(rows):
        lines.append([axis.dot(one, rank, len(rows)) for rank, one in enumerate(truth)][0])
        names.append("observed")
    named_legend(ax, lines, map(plain, names), title="Row", **BESIDE)
    ax.set_ylabel(f"{what}, with {100 * level:g}% band")
    return ax


def plot_components(curves: Curves, top: int, axes: Any) -> np.ndarray:
    components = curves.components
    drawn = centre_ax, vectors_ax, shares_ax = grid_of_axes(axes, 3)
    shown, summary = shown_outputs(components.labels), component_summary(curves)
    OutputAxis(centre_ax, components.labels[shown]).draw(components.centre[shown], 0, 1)
    centre_ax.set_ylabel("Centre")

    axis = OutputAxis(vectors_ax, components.labels[shown])
    effects = components.vectors[:top, shown] * curves.scores[:, :top].std(0)[:, None]
    standardized = axis.separate and bool((components.scale != 1).any())
    effects /= components.scale[shown] if standardized else 1
    lines = [axis.draw(one, rank, len(effects)) for rank, one in enumerate(effects)]
    draw_zero(vectors_ax)
    vectors_ax.set_ylabel(
        f"{'Standardized effect' if standardized else 'Effect'} of a score of 1 sd"
    )
    named_legend(vectors_ax, lines, map(str, summary.index[:top]), title="Component", **BESIDE)

    shares_ax.semilogy(summary["share"], "o-", color="0.15", markersize=4, label="Component")
    missed = summary["share"] * summary["unexplained"]
    shares_ax.semilogy(missed, "s-", color="C3", markersize=4, label="Its residuals")
    if (left := curves.leftover_share) > 1e-12:
        shares_ax.axhline(left, color="0.5", linestyle="--", label="Leftover")
    shares_ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    shares_ax.set(xlabel="Component", ylabel="Share of Y's variance")
    shares_ax.legend()
    return np.array(drawn, dtype=object)
