"""Between a factor's curve and the numbers that a chain samples, such as its knot's rank."""

from typing import Any

import numpy as np

from .._basis.table import BasisTable
from .._common.types import Floats, Shape
from .._plan import Plan

_MARGIN = 1e-6
_SNUG = 2  # as in factors.pyx
_AS_AVERAGE, _AS_BOTTOM, _AS_TOP, _SELECTED = range(4)  # what a factor makes of a gap


def knots_at(quantiles: Floats, ranks: Floats) -> Floats:
    return np.interp(ranks, np.linspace(0, 1, len(quantiles)), quantiles)


def ranks_of(quantiles: Floats, knots: Floats) -> Floats:
    return np.interp(knots, quantiles, np.linspace(0, 1, len(quantiles))).clip(_MARGIN, 1 - _MARGIN)


def sampled_numbers(table: BasisTable, plan: Plan, quantiles: Floats) -> dict[str, Any]:
    """The functions as the arrays of a `BasisState`. It undoes `Factors.derive`."""
    variable = np.where(table.variable < 0, -1, np.searchsorted(plan.columns, table.variable))
    rank, span = np.full(variable.shape, 0.5), np.zeros(variable.shape)
    snug_spans = _SNUG * (quantiles.shape[1] - 1) * np.median(np.diff(quantiles), axis=1)
    for j in np.unique(variable[table.sign != 0]):
        at = variable == j
        rank[at], span[at] = _in_ranks(table.knot[at], table.width[at], quantiles[j])
    kind, size = np.zeros_like(variable), np.full(variable.shape, 0.5)
    is_whole, known = (table.knot <= 0) | (table.knot >= 1), table.sign == 0
    for code, one in enumerate(plan.basis.kinds):
        at = (table.shape == one.shape) & ((table.lift > 0) == one.lifted)
        at &= (table.sign != 0) & (is_whole == one.whole)
        if one.widest:  # the kinds of one shape come narrowest first
            own = np.maximum(span, table.width / snug_spans[variable]) if one.snug else span
            at &= (own >= one.narrowest) | ~known
            size[at] = np.log(own[at] / one.narrowest) / np.log(one.widest / one.narrowest)
        kind[at], known[at] = code, True
    gap = np.select(
        [table.shape == Shape.GAP, table.missing == table.lift, table.missing == 1],
        [_SELECTED, _AS_BOTTOM, _AS_TOP],
        _AS_AVERAGE,
    )
    choices = np.stack([variable, table.sign, kind, gap * (table.sign != 0)], axis=2)
    numbers = np.stack([rank, size, np.where(table.lift > 0, table.lift, 0.5)], axis=2)
    numbers = numbers.clip(_MARGIN, 1 - _MARGIN)
    return {"choices": choices.astype(np.int32), "numbers": numbers, "subset": table.subset}


def _in_ranks(knots: Floats, widths: Floats, quantiles: Floats) -> tuple[Floats, Floats]:
    """Knots and half-widths on the unit scale, as shares of the prior on knots."""
    ranks, spans = ranks_of(quantiles, knots), np.maximum(widths, _MARGIN)
    for _ in range(8):
        ends = np.clip([ranks - spans, ranks + spans], 0, 1)
        extent = np.ptp(knots_at(quantiles, ends), axis=0)
        wanted = widths * np.ptp(ends, axis=0) / np.maximum(extent, _MARGIN**2)
        spans = np.sqrt(spans * np.maximum(wanted, _MARGIN))
    return ranks, spans
