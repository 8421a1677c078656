"""The fan plot of several quantiles."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.optional import require
from .._common.types import Floats
from .._data.newdata import find_input, held_values
from .._data.space import Input
from .._data.training import TrainingData
from .._posterior import Posterior
from .._prediction.quantiles import sorted_curves
from .axes import (
    CURVE_POINTS,
    bulk_range,
    label_input_axis,
    outside,
    plain,
    scatter_data,
    single_axes,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL_HALF_WIDTH = 0.35


def plot_quantiles(
    posteriors: Mapping[float, Posterior],
    input: Any,
    at: Mapping[Any, Any] | None,
    ax: "Axes | None",
) -> "Axes":
    """The quantile curves along one input, over the data if no other input varies."""
    data = next(iter(posteriors.values())).data
    position = _position(posteriors.values(), data, input)
    one, seen = data.space.inputs[position], data.scaled[:, position]
    grid = (
        np.arange(len(one.levels), dtype=np.float64)
        if one.levels is not None
        else np.linspace(seen.min(), seen.max(), CURVE_POINTS)
    )
    scaled = np.tile(held_values(data, position, {} if at is None else at), (len(grid), 1))
    scaled[:, position] = grid
    curves = sorted_curves(list(posteriors.values()), scaled).T

    ax = single_axes(ax, (7.2, 4.6))
    _draw_fan(ax, one, grid, curves, list(posteriors))
    if any(not other.is_constant for other in data.space.inputs if other is not one):
        ax.set_title(f"Other inputs at {'given or ' if at else ''}typical values", size="medium")
    else:
        low, high = bulk_range(data.response)
        view = min(low, curves.min()), max(high, curves.max())
        x = _jittered(seen) if one.is_categorical else _coordinates(one, seen)
        scatter_data(ax, x, np.clip(data.response, *view), outside(view, data.response))
    label_input_axis(ax, one)
    ax.set_ylabel(plain(data.response_name))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(posteriors) // 20)
    return ax


def _position(posteriors: Iterable[Posterior], data: TrainingData, chosen: Any) -> int:
    space = data.space
    if chosen is None:
        uses = np.array([float(not one.is_constant) for one in space.inputs])
        for posterior in posteriors:
            splines = posterior.draws.splines
            variables = splines.table.variable[splines.basis]
            uses += np.bincount(variables[variables >= 0], minlength=len(space))
        return int(uses.argmax())
    return find_input(data, chosen, "input")


def _draw_fan(ax: "Axes", one: Input, grid: Floats, curves: Floats, qs: list[float]) -> None:
    """A line for each quantile, and bands between them that fade towards the tails."""
    if one.is_categorical:  # a short step for each level, with gaps between
        x = (grid[:, None] + [-_LEVEL_HALF_WIDTH, _LEVEL_HALF_WIDTH, np.nan]).ravel()
        curves = np.repeat(curves, 3, axis=1)
    else:
        x = _coordinates(one, grid)
    for k in range(len(qs) - 1):
        alpha = 0.4 - 0.35 * abs(qs[k] + qs[k + 1] - 1)
        ax.fill_between(x, curves[k], curves[k + 1], color="C0", alpha=alpha * 0.7, linewidth=0)
    colours = require("matplotlib", "Plotting").colormaps["plasma"](np.linspace(0, 0.8, len(qs)))
    for k in reversed(range(len(qs))):  # so that the legend is in the curves' order
        ax.plot(x, curves[k], color=colours[k], linewidth=1.6, label=f"q = {qs[k]:.10g}")


def _coordinates(one: Input, scaled: Floats) -> Any:
    """Matplotlib draws dates, but not durations, which stay in seconds."""
    return one.display(scaled) if one.kind == "date" else one.from_scaled(scaled)


def _jittered(codes: Floats) -> Floats:
    spread = np.arange(len(codes)) * (5**0.5 - 1) / 2 % 1 - 0.5
    return codes + 1.4 * _LEVEL_HALF_WIDTH * spread
