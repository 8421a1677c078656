"""What every plot needs: axes to draw on, labels that stay plain text, and the data."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.optional import require
from .._common.types import Floats
from .._data.space import Input

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_POINTS = 400
_MOST_LEVEL_LABELS = 30


def plain(label: object) -> str:
    """A user's name as text that Matplotlib does not read as mathematics."""
    return str(label).replace("$", r"\$")


def single_axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.4)) -> "Axes":
    """`ax`, or if it is None the axes of a new figure of `size` inches."""
    return grid_of_axes(ax, 1, panel_size=size)[0]


def grid_of_axes(
    axes: Any, panels: int, columns: int = 3, panel_size: tuple[float, float] = (4.2, 3.2)
) -> "list[Axes]":
    """The first `panels` of the user's `axes`, or if that is None the axes of a new figure."""
    if axes is not None:
        return _checked(axes, panels)
    pyplot = require("matplotlib.pyplot", "Plotting")
    columns = max(1, min(columns, panels))
    rows = max(1, -(-panels // columns))
    size = (columns * panel_size[0], rows * panel_size[1])
    figure = pyplot.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, panel + 1) for panel in range(panels)]


def _checked(axes: Any, panels: int) -> "list[Axes]":
    axes_type = require("matplotlib.axes", "Plotting").Axes
    given = list(np.ravel(np.asarray(axes, dtype=object)))
    for ax in given:
        if not isinstance(ax, axes_type):
            raise TypeError(
                f"Plots draw on Matplotlib axes, as from plt.subplots(), not on {ax!r}."
            )
    if len(given) < panels:
        raise ValueError(f"This plot has {panels} panels, but {len(given)} axes were given.")
    return given[:panels]


def label_input_axis(ax: "Axes", one: Input, narrow: bool = False) -> None:
    """Make the x axis an input's. A narrow one has room for fewer labels."""
    ax.set_xlabel(plain(one.name) + (" (seconds)" if one.kind == "duration" else ""))
    if one.levels is not None:
        step = -(-one.level_count // _MOST_LEVEL_LABELS)
        labels = [plain(level) for level in (*one.levels, "missing")[: one.level_count : step]]
        rotation = 90 if sum(map(len, labels)) > (30 if narrow else 50) else 0
        ax.set_xticks(range(0, one.level_count, step), labels, rotation=rotation)
    elif one.kind == "date":
        dates, timezone = require("matplotlib.dates", "Plotting"), one.display(0).tz
        ticks = {"minticks": 3, "maxticks": 7} if narrow else {}
        locator = dates.AutoDateLocator(timezone, **ticks)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, timezone))


def bulk_range(values: Floats, tail: float = 0.02, reach: float = 2) -> tuple[float, float]:
    """The range of the values, less those over `reach` times the width of the bulk beyond it."""
    ordered = np.sort(values)
    trimmed = min(max(int(tail * len(values)), 1), (len(values) - 1) // 2)
    # Where ties fill the bulk, it grows until it has some width.
    while trimmed and ordered[trimmed] == ordered[-1 - trimmed]:
        trimmed //= 2
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    near = ordered[~outside((low - reach * (high - low), high + reach * (high - low)), ordered)]
    return near[0], near[-1]


def outside(view: tuple[float, float], *coordinates: Floats) -> np.ndarray:
    return np.any([(values < view[0]) | (values > view[1]) for values in coordinates], axis=0)


def scatter_data(
    ax: "Axes", x: Any, y: Floats, clipped: np.ndarray, weights: Floats | None = None
) -> None:
    """The data, with those that were moved to the edge marked and counted. Area shows weight."""
    many = len(y) > 2000
    areas = 1 if weights is None else np.clip(weights / np.median(weights), 0.1, 8)[~clipped]
    style: dict[str, Any] = {"s": (3 if many else 12) * areas, "alpha": 0.3 if many else 0.6}
    ax.scatter(x[~clipped], y[~clipped], color="0.25", linewidths=0, rasterized=many, **style)
    if clipped.any():
        label = f"{clipped.sum():,} off the scale"
        ax.scatter(x[clipped], y[clipped], color="C3", marker="x", label=label)


def scatter_under_curves(
    ax: "Axes", x: Any, y: Floats, curves: Floats, weights: Floats | None
) -> None:
    """`scatter_data`, on a scale that holds the bulk of y and all of the curves."""
    low, high = bulk_range(y)
    view = min(low, np.nanmin(curves)), max(high, np.nanmax(curves))
    scatter_data(ax, x, np.clip(y, *view), outside(view, y), weights)
