"""The priors on the basis functions of f and of log s, and the weights of the moves on them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._common import arguments as check
from .._common.limits import MAX_DEGREE
from .._common.types import Floats, Integers, Shape
from .._sampler.problem import BasisPrior, Kind, Moves, ScaleSpline
from .defaults import Defaults, given_or
from .settings import Settings
from .target import moderate

# Kinds that differ only in width are neighbours, widest last, so that a factor can grow across.
SMOOTH_KINDS = (
    Kind(Shape.HINGE),
    Kind(Shape.SQUARE),
    Kind(Shape.CUBE),
    Kind(Shape.LINE, 0.5, whole=True),
    Kind(Shape.LINE, 0.5, whole=True, lifted=True),
    Kind(Shape.BUMP, 0.3, 1 / 50, 1 / 6),
    Kind(Shape.BUMP, 0.5, 1 / 6, 1.5),
    Kind(Shape.STEP, 0.3, 1 / 200, 1 / 10),
    Kind(Shape.STEP, 0.5, 1 / 10, 2),
)
# These level off where the rows end, so they can't run wild in the corners of a real table.
STEP_KINDS = (
    Kind(Shape.STEP, 0.5, 1 / 200, 1 / 10, snug=True),
    Kind(Shape.STEP, 1, 1 / 10, 1.5, snug=True),
)
NEARLY_LINEAR_KINDS = Kind(Shape.LINE, 2, whole=True), Kind(Shape.STEP, 1, 1 / 3, 1.5, snug=True)
_KIND_CONCENTRATION = 5
# Hinges alone fit a line with a knot just inside the data, and so have no slope at that end.
HINGE_KINDS = Kind(Shape.HINGE, 9), Kind(Shape.HINGE, 1, whole=True)
_HINGE_CONCENTRATION = 20
_GAIN_THRESHOLD = 20


def basis_prior(
    rows: int, inputs: int, settings: Settings, defaults: Defaults, within_bounds: bool
) -> BasisPrior:
    max_degree = min(settings.max_int, inputs)
    if max_degree > MAX_DEGREE:
        raise ValueError(f"maxInt must be at most {MAX_DEGREE}, not {settings.max_int}.")
    prior = BasisPrior(
        a_lambda=moderate(given_or(settings.a_lambda, defaults.a_lambda), "a_lambda"),
        b_lambda=moderate(given_or(settings.b_lambda, defaults.b_lambda), "b_lambda"),
        max_degree=max_degree,
        max_basis=settings.max_basis,
        min_rows=_min_rows(settings, rows),
        set_concentration=defaults.set_concentration,
        gain_threshold=_GAIN_THRESHOLD if settings.guards("far_inputs") else math.inf,
    )
    if settings.smooth:
        kinds = settings.kinds or SMOOTH_KINDS
        return replace(prior, kinds=kinds, kind_concentration=_KIND_CONCENTRATION)
    if within_bounds and not settings.r_compat:
        return replace(prior, kinds=HINGE_KINDS, kind_concentration=_HINGE_CONCENTRATION)
    return prior


def _min_rows(settings: Settings, rows: int) -> int:
    npart = given_or(settings.npart, min(20, rows / 10))
    if npart > rows:
        raise ValueError(f"npart is {npart:g}, but X has only {rows} rows. Lower npart.")
    return math.ceil(npart)


def move_weights(
    prior: BasisPrior,
    inputs: int,
    columns: Integers,
    settings: Settings,
    defaults: Defaults,
) -> Moves:
    kinds = _weights(given_or(settings.move_probs, defaults.move_probs), "moveProbs", 3, 2)
    degrees = given_or(settings.degree_weights, np.ones(prior.max_degree))
    # Iw0 may have the length of maxInt as given, or as capped.
    degree_count = settings.max_int if np.size(degrees) == settings.max_int else prior.max_degree
    variables = _weights(given_or(settings.variable_weights, np.ones(inputs)), "Zw0", inputs)
    own = variables[columns[columns < inputs]]
    derived = np.full(len(columns) + settings.directions - len(own), variables.mean())
    return Moves(
        kinds=kinds,
        degree_weights=_weights(degrees, "Iw0", degree_count)[: prior.max_degree],
        variable_weights=np.append(own, derived),
    )


def _weights(values: Any, name: str, length: int, positive: int | None = None) -> Floats:
    """`length` weights, of which the first `positive` (by default all) may not be 0."""
    entries = np.atleast_1d(np.asarray(values, dtype=object))
    if entries.shape != (length,):
        raise ValueError(f"{name} must have {length} entries, but has shape {entries.shape}.")
    checks = [check.positive] * (positive or length) + [check.non_negative] * length
    return np.array(
        [moderate(checks[j](entry, f"{name}[{j}]"), name) for j, entry in enumerate(entries)]
    )


def scale_spline(prior: BasisPrior, rows: int) -> ScaleSpline:
    """log s has few functions, of one input or two and on many rows, unless the data insist."""
    return ScaleSpline(
        basis=replace(
            prior,
            a_lambda=0.5,
            b_lambda=0.2,
            max_degree=min(prior.max_degree, 2),
            max_basis=100,
            min_rows=max(prior.min_rows, min(30, rows // 5)),
        ),
        a_variance=2,
        b_variance=2,
    )
