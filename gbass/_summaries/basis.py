"""Basis functions in the user's names, units and levels."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._basis.table import BasisTable, hinge_peak, subset_members
from .._common.types import Shape
from .._data.space import Input, InputSpace
from .columns import as_inputs, definition

_DIGITS = 4  # of a knot, as a share of its input's range
_FORMULAS = {  # of the distance from the knot, and the length that divides it
    "hinge": "max(0, {}) / {}",
    "square": "(max(0, {}) / {})**2",
    "cube": "(max(0, {}) / {})**3",
    "line": "({}) / {}",
    "bump": "bump(({}) / {})",
    "step": "step(({}) / {})",
}


class _Factor(NamedTuple):
    input: str
    sign: int
    knot: Any  # or the levels at which the factor is 1
    formula: str
    shape: str
    width: float  # in the input's units, which for a date or a duration are seconds
    lift: float
    missing: float  # NaN if training had no gap in the input


def basis_frame(splines: Splines, space: InputSpace, smooth: bool = False) -> pd.DataFrame:
    table = splines.table
    functions = _factors_by_function(table, as_inputs(space, splines.derived))
    uses = np.bincount(splines.basis, minlength=len(table))
    total = np.bincount(splines.basis, splines.coefficient, minlength=len(table))
    columns: dict[str, Any] = {
        "formula": [" * ".join(one.formula for one in factors) for factors in functions],
        "degree": table.degree,
        "share": uses / len(splines),
        "coefficient": total / np.where(uses > 0, uses, np.nan),
    }
    by_factor = {"inputs": "input", "signs": "sign", "knots": "knot"}
    if smooth or table.shape.any() or any(one.has_gaps for one in space.inputs):
        by_factor |= {"shapes": "shape", "widths": "width", "lifts": "lift", "missing": "missing"}
    for name, field in by_factor.items():
        columns[name] = [tuple(map(attrgetter(field), factors)) for factors in functions]
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(table), name="basis"))
    return frame.sort_values("share", ascending=False, kind="stable")


def _factors_by_function(table: BasisTable, space: InputSpace) -> list[list[_Factor]]:
    """Each function's factors, in the order of the inputs."""
    by_function: list[list[_Factor]] = [[] for _ in range(len(table))]
    for u in np.unique(table.variable[table.variable >= 0]):
        one = space.inputs[u]
        functions, places = np.nonzero(table.variable == u)
        factors = (_subsets if one.is_categorical else _curves)(one, table, functions, places)
        for function, factor in zip(functions, factors, strict=True):
            by_function[function].append(factor)
    return by_function


def _subsets(one: Input, table: BasisTable, *at: np.ndarray) -> Iterator[_Factor]:
    for subset in table.subset[at]:
        levels = _levels(one, subset)
        formula = f"({one.name} in {list(levels)})"
        missing = float(None in levels) if one.has_gaps else math.nan
        yield _Factor(one.name, 0, levels, formula, "subset", 0.0, 0.0, missing)


def _curves(one: Input, table: BasisTable, *at: np.ndarray) -> Iterator[_Factor]:
    signs, widths = table.sign[at], one.width * table.width[at]
    reaches = np.where(widths > 0, widths, one.width * hinge_peak(signs, table.knot[at]))
    missing = np.where(one.has_gaps, table.missing[at], np.nan)
    knots, shapes = one.display(table.knot[at]), table.shape[at]
    columns = signs, knots, shapes, widths, table.lift[at], missing, reaches
    for sign, knot, shape, width, lift, at_gap, reach in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        name = Shape(shape).name.lower()
        if shape == Shape.GAP:
            formula = f"{'isna' if sign > 0 else 'notna'}({one.name})"
            yield _Factor(one.name, sign, math.nan, formula, name, 0.0, lift, at_gap)
            continue
        formula = _curve_formula(one, name, sign, knot, reach)
        if lift:
            formula = f"({lift:.{_DIGITS}g} + {1 - lift:.{_DIGITS}g} * {formula})"
        if one.has_gaps:
            formula = f"({at_gap:.{_DIGITS}g} if isna({one.name}) else {formula})"
        yield _Factor(one.name, sign, knot, formula, name, width, lift, at_gap)


def _curve_formula(one: Input, shape: str, sign: int, knot: Any, reach: float) -> str:
    if one.kind == "number":
        # A knot needs more digits far from 0, and so does the centre of a narrow curve.
        far = abs(knot) / reach if shape in ("bump", "step") else abs(one.low) / one.width
        digits = _DIGITS + math.ceil(math.log10(max(far, 1)))
        at, span = f"{knot:.{digits}g}", f"{reach:.{_DIGITS}g}"
    else:
        at, span = f"<{knot}>", f"<{reach:.{_DIGITS}g} s>"
    if sign < 0 and shape != "bump":
        difference = f"{at} - {one.name}"
    else:
        difference = f"{one.name} + {at[1:]}" if at[0] == "-" else f"{one.name} - {at}"
    formula = _FORMULAS[shape].format(difference, span)
    return f"(1 - {formula})" if sign < 0 and shape == "bump" else formula


def lookup_entry(splines: Splines, space: InputSpace, function: int) -> dict[str, Any]:
    """One basis function under R's names, with more keys only where R's don't define it.

    `space` has the derived columns too, as `as_inputs` gives them.
    """
    table, derived = splines.table, splines.derived
    used = table.variable[function] >= 0
    signs = table.sign[function, used].astype(np.int64)
    entry = {
        "J": len(signs),
        "s": signs,
        "t": np.where(signs == 0, np.nan, table.knot[function, used]),
        "u": table.variable[function, used].astype(np.int64),
    }
    variables = table.variable[function, used].tolist()
    inputs = [space.inputs[u] for u in variables]
    if derived is not None and any(columns := [definition(derived, u) for u in variables]):
        entry["derived"] = columns
    if not signs.all():
        entry["levels"] = [
            _levels(one, subset) if one.is_categorical else None
            for one, subset in zip(inputs, table.subset[function, used], strict=True)
        ]
    shapes, lifts = table.shape[function, used], table.lift[function, used]
    if shapes.any() or lifts.any():
        entry["shape"] = [
            Shape(shape).name.lower() if sign else "subset"
            for shape, sign in zip(shapes, signs, strict=True)
        ]
        entry |= {"width": table.width[function, used], "lift": lifts}
    if any(gaps := [one.has_gaps and not one.is_categorical for one in inputs]):
        entry["missing"] = np.where(gaps, table.missing[function, used], np.nan)
    return entry


def _levels(one: Input, subset: np.ndarray) -> tuple[Any, ...]:
    """The levels at which a subset factor is 1. None stands for a gap."""
    levels = (*(one.levels or ()), None)
    return tuple(levels[code] for code in np.flatnonzero(subset_members(subset, one.level_count)))
