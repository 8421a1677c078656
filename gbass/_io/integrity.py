"""Checks that a fit from outside is consistent, before compiled code indexes with it."""

import math

import numpy as np

from .._basis.splines import Splines
from .._basis.table import BasisTable, hinge_peak
from .._common.limits import MAX_LEVELS
from .._data.space import Input, InputSpace
from .._data.training import TrainingData
from .._noise.likelihoods import FAMILIES
from .._posterior import Draws, Model


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _require_array(values: np.ndarray, name: str, dtype: type, shape: tuple[int, ...]) -> None:
    _require(values.dtype == dtype, f"{name} has dtype {values.dtype}, not {np.dtype(dtype)}")
    _require(values.shape == shape, f"{name} has shape {values.shape}, not {shape}")


def _require_finite(values: np.ndarray, name: str, shape: tuple[int, ...]) -> None:
    _require_array(values, name, np.float64, shape)
    _require(np.isfinite(values).all(), f"{name} is not finite")


def check_data(data: TrainingData) -> None:
    n, p = len(data.index), len(data.space)
    _require(n > 0 and p > 0, "the data are empty")
    _require(len(set(data.space.names)) == p, "the inputs' names repeat")
    _require_finite(data.scaled, "unit", (n, p))
    _require_finite(data.response, "response", (n,))
    _require(len(data.X) == len(data.y) == n, f"X or y does not have {n} rows")
    for one, values in zip(data.space.inputs, data.scaled.T, strict=True):
        _check_input(one, values)


def _check_input(one: Input, values: np.ndarray) -> None:
    where = f"input {one.name!r}"
    _require(one.low <= one.high and math.isfinite(one.width), f"{where} has wrong bounds")
    _require(one.kind in ("number", "date", "duration"), f"{where} is of an unknown kind")
    if one.levels is not None:
        count = len(one.levels)
        _require(0 < len(set(one.levels)) == count <= MAX_LEVELS, f"{where} has wrong levels")
        _require(np.isin(values, np.arange(count)).all(), f"{where} has codes beyond its levels")


def check_fit(model: Model, data: TrainingData, draws: Draws) -> None:
    _check_splines(draws.splines, data.space)
    K, n = len(draws.splines), len(data.response)
    _require(draws.chains > 0 and K % draws.chains == 0, "the chains differ in length")
    kind = FAMILIES[model.family]
    _require((model.q is not None) == ("q" in kind.shapes), "q does not match the family")
    _require(model.df is not None or "df" not in kind.shapes, "df is missing")
    _require(draws.gamma is not None or not kind.normal_wald, "gamma is missing")
    needs_v_prior = kind.v_prior is not None and not kind.normal_wald
    _require(model.v_prior is not None or not needs_v_prior, "v_prior is missing")
    _require_finite(draws.beta, "beta", (K,))
    for name, positive in (("w", draws.w), ("gamma", draws.gamma)):
        if positive is not None:
            _require_finite(positive, name, (K,))
            _require((positive > 0).all(), f"{name} is not positive")
    for name, values in (("tau", draws.tau), ("lambda", draws.lam), ("ss", draws.ss)):
        _require_array(values, name, np.float64, (K,))
    if draws.v is not None:
        _require_array(draws.v, "v", np.float64, (K, n))
    _require_array(draws.v_typical, "v_typical", np.float64, (n,))
    _require_array(draws.proposed, "proposed", np.int64, (3,))
    _require_array(draws.accepted, "accepted", np.int64, (3,))


def _check_splines(splines: Splines, space: InputSpace) -> None:
    _check_table(splines.table, space)
    K, terms = splines.intercept.size, splines.basis.size
    _require(K > 0, "there are no draws")
    _require_finite(splines.intercept, "intercept", (K,))
    _require_finite(splines.coefficient, "coefficient", (terms,))
    _require_array(splines.start, "start", np.int64, (K + 1,))
    _require_array(splines.basis, "basis", np.int64, (terms,))
    start, basis = splines.start, splines.basis
    rising = (start[1:] >= start[:-1]).all()
    _require(start[0] == 0 and start[-1] == terms and rising, "start does not divide the terms")
    _require(((basis >= 0) & (basis < len(splines.table))).all(), "basis points outside the table")


def _check_table(table: BasisTable, space: InputSpace) -> None:
    _require(table.variable.ndim == 2 and table.subset.ndim == 3, "the table has wrong dimensions")
    shape, subset_bytes = table.variable.shape, table.subset.shape[2]
    _require_array(table.variable, "variable", np.int32, shape)
    _require_array(table.sign, "sign", np.int8, shape)
    _require_finite(table.knot, "knot", shape)
    _require_array(table.subset, "subset", np.uint8, (*shape, subset_bytes))
    _require(8 * subset_bytes >= space.level_counts.max(), "subset is too short for the levels")

    variable, used = table.variable, table.variable >= 0
    _require(((variable >= -1) & (variable < len(space))).all(), "variable names no input")
    _require(used.any(axis=1).all(), "variable has a function without factors")
    _require((used[:, 1:] <= used[:, :-1]).all(), "variable has a gap between factors")
    ordered = np.sort(variable, axis=1)
    _require((np.diff(ordered)[ordered[:, :-1] >= 0] != 0).all(), "variable repeats in a function")

    sign, knot = table.sign[used], table.knot[used]
    is_hinge = space.level_counts[variable[used]] == 0
    _require((np.abs(sign) == is_hinge).all(), "sign does not match the kind of input")
    peak = hinge_peak(sign, knot)[is_hinge]
    _require((peak > 0).all(), "knot leaves a hinge with no height")
