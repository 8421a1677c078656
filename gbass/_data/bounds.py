"""The interval of each input that maps to the unit scale."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like, is_scalar

from .._common.messages import brief, listing, warn
from .labels import counts_from_zero
from .space import Input, InputSpace


def with_bounds(space: InputSpace, bounds: Any, r_compat: bool) -> InputSpace:
    """`space`, whose inputs span their training ranges, with the user's bounds or R's."""
    pairs = pairs_by_position(space, bounds)
    inputs = []
    for position, one in enumerate(space.inputs):
        if pairs.get(position) is not None:
            one = _bounded(one, pairs[position])
        elif r_compat and one.kind == "number":
            one = replace(one, low=0.0, high=1.0)
        _require_finite_scale(one)
        inputs.append(one)
    outside = [one.name for one in inputs if _reaches_outside(one)]
    if outside:
        cause = "its bounds, which r_compat=True sets to [0, 1]" if r_compat else "its bounds"
        warn(
            f"X has values outside {cause}, in {listing(outside)}. No knots are placed there, "
            "so the fit may be poor. Pass bounds that hold the data."
        )
    return InputSpace(tuple(inputs), space.named)


def holds_the_data(space: InputSpace) -> bool:
    return not any(map(_reaches_outside, space.inputs))


def pairs_by_position(space: InputSpace, bounds: Any) -> dict[int, Any]:
    if bounds is None:
        return {}
    if _is_by_name(bounds):
        return {space.position(name, "bounds"): pair for name, pair in bounds.items()}
    if not is_list_like(bounds, allow_sets=False):
        raise TypeError(f"bounds must be (low, high) pairs or a dict of them, not {brief(bounds)}.")
    pairs = list(bounds)
    if len(space) == 1 and len(pairs) == 2 and not any(map(is_list_like, pairs)):
        pairs = [pairs]
    if len(pairs) != len(space):
        raise ValueError(
            f"bounds needs a (low, high) pair for each of X's {len(space)} columns, "
            f"but has length {len(pairs)}. A dict by column name may leave some out."
        )
    return dict(enumerate(pairs))


def _is_by_name(bounds: Any) -> bool:
    if isinstance(bounds, pd.Series):  # of pairs, or else one input's pair
        return not counts_from_zero(bounds.index) and any(map(is_list_like, bounds))
    return isinstance(bounds, Mapping | pd.DataFrame)  # such as X.agg(["min", "max"])


def _bounded(one: Input, pair: Any) -> Input:
    where = f"bounds for {brief(one.name)}"
    if one.is_empty:  # the fit ignores it, and its kind is unknown
        return one
    if one.is_categorical:
        raise ValueError(f"{where} must be None, as the column is categorical.")
    ends = list(pair) if is_list_like(pair, allow_sets=False) else []
    if len(ends) != 2:
        raise ValueError(f"{where} must be a pair (low, high), not {brief(pair)}.")
    if any(pd.isna(end) or end in (-math.inf, math.inf) for end in ends if is_scalar(end)):
        raise ValueError(f"{where} must have two finite ends, not {brief(pair)}.")
    low, high = map(float, one.read(pd.Series(ends, index=["low", "high"]), where))
    if low > high or (low == high and not one.has_one_value):
        raise ValueError(f"{where} must have low < high, not {brief(pair)}.")
    return replace(one, low=low, high=high)


def _require_finite_scale(one: Input) -> None:
    ends = [(end - one.low) / one.width for end in one.seen or ()]
    if not all(map(math.isfinite, [one.width, *ends])):
        raise ValueError(
            f"Column {brief(one.name)} of X spans too wide a range to be scaled to its bounds. "
            "Divide it by a large number, or take logarithms."
        )


def _reaches_outside(one: Input) -> bool:
    if one.seen is None or one.is_constant:
        return False
    slack = 1e-6 * one.width  # as when float32 rounds a value that lies on a bound
    return one.seen[0] < one.low - slack or one.seen[1] > one.high + slack
