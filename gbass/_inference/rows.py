"""The rows as a chain sees them: near ones side by side, and with copies counted once."""

import numpy as np

from .._basis.knots import knot_quantiles
from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._plan import Plan
from .._sampler.problem import Inputs, Problem

_TYPICAL_VALUES = 32


def problem_for(plan: Plan, data: TrainingData) -> Problem:
    rows = plan.rows
    values = data.scaled[np.ix_(rows, plan.columns)]
    ranks = (np.arange(_TYPICAL_VALUES) + 0.5) / _TYPICAL_VALUES
    inputs = Inputs(
        values=values,
        level_counts=data.space.level_counts[plan.columns],
        knot_quantiles=knot_quantiles(values, plan.knot_data_share),
        typical_values=np.nanquantile(values, ranks, axis=0).T,
        block=block_length(len(rows)),
    )
    response = plan.units.standardise(data.response[rows])
    return Problem(
        inputs,
        response,
        plan.target,
        plan.basis,
        plan.moves,
        plan.schedule,
        plan.row_scale,
        plan.scale_spline,
    )


def block_length(rows: int) -> int:
    return 64 if rows < 3000 else 128


def tree_order(inputs: Floats, response: Floats) -> Integers:
    """An order in which each block of rows fills a small box, so that most functions miss it.

    It halves the rows again and again, along the input that says most about y among them.
    """
    block = block_length(len(response))
    order = np.arange(len(response))
    ranks = np.argsort(np.argsort(inputs, axis=0, kind="stable"), axis=0).astype(np.float32)
    relevance = _relevance(ranks, response)
    parts = [order]
    while parts:
        part = parts.pop()
        if len(part) > block:
            sample = ranks[part[:: 1 + len(part) // 256]]
            column = np.argmax(sample.std(axis=0) * relevance)
            part[:] = part[np.argsort(ranks[part, column], kind="stable")]
            middle = block * (-(-len(part) // block) // 2)
            parts += [part[:middle], part[middle:]]
    return order


def _relevance(ranks: np.ndarray, response: Floats) -> Floats:
    """For each input, how much the mean rank of y varies among its eighths; a weak measure."""
    level = np.argsort(np.argsort(response)) / len(response) - 0.5
    eighths = (ranks.T * (8 / len(response))).astype(np.int64)
    return np.array([np.sum(np.bincount(bins, level) ** 2) for bins in eighths]) ** 0.125
