"""An input's distribution in a few words, in the user's units."""

import math
from typing import Any

import numpy as np

from .._common.messages import brief
from .._common.types import Floats
from .._data.space import Input
from .marginals import Marginal

_DIGITS = 4  # as a share of the input's range
_LEVELS_SHOWN = 4


def shown(one: Input, scaled: float) -> str:
    """A value on the unit scale."""
    if math.isinf(scaled):
        return str(scaled)
    if one.kind != "number":
        return str(one.display(scaled)).removesuffix(" 00:00:00")
    digits = _DIGITS + math.ceil(math.log10(max(abs(one.low) / one.width, 1)))
    return f"{float(f'{one.display(scaled):.{digits}g}'):.15g}"


def numeric_words(
    one: Input, given: dict[str, Any], marginal: Marginal, low: float, high: float
) -> str:
    """`given` has passed its checks, and was cut to [low, high] on the unit scale."""
    if len(marginal.atoms) == 1 and not len(marginal.edges):
        return f"fixed at {shown(one, marginal.atoms[0])}"
    name = given["dist"] if isinstance(given["dist"], str) else _scipy_words(given["dist"])
    if keys := [key for key in ("mean", "sd", "df", "weights") if key in given]:
        name += f"({', '.join(f'{key}={_values(given[key])}' for key in keys)})"
    if math.isinf(low) and math.isinf(high):
        return name
    return f"{name} on [{shown(one, low)}, {shown(one, high)}]"


def level_words(one: Input, chances: Floats) -> str:
    """`chances` has the probability of each level."""
    levels = one.levels or ()
    if len(levels) > 1 and chances.min() == chances.max() > 0:
        return f"{len(levels)} levels, equally likely"
    order = [code for code in np.argsort(-chances, kind="stable") if chances[code] > 0]
    parts = [f"{brief(levels[code])} {percent(chances[code])}" for code in order[:_LEVELS_SHOWN]]
    rest = len(order) - len(parts)
    return ", ".join(parts or ["no level"]) + f" and {rest} more" * (rest > 0)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _scipy_words(dist: Any) -> str:
    name = getattr(getattr(dist, "dist", dist), "name", "Distribution")
    if name == "Distribution":  # SciPy's name for one that has none
        return "a SciPy distribution"
    named = [f"{key}={_values(value)}" for key, value in getattr(dist, "kwds", {}).items()]
    return f"{name}({', '.join([*map(_values, getattr(dist, 'args', ())), *named])})"


def _values(value: Any) -> str:
    if np.ndim(value):
        return f"[{', '.join(map(_values, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
