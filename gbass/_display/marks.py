"""What several plots draw: means with their intervals, and the data."""

from collections.abc import Collection
from typing import Any

import numpy as np

from .._common.optional import require
from .._common.types import Floats
from .axes import Axes

CURVE_POINTS = 400
FEW_POINTS = 12  # which are marked, even on a curve


def draw_band(ax: Axes, x: Any, values: Any, band: Any, apart: bool = False, **style: Any) -> Any:
    """A line within any band from lower to upper, or if they stand `apart` points with bars."""
    apart = apart or len(x) == 1
    if apart:
        style["linestyle"] = "none"
    marker = "o" if apart or len(x) <= FEW_POINTS else ""
    (line,) = ax.plot(x, values, marker=marker, markersize=5, **style)
    if band is not None and apart:
        ax.vlines(x, *band, color=line.get_color())
    elif band is not None:
        ax.fill_between(x, *band, color=line.get_color(), alpha=0.25, linewidth=0)
    return line


def draw_zero(ax: Axes) -> None:
    ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)


def side_by_side(count: int) -> Floats:
    """Offsets that share a width of 1 about 0."""
    return (np.arange(count) + 0.5) / count - 0.5


def quantile_colours(qs: Collection[float | None]) -> Any:
    """None stands for a single fit."""
    if None in qs:
        return ["C0"]
    return require("matplotlib", "Plotting").colormaps["plasma"](np.linspace(0, 0.8, len(qs)))


def bulk_range(values: Floats, tail: float = 0.02, reach: float = 2) -> tuple[float, float]:
    """The range of the values, less those over `reach` times the width of the bulk beyond it."""
    ordered = np.sort(values)
    trimmed = min(max(int(tail * len(values)), 1), (len(values) - 1) // 2)
    # Where ties fill the bulk, it grows until it has some width.
    while trimmed and ordered[trimmed] == ordered[-1 - trimmed]:
        trimmed //= 2
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    margin = reach * (high - low)
    near = ordered[(low - margin <= ordered) & (ordered <= high + margin)]
    return near[0], near[-1]


def scatter_data(
    ax: Axes, x: Any, y: Floats, x_view: Any, y_view: Any, weights: Floats | None = None
) -> None:
    """The data. Area shows weight. Those beyond a view move to its edge, marked and counted."""
    clipped, y = np.clip(y, *y_view) != y, np.clip(y, *y_view)
    if x_view is not None:
        clipped, x = clipped | (np.clip(x, *x_view) != x), np.clip(x, *x_view)
    many = len(y) > 2000
    areas = 1 if weights is None else np.clip(weights / np.median(weights), 0.1, 8)[~clipped]
    style: dict[str, Any] = {"s": (3 if many else 12) * areas, "alpha": 0.3 if many else 0.6}
    ax.scatter(x[~clipped], y[~clipped], color="0.25", linewidths=0, rasterized=many, **style)
    if clipped.any():
        label = f"{clipped.sum():,} off the scale"
        ax.scatter(x[clipped], y[clipped], color="C3", marker="x", label=label)


def scatter_under_curves(
    ax: Axes, x: Any, y: Floats, curves: Floats, weights: Floats | None
) -> None:
    """`scatter_data`, on a scale that holds the bulk of y and all of the curves."""
    low, high = bulk_range(y)
    view = min(low, np.nanmin(curves)), max(high, np.nanmax(curves))
    scatter_data(ax, x, y, None, view, weights)
