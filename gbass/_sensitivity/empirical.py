"""Input distributions that come from rows: those of a table given as `prior`, or of the fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._common.types import Floats
from .._data.newdata import new_rows
from .._data.space import Input, InputSpace
from .marginals import GRID_POINTS, InputDistribution, Marginal
from .wording import shown

_FEW_VALUES = 10  # up to this many, an effect is given at the values and not along a line


def is_table(prior: Any) -> bool:
    return len(getattr(prior, "shape", ())) == 2


def table_rows(space: InputSpace, table: Any) -> Floats:
    if not table.shape[0]:
        raise ValueError("prior is a table with no rows.")
    try:
        return new_rows(space, table).scaled
    except ValueError as error:
        raise ValueError(f"prior is a table, so it is read as newdata is. {error}") from None


def table_distributions(space: InputSpace, table: Any) -> list[InputDistribution]:
    scaled = table_rows(space, table)
    pairs = zip(space.inputs, scaled.T, strict=True)
    return [replace(_of_column(one, column), column=column) for one, column in pairs]


def _of_column(one: Input, column: Floats) -> InputDistribution:
    words = f"as in the table's {len(column):,} row{'s' * (len(column) > 1)}"
    gaps = one.is_gap(column)
    known = column[~gaps]
    if one.levels is not None:
        counts = np.bincount(known.astype(np.int64), minlength=len(one.levels))
        return of_levels(one, np.append(counts, gaps.sum()) / len(column), words)
    values, counts = np.unique(known if len(known) else np.zeros(1), return_counts=True)
    marginal = Marginal(atoms=values, masses=counts / counts.sum())
    points = values if len(values) <= _FEW_VALUES else None
    return InputDistribution(marginal, words, float(gaps.mean()), points=points)


def of_levels(one: Input, chances: Floats, words: str) -> InputDistribution:
    """`chances` has the probability of each level, and then that of a gap."""
    codes, seen = np.arange(len(chances) - 1.0), chances[:-1]
    marginal = Marginal(atoms=codes, masses=seen / (seen.sum() or 1))
    return InputDistribution(marginal, words, float(chances[-1]), one.gap_code, points=codes)


def of_two_values(one: Input, column: Floats) -> InputDistribution | None:
    """For a numeric input that took only two values in training, those two, equally likely.

    The data say nothing of the fit between them.
    """
    if one.is_categorical or one.is_constant:
        return None
    known = column[~np.isnan(column)]
    values = np.unique([known.min(), known.max()])
    if not np.isin(known, values).all():
        return None
    words = " or ".join(shown(one, value) for value in values)
    words = f"{words}, equally likely" if len(values) == 2 else f"fixed at {words}"
    # Programs stack the inputs' effects, so this one keeps the length of the others.
    points = np.linspace(0, 1, GRID_POINTS) if len(values) == 2 else values
    marginal = Marginal(atoms=values, masses=np.ones(len(values)))
    return InputDistribution(marginal, words, points=points)
