"""Chains that are run in short legs, each from another of an old chain's draws.

A short run from one place stays near it, and so gives intervals that are too narrow. The old
draws lie as far apart as a long run goes.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from .._basis.lines import with_lines_reaching
from .._plan import Continuation
from .._posterior import Posterior
from .derivation import chain_knots, chain_values
from .ranks import sampled_numbers
from .stacking import thinned

_LEAST_LEGS = 4  # of all the chains together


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
    parts = sampled_numbers(splines.table, plan, chain_knots(plan, chain_values(plan, old.data)))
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
