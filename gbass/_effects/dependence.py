"""Partial dependence: the mean fitted value over the training rows, with some inputs set.

A basis function is a product. Its factors in the other inputs have one mean over the rows,
whatever the chosen inputs are set to, so each draw's partial dependence is a spline in those.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._averages.dependence import means_at
from .._averages.function import has_closed_form
from .._basis.splines import Splines
from .._common.limits import require_memory
from .._common.types import Floats
from .._posterior import Posterior
from .grids import Grid
from .intervals import COLUMNS, Interval
from .sampled import mean_response


def partial_dependence(
    posterior: Posterior, grids: Sequence[Grid], interval: Interval
) -> pd.DataFrame:
    fitted, training = posterior.fitted, posterior.unknown.marked(posterior.data.scaled)
    positions = [grid.position for grid in grids]
    points = _points(grids)
    if has_closed_form(fitted):
        chunks = _averaged(fitted, training, positions).evaluate_in_chunks(points)
    else:
        shuffled = np.random.default_rng(0).permutation(training)
        chunks = means_at(mean_response(posterior), shuffled, positions, points)
    result = np.empty((len(points), len(COLUMNS)))
    for rows, values in chunks:
        result[rows] = interval.with_mean(values)
    labels = [grid.labels for grid in grids]
    index = labels[0] if len(grids) == 1 else pd.MultiIndex.from_product(labels)
    return pd.DataFrame(result, index, COLUMNS)


def _points(grids: Sequence[Grid]) -> Floats:
    size = int(np.prod([len(grid.scaled) for grid in grids], dtype=np.float64))
    require_memory(64 * size, f"A grid of {size:,} points", "Give grid fewer values.")
    marked = (np.where(grid.input.is_gap(grid.scaled), np.nan, grid.scaled) for grid in grids)
    mesh = np.meshgrid(*marked, indexing="ij")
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
