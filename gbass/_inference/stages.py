"""A new chain on a large table grows its basis on samples of the rows, and then meets them all.

Only burn-in is touched, and the priors are those of the whole table throughout.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._common.types import Integers
from .._sampler.problem import Problem, State

_DIVISORS = 16, 4  # of the rows. The stages share the growing iterations equally.
_LEAST_ROWS = 2_000
_LEAST_SUPPORTS = 20  # times the fewest rows on which a function may be positive
_ITERATIONS_PER_LOOK = 10


def early_stages(
    problem: Problem, start: State, rng: np.random.Generator
) -> Iterator[tuple[Problem, Sequence[int]]]:
    """Each sample's problem, and the iterations at which the chain may leave it."""
    rows, growing = len(problem.response), min(problem.schedule.growing, problem.schedule.burn)
    least = max(_LEAST_ROWS, _LEAST_SUPPORTS * problem.basis.min_rows)
    is_new = not len(start.basis.choices) and np.ndim(start.v) == 0
    # The search for directions is timed for one chain, which has all of burn-in.
    if not is_new or problem.directions is not None or rows // _DIVISORS[-1] < least:
        return
    # Each sample holds the one before, so no function is left with too few rows.
    order = rng.permutation(rows)
    for k, divisor in enumerate(_DIVISORS, 1):
        stops = range(growing * k // len(_DIVISORS), 0, -_ITERATIONS_PER_LOOK)[::-1]
        if stops and rows // divisor >= least:
            yield _on_rows(problem, np.sort(order[: rows // divisor])), stops


def wants_more_rows(stage: Problem, functions: int) -> bool:
    return functions * stage.moves.ample_rows > len(stage.response)


def _on_rows(problem: Problem, rows: Integers) -> Problem:
    """Near rows stay side by side. It keeps no draws."""
    if counts := problem.counts:
        by_row = {name: getattr(counts, name)[rows] for name in ("values", "sizes", "offsets")}
        counts = replace(counts, **by_row)
    return replace(
        problem,
        inputs=replace(problem.inputs, values=problem.inputs.values[rows]),
        response=problem.response[rows],
        row_scale=np.broadcast_to(problem.row_scale, len(problem.response))[rows],
        sides=None if problem.sides is None else problem.sides[rows],
        counts=counts,
        schedule=replace(problem.schedule, total=problem.schedule.burn),
    )
