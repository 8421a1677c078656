"""Calibrated predictions: the simulator at the unknowns' draws, plus the discrepancy.

A draw of the discrepancy is one from its prior, corrected by what it fails to explain of the
residuals (Matheron's rule). The emulator's own errors are not corrected in that way.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._common.limits import require_memory
from ..._common.messages import listing
from ..._common.types import Floats
from ..._curves.components import blocks
from ..._data.containers import as_container, as_frame, has_names
from ..._data.labels import tidy
from ..._prediction.intervals import mean_and_interval
from .experiments import Experiments
from .measurements import read_known
from .misfit import LENGTHS, matern
from .sampling import GROUP, Calibrated

_WAVES = 512  # random Fourier features, which make the discrepancy's prior draws
_ERROR_DRAWS = 8
_BAND_DRAWS = 2_000


def wanted_places(result: Calibrated, newdata: Any, outputs: Any) -> tuple[Experiments, pd.Index]:
    """Where to predict, and the rows' labels."""
    misfit, at, index = result.misfit, result.at, result.misfit.measured.index
    emulator = misfit.emulator
    if newdata is not None:
        if emulator.components is None and misfit.assumed.basis is not None:
            raise ValueError(
                "The discrepancy matrix covers only the measurements, so leave newdata out. "
                "For new rows, calibrate with discrepancy=True."
            )
        names = [emulator.space.names[j] for j in at.known]
        if isinstance(newdata, pd.DataFrame) and emulator.space.named:  # it may have other columns
            newdata = newdata.loc[:, [tidy(name) in names for name in newdata.columns]]
        elif not isinstance(newdata, dict | pd.Series):
            container = as_container(newdata, "newdata")
            if not has_names(container) and as_frame(container, "newdata").shape[1] == len(names):
                newdata = as_frame(container, "newdata").set_axis(names, axis=1)
        known, inputs, index = read_known(emulator, newdata, "newdata")
        if not np.array_equal(known, at.known):
            raise ValueError(
                f"newdata must have just the known inputs: {listing(names) or 'none'}."
            )
        at = at.moved_to(inputs)
    if emulator.components is None:
        if outputs is not None:
            raise ValueError("outputs is for a fit of many outputs, and this fit has one.")
        return at, index
    labels = misfit.basis_labels
    if isinstance(outputs, slice):
        labels = labels[labels.slice_indexer(outputs.start, outputs.stop, outputs.step)]
    elif outputs is not None:
        is_one = np.isscalar(outputs) or isinstance(outputs, tuple) or not np.iterable(outputs)
        labels = pd.Index([outputs] if is_one else outputs)
        labels = labels.set_names(emulator.labels.names[: labels.nlevels])
    if labels.empty:
        raise ValueError("outputs selects no outputs.")
    return replace(at, columns=labels), index


class Reality:
    """Draws of the real process, one for each of the first `members` points of every group."""

    def __init__(self, result: Calibrated, members: int, rng: np.random.Generator) -> None:
        misfit, sample = result.misfit, result.sample
        kept = np.flatnonzero(np.arange(len(sample.unknowns)) % GROUP < members)
        self.misfit, self.rng = misfit, rng
        self.unknowns, self.levels = sample.unknowns[kept], sample.levels.take(kept)
        self.functions = [misfit.emulator.scores(np.array([k])) for k in sample.emulator_draws]
        if not self.levels.discrepancy.any():
            return
        # A Matérn kernel's spectrum is Student's t, here with five degrees of freedom.
        self.frequencies = rng.standard_normal((misfit.spots.shape[1], _WAVES))
        self.frequencies /= np.sqrt(rng.chisquare(5, _WAVES) / 5)
        terms = 2 * _WAVES if misfit.assumed.smooth else misfit.basis.shape[1]
        self.coefficients = rng.standard_normal((len(kept), terms))
        self.weights = np.zeros((len(kept), len(misfit.measured)))  # so far, the prior's draws
        left = misfit.residuals(self.unknowns, self.functions)
        left -= self._discrepancy(misfit.at)[:, misfit.measured.cells[0], misfit.measured.cells[1]]
        left -= self.levels.sd[:, None] * misfit.sd * rng.standard_normal(left.shape)
        for kind in np.unique(self.levels.stochastic):
            own = self.levels.stochastic == kind
            sizes, axes = np.linalg.eigh(misfit.of_emulator(kind) / np.outer(misfit.sd, misfit.sd))
            shocks = rng.standard_normal(left[own].shape) * np.sqrt(np.maximum(sizes, 0))
            left[own] -= self.levels.noise[own, None] * misfit.sd * (shocks @ axes.T)
        self.weights = misfit.solve(left, self.levels) * self.levels.discrepancy[:, None]

    def draws(self, at: Experiments, is_new: bool) -> Iterator[tuple[slice, Floats, Floats]]:
        """For blocks of rows, the mean process and measurements, as draws by rows by columns."""
        levels, emulator = self.levels, at.emulator
        sd = self._measurement_sd(at, is_new)
        for rows in blocks(len(at.inputs), len(self.unknowns) * at.width // max(len(at.inputs), 1)):
            part = at.take(rows)
            mean = part.means(self.unknowns, self.functions)
            runs = np.array_split(self.unknowns, _ERROR_DRAWS)
            pairs = zip(runs, emulator.spread_draws(_ERROR_DRAWS)[:, None], strict=True)
            errors = np.concatenate([part.errors(one, draw, self.rng) for one, draw in pairs])
            if levels.discrepancy.any():
                mean += self._discrepancy(part, rows)
            shocks = self.rng.standard_normal(mean.shape) * sd[rows] * levels.sd[:, None, None]
            # What a deterministic simulator's fit misses belongs to the process itself.
            process = mean + errors * (1 - levels.stochastic[:, None, None])
            yield rows, np.clip(process, *emulator.limits), mean + errors + shocks

    def _discrepancy(self, at: Experiments, rows: slice = slice(None)) -> Floats:
        misfit, size = self.misfit, self.levels.discrepancy[:, None, None]
        if not misfit.assumed.smooth:
            coefficients = self.coefficients + self.weights @ misfit.basis
            if at.emulator.components is None:
                return size * (coefficients @ np.asarray(misfit.assumed.basis)[rows].T)[:, :, None]
            return size * (coefficients @ misfit.basis_at(at.columns).T)[:, None]
        shape = len(at.inputs), len(at.columns)
        spots = misfit.spots_of(at, *np.indices(shape).reshape(2, -1))
        values = np.empty((len(size), len(spots)))
        for length in np.unique(self.levels.length):
            own, phases = self.levels.length == length, spots @ self.frequencies / LENGTHS[length]
            waves = np.hstack([np.cos(phases), np.sin(phases)]) / np.sqrt(_WAVES)
            near = matern(misfit.spots, spots, LENGTHS[length]) * misfit.units[:, None]
            values[own] = self.coefficients[own] @ waves.T + self.weights[own] @ near
        return size * values.reshape(-1, *shape) * misfit.units_at(at.columns)

    def _measurement_sd(self, at: Experiments, is_new: bool) -> Floats:
        """A measurement's own where there is one; or else its column's typical one, or all's."""
        misfit, measured = self.misfit, self.misfit.measured
        typical = misfit.units_at(at.columns) * np.sqrt(np.mean((misfit.sd / misfit.units) ** 2))
        squares = np.full((len(at.inputs), len(at.columns)), np.nan)
        if measured.sd is not None:
            own = pd.DataFrame(measured.sd.T**2, measured.columns.to_flat_index())
            own = own.groupby(level=0, sort=False).mean().reindex(at.columns.to_flat_index()).T
            squares[:] = own.mean() if is_new else own.fillna(own.mean())
        return np.where(np.isnan(squares), typical, np.sqrt(squares))


def real_draws(
    result: Calibrated, at: Experiments, is_new: bool, predictive: bool, rng: np.random.Generator
) -> Floats:
    shape = len(result.sample.unknowns), len(at.inputs), len(at.columns)
    require_memory(8 * int(np.prod(shape)), "The draws", "Use predict_frame, or fewer rows.")
    values = np.empty(shape)
    for rows, process, measurements in Reality(result, GROUP, rng).draws(at, is_new):
        values[:, rows] = measurements if predictive else process
    return values


def real_bands(result: Calibrated, at: Experiments, is_new: bool, tail: float) -> Floats:
    """Rows by the mean and four limits by columns. The seed is fixed, so that they repeat."""
    members = min(-(-_BAND_DRAWS // len(result.sample.emulator_draws)), GROUP)
    bands = np.empty((len(at.inputs), 5, len(at.columns)))
    for rows, *both in Reality(result, members, np.random.default_rng(0)).draws(at, is_new):
        process, measurements = (mean_and_interval(v.reshape(len(v), -1).T, tail) for v in both)
        found = np.vstack([process, measurements[1:]]).reshape(5, -1, len(at.columns))
        bands[rows] = found.transpose(1, 0, 2)
    return bands
