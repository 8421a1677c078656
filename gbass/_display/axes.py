"""What every plot needs: axes to draw on, and labels that stay plain text."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.optional import require
from .._common.types import Floats
from .._data.space import Input

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # Matplotlib is imported on use

MISSING = "(missing)"
INCHES_PER_LETTER = 0.07
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}  # a legend's place
_MOST_LEVEL_LABELS = 30
_NARROW = 5  # inches, along which there is room for fewer dates


def plain(label: object) -> str:
    """A user's name as text that Matplotlib does not read as mathematics."""
    return str(label).replace("$", r"\$")


def single_axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    """`ax`, or if it is None the axes of a new figure of `size` inches."""
    return grid_of_axes(ax, 1, panel_size=size)[0]


def grid_of_axes(
    axes: Any, panels: int, columns: int = 3, panel_size: tuple[float, float] = (4.2, 3.2)
) -> list[Axes]:
    """The first `panels` of the user's `axes`, or if that is None the axes of a new figure."""
    if axes is not None:
        return _checked(axes, panels)
    pyplot = require("matplotlib.pyplot", "Plotting")
    columns = max(1, min(columns, panels))
    rows = max(1, -(-panels // columns))
    size = (columns * panel_size[0], rows * panel_size[1])
    figure = pyplot.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, panel + 1) for panel in range(panels)]


def _checked(axes: Any, panels: int) -> list[Axes]:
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


def coordinates(one: Input, scaled: Floats) -> Any:
    """Matplotlib draws dates, but not durations, which stay in seconds."""
    return one.display(scaled) if one.kind == "date" else one.from_scaled(scaled)


def level_names(one: Input, codes: Any) -> list[str]:
    return [MISSING if level is None else plain(level) for level in one.display(codes)]


def label_input(axis: Any, one: Input, codes: Any = None) -> None:
    """Make an x or y axis an input's.

    The levels with these `codes` stand at 0, 1, 2, ... By default all do, and not all are named.
    """
    axis.set_label_text(plain(one.name) + " (seconds)" * (one.kind == "duration"))
    if one.is_categorical and codes is None:
        some = np.arange(0, one.level_count, -(-one.level_count // _MOST_LEVEL_LABELS))
        label_ticks(axis, some, level_names(one, some))
    elif one.is_categorical:
        label_ticks(axis, range(len(codes)), level_names(one, codes))
    elif one.kind == "date":
        label_dates(axis, one.display(0).tz)


def label_ticks(axis: Any, places: Any, names: Sequence[str]) -> None:
    """Upright if they fit side by side; else turned, and no taller than the room for each."""
    room = _inches(axis) / len(names)
    crowded = axis.axis_name == "x" and INCHES_PER_LETTER * (max(map(len, names)) + 2) >= room
    axis.set_ticks(places, names, rotation=90 if crowded else 0)
    if (points := 0.95 * 72 * room) < 10:
        axis.set_tick_params(labelsize=points)


def label_dates(axis: Any, timezone: Any) -> None:
    dates = require("matplotlib.dates", "Plotting")
    ticks = {"minticks": 3, "maxticks": 7} if _inches(axis) < _NARROW else {}
    locator = dates.AutoDateLocator(timezone, **ticks)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator, timezone))


def _inches(axis: Any) -> float:
    box = axis.axes.bbox
    return (box.width if axis.axis_name == "x" else box.height) / axis.figure.dpi


def named_legend(ax: Axes, lines: Sequence[Any], names: Iterable[str], **style: Any) -> None:
    # Labels are set afterwards, since a legend drops those that start with an underscore.
    legend = ax.legend(lines, ["name"] * len(lines), **style)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)


def with_interval(label: str, level: float, space: str = " ") -> str:
    return f"{label},{space}with {100 * level:g}% interval"


def quantile_name(q: float | None) -> str | None:
    return None if q is None else f"q = {q:.10g}"
