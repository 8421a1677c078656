"""How a plan's chains explore. Nothing here changes the target, so no file holds it."""

import math
from dataclasses import replace

import numpy as np

from .._data.training import TrainingData
from .._plan import Plan
from .._response.response import Response
from .._sampler.problem import GIG
from .defaults import defaults_for
from .working import events_per_row

_FUNCTIONS_PER_EFFORT = 220
_AMPLE_ROWS, _LEAST_EFFORT, _RUGGED_INFORMATION = 60, 0.3, 1.2e6
_GROWING_SHARE = 0.5  # of burn-in
_SCALE_MOVES = 4
# Under a family each accepted move costs another pass over the design. The fewer the events in a
# row, the more moves are accepted and the fewer are needed.
_EVENTS_PER_ROW, _SHARES_OF_MOVES = (0.02, 100), (0.4, 1)


def tuned(plan: Plan, data: TrainingData, r_compat: bool) -> Plan:
    """The plan with its moves filled in. Only their weights, which a user may give, are read."""
    defaults = defaults_for(r_compat)
    shapes = {kind.shape for kind in plan.basis.kinds}
    reshapes = 1.5 * (len(shapes) > 1 or bool(np.isnan(data.scaled).any()))
    share = _share_of_moves(plan.response, data)
    # Latent values hold f back, so where most rows have one they are drawn in every iteration.
    mostly_latent = np.mean(plan.response.sides(data.response, data.censored) != 0) > 0.5
    moves = replace(
        plan.moves,
        per_iteration=round(share * defaults.moves_per_iteration),
        mutations=defaults.mutations._replace(reshape=reshapes),
        functions_per_wait=math.inf if mostly_latent else defaults.functions_per_wait,
        functions_per_effort=_FUNCTIONS_PER_EFFORT,
        most_effort=defaults.most_effort,
        copy_share=defaults.copy_share,
        collapse_shape=defaults.collapse_shape,
    )
    if not r_compat:
        moves = replace(moves, ample_rows=_AMPLE_ROWS, least_effort=_LEAST_EFFORT)
        moves = replace(moves, rugged_information=_RUGGED_INFORMATION)
        growing = int(_GROWING_SHARE * plan.schedule.burn)
        plan = replace(plan, schedule=replace(plan.schedule, growing=growing))
    if plan.scale_spline is None:
        return replace(plan, moves=moves)
    v = plan.target.v_prior
    spline = replace(
        plan.scale_spline,
        moves=replace(
            moves,
            degree_weights=moves.degree_weights[: plan.scale_spline.basis.max_degree],
            variable_weights=moves.variable_weights[: len(plan.columns)],  # no projections
            per_iteration=_SCALE_MOVES,
        ),
        collapsed=v.kind == GIG and (v.p, v.b) == (1, 0) and v.a * v.lower < 1e-6,
    )
    return replace(plan, moves=moves, scale_spline=spline)


def _share_of_moves(response: Response, data: TrainingData) -> float:
    if not response.is_discrete:
        return 1
    events = max(events_per_row(response, data), _EVENTS_PER_ROW[0])
    return float(np.interp(np.log(events), np.log(_EVENTS_PER_ROW), _SHARES_OF_MOVES))
