"""Plots of gradients, partial dependence, importance and terms.

Each takes its figures by q, or those of a single fit under None. Their first three columns are a
mean and the ends of its interval.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._data.training import TrainingData
from .._effects.grids import Grid
from .axes import (
    BESIDE,
    Axes,
    grid_of_axes,
    level_names,
    named_legend,
    plain,
    quantile_name,
    single_axes,
    with_interval,
)
from .coverage import coverage, in_order
from .input_scales import InputScale
from .marks import draw_band, draw_zero, quantile_colours, side_by_side

_MOST_CURVES = 6  # an input with more levels makes a map
_MOST_MARKS = 1000
_INCHES_PER_LABEL = 0.22
_EXTENDS = {(0, 0): "neither", (1, 0): "min", (0, 1): "max", (1, 1): "both"}
_FADED = 0.15  # the opacity of what lies far from every row


def plot_sizes(
    data: TrainingData, frames: Mapping[Any, pd.DataFrame], level: float, top: int, ax: Any
) -> Axes:
    # A term's name could be an input's too, but its inputs tell them apart.
    keyed = {q: f.set_axis(f["inputs"]) if "inputs" in f else f for q, f in frames.items()}
    sizes = pd.concat(frame["importance"] for frame in keyed.values())
    shown = sizes.sort_values(ascending=False, kind="stable").index.unique()[:top]
    series = {q: f.iloc[:, :3].reindex(shown, fill_value=0).to_numpy() for q, f in keyed.items()}
    labels = [plain(key if isinstance(key, str) else " × ".join(key)) for key in shown]
    ax = _plot_dots(labels, series, ax)
    ax.set_xlim(left=-0.02 * ax.get_xlim()[1])
    ax.set_xlabel(with_interval(f"Root mean square effect on {plain(data.response_name)}", level))
    ax.set_ylabel(str(next(iter(frames.values())).index.name).capitalize())
    return ax


def plot_slopes(
    data: TrainingData,
    position: int,
    scaled: Floats,
    slopes: Mapping[Any, Floats],
    level: float,
    ax: Any,
) -> Axes:
    one = data.space.inputs[position]
    ax, scale = single_axes(ax), InputScale(one, scaled)
    for (q, values), colour in zip(slopes.items(), quantile_colours(slopes), strict=True):
        ax.vlines(scale.places, values[:, 1], values[:, 2], color=colour, alpha=0.2, linewidth=0.8)
        ax.plot(scale.places, values[:, 0], ".", color=colour, markersize=4, label=quantile_name(q))
    draw_zero(ax)
    scale.label(ax.xaxis)
    unit = f"unit of {plain(one.name)}" if one.kind == "number" else "second"
    ax.set_ylabel(with_interval(f"{plain(data.response_name)} per {unit}", level, "\n"))
    _legend_of_quantiles(ax, slopes)
    return ax


def plot_dependence(
    data: TrainingData,
    grids: Sequence[Grid],
    frames: Mapping[Any, pd.DataFrame],
    level: float,
    ax: Any,
) -> Any:
    title = f"Mean fitted {plain(data.response_name)}"
    shape = *(len(grid.scaled) for grid in grids), 3
    values = {q: frame.to_numpy().reshape(shape) for q, frame in frames.items()}
    if len(grids) == 2:
        return _plot_pair(data, grids, values, title, level, ax)
    (grid,) = grids
    if grid.input.is_categorical:
        order = _by_effect(grid, np.mean([one[:, 0] for one in values.values()], axis=0))[::-1]
        names, column = level_names(grid.input, grid.scaled), data.scaled[:, grid.position]
        labels = [f"{names[j]} ({np.count_nonzero(column == grid.scaled[j]):,})" for j in order]
        ax = _plot_dots(labels, {q: one[order] for q, one in values.items()}, ax)
        ax.set_xlabel(with_interval(title, level))
        ax.set_ylabel(f"{plain(grid.input.name)} (rows)")
        return ax
    ax = single_axes(ax)
    curves, near = list(values.values()), [coverage(data.scaled, grids)[1]] * len(values)
    _plot_curves(
        ax, data, grid, curves, near, quantile_colours(values), list(map(quantile_name, values))
    )
    ax.set_ylabel(with_interval(title, level, "\n"))
    _legend_of_quantiles(ax, values)
    return ax


def _plot_pair(
    data: TrainingData,
    grids: Sequence[Grid],
    values: dict[Any, Floats],
    title: str,
    level: float,
    axes: Any,
) -> Any:
    across, up = grids
    if across.input.is_categorical and (
        not up.input.is_categorical or len(across.scaled) > len(up.scaled)
    ):  # Names read best on the vertical axis.
        across, up, values = up, across, {q: one.swapaxes(0, 1) for q, one in values.items()}
    few = len(up.scaled) <= _MOST_CURVES
    as_curves = few and up.input.is_categorical and not across.input.is_categorical
    width, height = (
        _INCHES_PER_LABEL * len(g.scaled) * g.input.is_categorical for g in (across, up)
    )
    size = max(6.4, 3 + width), max(4.4, 2 + height)
    panels = grid_of_axes(axes, len(values), panel_size=size)
    means = np.array([one[..., 0] for one in values.values()])
    held, near = coverage(data.scaled, (across, up))
    for ax, (q, one) in zip(panels, values.items(), strict=True):
        if as_curves:
            order = _by_effect(up, means.mean(axis=(0, 1)))[::-1]
            colours = [f"C{j}" for j in order]
            curves = [one[:, j] for j in order]
            lines = _plot_curves(ax, data, across, curves, near.T[order], colours, order)
            ax.set_ylabel(with_interval(title, level, "\n"))
            named_legend(
                ax, lines, level_names(up.input, up.scaled[order]), title=plain(up.input.name)
            )
        else:
            _plot_map(ax, data, (across, up), one[..., 0], means, held, near, title)
        if q is not None:
            ax.set(title=quantile_name(q))
    return panels[0] if None in values else np.array(panels, dtype=object)


def _plot_curves(
    ax: Axes, data: TrainingData, grid: Grid, curves: Any, near: Any, colours: Any, labels: Any
) -> list[Any]:
    """`near` tells where each curve has rows. Elsewhere it is dotted, and may leave the plot."""
    scale, lines = InputScale(grid.input, grid.scaled), []
    gap, order = np.isnan(grid.scaled), in_order(grid)
    x, at_gap = scale.places[order], scale.places[gap]
    shifts = 0.8 * scale.gap_width * side_by_side(len(curves))
    for whole, kept, colour, label, shift in zip(
        curves, near, colours, labels, shifts, strict=True
    ):
        values = np.where(kept[:, np.newaxis], whole, np.nan)
        lines.append(
            draw_band(ax, x, values[order, 0], values[order, 1:].T, color=colour, label=label)
        )
        draw_band(ax, at_gap + shift, values[gap, 0], values[gap, 1:].T, apart=True, color=colour)
    column = _some(np.sort(data.scaled[:, grid.position]))
    marks = scale.place(column[scale.covers(column)])
    ax.vlines(
        marks, 0, 0.03, color="0.2", alpha=0.3, linewidth=0.8, transform=ax.get_xaxis_transform()
    )
    ax.margins(y=0.08)
    limits = ax.get_ylim()
    for whole, kept, colour in zip(curves, near, colours, strict=True):
        if not kept.all():
            ax.plot(x, whole[order, 0], ":", color=colour, linewidth=1)
            ax.plot(at_gap, whole[gap, 0], "o", color=colour, alpha=_FADED)
            ax.set_ylim(limits)
    scale.label(ax.xaxis)
    return lines


def _plot_map(
    ax: Axes,
    data: TrainingData,
    grids: Sequence[Grid],
    mean: Floats,
    every: Floats,
    held: Any,
    near: Any,
    title: str,
) -> None:
    """`every` has each panel's means. Those in cells that hold rows set the colours."""
    opacity: Any = np.where(near, 1, _FADED)
    title += "\n(faded far from any row)" * (not near.all())
    scales, marks, shown = [], [], _some(data.scaled)
    for axis, grid in enumerate(grids):
        effect = every.mean(axis=(0, 2 - axis))
        order = _by_effect(grid, effect) if grid.input.is_categorical else np.argsort(grid.scaled)
        mean, opacity = mean.take(order, axis=axis), opacity.take(order, axis=axis)
        scales.append(InputScale(grid.input, grid.scaled[order]))
        shown = shown[scales[-1].covers(shown[:, grid.position])]
    for axis, (scale, grid) in enumerate(zip(scales, grids, strict=True)):
        if scale.gap_width:  # a blank strip sets the missing value apart
            mean, opacity = np.insert(mean, -1, np.nan, axis), np.insert(opacity, -1, 0, axis)
        marks.append(scale.place(shown[:, grid.position], pattern=axis))
    low, high = every[:, held].min(), every[:, held].max()
    mesh = ax.pcolormesh(*(s.edges for s in scales), mean.T, vmin=low, vmax=high, alpha=opacity.T)
    ax.scatter(marks[0], marks[1], s=5, color="white", edgecolors="0.2", linewidths=0.3, alpha=0.7)
    ax.figure.colorbar(
        mesh, ax=ax, label=title, extend=_EXTENDS[every.min() < low, every.max() > high]
    )
    for scale, own_axis in zip(scales, (ax.xaxis, ax.yaxis), strict=True):
        scale.label(own_axis)


def _plot_dots(labels: list[str], series: Mapping[Any, Floats], ax: Any) -> Axes:
    """A line of the plot for each label, from the top."""
    rows = np.arange(len(labels))
    height = _INCHES_PER_LABEL * len(labels) * min(len(series), 4) ** 0.5
    ax = single_axes(ax, (6.4, max(1.3 + height, 2.4)))
    styles = zip(quantile_colours(series), 0.7 * side_by_side(len(series)), strict=True)
    for (q, values), (colour, shift) in zip(series.items(), styles, strict=True):
        ax.plot(
            values[:, 0], rows + shift, "o", color=colour, markersize=4.5, label=quantile_name(q)
        )
        ax.hlines(rows + shift, values[:, 1], values[:, 2], color=colour)
    ax.set_yticks(rows, labels)
    ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    ax.grid(alpha=0.3)
    _legend_of_quantiles(ax, series)
    return ax


def _by_effect(grid: Grid, effect: Floats) -> Any:
    """The order of levels by rising effect, after a missing one."""
    return np.lexsort([effect, ~grid.input.is_gap(grid.scaled)])


def _some(rows: Floats) -> Floats:
    return rows[evenly_spread(len(rows), _MOST_MARKS)]


def _legend_of_quantiles(ax: Axes, by_q: Mapping[Any, Any]) -> None:
    if None not in by_q:
        ax.legend(**BESIDE)
