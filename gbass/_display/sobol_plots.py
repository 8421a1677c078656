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
    drawn = grid_of_axes(
        axes, len(panels), columns=3 if len(panels) == 3 else ceil(sqrt(len(panels)))
    )
    for ax, (one, curves) in zip(drawn, panels, strict=True):
        _plot_effect(ax, one, curves, level)
        ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        label_input_axis(ax, one, narrow=True)
        ax.set_ylabel(f"Effect on {plain(response)}")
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
    elif one.kind == "duration":
        x = x.total_seconds()
    if one.is_categorical or len(x) == 1:
        (points,) = ax.plot(x, mean, "o")
        ax.vlines(x, lower, upper, color=points.get_color())
    else:
        (line,) = ax.plot(x, mean)
        ax.fill_between(x, lower, upper, color=line.get_color(), alpha=0.25, linewidth=0)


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
