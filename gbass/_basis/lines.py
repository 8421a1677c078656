"""Hinges that span an input's whole range, and so are lines on the data.

Such a hinge is flat beyond its knot, though no row said so. Moving the knot outward lets the line
go on, and keeps f a sum of plain hinges, which programs rebuild from `lookup`.
"""

from dataclasses import replace

import numpy as np

from .._common.types import Shape
from .splines import Splines

REACH = 3.0  # ranges past the bound
_HAIR = 1e-12  # keeps the bound itself on the sloping side


def with_lines_reaching(splines: Splines, reach: float) -> Splines:
    """The same functions within the bounds, with each line's knot this far beyond them.

    The intercept makes up for a line alone. Nothing can for one in a product, which has to stay 0
    at its bound.
    """
    table = splines.table
    bound = (table.sign < 0).astype(np.float64)
    beyond = table.sign * (bound - table.knot)
    is_line = (table.variable >= 0) & (table.sign != 0) & (table.shape == Shape.HINGE)
    is_line &= beyond >= 0
    if splines.derived is not None:  # a projection has no bounds
        is_line &= table.variable < splines.derived.first_projection
    if not is_line.any():
        return splines
    alone = is_line & (table.degree == 1)[:, np.newaxis]
    wanted = np.where(alone, reach, min(reach, _HAIR))
    stretch = np.where(alone, (1 + wanted) / (1 + np.abs(beyond)), 1)
    coefficient = splines.coefficient * stretch[splines.basis, 0]
    added = np.bincount(splines.draw_of_term, coefficient - splines.coefficient, len(splines))
    table = replace(
        table,
        knot=np.where(is_line, bound - table.sign * wanted, table.knot),
        missing=np.where(alone, 1 - (1 - table.missing) / stretch, table.missing),
    )
    intercept = splines.intercept - added
    return replace(splines, table=table, intercept=intercept, coefficient=coefficient)
