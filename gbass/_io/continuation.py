"""Checks of a continuation from a file. The compiled chain trusts all that it is given.

The ranges are wide: they refuse what no fit can hold, and what would crash or stall a chain.
"""

import math

import numpy as np

from .._basis.splines import Splines
from .._basis.table import subset_members
from .._common.limits import MAX_BASIS, MAX_COLUMNS, MAX_DEGREE, MAX_ROWS
from .._common.types import Integers, Shape
from .._data.training import TrainingData
from .._plan import Continuation, Plan
from .._posterior import Draws, Model
from .._sampler import problem as chain
from .integrity import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    SHARE,
    check_derived,
    check_variables,
    require,
    require_numbers,
)

_WEIGHT = 0, 1e30
_MODERATE = 1e-30, 1e30
_MODERATE_OR_NONE = 1e-30, math.inf
_SIGNED = -1e30, 1e30
_MOST_KINDS = 100
_GAP_KINDS = 4


def check_continuation(
    continuation: Continuation, model: Model, data: TrainingData, draws: Draws
) -> None:
    """`model`, `data` and the rest of `draws` have passed their own checks."""
    plan, spline = continuation.plan, continuation.plan.scale_spline
    require(len(continuation.states) == draws.chains, "states does not match the chains")
    require_numbers(continuation, (draws.chains, 4), generators=None)
    require(plan.response == model.response, "the plan's response is not the model's")
    require((spline is None) == (draws.log_scale is None), "scale_spline does not match log_scale")
    _check_run(plan, len(data.response))
    _check_target(plan, draws)

    levels, has_gaps = _fixed_inputs(plan, data, _sources(plan, data, draws))
    # Projections are inputs of f, but not of log s.
    f_levels, f_gaps = (np.pad(one, (0, plan.directions)) for one in (levels, has_gaps))
    _check_prior(plan.basis, draws.splines, f_levels)
    _check_moves(plan.moves, plan.basis.max_degree, len(f_levels))
    for state in continuation.states:
        _check_state(state, plan)
        _check_functions(state.basis, plan.basis, f_levels, f_gaps)
    if spline is not None and draws.log_scale is not None:
        require_numbers(spline, a_variance=_MODERATE, b_variance=_MODERATE)
        _check_prior(spline.basis, draws.log_scale, levels)
        for scale in (state.scale for state in continuation.states):
            _check_functions(scale.basis, spline.basis, levels, has_gaps)
            require_numbers(scale, (1 + len(scale.basis.choices),), coefficients=None)


def _check_run(plan: Plan, training_rows: int) -> None:
    require_numbers(plan, (training_rows,), places=(0, MAX_ROWS))
    rows = len(np.unique(plan.places))
    require(plan.places.max() == rows - 1, "places leaves a gap")
    require_numbers(plan, (rows,), row_scale=POSITIVE, gap_scale=(1, 1e6))
    require_numbers(plan, knot_data_share=SHARE)
    require_numbers(plan.units, centre=FINITE, spread=(1e-100, 1e100))
    require_numbers(plan.units, w_unit=POSITIVE, row_unit=POSITIVE)
    require_numbers(plan.schedule, total=(1, 2**62), thin=(1, 2**62), burn=(0, 2**62))
    require(plan.schedule.burn < plan.schedule.total, "the schedule keeps no draw")


def _check_target(plan: Plan, draws: Draws) -> None:
    target = plan.target
    require_numbers(target, scale=_MODERATE, a_tau=_MODERATE, b_tau=POSITIVE)
    require_numbers(target, m_beta=_SIGNED, s_beta=_WEIGHT, m_gamma=_SIGNED, s_gamma=_WEIGHT)
    require((target.w_prior.kind == chain.FIXED) == plan.response.is_discrete, "w_prior is wrong")
    require(target.normal_wald == (draws.gamma is not None), "normal_wald does not match gamma")
    for prior in target.w_prior, target.v_prior:
        require_numbers(prior, kind=(chain.FIXED, chain.GBP), unit=POSITIVE, lower=NOT_NEGATIVE)
        require_numbers(prior, p=_SIGNED, a=NOT_NEGATIVE, b=NOT_NEGATIVE)
        require(prior.kind != chain.GBP or min(prior.p, prior.a, prior.b) > 0, "a GBP is improper")


def _sources(plan: Plan, data: TrainingData, draws: Draws) -> Integers:
    """Check the derivation, and return the input behind each column that the plan may name."""
    inputs, derivation, kept = len(data.space), plan.derivation, draws.splines.derived
    require((derivation is None) == (kept is None), "derivation does not match the splines")
    if derivation is None or kept is None:
        return np.arange(inputs)
    require_numbers(derivation, directions=(0, MAX_COLUMNS), unit=(1e-30, 1))
    require_numbers(derivation, (inputs,), centre=FINITE, scales=NOT_NEGATIVE)
    derived = derivation.derived(np.ones((1, np.count_nonzero(derivation.scales))))
    check_derived(derived, data.space)
    require(derived.differs_only_in_projections(kept), "derivation does not match the splines")
    return derived.sources[:-1].argmax(axis=1)


def _fixed_inputs(plan: Plan, data: TrainingData, sources: Integers) -> tuple[Integers, np.ndarray]:
    """Check the plan's columns, and return each one's number of levels and whether it has gaps."""
    columns = plan.columns
    require_numbers(plan, columns=(0, MAX_COLUMNS))
    rising = columns.ndim == 1 and len(columns) and (np.diff(columns) > 0).all()
    require(rising and columns[-1] < len(sources), "columns does not list the inputs in order")
    levels = data.space.level_counts[sources[columns]]
    # The chain would draw subsets of a single level for ever, looking for a proper one.
    require((levels != 1).all(), "columns names a constant input")
    gaps = np.isnan(data.scaled[np.ix_(plan.rows, sources[columns])])
    require(not gaps.all(axis=0).any(), "columns names an input that is always missing")
    return levels, gaps.max(axis=0)


def _check_prior(prior: chain.BasisPrior, kept: Splines, levels: Integers) -> None:
    """The prior of one spline, whose later draws must fit in the table of `kept`."""
    require_numbers(prior, a_lambda=_MODERATE, b_lambda=_MODERATE, kind_concentration=_MODERATE)
    require_numbers(prior, set_concentration=_MODERATE_OR_NONE, gain_threshold=_MODERATE_OR_NONE)
    require_numbers(prior, max_degree=(1, MAX_DEGREE), max_basis=(1, MAX_BASIS))
    require_numbers(prior, min_rows=(0, MAX_ROWS), gap_weights=_WEIGHT)
    require(any(prior.gap_weights), "gap_weights is all 0")
    require(prior.max_degree <= len(levels), "max_degree exceeds the number of inputs")
    table_shape = prior.max_degree, _subset_bytes(levels)
    require(kept.table.subset.shape[1:] == table_shape, "the table does not match the chain's")
    require(0 < len(prior.kinds) <= _MOST_KINDS, "the number of kinds is wrong")
    for kind in prior.kinds:
        widths = _MODERATE if kind.shape in (Shape.BUMP, Shape.STEP) else (0, 0)
        require_numbers(kind, shape=(Shape.HINGE, Shape.STEP), weight=_MODERATE)
        require_numbers(kind, narrowest=widths, widest=(kind.narrowest, widths[1]))


def _check_moves(moves: chain.Moves, degrees: int, inputs: int) -> None:
    require_numbers(moves, (3,), kinds=_WEIGHT)
    require_numbers(moves, (degrees,), degree_weights=_MODERATE)
    require_numbers(moves, (inputs,), variable_weights=_MODERATE)
    require((moves.kinds[:2] > 0).all(), "births or deaths have no weight")


def _check_state(state: chain.State, plan: Plan) -> None:
    rows = plan.row_scale.shape
    require_numbers(state, w=POSITIVE, tau=POSITIVE, beta=FINITE, blur=NOT_NEGATIVE)
    require_numbers(state, gamma=POSITIVE if plan.target.normal_wald else NOT_NEGATIVE)
    require_numbers(state, dispersion=_MODERATE, dispersion_step=_MODERATE, shape_steps=POSITIVE)
    require_numbers(state, wait=(1, MAX_BASIS), effort=NOT_NEGATIVE)
    require_numbers(state, coefficients=FINITE, directions=_SIGNED)
    require_numbers(state, rows if np.ndim(state.v) else (), v=POSITIVE)
    require_numbers(state, rows, response=FINITE, precision=POSITIVE)
    require_numbers(state.scale, coefficients=FINITE, variance=POSITIVE, information=POSITIVE)
    for basis in state.basis, state.scale.basis:
        require_numbers(basis, lam=NOT_NEGATIVE, choices=(-1, MAX_COLUMNS))
        require_numbers(basis, numbers=SHARE, kind_shares=SHARE)
    if plan.response.is_discrete:
        surrogate = state.response, state.precision, state.coefficients
        require(all(part is not None for part in surrogate), "a state has no surrogate")
        require_numbers(state, (1 + len(state.basis.choices),), coefficients=None)
        require_numbers(state, w=(1, 1), v=(1, 1), beta=(0, 0))  # a family has no error
        if plan.response.family != "negative-binomial":
            require_numbers(state, dispersion=(1, 1))
    if plan.derivation is not None and plan.directions:
        weights = np.asarray(state.directions)
        shape = plan.directions, np.count_nonzero(plan.derivation.scales)
        require(weights.shape == shape, "a state's directions have a wrong shape")
        require(weights.any(axis=1).all(), "a state's direction is 0")


def _check_functions(
    state: chain.BasisState, prior: chain.BasisPrior, levels: Integers, has_gaps: np.ndarray
) -> None:
    factors, shares = (len(state.choices), prior.max_degree), state.kind_shares
    require(len(state.choices) <= prior.max_basis, "a state has more functions than max_basis")
    require_numbers(state, (*factors, 4), choices=None)
    require_numbers(state, (*factors, 3), numbers=None)
    require_numbers(state, (*factors, _subset_bytes(levels)), subset=None)
    require_numbers(state, (len(prior.kinds),), kind_shares=None)
    if shares is not None:
        require(math.isclose(shares.sum(), 1, rel_tol=1e-6), "kind_shares does not sum to 1")

    variables = state.choices[:, :, 0]
    check_variables(variables, len(levels), "a state's variable")
    used = variables >= 0
    variable, sign, kind, gap = state.choices[used].T
    require((np.abs(sign) == (levels[variable] == 0)).all(), "a state's sign does not match")
    require(((kind >= 0) & (kind < len(prior.kinds))).all(), "a state's kind is unknown")
    gap_kinds = np.where(has_gaps[variable], _GAP_KINDS, 1)
    require(((gap >= 0) & (gap < gap_kinds)).all(), "a state's gap does not match the input")
    for subset, count in zip(state.subset[used], levels[variable], strict=True):
        proper = count == 0 or 0 < subset_members(subset, count).sum() < count
        require(proper, "a state's subset has all of the levels or none")


def _subset_bytes(levels: Integers) -> int:
    return (int(levels.max()) + 7) // 8
