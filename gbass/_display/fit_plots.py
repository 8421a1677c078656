"""The panels that show one fit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.types import Floats
from .._posterior import Posterior
from .axes import CURVE_POINTS, bulk_range, grid_of_axes, outside, plain, scatter_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DENSITY_DRAWS = 50
_MOST_LEGEND_CHAINS = 8


def plot_fit(posterior: Posterior, ax: Any = None) -> np.ndarray:
    panels = grid_of_axes(ax, 4, columns=2, panel_size=(4.6, 3.4))
    _plot_traces(posterior, panels[0], panels[1])
    splines = posterior.fitted
    fitted = splines.mean(posterior.data.scaled)
    _plot_fitted(panels[2], posterior, fitted)
    _plot_residuals(
        panels[3], posterior, fitted, splines.intercept - posterior.draws.splines.intercept
    )
    return np.array(panels, dtype=object)


def _plot_traces(posterior: Posterior, size_ax: "Axes", w_ax: "Axes") -> None:
    draws, chains = posterior.draws, posterior.draws.chains
    for ax, values, label in (
        (size_ax, draws.splines.sizes, "Basis functions, M"),
        (w_ax, draws.w, "w"),
    ):
        for number, chain in enumerate(values.reshape(chains, -1)):
            marker = "o" if len(chain) == 1 else ""
            ax.plot(chain, linewidth=0.7, alpha=0.8, marker=marker, label=f"chain {number}")
        ax.set(xlabel="Kept draw", ylabel=label)
    size_ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    if draws.w.max() > 30 * draws.w.min():
        w_ax.set_yscale("log")
    if 1 < chains <= _MOST_LEGEND_CHAINS:
        size_ax.legend(ncols=min(chains, 4), fontsize="x-small", columnspacing=1)


def _plot_fitted(ax: "Axes", posterior: Posterior, fitted: Floats) -> None:
    observed, name = posterior.data.response, plain(posterior.data.response_name)
    ends = [*bulk_range(observed), *bulk_range(fitted)]
    view = min(ends), max(ends)
    scatter_data(
        ax, np.clip(observed, *view), np.clip(fitted, *view), outside(view, observed, fitted)
    )
    ax.plot(view, view, color="C1", linewidth=1)
    q = posterior.model.q
    what = name if q is None else f"{q:g} quantile of {name}"
    ax.set(xlabel=f"Observed {name}", ylabel=f"Fitted {what}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")


def _plot_residuals(ax: "Axes", posterior: Posterior, fitted: Floats, shift: Floats) -> None:
    """`shift` is what each draw's fitted values add to its f, and so take from its error."""
    residuals = posterior.data.response - fitted
    low, high = bulk_range(residuals, tail=0.25, reach=6)
    if low == high:
        half = float(np.sqrt(posterior.model.scale * np.median(posterior.draws.w))) + abs(low)
        low, high = low - half, high + half
    counts, edges = np.histogram(residuals, int(np.clip(len(fitted) ** 0.55, 8, 60)), (low, high))
    heights = counts / np.diff(edges) / len(residuals)
    left_out = len(residuals) - counts.sum()
    label = f"residuals ({left_out:,} off the scale)" if left_out else "residuals"
    ax.stairs(heights, edges, fill=True, alpha=0.5, label=label)

    draws = np.unique(np.linspace(0, len(shift) - 1, _DENSITY_DRAWS).astype(np.int64))
    grid = np.linspace(low, high, CURVE_POINTS)
    density = np.exp(posterior.noise.take(draws).log_density(grid + shift[draws, None])).mean(
        axis=0
    )
    ax.plot(grid, density, color="C1", label=plain(posterior.model.likelihood))
    # The horseshoe's density has a pole, which would flatten the histogram.
    ax.set_ylim(0, 1.3 * np.clip(density.max(), heights.max(), 2 * heights.max()))
    ax.set(xlabel=f"Residual of {plain(posterior.data.response_name)}", ylabel="Density")
    ax.legend(fontsize="small", loc="upper right")
