"""The rows as a chain sees them, with near ones side by side."""

from collections.abc import Sequence

import numpy as np

from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._plan import Plan
from .._sampler.problem import Inputs, Problem
from .derivation import chain_directions, chain_knots, chain_values
from .working import working_response

_TYPICAL_VALUES = 32
_MOST_RANK = 2**16 - 1


def problems_for(runs: Sequence[tuple[Plan, TrainingData]]) -> list[Problem]:
    """Plans that see the same rows and columns in the same order share one copy of them."""
    shared: dict[tuple[object, ...], Inputs] = {}
    problems = []
    for plan, data in runs:
        places, columns = plan.places.tobytes(), plan.columns.tobytes()
        knots = plan.knot_data_share, plan.knots_inside
        key = id(data.scaled), places, columns, plan.cycles, *knots
        if key not in shared:
            shared[key] = _inputs(plan, data)
        response, sides, counts = working_response(plan, data)
        priors = plan.target, plan.basis, plan.moves, plan.schedule
        error = plan.row_scale, plan.scale_spline
        directions = chain_directions(plan, data)
        problems.append(Problem(shared[key], response, *priors, *error, sides, counts, directions))
    return problems


def problem_for(plan: Plan, data: TrainingData) -> Problem:
    return problems_for([(plan, data)])[0]


def _inputs(plan: Plan, data: TrainingData) -> Inputs:
    values = chain_values(plan, data)
    ranks = (np.arange(_TYPICAL_VALUES) + 0.5) / _TYPICAL_VALUES
    gappy = np.isnan(values).any(axis=0)
    typical = np.zeros((len(plan.columns), _TYPICAL_VALUES))
    for j in np.flatnonzero(gappy):
        typical[j] = np.nanquantile(values[:, j], ranks)
    return Inputs(
        values=values,
        level_counts=plan.level_counts(data.space.level_counts),
        knot_quantiles=chain_knots(plan, values),
        typical_values=typical,
        block=block_length(len(values)),
    )


def block_length(rows: int) -> int:
    return 64 if rows < 3000 else 128


def tree_order(inputs: Floats, response: Floats, block: int | None = None) -> Integers:
    """An order in which each block of rows fills a small box, so that most functions miss it.

    It halves the rows again and again, along the input that says most about y among them.
    """
    block = block or block_length(len(response))
    order = np.arange(len(response))
    ranks = np.empty(inputs.T.shape, np.float32)
    for j, column in enumerate(inputs.T):
        rising = np.argsort(column)
        ordered = column[rising]
        ranks[j, rising] = np.searchsorted(ordered, ordered)
    relevance = _relevance(ranks, response)
    ranks = (ranks * min(_MOST_RANK / len(order), 1)).astype(np.uint16)  # which sort in linear time
    parts = [order]
    while parts:
        part = parts.pop()
        if len(part) > block:
            sample = ranks[:, part[:: 1 + len(part) // 256]]
            column = np.argmax(sample.std(axis=1) * relevance)
            part[:] = part[np.argsort(ranks[column, part], kind="stable")]
            middle = block * (-(-len(part) // block) // 2)
            parts += [part[:middle], part[middle:]]
    return order


def _relevance(ranks: np.ndarray, response: Floats) -> Floats:
    """For each input, how much the mean rank of y varies among its eighths; a weak measure."""
    level = np.argsort(np.argsort(response)) / len(response) - 0.5
    eighths = ((column * (8 / len(response))).astype(np.int64) for column in ranks)
    return np.array([np.sum(np.bincount(bins, level) ** 2) for bins in eighths]) ** 0.125
