"""The directions from which a chain sets out."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._common.types import Shape
from .problem import BasisPrior, BasisState, Problem, State
from .pursuit import pursue

_SHARP = 0.1  # the widest step that counts as a jump, in ranks
_FIRST_SIZE = 0.2  # of a step at a jump, within its kind's widths
_RANK_MARGIN = 1e-4


def sharp_kinds(prior: BasisPrior) -> NDArray[np.bool_]:
    return np.array([one.shape == Shape.STEP and one.widest <= _SHARP for one in prior.kinds])


def aimed(problem: Problem, start: State, rng: np.random.Generator) -> State:
    """The state with any directions that it lacks, and a step where one of those has a jump.

    Left to births, many ramps would share out a jump before a step found it.
    """
    assert problem.directions is not None
    directions, basis = problem.directions, start.basis
    weights = [] if start.directions is None else [*directions.bounded(start.directions)]
    if len(weights) < directions.count:
        root = np.ones(len(problem.response)) / problem.row_scale
        ridges = pursue(directions.inputs, problem.response, root, directions.count, rng)
        for ridge in ridges[len(weights) :]:
            variable = len(problem.inputs.level_counts) + len(weights)
            weights.append(directions.bounded(ridge.weights[np.newaxis])[0])
            if ridge.jump is not None:
                shrunk = np.linalg.norm(weights[-1]) / np.linalg.norm(ridge.weights)
                knot, quantiles = (
                    0.5 + directions.unit * shrunk * ridge.jump,
                    directions.knot_quantiles,
                )
                ranks = np.linspace(_RANK_MARGIN, 1 - _RANK_MARGIN, len(quantiles))
                basis = _with_step(
                    basis, problem.basis, variable, np.interp(knot, quantiles, ranks)
                )
    return replace(start, basis=basis, directions=np.array(weights))


def _with_step(basis: BasisState, prior: BasisPrior, variable: int, rank: float) -> BasisState:
    sharp, depth = sharp_kinds(prior), prior.max_degree
    if len(basis.choices) == prior.max_basis or not sharp.any():
        return basis
    choices, numbers = np.full((1, depth, 4), -1, np.int32), np.full((1, depth, 3), _FIRST_SIZE)
    sign = -1 if rank > 0.5 else 1  # so as to cover enough rows
    choices[0, 0], numbers[0, 0, 0] = (variable, sign, sharp.argmax(), 0), rank
    return replace(
        basis,
        choices=np.concatenate([basis.choices.reshape(-1, depth, 4), choices]),
        numbers=np.concatenate([basis.numbers.reshape(-1, depth, 3), numbers]),
        subset=np.pad(basis.subset, [(0, 1), (0, depth - basis.subset.shape[1]), (0, 0)]),
    )
