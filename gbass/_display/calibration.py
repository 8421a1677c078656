"""A calibration in words, and in plots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks.findings import Finding
from .._common.messages import listing
from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._studies.calibration.reality import real_bands
from .._studies.calibration.sampling import Calibrated
from .._studies.emulator import numbers_of
from .axes import Axes, coordinates, grid_of_axes, label_input, plain, single_axes
from .curve_plots import OutputAxis
from .layout import Report, counted
from .marks import draw_band

_BINS, _DOTS, _CURVE_POINTS, _MOST_EXPERIMENTS = 30, 1_000, 200, 10
_TITLE = "Calibration: the inputs that explain the measurements"


def calibration_report(result: Calibrated, table: pd.DataFrame, found: Sequence[Finding]) -> Report:
    notes = [one.advice for one in found if not one.passed]
    printed = table.to_string(float_format="{:.4g}".format, index_names=False, na_rep="")
    return Report(_TITLE, _facts(result), notes, table, printed)


def _facts(result: Calibrated) -> dict[str, str]:
    misfit, levels = result.misfit, result.sample.levels
    measured, assumed, emulator = misfit.measured, misfit.assumed, misfit.emulator
    count, unit = f"{len(measured):,}", np.sqrt(np.mean(misfit.units**2))
    if emulator.components is not None:
        count += f" in {counted(len(measured.index), 'experiment')}"
    sd = "given" if measured.sd is not None else f"learned, about {np.median(levels.sd) * unit:.3g}"
    gap = "none" if assumed.basis is None else counted(assumed.basis.shape[1], "given function")
    kind = "stochastic" if assumed.stochastic else "deterministic"
    if assumed.stochastic is None:
        kind = f"not stated; taken as stochastic in {levels.stochastic.mean():.0%} of the draws"
    return {
        "Measurements": f"{count}; sd {sd}",
        "Known inputs": listing(emulator.space.names[j] for j in measured.known) or "none",
        "Discrepancy": f"smooth, about {np.median(levels.discrepancy) * unit:.3g}"
        if assumed.smooth
        else gap,
        **({"Simulator": kind} if len(measured.index) > 1 or assumed.stochastic else {}),
        "Draws": f"{len(levels.sd):,}, with 90% intervals below",
    }


def plot_pairs(result: Calibrated, shown: Sequence[int], ax: Any) -> np.ndarray:
    inputs, sample, size = result.inputs, result.sample, len(shown)
    inches = max(1.5, 4 / size)
    axes = np.reshape(np.array(grid_of_axes(ax, size**2, size, (inches, inches))), (size, size))
    layers = [("prior", sample.prior, "0.75"), ("posterior", sample.unknowns, "C0")]
    dots, jitter = evenly_spread(len(sample.prior), _DOTS), np.random.default_rng(0)

    def scattered(j: int, draws: Floats) -> Any:
        spread = 0.3 * inputs[j].is_categorical
        return coordinates(inputs[j], draws[dots, j] + jitter.uniform(-spread, spread, len(dots)))

    for (row, column), panel in np.ndenumerate(axes):
        i, j = shown[row], shown[column]
        if column > row:
            panel.set_axis_off()
            continue
        for name, draws, colour in layers:
            if i != j:
                panel.scatter(scattered(j, draws), scattered(i, draws), 3, colour, linewidths=0)
                continue
            values = draws[~np.isnan(draws[:, j]), j]
            bins: Any = np.arange(inputs[j].level_count + 1) - 0.5
            heights, edges = np.histogram(values, bins if len(bins) > 1 else _BINS, density=True)
            edges = coordinates(inputs[j], edges)
            heights = np.append(heights, 0) / (1 if len(bins) > 1 else heights.max())
            panel.fill_between(edges, heights, step="post", color=colour, alpha=0.7, label=name)
        label_input(panel.xaxis, inputs[j])
        if i == j:
            panel.set_yticks([])
        else:
            label_input(panel.yaxis, inputs[i])
        panel.tick_params(labelbottom=row == size - 1, labelleft=column == 0, labelsize="small")
        if column > 0:
            panel.set_ylabel("")
        if row < size - 1:
            panel.set_xlabel("")
    axes[0, -1].legend(*axes[0, 0].get_legend_handles_labels(), loc="upper right")
    return axes


def plot_measurements(result: Calibrated, tail: float, ax: Axes | None) -> Axes:
    misfit, at = result.misfit, result.at
    measured, emulator = misfit.measured, misfit.emulator
    sd = np.full(measured.values.shape, np.nan)
    sd[measured.cells] = misfit.sd * np.median(result.sample.levels.sd)
    dots: dict[str, Any] = {"fmt": "o", "markersize": 3, "elinewidth": 0.8, "zorder": 3}
    ax = single_axes(ax)
    ax.set_title(f"Measurements ± sd, and the calibrated {1 - 2 * tail:.0%} band")
    if emulator.components is not None:
        rows = evenly_spread(len(measured.index), _MOST_EXPERIMENTS)
        labels, grid, given = misfit.basis_labels, *map(numbers_of, (emulator.labels, at.columns))
        if grid is None or given is None:
            labels = at.columns.unique()
        else:  # the measurements' own places join the curve's, so that both are on the axis
            labels = labels[evenly_spread(len(labels), _CURVE_POINTS)].append(at.columns).unique()
        bands = real_bands(result, replace(at.take(rows), columns=labels), True, tail)
        axis, own = OutputAxis(ax, labels.set_names(emulator.labels.names)), at.columns
        for rank, (row, band) in enumerate(zip(rows, bands, strict=True)):
            line = axis.draw(band[0], rank, len(rows), band[1:3])
            x = np.asarray(line.get_xdata())[axis.order.argsort()][labels.get_indexer(own)]
            ax.errorbar(x, measured.values[row], sd[row], color=f"C{rank}", mfc="white", **dots)
        return ax

    ax.set_ylabel(plain(emulator.labels[0]))
    varying = np.flatnonzero((at.inputs != at.inputs[0]).any(axis=0))
    one = emulator.space.inputs[at.known[varying[0]]] if len(varying) == 1 else None
    if one is None or one.is_categorical or one.has_gaps or misfit.assumed.basis is not None:
        x, bands = np.arange(len(sd)), real_bands(result, at, False, tail)[:, :, 0].T
        ax.vlines(x, *bands[1:3], color="C0", alpha=0.4, linewidth=6)
        ax.set_xlabel("Measurement")
    else:
        along = np.linspace(at.inputs.min(axis=0), at.inputs.max(axis=0), _CURVE_POINTS)
        bands = real_bands(result, at.moved_to(along), True, tail)[:, :, 0].T
        x, line = coordinates(one, at.inputs[:, varying[0]]), coordinates(one, along[:, varying[0]])
        draw_band(ax, line, bands[0], bands[1:3], color="C0")
        label_input(ax.xaxis, one)
    ax.errorbar(x, measured.values[:, 0], sd[:, 0], color="0.15", **dots)
    return ax
