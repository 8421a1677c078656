"""The panels that show one fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks.residuals import claims_a_mean
from .._common.arguments import suggestion
from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._data.newdata import ScaledRows
from .._posterior import Posterior
from .._prediction.chunks import Chunk, residual_rng
from .._prediction.intervals import response_frame
from .._prediction.quantiles import quantile_frame
from .._prediction.rows import Rows
from .._prediction.scores import training_means
from .along_input import InputAxis, most_used_input
from .axes import Axes, grid_of_axes, plain
from .marks import CURVE_POINTS, bulk_range, scatter_data, scatter_under_curves

_DENSITY_DRAWS = 50
_CALIBRATION_BINS = 12
_MOST_LEGEND_CHAINS = 8
_LEVEL = 0.9
_PANEL_SIZE = (4.6, 3.4)


@dataclass(frozen=True, eq=False)
class _Fit:
    """A posterior, with what several panels need of its training rows."""

    posterior: Posterior

    @cached_property
    def fitted(self) -> Floats:
        return training_means(self.posterior)

    @property
    def by_quantiles(self) -> bool:
        """Whether y less its fitted value is no error, so that quantile residuals stand in."""
        posterior = self.posterior
        is_a_sum = posterior.model.response.is_plain and posterior.data.censored is None
        return not (is_a_sum or posterior.is_quantile)

    @cached_property
    def residuals(self) -> Floats:
        """All are alike if the fit is right: each is over its row's own factor, or a score."""
        data, rows = self.posterior.data, Rows.observed(self.posterior)
        if not self.by_quantiles:
            chunks = replace(rows, unknown=None).chunks()
            scales = np.hstack([np.resize(one.factor.mean(axis=1), len(one.f)) for one in chunks])
            return (data.response - self.fitted) / scales
        uniform = residual_rng().random(len(rows))

        def scores(chunk: Chunk) -> Floats:
            censored = None if data.censored is None else data.censored[chunk.rows]
            return chunk.normal_scores(data.response[chunk.rows], censored, uniform[chunk.rows])

        return rows.under(evenly_spread(len(rows.splines), _DENSITY_DRAWS)).by_row(scores)

    @property
    def name(self) -> str:
        return plain(self.posterior.data.response_name)

    @property
    def fitted_label(self) -> str:
        q = self.posterior.model.q
        return f"Fitted {'' if q is None else f'{q:g} quantile of '}{self.name}"

    @property
    def residual_label(self) -> str:
        if self.by_quantiles:
            return f"Quantile residual of {self.name}"
        alike = self.posterior.noise_scale is None and self.posterior.data.weights is None
        return f"{'Residual' if alike else 'Standardised residual'} of {self.name}"


def plot_fit(posterior: Posterior, ax: Any = None, panels: Any = None) -> np.ndarray:
    """Without `panels`, the first four are returned, and only a new figure gets the others."""
    names = list(_PANELS)[: 4 if ax is not None else None] if panels is None else _chosen(panels)
    if ax is None and panels is None:
        grid = grid_of_axes(None, 6, 3, _PANEL_SIZE)
        axes = [grid[k] for k in (0, 3, 1, 4, 2, 5)]  # the traces share a column
    else:
        axes = grid_of_axes(ax, len(names), 2 if len(names) == 4 else 3, _PANEL_SIZE)
    fit = _Fit(posterior)
    for name, one in zip(names, axes, strict=True):
        _PANELS[name](one, fit)
    return np.array(axes[:4] if panels is None else axes, dtype=object)


def _chosen(panels: Any) -> list[str]:
    names = [panels] if isinstance(panels, str) else panels
    if not isinstance(names, Sequence) or not names or not all(isinstance(n, str) for n in names):
        raise TypeError(f"panels must be one or more of {list(_PANELS)}, not {panels!r}.")
    for name in names:
        if name not in _PANELS:
            raise ValueError(f"There is no panel {name!r}. {suggestion(name, list(_PANELS))}")
    return list(names)


def _plot_trace(ax: Axes, values: np.ndarray, chains: int, label: str) -> None:
    for number, chain in enumerate(values.reshape(chains, -1)):
        marker = "o" if len(chain) == 1 else ""
        ax.plot(chain, linewidth=0.7, alpha=0.8, marker=marker, label=f"chain {number}")
    ax.set(xlabel="Kept draw", ylabel=label)


def _plot_sizes(ax: Axes, fit: _Fit) -> None:
    draws = fit.posterior.draws
    _plot_trace(ax, draws.splines.sizes, draws.chains, "Basis functions, M")
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    if 1 < draws.chains <= _MOST_LEGEND_CHAINS:
        ax.legend(ncols=min(draws.chains, 4), fontsize="x-small", columnspacing=1)


def _plot_w(ax: Axes, fit: _Fit) -> None:
    draws = fit.posterior.draws
    values, label = draws.w, "w"
    if draws.dispersion is not None:
        values, label = draws.dispersion, "Dispersion, r"
    elif fit.posterior.model.response.is_discrete:  # which has no w
        values, label = draws.ss, "Mean squared residual"
    _plot_trace(ax, values, draws.chains, label)
    if values.max() > 30 * values.min():
        ax.set_yscale("log")


def _plot_fitted(ax: Axes, fit: _Fit) -> None:
    data, fitted = fit.posterior.data, fit.fitted
    if fit.posterior.model.response.is_discrete and data.is_zero_or_one:
        _plot_calibration(ax, fit)
        return
    ends = [*bulk_range(data.response), *bulk_range(fitted)]
    view = min(ends), max(ends)
    scatter_data(ax, data.response, fitted, view, view, data.weights)
    ax.plot(view, view, color="C1", linewidth=1)
    ax.set(xlabel=f"Observed {fit.name}", ylabel=fit.fitted_label)
    _legend(ax)


def _plot_calibration(ax: Axes, fit: _Fit) -> None:
    """Single rows of 0 and 1 show little, so rows with like fitted values are averaged."""
    y, bins = fit.posterior.data.response, int(np.clip(len(fit.fitted) // 20, 2, _CALIBRATION_BINS))
    groups = np.array_split(np.argsort(fit.fitted), bins)
    shares, chances = (np.array([one[rows].mean() for rows in groups]) for one in (y, fit.fitted))
    errors = np.sqrt((chances * (1 - chances)).clip(0) / [len(rows) for rows in groups])
    ax.errorbar(shares, chances, xerr=2 * errors, fmt="o", label="groups of rows, ± 2 se")
    ax.plot(*[[chances.min(), chances.max()]] * 2, color="C1", linewidth=1)
    ax.set(xlabel=f"Observed mean of {fit.name}", ylabel=fit.fitted_label)
    _legend(ax)


def _plot_histogram(ax: Axes, fit: _Fit) -> None:
    posterior, residuals = fit.posterior, fit.residuals
    low, high = bulk_range(residuals, tail=0.25, reach=6)
    if low == high:
        half = float(np.sqrt(posterior.model.scale * np.median(posterior.draws.w))) + abs(low)
        low, high = low - half, high + half
    bins = int(np.clip(len(residuals) ** 0.55, 8, 60))
    counts, edges = np.histogram(residuals, bins, (low, high))
    heights = counts / np.diff(edges) / len(residuals)
    left_out = len(residuals) - counts.sum()
    label = f"residuals ({left_out:,} off the scale)" if left_out else "residuals"
    ax.stairs(heights, edges, fill=True, alpha=0.5, label=label)
    grid = np.linspace(low, high, CURVE_POINTS)
    if fit.by_quantiles:
        ax.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), color="C1", label="normal")
        ax.set_ylim(0, 1.3 * max(heights.max(), 0.4))
    # A calibrated w is a rate of learning, and a transformed one is not in y's units.
    elif posterior.model.calibrated or not posterior.model.response.is_plain:
        ax.axvline(0, color="C1", label=f"{np.mean(residuals < 0):.1%} lie below 0")
        ax.set_ylim(0, 1.3 * heights.max())
    else:
        _plot_density(ax, posterior, grid, heights.max())
    ax.set(xlabel=fit.residual_label, ylabel="Density")
    ax.legend(fontsize="small", loc="upper right")


def _plot_density(ax: Axes, posterior: Posterior, grid: Floats, tallest_bar: float) -> None:
    noise = posterior.noise.take(evenly_spread(len(posterior.draws.w), _DENSITY_DRAWS))
    # What each draw's fitted values add to its f, they take from its error.
    shift = noise.bias() if claims_a_mean(posterior) else np.zeros(len(noise.w))
    density = np.exp(noise.log_density(grid + shift[:, None])).mean(axis=0)
    ax.plot(grid, density, color="C1", label=plain(posterior.model.likelihood))
    # The horseshoe's density has a pole, which would flatten the histogram.
    ax.set_ylim(0, 1.3 * np.clip(density.max(), tallest_bar, 2 * tallest_bar))


def _plot_residuals(ax: Axes, fit: _Fit) -> None:
    _scatter_residuals(ax, fit, fit.fitted, bulk_range(fit.fitted))
    ax.set_xlabel(fit.fitted_label)


def _scatter_residuals(ax: Axes, fit: _Fit, x: Any, x_view: Any = None) -> None:
    scatter_data(ax, x, fit.residuals, x_view, bulk_range(fit.residuals))
    ax.axhline(0, color="C1", linewidth=1)
    ax.set_ylabel(fit.residual_label)
    _legend(ax)


def _plot_along_input(ax: Axes, fit: _Fit) -> None:
    data = fit.posterior.data
    axis = InputAxis.of(data, most_used_input([fit.posterior], data))
    if axis.varies_alone:
        _plot_curve(ax, fit, axis, _bands(fit.posterior, axis.rows({})))
    else:
        _scatter_residuals(ax, fit, axis.row_x)
    axis.label(ax)


def _bands(posterior: Posterior, scaled: Floats) -> pd.DataFrame:
    """The columns of `predict_frame` at rows on the unit scale, which have the median weight.

    They have the median trials or exposure too, and are divided by it.
    """
    rows, weights = ScaledRows(scaled, pd.RangeIndex(len(scaled))), posterior.data.weights
    if posterior.is_quantile:
        return quantile_frame(posterior, rows, _LEVEL, adjust=not posterior.model.r_compat)
    weight = None if weights is None else np.median(weights)
    size = np.sort(posterior.data.sizes)[len(posterior.data.sizes) // 2]
    usual = replace(Rows.of(posterior, rows, weight), size=np.full(len(scaled), size))
    return response_frame(usual, _LEVEL) / size


def _plot_curve(ax: Axes, fit: _Fit, axis: InputAxis, bands: pd.DataFrame) -> None:
    data, curves = fit.posterior.data, axis.curve(bands.to_numpy().T)
    ax.plot(axis.x, curves[0], color="C1", label="fit")
    style: dict[str, Any] = {"color": "C0", "linewidth": 0}
    ax.fill_between(axis.x, *curves[1:3], alpha=0.4, label=f"{_LEVEL:.0%} credible", **style)
    if not fit.posterior.is_quantile:
        label = f"{_LEVEL:.0%} prediction{'' if data.weights is None else ', median weight'}"
        ax.fill_between(axis.x, *curves[3:], alpha=0.15, label=label, **style)
    scatter_under_curves(ax, axis.row_x, data.rates, curves, data.weights)
    per = " per trial" * (data.trials is not None) + " per exposure" * (data.exposure is not None)
    ax.set_ylabel(fit.name + per)
    _legend(ax)


def _legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        # Matplotlib's search for the best place is slow among many points.
        many = any(len(np.asarray(points.get_offsets())) > 2000 for points in ax.collections)
        ax.legend(fontsize="small", loc="upper left" if many else "best")


_PANELS: dict[str, Callable[[Axes, _Fit], None]] = {
    "M": _plot_sizes,
    "w": _plot_w,
    "fitted": _plot_fitted,
    "histogram": _plot_histogram,
    "residuals": _plot_residuals,
    "input": _plot_along_input,
}
