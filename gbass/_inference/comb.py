"""A comb of hinges, for a chain that has missed a wave of many cycles."""

from dataclasses import replace

import numpy as np

from .._common.types import Floats, Integers
from .._sampler.problem import BasisState, Inputs, Problem, State
from .ranks import ranks_of

_COARSE_BINS = 8  # single births find what this many bins show
_LEAST_ROWS_PER_BIN = 2.5
_LEAST_EVIDENCE = 4.5  # standard deviations
_LEAST_GAIN = 0.05  # of the residuals' variance
_MOST_ROWS, _MOST_INPUTS = 5_000, 16


def finer_start(
    problem: Problem, state: State, residual: Floats, rng: np.random.Generator
) -> State | None:
    """The state with a comb of hinges in each input along which the residuals swing, if any.

    No one hinge helps to fit a wave of many cycles, so births never begin on it. The chain prunes
    and moves what it is given, and its target stays the same.
    """
    if problem.basis.kinds[0].whole:  # Teeth are of the first kind, and lines make no comb.
        return None
    rows = rng.permutation(len(residual))[:_MOST_ROWS]
    residual = residual / np.maximum(problem.row_scale, 1)  # or the noisiest rows would hide it
    residual = np.clip(residual[rows], *np.quantile(residual, [0.02, 0.98]))
    variance = residual.var()
    if variance < 100 * problem.target.least_blur:
        return None
    basis, teeth = state.basis, 0
    for j in _likely_inputs(problem.inputs, rows, residual):
        x = problem.inputs.values[rows, j]
        order = np.argsort(x, kind="stable")[: np.count_nonzero(~np.isnan(x))]
        room = problem.basis.max_basis - len(basis.choices)
        bins = _finest_bins(residual[order], min(room, len(np.unique(x)) - 1))
        if bins:
            starts = np.arange(bins) * len(order) // bins
            counts = np.diff(starts, append=len(order))
            residual[order] -= np.repeat(np.add.reduceat(residual[order], starts) / counts, counts)
            places = np.r_[0, starts[1:] + rng.uniform(-0.3, 0.3) * counts[0]]
            knots = np.interp(places, np.arange(len(order)), x[order])
            basis, teeth = _with_hinges(basis, problem, j, knots), max(teeth, bins)
    if not teeth:
        return None
    if problem.counts is not None:  # whose w is 1, and whose residuals are not on f's scale
        return replace(state, basis=basis, tau=max(state.tau, teeth), wait=1)
    # Each hinge must be free to turn the curve by the swing's height within one bin.
    w = max(state.w * max(residual.var() / variance, 0.01) / 2, 2 * problem.target.w_prior.lower)
    return replace(state, basis=basis, w=w, tau=max(state.tau, variance * teeth**2 / w), wait=1)


def _likely_inputs(inputs: Inputs, rows: Integers, residual: Floats) -> list[int]:
    """The numeric inputs; of many, those along which neighbours' residuals are most alike."""

    def roughness(j: int) -> float:
        steps = np.diff(residual[np.argsort(inputs.values[rows, j])])
        return float(steps @ steps)

    numeric = np.flatnonzero(inputs.level_counts == 0).tolist()
    return sorted(sorted(numeric, key=roughness)[:_MOST_INPUTS])


def _finest_bins(values: Floats, most: int) -> int:
    """The count of equal bins whose means best predict the values, or 0 if a few do as well."""
    rows = len(values)
    most = min(most, int(rows / _LEAST_ROWS_PER_BIN))
    if most < 2 * _COARSE_BINS:
        return 0
    counts = np.geomspace(_COARSE_BINS, most, 12).astype(np.int64)
    totals = np.r_[0, np.cumsum(values)]
    left = np.empty(len(counts))
    for k, bins in enumerate(counts):
        edges = np.arange(bins + 1) * rows // bins
        left[k] = values @ values - np.sum(np.diff(totals[edges]) ** 2 / np.diff(edges))
    variances = np.maximum(left, 1e-300) / (rows - counts)
    best = np.argmin(variances * (rows + counts))
    extra = counts[best] - counts[0]
    if not extra or variances[best] > (1 - _LEAST_GAIN) * variances[0]:
        return 0
    f_ratio = (left[0] - left[best]) / extra / variances[best]
    evidence = np.log(f_ratio) / np.sqrt(2 / extra + 2 / (rows - counts[best]))
    return int(counts[best]) if evidence > _LEAST_EVIDENCE else 0


def _with_hinges(basis: BasisState, problem: Problem, variable: int, knots: Floats) -> BasisState:
    choices = np.zeros((len(knots), *basis.choices.shape[1:]), np.int32)
    choices[:, :, 0] = -1
    choices[:, 0, 0] = variable
    choices[:, 0, 1] = np.where(knots < np.median(knots), 1, -1)  # so as to cover enough rows
    numbers = np.full((len(knots), *basis.numbers.shape[1:]), 0.5)
    numbers[:, 0, 0] = ranks_of(problem.inputs.knot_quantiles[variable], knots)
    return replace(
        basis,
        lam=basis.lam + len(knots),
        choices=np.concatenate([basis.choices, choices]),
        numbers=np.concatenate([basis.numbers, numbers]),
        subset=np.pad(basis.subset, [(0, len(knots)), (0, 0), (0, 0)]),
    )
