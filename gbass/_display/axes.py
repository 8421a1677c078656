"""What every plot needs: axes to draw on, and labels that stay plain text."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.optional import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
