"""The standard units in which the chain sees y, and the way back."""

import numpy as np

from .._common.types import Floats
from .._plan import Units

# Squares and their products must stay inside double precision.
_LARGEST_SPREAD = 1e100
_LARGEST_DEVIATION = 1e50


def response_units(response: Floats, centred: bool, unitless_w: bool, row_unit: float) -> Units:
    spread = robust_spread(response)
    centre = float(np.median(response)) if centred else 0.0
    if not 1 / _LARGEST_SPREAD < spread < _LARGEST_SPREAD:
        raise ValueError(f"y varies by about {spread:.3g}, which is too extreme. Rescale it.")
    farthest = int(np.argmax(np.abs(response - centre)))
    if abs(response[farthest] - centre) > _LARGEST_DEVIATION * spread:
        raise ValueError(
            f"y is {response[farthest]:.3g} at position {farthest}, and otherwise varies by about "
            f"{spread:.3g}. That is too far out to compute with; mend or drop the row."
        )
    return Units(centre, spread, (1.0 if unitless_w else spread**2) / row_unit**2, row_unit)


def robust_spread(response: Floats) -> float:
    """IQR / 1.349; where most values tie, the median distance of the others from them."""
    with np.errstate(over="ignore", invalid="ignore"):
        lower, middle, upper = np.quantile(response, [0.25, 0.5, 0.75])
        if upper > lower:
            return float(upper - lower) / 1.349
        others = response[response != middle]
        if len(others) == 0:
            raise ValueError(f"y is constant (always {middle:g}), so there is nothing to fit.")
        return float(np.median(np.abs(others - middle)))
