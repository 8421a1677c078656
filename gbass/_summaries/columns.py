"""Derived columns, told in the user's names and units."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._basis.derived import Derived
from .._data.space import Input, InputSpace


def as_inputs(space: InputSpace, derived: Derived | None) -> InputSpace:
    """An input for each of a table's variables. A derived one's name is its formula."""
    if derived is None:
        return space
    inputs, waves = space.inputs, []
    for cycle, peak in derived.waves:
        one = space.inputs[cycle.position]
        phase = f"{one.name} / {cycle.period:.12g}"
        if cycle.calendar is not None:
            phase = f"phase({one.name}, {cycle.calendar!r})"
        waves.append(Input(f"cos(2 * pi * ({phase} - {peak:g}))", -1, 1, has_gaps=one.has_gaps))
    names = [space.names[trend.position] for trend in derived.trends]
    beyond = [Input(f"periods_{side}({name})") for name in names for side in ("before", "after")]
    centred = [_less(one, centre) for one, centre in zip(inputs, derived.centre, strict=True)]
    projections = []
    for weights in derived.weights:
        terms = (f"{weights[j] / inputs[j].width:.4g} * {centred[j]}" for j in weights.nonzero()[0])
        projections.append(Input(f"({' + '.join(terms).replace('+ -', '- ')})", -0.5, 0.5))
    return replace(space, inputs=(*inputs, *waves, *beyond, *projections))


def _less(one: Input, scaled: float) -> str:
    value = (
        f"{one.from_scaled(scaled):.10g}" if one.kind == "number" else f"<{one.display(scaled)}>"
    )
    return f"({one.name} + {value[1:]})" if value[0] == "-" else f"({one.name} - {value})"


def definition(derived: Derived, variable: int) -> dict[str, Any] | None:
    """The numbers that make a column from rows on the unit scale, or None for a plain input."""
    if variable >= derived.first_projection:
        weights = derived.weights[variable - derived.first_projection]
        return {"weights": np.array(weights), "centre": np.array(derived.centre)}
    if (place := variable - derived.inputs - len(derived.waves)) >= 0:
        trend, side = derived.trends[place // 2], ("before", "after")[place % 2]
        end = (trend.first, trend.last)[place % 2]
        return {"input": trend.position, "period": trend.period, side: end}
    if variable >= derived.inputs:
        cycle, peak = derived.waves[variable - derived.inputs]
        return {"input": cycle.position, "period": cycle.calendar or cycle.period, "peak": peak}
    return None
