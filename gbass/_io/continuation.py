"""Checks of a continuation from a file. The compiled chain trusts all that it is given.

The ranges are wide: they refuse what no fit can hold, and what would crash or stall a chain.
"""

import math
import sys
from typing import Any

import numpy as np

from .._basis.splines import Splines
from .._basis.table import subset_members
from .._common.limits import MAX_BASIS, MAX_COLUMNS, MAX_DEGREE, MAX_ROWS
from .._common.types import Integers, Shape
from .._data.training import TrainingData
from .._plan import Continuation, Derivation, Plan, Units
from .._posterior import Draws, Model
from .._sampler import problem as chain
from .fields import fields_of
from .integrity import check_derived, check_variables, require, require_shape

_LARGEST = sys.float_info.max
_FINITE = -_LARGEST, _LARGEST
_POSITIVE = sys.float_info.min * sys.float_info.epsilon, _LARGEST
_NOT_NEGATIVE = 0, _LARGEST
_SHARE = 0, 1
_WEIGHT = 0, 1e30
_MODERATE = 1e-30, 1e30
_SIGNED = -1e30, 1e30
_MOST_KINDS = 100
_GAP_KINDS = 4

# The least and the greatest value of each number, or of each entry of an array or a tuple.
# A field that is not here is checked for its type alone.
RANGES: dict[type, dict[str, tuple[float, float]]] = {
    Continuation: {"generators": (0, 2**64)},
    Plan: {
        "columns": (0, MAX_COLUMNS),
        "places": (0, MAX_ROWS),
        "row_scale": _POSITIVE,
        "gap_scale": (1, 1e6),
        "knot_data_share": _SHARE,
    },
    Derivation: {
        "directions": (0, MAX_COLUMNS),
        "centre": _FINITE,
        "scales": _NOT_NEGATIVE,
        "unit": (1e-30, 1),
    },
    Units: {
        "centre": _FINITE,
        "spread": (1e-100, 1e100),
        **dict.fromkeys(["w_unit", "row_unit"], _POSITIVE),
    },
    chain.Target: {
        **dict.fromkeys(["scale", "a_tau"], _MODERATE),
        "b_tau": _POSITIVE,
        **dict.fromkeys(["m_beta", "m_gamma"], _SIGNED),
        **dict.fromkeys(["s_beta", "s_gamma"], _WEIGHT),
    },
    chain.VariancePrior: {
        "kind": (chain.FIXED, chain.GBP),
        "p": _SIGNED,
        **dict.fromkeys(["a", "b", "lower"], _NOT_NEGATIVE),
        "unit": _POSITIVE,
    },
    chain.BasisPrior: {
        **dict.fromkeys(["a_lambda", "b_lambda", "kind_concentration"], _MODERATE),
        "max_degree": (1, MAX_DEGREE),
        "max_basis": (1, MAX_BASIS),
        "min_rows": (0, MAX_ROWS),
        **dict.fromkeys(["set_concentration", "gain_threshold"], (1e-30, math.inf)),
        "gap_weights": _WEIGHT,
    },
    chain.Kind: {
        "shape": (Shape.HINGE, Shape.STEP),
        "weight": _MODERATE,
        **dict.fromkeys(["narrowest", "widest"], _WEIGHT),
    },
    chain.Moves: {
        "kinds": _WEIGHT,
        **dict.fromkeys(["degree_weights", "variable_weights"], _MODERATE),
    },
    chain.ScaleSpline: dict.fromkeys(["a_variance", "b_variance"], _MODERATE),
    chain.Schedule: {"total": (1, 2**62), "thin": (1, 2**62), "burn": (0, 2**62)},
    chain.State: {
        **dict.fromkeys(["w", "v", "tau", "shape_steps", "precision"], _POSITIVE),
        **dict.fromkeys(["dispersion", "dispersion_step"], _MODERATE),
        **dict.fromkeys(["beta", "response", "coefficients"], _FINITE),
        "directions": _SIGNED,
        **dict.fromkeys(["gamma", "blur"], _NOT_NEGATIVE),
        "wait": (1, MAX_BASIS),
        "effort": (0, _LARGEST),
    },
    chain.BasisState: {
        "lam": _NOT_NEGATIVE,
        "choices": (-1, MAX_COLUMNS),
        **dict.fromkeys(["numbers", "kind_shares"], _SHARE),
        "subset": (0, 255),
    },
    chain.ScaleState: {
        "coefficients": _FINITE,
        **dict.fromkeys(["variance", "information"], _POSITIVE),
    },
}


def check_continuation(
    continuation: Continuation, model: Model, data: TrainingData, draws: Draws
) -> None:
    """`model`, `data` and the rest of `draws` have passed their own checks."""
    _check_ranges(continuation, "continuation")
    plan, spline = continuation.plan, continuation.plan.scale_spline
    require(len(continuation.states) == draws.chains, "states does not match the chains")
    require_shape(continuation.generators, "generators", (draws.chains, 4))
    sources = _check_derivation(plan, data, draws)
    _check_rows(plan, data, sources)
    require(plan.response == model.response, "the plan's response is not the model's")
    _check_target(plan, draws)
    require((spline is None) == (draws.log_scale is None), "scale_spline does not match log_scale")

    levels = data.space.level_counts[sources[plan.columns]]
    gaps = np.isnan(data.scaled[np.ix_(plan.rows, sources[plan.columns])])
    require(not gaps.all(axis=0).any(), "columns names an input that is always missing")
    has_gaps = gaps.max(axis=0)
    steered = 0, plan.directions
    _check_prior(plan.basis, draws.splines, np.pad(levels, steered))
    _check_weights(plan.moves, plan.basis.max_degree, len(levels) + plan.directions)
    if spline is not None and draws.log_scale is not None:
        _check_prior(spline.basis, draws.log_scale, levels)
    for state in continuation.states:
        for name in "v", "response", "precision":
            if isinstance(values := getattr(state, name), np.ndarray):
                require(values.shape == plan.row_scale.shape, f"a state's {name} has a wrong shape")
        if model.response.is_discrete:
            _check_family(state, model.response.family)
        require(state.gamma > 0 or not plan.target.normal_wald, "a state's gamma is 0")
        _check_functions(
            state.basis, plan.basis, np.pad(levels, steered), np.pad(has_gaps, steered)
        )
        if plan.derivation is not None and plan.directions:
            shape = plan.directions, int(np.count_nonzero(plan.derivation.scales))
            require_shape(np.asarray(state.directions), "a state's directions", shape)
            require(np.any(state.directions, axis=1).all(), "a state's direction is 0")
        if spline is not None:
            _check_functions(state.scale.basis, spline.basis, levels, has_gaps)
            size = len(state.scale.basis.choices)
            require_shape(state.scale.coefficients, "a state's coefficients", (1 + size,))


def _check_ranges(value: Any, where: str) -> None:
    kind: Any = type(value)
    ranges = RANGES.get(kind, {})
    for name in fields_of(kind):
        part = getattr(value, name)
        if name in ranges and part is not None:
            (low, high), numbers = ranges[name], np.asarray(part, dtype=np.float64)
            inside = ((low <= numbers) & (numbers <= high)).all()
            require(inside, f"{where}.{name} is not between {low:g} and {high:g}")
        else:
            _check_ranges(part, f"{where}.{name}")
    if type(value) is tuple:
        for k, item in enumerate(value):
            _check_ranges(item, f"{where}[{k}]")


def _check_derivation(plan: Plan, data: TrainingData, draws: Draws) -> Integers:
    """Returns the input behind each column that the plan may name."""
    inputs, derivation, kept = len(data.space), plan.derivation, draws.splines.derived
    require((derivation is None) == (kept is None), "derivation does not match the splines")
    if derivation is None or kept is None:
        return np.arange(inputs)
    require_shape(derivation.scales, "scales", (inputs,))
    derived = derivation.derived(np.ones((1, np.count_nonzero(derivation.scales))))
    check_derived(derived, data.space)
    same = derived.differs_only_in_projections(kept)
    require(same, "derivation does not match the splines")
    return derived.sources[:-1].argmax(axis=1)


def _check_rows(plan: Plan, data: TrainingData, sources: Integers) -> None:
    columns = plan.columns
    rising = columns.ndim == 1 and len(columns) and (np.diff(columns) > 0).all()
    require(rising and columns[-1] < len(sources), "columns does not list the inputs in order")
    # The chain would draw subsets of a single level for ever, looking for a proper one.
    levels = data.space.level_counts[sources[columns]]
    require((levels != 1).all(), "columns names a constant input")
    require_shape(plan.places, "places", data.response.shape)
    rows = len(np.unique(plan.places))
    require(plan.places.max() == rows - 1, "places leaves a gap")
    require_shape(plan.row_scale, "row_scale", (rows,))
    if plan.gap_scale is not None:
        require_shape(plan.gap_scale, "gap_scale", (rows,))
    require(plan.schedule.burn < plan.schedule.total, "the schedule keeps no draw")


def _check_family(state: chain.State, family: str) -> None:
    require(state.response is not None and state.precision is not None, "a state has no surrogate")
    require_shape(np.asarray(state.coefficients), "coefficients", (1 + len(state.basis.choices),))
    require(state.w == 1 and state.beta == 0 and np.all(state.v == 1), "a family has an error")
    require(state.dispersion == 1 or family == "negative-binomial", "dispersion is not 1")


def _check_target(plan: Plan, draws: Draws) -> None:
    target = plan.target
    require((target.w_prior.kind == chain.FIXED) == plan.response.is_discrete, "w_prior is wrong")
    require(target.normal_wald == (draws.gamma is not None), "normal_wald does not match gamma")
    for prior in target.w_prior, target.v_prior:
        require(prior.kind != chain.GBP or min(prior.p, prior.a, prior.b) > 0, "a GBP is improper")


def _check_prior(prior: chain.BasisPrior, kept: Splines, levels: Integers) -> None:
    """The prior of one spline, whose later draws must fit in the table of `kept`."""
    require(prior.max_degree <= len(levels), "max_degree exceeds the number of inputs")
    table_shape = prior.max_degree, _subset_bytes(levels)
    require(kept.table.subset.shape[1:] == table_shape, "the table does not match the chain's")
    require(0 < len(prior.kinds) <= _MOST_KINDS, "the number of kinds is wrong")
    for kind in prior.kinds:
        if kind.shape in (Shape.BUMP, Shape.STEP):
            require(_MODERATE[0] <= kind.narrowest <= kind.widest, "a kind has wrong widths")
        else:
            require(kind.narrowest == kind.widest == 0, "a hinge or a line has a width")
    require(any(prior.gap_weights), "gap_weights is all 0")


def _check_weights(moves: chain.Moves, degrees: int, inputs: int) -> None:
    require_shape(moves.kinds, "the moves' kinds", (3,))
    require_shape(moves.degree_weights, "degree_weights", (degrees,))
    require_shape(moves.variable_weights, "variable_weights", (inputs,))
    require((moves.kinds[:2] > 0).all(), "births or deaths have no weight")


def _check_functions(
    state: chain.BasisState, prior: chain.BasisPrior, levels: Integers, has_gaps: np.ndarray
) -> None:
    size, shares = len(state.choices), state.kind_shares
    require(size <= prior.max_basis, "a state has more functions than max_basis")
    require_shape(state.choices, "a state's choices", (size, prior.max_degree, 4))
    require_shape(state.numbers, "a state's numbers", (size, prior.max_degree, 3))
    require_shape(state.subset, "a state's subset", (size, prior.max_degree, _subset_bytes(levels)))
    if shares is not None:
        require_shape(shares, "kind_shares", (len(prior.kinds),))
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
