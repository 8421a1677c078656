"""Where the data say nothing about the basis, the chain must return its prior.

That takes no work in Python between iterations, so it is the sharpest test of the proposals.
"""

from dataclasses import replace

import numpy as np
import pytest

from gbass._sampler.problem import Mutations

from . import statistics
from .chains import ALL_MOVES, PLAIN_MOVES, only, read_states, run
from .comparison import KEPT, THINNING, Summary, assert_agree, seed_of
from .model import Data, Model, draw_structure

PRECISION = 0.04

# The coefficients are about 1e-10 times the noise.
MUTE = Model(tau=(100, 1e-18), lam=(6, 2), max_degree=3, max_basis=5, min_rows=0)
URN = replace(MUTE, set_concentration=1.5)
UNEVEN = replace(MUTE, knot_edges=((0, 0.1, 0.15, 0.6, 1), (0, 0.5, 0.8, 0.9, 1)))
_RNG = np.random.default_rng(0)
DATA = Data(
    X=np.column_stack([_RNG.random((12, 3)), np.arange(12) % 3, _RNG.random(12)]),
    levels=(0, 0, 0, 3, 0),
    y=_RNG.normal(size=12),
)

CASES = {
    "plain": (MUTE, PLAIN_MOVES | {"per_iteration": 6}),
    "plain, urn": (URN, PLAIN_MOVES | {"per_iteration": 6}),
    "no mutation, one function": (replace(MUTE, max_basis=1), {"kinds": np.array([1.0, 3, 0])}),
    "copies": (MUTE, ALL_MOVES | {"copy_share": 0.7, "mutations": Mutations()}),
    "all moves, urn, npart binds": (replace(URN, min_rows=3), ALL_MOVES),
    "swap_variable, urn": (URN, only("swap_variable", copy_share=0.3)),
    "add_or_drop, urn": (URN, only("add_or_drop", copy_share=0.3)),
    "shift": (replace(MUTE, min_rows=1), only("shift")),
    "shift, uneven knots": (replace(UNEVEN, min_rows=1), only("shift")),
    "all moves, uneven knots": (replace(UNEVEN, min_rows=2), ALL_MOVES),
}


@pytest.mark.parametrize("name", CASES)
def test_chain_returns_the_prior(name):
    model, moves = CASES[name]
    draws = run(model, DATA, moves, seed_of(name), kept=KEPT, thin=8 * THINNING)
    found = statistics.of_basis(read_states(draws, len(DATA.levels)), model, DATA.levels)
    rng = np.random.default_rng(seed_of(f"prior {name}"))

    def batch():
        states = draw_structure(model, DATA, 1000, rng)
        return statistics.of_basis(states, model, DATA.levels), np.ones(len(states.size))

    assert_agree(Summary.of_series(found), Summary.of_independent(batch), PRECISION)
