"""Plots of Sobol indices and of main effects."""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import Any

import numpy as np
import pandas as pd

from .._data.space import Input
from .._sensitivity.indices import of_kind
from .axes import (
    BESIDE,
    INCHES_PER_LETTER,
    Axes,
    grid_of_axes,
    label_input,
    level_names,
    named_legend,
    plain,
    single_axes,
    with_interval,
)
from .curve_plots import WIDE, OutputAxis
from .marks import draw_band, draw_zero

_SMALLEST_INTERACTION = 0.001  # below this, a point can't be told from 0
_FEW_VALUES = 10  # up to this many are points, and more are a curve
_PANEL = (4.2, 3.2)  # inches
_INCHES_PER_LEVEL = 0.15


def plot_indices(summary: pd.DataFrame, ax: Axes | None, level: float, top: int) -> Axes:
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
    ax.set_xlabel(with_interval("Share of variance", level))
    ax.set_ylabel("Input")
    ax.grid(axis="x", alpha=0.3)
    ax.legend(loc="lower right")
    return ax


def plot_effects(
    panels: Sequence[tuple[Input, pd.DataFrame]], response: str, axes: Any, level: float
) -> np.ndarray:
    labels = [level_names(one, range(len(curves.columns))) for one, curves in panels if one.levels]
    width = max(_PANEL[0], 1 + _INCHES_PER_LEVEL * max(map(len, labels), default=0))
    longest = max((len(label) for group in labels for label in group), default=0)
    height = _PANEL[1] + INCHES_PER_LETTER * max(longest - 6, 0)
    columns = 3 if len(panels) == 3 else ceil(sqrt(len(panels)))
    columns = min(columns, max(1, int(4 * _PANEL[0] / width)))
    drawn = grid_of_axes(axes, len(panels), columns, (width, height))
    for ax, (one, curves) in zip(drawn, panels, strict=True):
        _plot_effect(ax, one, curves, level)
        draw_zero(ax)
        label_input(ax.xaxis, one, range(len(curves.columns)))
        ax.set_ylabel(f"Effect on {plain(response)}")
    # One scale for all, or an idle input's noise would look like an effect.
    limits = np.array([ax.get_ylim() for ax in drawn])
    for ax in drawn:
        ax.set_ylim(limits.min(), limits.max())
    return np.array(drawn, dtype=object)


def _plot_effect(ax: Axes, one: Input, curves: pd.DataFrame, level: float) -> None:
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
    draw_band(ax, x, mean, (lower, upper), apart=one.is_categorical or len(x) <= _FEW_VALUES)
    if not one.is_categorical and one.kind == "number" and len(x) == 2:
        ax.set_xticks(x)
        ax.margins(x=0.5)


def plot_indices_along(
    frame: pd.DataFrame, kind: str, level: float, top: int, ax: Axes | None
) -> Axes:
    """`frame` has a row for each output or quantile, and columns by statistic and input."""
    mean, lower, upper = (pd.DataFrame(frame[name]) for name in ("mean", "lower", "upper"))
    names = list(mean.columns[np.sort(np.argsort(-mean.max().to_numpy(), kind="stable")[:top])])
    ax = single_axes(ax, WIDE)
    axis = OutputAxis(ax, frame.index)
    lines = [
        axis.draw(mean[name].to_numpy(), rank, len(names), np.array([lower[name], upper[name]]))
        for rank, name in enumerate(names)
    ]
    named_legend(ax, lines, map(plain, names), title="Input", **BESIDE)
    ax.set_ylim(-0.02, 1.02)
    ax.set_ylabel(with_interval("Main effect" if kind == "main" else "Total index", level))
    ax.grid(alpha=0.3)
    return ax
