"""Plots of a fit, and the fan plot of several quantiles."""

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.fits import GBassFit
from .._api.quantile_fits import QuantileFits
from .._api.sobol_results import QuantileSobol, SobolResult
from .._common.optional import require
from .._common.types import Floats
from .._data.space import Input
from .._data.training import TrainingData
from .._prediction.draws import fitted_splines, posterior_mean
from .axes import grid_of_axes, plain, single_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 400
_DENSITY_DRAWS = 50
_MOST_LEGEND_CHAINS = 8
_MOST_LEVEL_LABELS = 30
_LEVEL_HALF_WIDTH = 0.35


def plot(
    fit: GBassFit | QuantileFits | SobolResult | QuantileSobol, *args: Any, **kwargs: Any
) -> Any:
    """Plot a fit, a fan of quantile curves or Sobol indices, as R's generic `plot` would.

    Parameters
    ----------
    fit : GBassFit, QuantileFits or a result of `sobol`
        What to plot.
    *args, **kwargs
        The arguments of its `plot` method. Every such method takes `ax`, where to draw.

    Returns
    -------
    Axes, or an ndarray of them for a plot with several panels
        Nothing is shown or saved: call ``plt.show()`` or ``plt.savefig(path)``.
    """
    if not isinstance(fit, GBassFit | QuantileFits | SobolResult | QuantileSobol):
        raise TypeError(f"plot needs a fit or a result of sobol, not {type(fit).__name__}.")
    return fit.plot(*args, **kwargs)


def plot_fit(fit: GBassFit, ax: Any = None) -> np.ndarray:
    panels = grid_of_axes(ax, 4, columns=2, panel_size=(4.6, 3.4))
    _plot_traces(fit, panels[0], panels[1])
    splines = fitted_splines(fit)
    fitted = posterior_mean(splines, fit._data.unit)
    _plot_fitted(panels[2], fit, fitted)
    _plot_residuals(panels[3], fit, fitted, splines.intercept - fit._draws.splines.intercept)
    return np.array(panels, dtype=object)


def _plot_traces(fit: GBassFit, size_ax: "Axes", w_ax: "Axes") -> None:
    chains = fit._draws.chains
    for ax, values, label in ((size_ax, fit.M, "Basis functions, M"), (w_ax, fit.w, "w")):
        for number, chain in enumerate(values.reshape(chains, -1)):
            marker = "o" if len(chain) == 1 else ""
            ax.plot(chain, linewidth=0.7, alpha=0.8, marker=marker, label=f"chain {number}")
        ax.set(xlabel="Kept draw", ylabel=label)
    size_ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    if fit.w.max() > 30 * fit.w.min():
        w_ax.set_yscale("log")
    if 1 < chains <= _MOST_LEGEND_CHAINS:
        size_ax.legend(ncols=min(chains, 4), fontsize="x-small", columnspacing=1)


def _plot_fitted(ax: "Axes", fit: GBassFit, fitted: Floats) -> None:
    observed, name = fit._data.response, plain(fit._data.response_name)
    ends = [*_view(observed), *_view(fitted)]
    view = min(ends), max(ends)
    _scatter(ax, np.clip(observed, *view), np.clip(fitted, *view), _outside(view, observed, fitted))
    ax.plot(view, view, color="C1", linewidth=1)
    q = fit._model.q
    what = name if q is None else f"{q:g} quantile of {name}"
    ax.set(xlabel=f"Observed {name}", ylabel=f"Fitted {what}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")


def _plot_residuals(ax: "Axes", fit: GBassFit, fitted: Floats, shift: Floats) -> None:
    """`shift` is what each draw's fitted values add to its f, and so take from its error."""
    residuals = fit._data.response - fitted
    low, high = _view(residuals, tail=0.25, reach=6)
    if low == high:
        half = float(np.sqrt(fit.scale * np.median(fit.w))) + abs(low)
        low, high = low - half, high + half
    counts, edges = np.histogram(residuals, int(np.clip(len(fitted) ** 0.55, 8, 60)), (low, high))
    heights = counts / np.diff(edges) / len(residuals)
    left_out = len(residuals) - counts.sum()
    label = f"residuals ({left_out:,} off the scale)" if left_out else "residuals"
    ax.stairs(heights, edges, fill=True, alpha=0.5, label=label)

    draws = np.unique(np.linspace(0, len(shift) - 1, _DENSITY_DRAWS).astype(np.int64))
    grid = np.linspace(low, high, _CURVE_POINTS)
    density = np.exp(fit._noise.take(draws).log_density(grid + shift[draws, None])).mean(axis=0)
    ax.plot(grid, density, color="C1", label=plain(fit._model.likelihood))
    # The horseshoe's density has a pole, which would flatten the histogram.
    ax.set_ylim(0, 1.3 * np.clip(density.max(), heights.max(), 2 * heights.max()))
    ax.set(xlabel=f"Residual of {plain(fit._data.response_name)}", ylabel="Density")
    ax.legend(fontsize="small", loc="upper right")


def _view(values: Floats, tail: float = 0.02, reach: float = 2) -> tuple[float, float]:
    """The range of the values, less those over `reach` times the width of the bulk beyond it."""
    ordered = np.sort(values)
    trimmed = min(max(int(tail * len(values)), 1), (len(values) - 1) // 2)
    # Where ties fill the bulk, it grows until it has some width.
    while trimmed and ordered[trimmed] == ordered[-1 - trimmed]:
        trimmed //= 2
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    near = ordered[~_outside((low - reach * (high - low), high + reach * (high - low)), ordered)]
    return near[0], near[-1]


def _outside(view: tuple[float, float], *coordinates: Floats) -> np.ndarray:
    return np.any([(values < view[0]) | (values > view[1]) for values in coordinates], axis=0)


def _scatter(ax: "Axes", x: Any, y: Floats, clipped: np.ndarray) -> None:
    """The data, with those that were moved to the edge marked and counted."""
    many = len(y) > 2000
    style: dict[str, Any] = {"s": 3 if many else 12, "alpha": 0.3 if many else 0.6}
    ax.scatter(x[~clipped], y[~clipped], color="0.25", linewidths=0, rasterized=many, **style)
    if clipped.any():
        label = f"{clipped.sum():,} off the scale"
        ax.scatter(x[clipped], y[clipped], color="C3", marker="x", label=label)


def plot_quantiles(
    fits: QuantileFits, input: Any, at: Mapping[Any, Any] | None, ax: "Axes | None"
) -> "Axes":
    """The quantile curves along one input, over the data if no other input varies."""
    data = next(iter(fits.values()))._data
    position = _position(fits, data, input)
    one, seen = data.space.inputs[position], data.unit[:, position]
    grid = (
        np.arange(len(one.levels), dtype=np.float64)
        if one.levels is not None
        else np.linspace(seen.min(), seen.max(), _CURVE_POINTS)
    )
    unit = np.tile(_held_values(data, position, {} if at is None else at), (len(grid), 1))
    unit[:, position] = grid
    curves = np.sort([posterior_mean(fit._draws.splines, unit) for fit in fits.values()], axis=0)

    ax = single_axes(ax, (7.2, 4.6))
    _draw_fan(ax, one, grid, curves, list(fits))
    if any(not other.is_constant for other in data.space.inputs if other is not one):
        ax.set_title(f"Other inputs at {'given or ' if at else ''}typical values", size="medium")
    else:
        low, high = _view(data.response)
        view = min(low, curves.min()), max(high, curves.max())
        x = _jittered(seen) if one.is_categorical else _coordinates(one, seen)
        _scatter(ax, x, np.clip(data.response, *view), _outside(view, data.response))
    _label_input_axis(ax, one)
    ax.set_ylabel(plain(data.response_name))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(fits) // 20)
    return ax


def _position(fits: QuantileFits, data: TrainingData, chosen: Any) -> int:
    space = data.space
    if chosen is None:
        uses = np.array([float(not one.is_constant) for one in space.inputs])
        for fit in fits.values():
            splines = fit._draws.splines
            variables = splines.table.variable[splines.basis]
            uses += np.bincount(variables[variables >= 0], minlength=len(space))
        return int(uses.argmax())
    return _find(data, chosen, "input")


def _find(data: TrainingData, key: Any, argument: str) -> int:
    if isinstance(key, numbers.Integral) and not data.space.named:
        if not 0 <= int(key) < len(data.space):
            raise ValueError(
                f"{argument} has {key}, but inputs count from 0 to {len(data.space) - 1}."
            )
        return int(key)
    return data.space.position(key, argument)


def _held_values(data: TrainingData, varied: int, at: Mapping[Any, Any]) -> Floats:
    """One row on the unit scale. A median is a value that occurs, so a 0/1 input stays 0 or 1."""
    if not isinstance(at, Mapping):
        raise TypeError(f"at must be a dict from names of inputs to values, not {at!r}.")
    inputs = data.space.inputs
    row = np.quantile(data.unit, 0.5, axis=0, method="lower")
    for position, one in enumerate(inputs):
        if one.is_categorical:
            row[position] = np.bincount(data.unit[:, position].astype(np.int64)).argmax()
    for key, value in at.items():
        position = _find(data, key, "at")
        if position == varied:
            raise ValueError(f"at holds {key!r} fixed, but the plot varies it. Name another input.")
        unit = inputs[position].to_unit([value])
        if unit.shape != (1,) or not np.isfinite(unit[0]):
            raise ValueError(f"at must give {key!r} one finite value, not {value!r}.")
        row[position] = unit[0]
    return row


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


def _coordinates(one: Input, unit: Floats) -> Any:
    """Matplotlib draws dates, but not durations, which stay in seconds."""
    return one.display(unit) if one.kind == "date" else one.from_unit(unit)


def _jittered(codes: Floats) -> Floats:
    spread = np.arange(len(codes)) * (5**0.5 - 1) / 2 % 1 - 0.5
    return codes + 1.4 * _LEVEL_HALF_WIDTH * spread


def _label_input_axis(ax: "Axes", one: Input) -> None:
    ax.set_xlabel(plain(one.name) + (" (seconds)" if one.kind == "duration" else ""))
    if one.levels is not None:
        step = -(-len(one.levels) // _MOST_LEVEL_LABELS)
        labels = [plain(level) for level in one.levels[::step]]
        rotation = 90 if sum(map(len, labels)) > 50 else 0
        ax.set_xticks(range(0, len(one.levels), step), labels, rotation=rotation)
    elif one.kind == "date":
        formatter = require("matplotlib.dates", "Plotting").ConciseDateFormatter
        ax.xaxis.set_major_formatter(formatter(ax.xaxis.get_major_locator(), ax.xaxis.get_units()))
