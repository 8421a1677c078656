"""Plots of Sobol indices and of main effects."""

from collections.abc import Mapping, Sequence
from math import ceil, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._data.space import Input
from .._sensitivity.indices import of_kind
from .axes import grid_of_axes, label_input_axis, plain, single_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST_INTERACTION = 0.001  # below this, a point can't be told from 0
_FEW_VALUES = 10  # up to this many are points, and more are a curve
_PANEL = (4.2, 3.2)  # inches
_INCHES_PER_LEVEL = 0.15
_INCHES_PER_LETTER = 0.07
_LINE_STYLES = ("-", "--", ":", "-.")


def plot_indices(summary: pd.DataFrame, ax: "Axes | None", level: float, top: int) -> "Axes":
    total = of_kind(summary, "total").nlargest(top, "mean")
    main = of_kind(summary, "main").loc[total.index]
    interactions = of_kind(summary, "interaction").nlargest(top, "mean")
    interactions = interactions[interactions["mean"] >= _SMALLEST_INTERACTION]
    labels = [*total.index, *interactions.index]
    rows = np.arange(len(labels))
    ax = single_axes(ax, (6.4, 1.6 + 0.32 * len(rows)))
    for name, frame, place, marker in (
        ("Main effect", main, rows[: len(main)] - 0.15, "o"),
        ("Total", total, rows[: len(total)] + 0.15, "s"),
        ("Interaction", interactions, rows[len(total) :], "D"),
    ):
        if len(frame):
            # The mean of a skewed posterior can lie outside its interval, which errorbar refuses.
            (points,) = ax.plot(frame["mean"], place, marker, markersize=5, label=name)
            ax.hlines(place, frame["lower"], frame["upper"], color=points.get_color())
    ax.set_yticks(rows, [plain(label) for label in labels])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlim(left=-0.02)
    ax.set_xlabel(f"Share of variance, with {100 * level:g}% interval")
    ax.set_ylabel("Input")
    ax.grid(axis="x", alpha=0.3)
    ax.legend(loc="lower right")
    return ax


def plot_effects(
    panels: Sequence[tuple[Input, pd.DataFrame]], response: str, axes: Any, level: float
) -> np.ndarray:
    labels = [_level_labels(one, curves) for one, curves in panels]
    width = max(_PANEL[0], 1 + _INCHES_PER_LEVEL * max(map(len, labels)))
    longest = max((len(label) for group in labels for label in group), default=0)
    height = _PANEL[1] + _INCHES_PER_LETTER * max(longest - 6, 0)
    columns = 3 if len(panels) == 3 else ceil(sqrt(len(panels)))
    columns = min(columns, max(1, int(4 * _PANEL[0] / width)))
    drawn = grid_of_axes(axes, len(panels), columns, (width, height))
    for ax, (one, curves), levels in zip(drawn, panels, labels, strict=True):
        _plot_effect(ax, one, curves, level)
        ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        label_input_axis(ax, one, narrow=True)
        ax.set_ylabel(f"Effect on {plain(response)}")
        if levels:
            _label_every_level(ax, levels)
    # One scale for all, or an idle input's noise would look like an effect.
    limits = np.array([ax.get_ylim() for ax in drawn])
    for ax in drawn:
        ax.set_ylim(limits.min(), limits.max())
    return np.array(drawn, dtype=object)


def _plot_effect(ax: "Axes", one: Input, curves: pd.DataFrame, level: float) -> None:
    mean = curves.mean().to_numpy()
    lower, upper = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0)
    x: Any = curves.columns
    if one.is_categorical:
        x = np.arange(len(mean))
        ax.set_xlim(-0.5, len(x) - 0.5)
    elif pd.isna(x[-1]):  # a gap has no place on the axis
        ax.axhspan(lower[-1], upper[-1], color="C1", alpha=0.2, linewidth=0)
        ax.legend([ax.axhline(mean[-1], color="C1", linestyle="--")], ["missing"])
        x, mean, lower, upper = x[:-1], mean[:-1], lower[:-1], upper[:-1]
    if one.kind == "duration":
        x = x.total_seconds()
    if one.is_categorical or len(x) <= _FEW_VALUES:
        (points,) = ax.plot(x, mean, "o")
        ax.vlines(x, lower, upper, color=points.get_color())
        if not one.is_categorical and one.kind == "number" and len(x) == 2:
            ax.set_xticks(x)
            ax.margins(x=0.5)
    else:
        (line,) = ax.plot(x, mean)
        ax.fill_between(x, lower, upper, color=line.get_color(), alpha=0.25, linewidth=0)


def _level_labels(one: Input, curves: pd.DataFrame) -> list[str]:
    if one.levels is None:
        return []
    return [*map(plain, one.levels), "(missing)"][: curves.shape[1]]


def _label_every_level(ax: "Axes", labels: list[str]) -> None:
    """Upright if they fit side by side; else turned, and no taller than the room for each."""
    room = ax.bbox.width / ax.figure.dpi / len(labels)
    fits = _INCHES_PER_LETTER * (max(map(len, labels)) + 2) < room
    size = min(10, 0.95 * 72 * room)
    ax.set_xticks(range(len(labels)), labels, rotation=0 if fits else 90, fontsize=size)


def plot_by_quantile(
    summary: pd.DataFrame,
    names: Mapping[str, str],
    kind: str,
    ax: "Axes | None",
    level: float,
    top: int,
) -> "Axes":
    ax = single_axes(ax, (7.2, 4.4))
    largest = summary["mean"].groupby(level="effect", sort=False).max().nlargest(top).index
    lines = []
    for rank, effect in enumerate(largest):
        rows = summary.xs(effect, level="effect")
        style = _LINE_STYLES[rank // 10 % len(_LINE_STYLES)]  # colours repeat after ten
        (line,) = ax.plot(rows.index, rows["mean"], marker="o", markersize=4, linestyle=style)
        band = rows.index, rows["lower"], rows["upper"]
        if len(rows) > 1:
            ax.fill_between(*band, color=line.get_color(), alpha=0.2, linewidth=0)
        else:
            ax.vlines(*band, color=line.get_color())
        lines.append(line)
    # Labels are set afterwards, since a legend drops those that start with an underscore.
    legend = ax.legend(lines, ["input"] * len(lines), loc="upper left", bbox_to_anchor=(1, 1))
    for text, effect in zip(legend.get_texts(), largest, strict=True):
        text.set_text(plain(names[effect]))
    ax.set_ylim(-0.02, 1.02)
    ax.set_xlabel("Quantile")
    index = "Main effect" if kind == "main" else "Total index"
    ax.set_ylabel(f"{index}, with {100 * level:g}% interval")
    ax.grid(alpha=0.3)
    return ax
