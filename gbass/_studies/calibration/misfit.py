"""The ways in which measurements differ from the emulator's mean, as one normal distribution.

The covariance is s² D + g² (N + r² K). D is the measurements' own, and diagonal. N is that of a
run about the emulator's mean, whose level g follows the unknowns. K is the discrepancy's, of size
g r. Since r and the shapes of N and K take few values, a rotation for each makes all three
diagonal, and a likelihood costs one product of matrices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._common.arguments import flag
from ..._common.messages import brief
from ..._common.types import Floats, Integers
from ..._curves.components import blocks
from ..emulator import Emulator, Scores, numbers_of
from .experiments import Experiments
from .measurements import Measurements, Places

# The scales of half-Cauchy priors, as shares of the outputs' spread over the runs.
_SD_SCALE, _DISCREPANCY_SCALE = 0.1, 0.25
_DOUBLINGS = (-10, 4)  # the least and the greatest r
LENGTHS = np.array([0.12, 0.35, 1.0])  # of Matérn kernels, as shares of the range
_ERROR_LENGTH = 0.35  # over which a fit's misses of a deterministic simulator are alike
_ROUGH_SHARE = 0.01  # of a run's variance, that is taken as independent in every measurement
# Even under one draw, this share of the draws' covariance counts as error. It discounts what the
# emulator knows least, and keeps a draw's miss out of a learned sd. Fits understate their error;
# for one that didn't, a 90% interval would hold at most 96%.
_DOUBT_SHARE = 0.5
_UNRELATED = 100.0  # a distance, between outputs whose labels aren't numbers
_NOISE_REACH = 30  # of g. On a limit there may be no noise at all
_MOST_WITH_SMOOTH = 1_000  # measurements, as a smooth discrepancy takes some 90 rotations
_KEPT_VALUES = 2**27  # of rotations


class Levels(NamedTuple):
    """What each point of the sampler says of the errors."""

    sd: Floats  # s, which is 1 if sd was given
    discrepancy: Floats  # g r
    noise: Floats  # g
    length: Integers  # the position in LENGTHS
    stochastic: Integers  # 1 if a run's errors are independent from one experiment to the next

    def take(self, points: Any) -> "Levels":
        return Levels(*(one[points] for one in self))


@dataclass(frozen=True, eq=False)
class Assumptions:
    smooth: bool  # whether there is a discrepancy of unknown shape
    basis: Floats | None  # or the basis of one, with a row for each measurement or output
    stochastic: bool | None  # None if the measurements must tell


@dataclass(frozen=True, eq=False)
class RunErrors:
    """How runs differ from the emulator's mean in the experiments, near some points."""

    sd: Floats  # (E, q)
    correlation: Floats  # (q, q)
    variance: float  # the mean `noise_level` there, where g is 1
    doubt: Floats  # (m, m), the covariance of the emulator's draws


def read_assumptions(
    emulator: Emulator, measured: Measurements, discrepancy: Any, stochastic: Any
) -> Assumptions:
    if stochastic is not None:
        stochastic = flag(stochastic, "stochastic")
    elif emulator.is_stochastic:
        stochastic = True
    elif emulator.posteriors[0].stopped_refining:
        stochastic = False
    if not np.ndim(discrepancy):
        smooth = flag(discrepancy, "discrepancy")
        if smooth and len(measured) > _MOST_WITH_SMOOTH:
            raise ValueError(
                f"discrepancy=True takes at most {_MOST_WITH_SMOOTH:,} measurements, and observed "
                f"has {len(measured):,}. Average neighbours or repeats, or pass a subset."
            )
        return Assumptions(smooth, None, stochastic)
    try:
        basis = np.array(discrepancy, dtype=np.float64)
    except (TypeError, ValueError):
        basis = np.array(np.nan)
    if basis.ndim > 2 or not basis.size or not np.isfinite(basis).all():
        raise ValueError(
            "discrepancy must be True, False or a matrix of finite numbers, "
            f"not {brief(discrepancy)}."
        )
    rows = {len(measured.index): "measurement"}
    if emulator.components is not None:
        rows = {len(emulator.labels): "output", len(measured.columns): "column of observed"}
    if len(basis) not in rows:
        wanted = " or ".join(f"each {name} ({size:,})" for size, name in rows.items())
        raise ValueError(f"discrepancy has {len(basis):,} rows, but needs one for {wanted}.")
    return Assumptions(False, basis.reshape(len(basis), -1), stochastic)


@dataclass(frozen=True, eq=False)
class Misfit:
    emulator: Emulator
    measured: Measurements
    assumed: Assumptions
    runs: RunErrors
    doubt_share: float = _DOUBT_SHARE

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.emulator, self.measured, self.assumed, self.runs)  # no caches

    @cached_property
    def at(self) -> Experiments:
        return Experiments.of(self.emulator, self.measured)

    def residuals(self, unknowns: Floats, functions: Sequence[Scores]) -> Floats:
        """Points by measurements, in bounded memory. Each function has an equal run of points."""
        (experiment, column), parts = self.measured.cells, []
        step = 1 if len(functions) == 1 else len(unknowns) // len(functions)
        for block in blocks(len(unknowns) // step, step * self.at.width):
            own = functions if len(functions) == 1 else functions[block]
            means = self.at.means(unknowns[block.start * step : block.stop * step], own)
            parts.append(means[:, experiment, column])
        return self.measured.values[experiment, column] - np.concatenate(parts)

    @cached_property
    def units(self) -> Floats:
        """The spread of each measurement's output."""
        return self.units_at(self.measured.columns)[self.measured.cells[1]]

    def units_at(self, columns: pd.Index) -> Floats:
        return Places.of(columns, self.emulator.labels, "outputs").nearest(self.emulator.units)

    @cached_property
    def sd(self) -> Floats:
        """The root of D."""
        return self.units if self.measured.sd is None else self.measured.sd[self.measured.cells]

    @property
    def coordinates(self) -> int:
        """How many coordinates of the cube `levels` reads."""
        return (self.measured.sd is None) + 2 * self.assumed.smooth + self.learns_kind

    def levels(self, points: Floats, variances: Floats | None) -> Levels:
        """`variances` is each point's `noise_level`, where that varies."""
        columns, ones = iter(points.T), np.ones(len(points))
        noise = ones if variances is None else np.sqrt(variances / (self.runs.variance or 1))
        noise = noise.clip(1 / _NOISE_REACH, _NOISE_REACH)
        sd = _half_cauchy(next(columns), _SD_SCALE) if self.measured.sd is None else ones
        size, length = ones * (self.assumed.basis is not None), 0 * ones
        if self.assumed.smooth:
            size = np.clip(_half_cauchy(next(columns), _DISCREPANCY_SCALE), *np.exp2(_DOUBLINGS))
            length = np.minimum(next(columns) * len(LENGTHS), len(LENGTHS) - 1)
        if size.any():
            size = noise * np.exp2(np.round(np.log2(size / noise)))
        kind = next(columns) > 0.5 if self.learns_kind else ones * bool(self.assumed.stochastic)
        return Levels(sd, size, noise, length.astype(np.int64), kind.astype(np.int64))

    def log_likelihood(self, residuals: Floats, levels: Levels) -> Floats:
        """For each row of residuals, up to a constant."""
        result = np.empty(len(residuals))
        for at, axes, variances in self.diagonal_forms(levels):
            result[at] = ((residuals[at] @ axes) ** 2 / variances + np.log(variances)).sum(axis=1)
        return -result / 2

    def solve(self, residuals: Floats, levels: Levels) -> Floats:
        """Each row of residuals times the inverse of its covariance."""
        result = np.empty(residuals.shape)
        for at, axes, variances in self.diagonal_forms(levels):
            result[at] = (residuals[at] @ axes / variances) @ axes.T
        return result

    def diagonal_forms(self, levels: Levels) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Points that share axes along which residuals are independent, with the variances."""
        ratios = levels.discrepancy / levels.noise
        keys = np.round(np.log2(ratios + 1e-300)) * 8 + levels.length * 2 + levels.stochastic
        order = np.argsort(keys, kind="stable")
        for at in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            first = at[0]
            if (found := self._rotations.get(keys[first])) is None:
                shared = self.of_emulator(levels.stochastic[first])
                shared += ratios[first] ** 2 * self.of_discrepancy(levels.length[first])
                sizes, axes = np.linalg.eigh(shared / np.outer(self.sd, self.sd))
                found = np.maximum(sizes, 1e-14 * sizes[-1]), axes / self.sd[:, None]
                if len(self._rotations) * axes.size > _KEPT_VALUES:
                    del self._rotations[next(iter(self._rotations))]
                self._rotations[keys[first]] = found
            yield at, found[1], levels.sd[at, None] ** 2 + levels.noise[at, None] ** 2 * found[0]

    def of_emulator(self, stochastic: int) -> Floats:
        """N."""
        return self.of_runs(stochastic) + self.doubt_share * self.runs.doubt

    def of_runs(self, stochastic: int) -> Floats:
        experiment, column = self.measured.cells
        between = experiment[:, None] == experiment
        if not stochastic:
            sites = self.sites(self.measured.inputs)
            between = matern(sites, sites, _ERROR_LENGTH)[np.ix_(experiment, experiment)]
        shared = between * self.runs.correlation[np.ix_(column, column)]
        sd = self.runs.sd[experiment, column]
        return ((1 - _ROUGH_SHARE) * shared + _ROUGH_SHARE * np.eye(len(sd))) * np.outer(sd, sd)

    def of_discrepancy(self, length: int) -> Floats | float:
        """K."""
        if self.assumed.smooth:
            alike = matern(self.spots, self.spots, LENGTHS[length])
            return alike * np.outer(self.units, self.units)
        return 0.0 if self.assumed.basis is None else self.basis @ self.basis.T

    @cached_property
    def basis(self) -> Floats:
        """The given basis, with a row for each measurement."""
        basis, (experiment, column) = np.asarray(self.assumed.basis), self.measured.cells
        if self.emulator.components is None:
            return basis[experiment]
        return self.basis_at(self.measured.columns)[column]

    @property
    def basis_labels(self) -> pd.Index:
        """The outputs at which the discrepancy of curves is defined."""
        basis, columns = self.assumed.basis, self.measured.columns
        return columns if basis is not None and len(basis) == len(columns) else self.emulator.labels

    def basis_at(self, columns: pd.Index) -> Floats:
        basis = np.asarray(self.assumed.basis)
        if columns.equals(self.basis_labels):
            return basis
        places = Places.of(columns, self.basis_labels, "With this discrepancy matrix, outputs")
        return places.at(basis[places.chosen].T).T

    def sites(self, inputs: Floats) -> Floats:
        """Known inputs as coordinates, in which the ranges of all together have a length of 1."""
        parts = [np.empty((len(inputs), 0))]
        for j, column in zip(self.measured.known, inputs.T, strict=True):
            codes = np.arange(self.emulator.space.inputs[j].level_count)
            parts.append((column[:, None] == codes) / 2 if len(codes) else column[:, None])
        return np.nan_to_num(np.hstack(parts), nan=0.5) / np.sqrt(max(inputs.shape[1], 1))

    def spots_of(self, at: Experiments, experiment: Integers, column: Integers) -> Floats:
        """The coordinates of these cells: their sites, and one more for the output."""
        grid = numbers_of(self.emulator.labels)
        if grid is None:
            positions = _UNRELATED * self.emulator.labels.get_indexer(at.columns)
        else:
            positions = (np.asarray(numbers_of(at.columns)) - grid.min()) / (np.ptp(grid) or 1)
        return np.column_stack([self.sites(at.inputs)[experiment], positions[column]])

    @cached_property
    def spots(self) -> Floats:
        """Those of the measurements."""
        return self.spots_of(self.at, *self.measured.cells)

    @property
    def learns_kind(self) -> bool:
        return self.assumed.stochastic is None and len(self.measured.index) > 1

    @cached_property
    def _rotations(self) -> dict[float, tuple[Floats, Floats]]:
        return {}


def distances(first: Floats, second: Floats) -> Floats:
    squares = np.zeros((len(first), len(second)))
    for one, other in zip(first.T, second.T, strict=True):
        squares += (one[:, None] - other) ** 2
    return np.sqrt(squares)


def matern(first: Floats, second: Floats, length: float) -> Floats:
    """The correlations of a function with two derivatives."""
    apart = distances(first, second) * (np.sqrt(5) / length)
    return (1 + apart + apart**2 / 3) * np.exp(-apart)


def _half_cauchy(probability: Floats, scale: float) -> Floats:
    return scale * np.tan(np.pi / 2 * probability)
