"""Basis functions in the user's names, units and levels."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._basis.table import BasisTable, hinge_peak, subset_members
from .._common.types import Floats, Integers
from .._data.space import Input, InputSpace

_DIGITS = 4  # of a knot, as a share of its input's range


class _Factor(NamedTuple):
    input: str
    sign: int
    knot: Any  # or the levels at which the factor is 1
    formula: str


def basis_frame(splines: Splines, space: InputSpace) -> pd.DataFrame:
    table = splines.table
    functions = _factors_by_function(table, space)
    uses = np.bincount(splines.basis, minlength=len(table))
    total = np.bincount(splines.basis, splines.coefficient, minlength=len(table))
    columns = {
        "formula": [" * ".join(one.formula for one in factors) for factors in functions],
        "degree": table.degree,
        "share": uses / len(splines),
        "coefficient": total / np.where(uses > 0, uses, np.nan),
        "inputs": [tuple(one.input for one in factors) for factors in functions],
        "signs": [tuple(one.sign for one in factors) for factors in functions],
        "knots": [tuple(one.knot for one in factors) for factors in functions],
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(table), name="basis"))
    return frame.sort_values("share", ascending=False, kind="stable")


def _factors_by_function(table: BasisTable, space: InputSpace) -> list[list[_Factor]]:
    """Each function's factors, in the order of the inputs."""
    by_function: list[list[_Factor]] = [[] for _ in range(len(table))]
    for u in np.unique(table.variable[table.variable >= 0]):
        one = space.inputs[u]
        functions, places = np.nonzero(table.variable == u)
        factors: Iterator[_Factor]
        if one.is_categorical:
            factors = (
                _subset(one, subset_levels(table, space, function, place))
                for function, place in zip(functions.tolist(), places.tolist(), strict=True)
            )
        else:
            signs = table.sign[functions, places].astype(np.int64)
            factors = _hinges(one, signs, table.knot[functions, places])
        for function, factor in zip(functions, factors, strict=True):
            by_function[function].append(factor)
    return by_function


def _subset(one: Input, levels: tuple[Any, ...]) -> _Factor:
    return _Factor(one.name, 0, levels, f"({one.name} in {list(levels)})")


def _hinges(one: Input, signs: Integers, scaled_knots: Floats) -> Iterator[_Factor]:
    knots = one.display(scaled_knots).tolist()
    divisors = one.width * hinge_peak(signs, scaled_knots)
    # An input far from 0 needs more digits to tell its knots apart.
    digits = _DIGITS + math.ceil(math.log10(max(abs(one.low) / one.width, 1)))
    for sign, knot, divisor in zip(signs.tolist(), knots, divisors.tolist(), strict=True):
        if one.kind == "number":
            at, span = f"{knot:.{digits}g}", f"{divisor:.{_DIGITS}g}"
        else:
            at, span = f"<{knot}>", f"<{divisor:.{_DIGITS}g} s>"
        if sign < 0:
            difference = f"{at} - {one.name}"
        else:
            difference = f"{one.name} + {at[1:]}" if at[0] == "-" else f"{one.name} - {at}"
        yield _Factor(one.name, sign, knot, f"max(0, {difference}) / {span}")


def lookup_entry(table: BasisTable, space: InputSpace, function: int) -> dict[str, Any]:
    """One basis function under R's names, and its levels if it has a subset factor."""
    used = table.variable[function] >= 0
    signs = table.sign[function, used].astype(np.int64)
    entry = {
        "J": len(signs),
        "s": signs,
        "t": np.where(signs == 0, np.nan, table.knot[function, used]),
        "u": table.variable[function, used].astype(np.int64),
    }
    if not signs.all():
        entry["levels"] = [
            None if sign else subset_levels(table, space, function, factor)
            for factor, sign in enumerate(signs)
        ]
    return entry


def subset_levels(
    table: BasisTable, space: InputSpace, function: int, factor: int
) -> tuple[Any, ...]:
    """The levels at which a subset factor is 1."""
    levels = space.inputs[table.variable[function, factor]].levels or ()
    bits = subset_members(table.subset[function, factor], len(levels))
    return tuple(levels[code] for code in np.flatnonzero(bits))
