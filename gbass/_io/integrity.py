"""Checks that a fit from outside is consistent, before compiled code indexes with it.

Its types and dtypes are right already: `fields` checks those of our files, and `rds` makes R's.
"""

import math
import sys
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._basis.derived import Derived
from .._basis.splines import Splines
from .._basis.table import BasisTable, hinge_peak
from .._common.limits import MAX_LEVELS
from .._common.types import Shape
from .._data.labels import Level
from .._data.space import Input, InputSpace
from .._data.training import TrainingData
from .._noise.likelihoods import BY_FUNCTION
from .._noise.priors import parse_prior
from .._posterior import Draws, Model
from .._response.reading import make_response, read_limits
from .._response.response import FAMILIES, TRANSFORMS, Response
from .cells import known_timezone

# Ranges of numbers, which include their ends.
FINITE = -sys.float_info.max, sys.float_info.max
POSITIVE = math.ulp(0), sys.float_info.max
NOT_NEGATIVE = 0, sys.float_info.max
SHARE = 0, 1
_WORDS: dict[tuple[float, float], str] = {
    FINITE: "finite",
    POSITIVE: "positive",
    NOT_NEGATIVE: "0 or more",
}


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def require_shape(values: np.ndarray, name: str, shape: tuple[int, ...]) -> None:
    require(values.shape == shape, f"{name} has shape {values.shape}, not {shape}")


def require_numbers(
    record: Any, shape: tuple[int, ...] | None = None, /, **ranges: tuple[float, float] | None
) -> None:
    """Each named field of the record is None, or has this shape and lies in its range.

    None stands for any shape, or for any value.
    """
    for name, ends in ranges.items():
        if (value := getattr(record, name)) is None:
            continue
        where, numbers = f"{type(record).__name__}.{name}", np.asarray(value, dtype=np.float64)
        if shape is not None:
            require_shape(numbers, where, shape)
        if ends is not None:
            low, high = ends
            words = _WORDS.get(ends, f"between {low:g} and {high:g}")
            require(((low <= numbers) & (numbers <= high)).all(), f"{where} is not {words}")


def check_data(data: TrainingData) -> None:
    n, p = len(data.index), len(data.space)
    require(n > 0 and p > 0, "the data are empty")
    require(len(set(data.space.names)) == p, "the inputs' names repeat")
    require(len(data.X) == len(data.y) == n, f"X or y does not have {n} rows")
    require_shape(data.scaled, "unit", (n, p))
    require_numbers(data, (n,), response=FINITE, censored=(-1, 1))
    require_numbers(data, (n,), weights=POSITIVE, trials=POSITIVE, exposure=POSITIVE)
    require_numbers(data, dropped=NOT_NEGATIVE)
    for one, values in zip(data.space.inputs, data.scaled.T, strict=True):
        _check_input(one, values)


def _check_input(one: Input, values: np.ndarray) -> None:
    where, levels = f"input {one.name!r}", one.level_count
    require_numbers(one, low=FINITE, high=FINITE, seen=FINITE)
    require(one.low <= one.high and math.isfinite(one.width), f"{where} has wrong bounds")
    if one.timezone is not None:
        known_timezone(one.timezone)
        require(one.kind == "date", f"{where} has a time zone, but no dates")
    if one.levels is None:
        require(one.seen is None or one.seen[0] <= one.seen[1], f"{where} has a wrong range")
        given = values[~np.isnan(values)] if one.has_gaps else values
        require(np.isfinite(given).all(), f"{where} has values that are not finite")
        return
    # A level's code is its own value on the unit scale.
    require((one.low, one.high, one.kind) == (0, 1, "number"), f"{where} has levels and bounds")
    plain = all(isinstance(level, Level) for level in one.levels)
    distinct = plain and len(set(one.levels)) == len(one.levels)
    require(distinct and 0 < levels <= MAX_LEVELS, f"{where} has wrong levels")
    require(np.isin(values, np.arange(levels)).all(), f"{where} has codes beyond its levels")


def check_fit(model: Model, data: TrainingData, draws: Draws) -> None:
    _check_model(model)
    _check_response(model.response, data, draws)
    _check_splines(draws.splines, data.space)
    K, n = len(draws.splines), len(data.response)
    require(draws.chains > 0 and K % draws.chains == 0, "the chains differ in length")
    require(
        draws.gamma is not None or not BY_FUNCTION[model.family].normal_wald, "gamma is missing"
    )
    require_numbers(draws, (K,), w=POSITIVE, gamma=POSITIVE, dispersion=POSITIVE, beta=FINITE)
    require_numbers(draws, (K,), tau=None, lam=None, ss=None)
    require_numbers(draws, (K, n), v=None)
    require_numbers(draws, (n,), v_typical=None)
    require_numbers(draws, (3,), proposed=None, accepted=None)
    log_scale, extent = draws.log_scale, draws.log_scale_range
    require((log_scale is None) == (extent is None), "log_scale or its range is missing")
    if log_scale is not None and extent is not None:
        _check_splines(log_scale, data.space)
        require(len(log_scale) == K, "log_scale has a wrong number of draws")
        require_numbers(draws, (K, 2), log_scale_range=FINITE)
        require((extent[:, 0] <= extent[:, 1]).all(), "log_scale_range is out of order")


def _check_response(response: Response, data: TrainingData, draws: Draws) -> None:
    family, transform = response.family, response.transform
    require(family in FAMILIES and transform in (None, *TRANSFORMS), "response is unknown")
    require(
        (family == "negative-binomial") == (draws.dispersion is not None), "dispersion is wrong"
    )
    if not response.is_plain:
        made = make_response(data, family, transform, read_limits(response.limits, "limits"))
        require(made == replace(response, offsets=made.offsets), "response does not suit the data")
        sized = all(0 <= offset < math.inf for offset in response.offsets)
        has_all = (np.sign(made.offsets) <= np.sign(response.offsets)).all()
        require(sized and has_all, "offsets is wrong")


def _check_model(model: Model) -> None:
    require(model.family in BY_FUNCTION, f"the family {model.family!r} is unknown")
    kind = BY_FUNCTION[model.family]
    require((model.q is not None) == ("q" in kind.shapes), "q does not match the family")
    require(model.df is not None or "df" not in kind.shapes, "df is missing")
    needs_v_prior = kind.v_prior is not None and not kind.normal_wald
    require(model.v_prior is not None or not needs_v_prior, "v_prior is missing")
    require_numbers(model, least_error=NOT_NEGATIVE, least_scale=NOT_NEGATIVE)
    require_numbers(model, scale=POSITIVE, df=POSITIVE)
    require(model.q is None or 0 < model.q < 1, "q is not strictly between 0 and 1")
    if (prior := model.v_prior) is not None:
        parse_prior(asdict(prior), "v_prior")
        require(prior.is_proper, "v_prior is improper")
        require(max(abs(prior.p), prior.a, prior.b) < 1e30, "v_prior is too extreme")


def _check_splines(splines: Splines, space: InputSpace) -> None:
    if splines.derived is not None:
        check_derived(splines.derived, space)
        added = (Input("derived"),) * (splines.derived.columns - len(space))
        space = InputSpace(space.inputs + added, space.named)
    _check_table(splines.table, space)
    K, terms = splines.intercept.size, splines.basis.size
    require(K > 0, "there are no draws")
    require_numbers(splines, (K,), intercept=FINITE)
    require_numbers(splines, (terms,), coefficient=FINITE, basis=None)
    require_shape(splines.start, "start", (K + 1,))
    start, basis = splines.start, splines.basis
    rising = (start[1:] >= start[:-1]).all()
    require(start[0] == 0 and start[-1] == terms and rising, "start does not divide the terms")
    require(((basis >= 0) & (basis < len(splines.table))).all(), "basis points outside the table")


def check_derived(derived: Derived, space: InputSpace) -> None:
    require_numbers(derived, (len(space),), centre=FINITE)
    require_numbers(derived, (len(derived.weights), len(space)), weights=FINITE)
    require(not derived.weights[:, space.level_counts > 0].any(), "a direction weighs levels")
    for trend in derived.trends:
        require(trend.position in [one.position for one in derived.cycles], "a trend has no cycle")
        require(1e-12 < trend.period <= trend.last - trend.first < 1e3, "a trend has a wrong span")
    for cycle in derived.cycles:
        require(0 <= cycle.position < len(space), "a cycle names no input")
        one = space.inputs[cycle.position]
        matches = (cycle.low, cycle.width, cycle.timezone) == (one.low, one.width, one.timezone)
        require(matches and not one.is_categorical, "a cycle does not match its input")
        require(1e-12 * one.width < cycle.period < math.inf, "a cycle has a wrong period")
        require(cycle.peaks and all(0 <= peak <= 1 for peak in cycle.peaks), "peaks is wrong")


def _check_table(table: BasisTable, space: InputSpace) -> None:
    require(table.variable.ndim == 2 and table.subset.ndim == 3, "the table has wrong dimensions")
    size, subset_bytes = table.variable.shape, table.subset.shape[2]
    require_numbers(table, size, sign=None, shape=(min(Shape), max(Shape)), missing=None)
    require_numbers(table, size, knot=FINITE, width=FINITE, lift=SHARE)
    require_shape(table.subset, "subset", (*size, subset_bytes))
    levels = space.level_counts
    # No factor uses an input with one level.
    require(((levels <= 1) | (levels <= 8 * subset_bytes)).all(), "subset is too short")

    check_variables(table.variable, len(space), "variable")
    used = table.variable >= 0
    is_curve = used & (levels[table.variable] == 0)
    require((np.abs(table.sign) == is_curve)[used].all(), "sign does not match the kind of input")
    require((is_curve | (table.shape == Shape.HINGE)).all(), "shape does not match the input")
    is_local = np.isin(table.shape, [Shape.BUMP, Shape.STEP])
    require((np.sign(table.width) == is_local).all(), "width does not match the shape")
    peak = hinge_peak(table.sign, table.knot)[is_curve & ~is_local]
    require((peak > 0).all(), "knot leaves a hinge with no height")
    has_gaps = np.array([one.has_gaps for one in space.inputs])[table.variable]
    unknown = np.isnan(table.missing) & ~(is_curve & has_gaps)
    require((np.isfinite(table.missing) | unknown).all(), "missing is not finite")


def check_variables(variable: np.ndarray, inputs: int, name: str) -> None:
    """Each row must hold one or more distinct inputs, and then -1."""
    used = variable >= 0
    require(((variable >= -1) & (variable < inputs)).all(), f"{name} names no input")
    require(used.any(axis=1).all(), f"{name} has a function without factors")
    require((used[:, 1:] <= used[:, :-1]).all(), f"{name} has a gap between factors")
    ordered = np.sort(variable, axis=1)
    require((np.diff(ordered)[ordered[:, :-1] >= 0] != 0).all(), f"{name} repeats in a function")
