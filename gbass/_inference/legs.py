"""Chains that are run in short legs, each from another of an old chain's draws.

A short run from one place stays near it, and so gives intervals that are too narrow. The old
draws lie as far apart as a long run goes.
"""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._basis.lines import with_lines_reaching
from .._basis.table import BasisTable
from .._common.types import Floats, Shape
from .._plan import Continuation, Plan
from .._posterior import Posterior
from .derivation import chain_knots, chain_values
from .stacking import thinned

_LEAST_LEGS = 4  # of all the chains together
_MARGIN = 1e-6
_SNUG = 2  # as in factors.pyx
_AS_AVERAGE, _AS_BOTTOM, _AS_TOP, _SELECTED = range(4)  # what a factor makes of a gap


def count_legs(old: Posterior) -> int:
    """For each chain. A draw doesn't keep a chain's order of learned directions, and
    has terms for a trend's drift that the chain lacks.
    """
    draws, derived = old.draws, old.draws.splines.derived
    if (
        draws.continuation is None
        or (derived and derived.trends)
        or draws.continuation.plan.directions
    ):
        return 1
    return min(-(-_LEAST_LEGS // draws.chains), len(draws.w) // draws.chains)


def rewound(old: Posterior, legs: int) -> Posterior:
    """As if each chain were `legs` chains, which had stopped at draws evenly spaced along it."""
    if legs == 1:
        return old
    continuation, chains = cast(Continuation, old.draws.continuation), old.draws.chains * legs
    plan, draws = continuation.plan, thinned(old, chains).draws
    splines, states = with_lines_reaching(draws.splines, 0), []
    parts = _sampled_numbers(splines.table, plan, chain_knots(plan, chain_values(plan, old.data)))
    for k, functions in enumerate(np.split(splines.basis, splines.start[1:-1])):
        last = continuation.states[k // legs]
        own = {name: part[functions] for name, part in parts.items()}
        states.append(replace(last, basis=replace(last.basis, **own)))
    continuation = replace(continuation, states=tuple(states))
    return replace(old, draws=replace(draws, chains=chains, continuation=continuation))


def as_chains(new: Posterior, legs: int) -> Posterior:
    """Each chain is its legs, one after another, and goes on from the last."""
    continuation, last = cast(Continuation, new.draws.continuation), slice(legs - 1, None, legs)
    continuation = Continuation(
        continuation.plan, continuation.states[last], continuation.generators[last]
    )
    draws = replace(new.draws, chains=new.draws.chains // legs, continuation=continuation)
    return replace(new, draws=draws)


def _sampled_numbers(table: BasisTable, plan: Plan, quantiles: Floats) -> dict[str, Any]:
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
    grid = np.linspace(0, 1, len(quantiles))
    ranks, spans = np.interp(knots, quantiles, grid), np.maximum(widths, _MARGIN)
    for _ in range(8):
        ends = np.clip([ranks - spans, ranks + spans], 0, 1)
        extent = np.ptp(np.interp(ends, grid, quantiles), axis=0)
        wanted = widths * np.ptp(ends, axis=0) / np.maximum(extent, _MARGIN**2)
        spans = np.sqrt(spans * np.maximum(wanted, _MARGIN))
    return ranks, spans
