"""Partial dependence: the mean fitted value over the training rows, with some inputs set.

A basis function is a product. Its factors in the other inputs have one mean over the rows,
whatever the chosen inputs are set to, so each draw's partial dependence is a spline in those.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._common.limits import require_memory
from .._common.types import Floats
from .._posterior import NoiseScale, Posterior, SkewedMean
from .grids import Grid
from .intervals import COLUMNS, Interval

# s(x) is no sum of products, so it is evaluated at up to this many pairs of a point and a row.
_SCALE_PAIRS = 51_000
_FEWEST_SCALE_ROWS = 32


def partial_dependence(
    posterior: Posterior, grids: Sequence[Grid], interval: Interval
) -> pd.DataFrame:
    fitted, training = posterior.fitted, posterior.data.scaled
    positions = [grid.position for grid in grids]
    points = _points(grids)
    splines = fitted.splines if isinstance(fitted, SkewedMean) else fitted
    result = np.empty((len(points), len(COLUMNS)))
    if isinstance(fitted, SkewedMean):
        sample, correction = _scale_sample(fitted.scale, training, len(points))
    for rows, values in _averaged(splines, training, positions).evaluate_in_chunks(points):
        if isinstance(fitted, SkewedMean):
            for point, at_point in zip(points[rows], values, strict=True):
                sample[:, positions] = point
                at_point += fitted.bias * correction * fitted.scale.evaluate(sample).mean(axis=1)
        result[rows] = interval.with_mean(values)
    labels = [grid.labels for grid in grids]
    index = labels[0] if len(grids) == 1 else pd.MultiIndex.from_product(labels)
    return pd.DataFrame(result, index, COLUMNS)


def _points(grids: Sequence[Grid]) -> Floats:
    size = int(np.prod([len(grid.scaled) for grid in grids], dtype=np.float64))
    require_memory(64 * size, f"A grid of {size:,} points", "Give grid fewer values.")
    mesh = np.meshgrid(*(grid.scaled for grid in grids), indexing="ij")
    return np.column_stack([values.ravel() for values in mesh])


def _averaged(splines: Splines, training: Floats, positions: list[int]) -> Splines:
    """Splines whose inputs are those at `positions`, with the others averaged out."""
    table = splines.table
    chosen = np.isin(table.variable, positions)
    means = Splines.of_functions(table.only(~chosen)).moments(training)[0]
    renumbered = np.zeros(training.shape[1], np.int32)
    renumbered[positions] = np.arange(len(positions))
    table = replace(table, variable=renumbered[table.variable]).only(chosen)
    return replace(splines, table=table, coefficient=splines.coefficient * means[splines.basis])


def _scale_sample(scale: NoiseScale, training: Floats, points: int) -> tuple[Floats, Floats]:
    """Rows to average s over, and each draw's mean of s over all rows, divided by that over these.

    The ratio makes a sample exact where log s has no interaction with the chosen inputs.
    """
    size = min(max(_SCALE_PAIRS // points, _FEWEST_SCALE_ROWS), len(training))
    ranks = ((np.arange(size) + 0.5) * len(training) / size).astype(np.int64)
    sample = training[np.argsort(scale.log_scale.mean(training))[ranks]]
    chunks = scale.log_scale.evaluate_in_chunks(training)
    mean = sum(np.exp(values).sum(axis=0) for _, values in chunks) / len(training)
    return sample, mean / scale.evaluate(sample).mean(axis=1)
