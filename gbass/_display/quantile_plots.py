"""The fan plot of several quantiles."""

from collections.abc import Mapping
from typing import Any

from .._common.types import Floats
from .._data.newdata import find_input
from .._posterior import Posterior
from .._prediction.quantiles import sorted_curves
from .along_input import InputAxis, most_used_input
from .axes import BESIDE, Axes, plain, quantile_name, single_axes
from .marks import quantile_colours, scatter_under_curves


def plot_quantiles(
    posteriors: Mapping[float, Posterior], input: Any, at: Mapping[Any, Any] | None, ax: Axes | None
) -> Axes:
    """The quantile curves along one input, over the data if no other input varies."""
    fits = list(posteriors.values())
    data = fits[0].data
    position = most_used_input(fits, data) if input is None else find_input(data, input, "input")
    axis = InputAxis.of(data, position)
    curves = axis.curve(sorted_curves(fits, axis.rows({} if at is None else at)).T)

    ax = single_axes(ax, (7.2, 4.6))
    _draw_fan(ax, axis.x, curves, list(posteriors))
    if axis.varies_alone:
        scatter_under_curves(ax, axis.row_x, data.response, curves, data.weights)
    else:
        ax.set_title(f"Other inputs at {'given or ' if at else ''}typical values", size="medium")
    axis.label(ax)
    ax.set_ylabel(plain(data.response_name))
    ax.legend(ncols=1 + len(posteriors) // 20, **BESIDE)
    return ax


def _draw_fan(ax: Axes, x: Any, curves: Floats, qs: list[float]) -> None:
    """A line for each quantile, and bands between them that fade towards the tails."""
    for k in range(len(qs) - 1):
        alpha = 0.4 - 0.35 * abs(qs[k] + qs[k + 1] - 1)
        ax.fill_between(x, curves[k], curves[k + 1], color="C0", alpha=alpha * 0.7, linewidth=0)
    colours = quantile_colours(qs)
    for k in reversed(range(len(qs))):  # so that the legend is in the curves' order
        ax.plot(x, curves[k], color=colours[k], linewidth=1.6, label=quantile_name(qs[k]))
