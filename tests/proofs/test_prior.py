"""Where the data say nothing about a spline, the chain must return its prior.

That takes no work in Python between iterations, so it is the sharpest test of the proposals.
"""

from dataclasses import replace

import numpy as np
import pytest

from gbass._sampler.problem import Mutations

from . import statistics
from .chains import ALL_MOVES, PLAIN_MOVES, only, read_states, run
from .comparison import KEPT, LIMIT, THINNING, Summary, assert_agree, assert_seen, seed_of
from .factors import BUMP, LINE, STEP, Kind
from .model import GIG, SMOOTH, UNEVEN, Data, Model, draw_structure

PRECISION = 0.04

# The coefficients are about 1e-10 times the noise.
MUTE = Model(tau=(100, 1e-18), lam=(6, 2), max_degree=3, max_basis=5, min_rows=0)
URN = replace(MUTE, set_concentration=1.5)
CURVED = replace(URN, **SMOOTH)
# Few kinds, among which a step in size often passes.
WIDTHS = (
    Kind(BUMP, 0.4, 0.1, 0.25),
    Kind(BUMP, 2, 0.25, 0.6),
    Kind(BUMP, 0.7, 0.6, 1),
    Kind(STEP, 0.5, 0.05, 0.25, lifted=True),
    Kind(STEP, 1.5, 0.25, 0.5, lifted=True),
    Kind(STEP, 0.3, 0.5, 1),
    Kind(LINE, 0.5, whole=True, lifted=True),
)
_RNG = np.random.default_rng(0)
DATA = Data(
    X=np.column_stack([_RNG.random((12, 3)), np.arange(12) % 3, _RNG.random(12)]),
    levels=(0, 0, 0, 3, 0),
    y=_RNG.normal(size=12),
)
GAPPED = replace(DATA, X=np.where(_RNG.random((12, 5)) < [0.3, 0, 0.4, 0, 0], np.nan, DATA.X))
# log s sums to 0 over the rows, so errors that are all but 0 say nothing about it.
SILENT = Data(GAPPED.X[:, 1:4], (0, 0, 3), np.zeros(12))
LOG_S = Model(tau=(4, 3), lam=(6, 2), max_basis=5, min_rows=0)


def with_log_s(log_s):
    still = {"w": GIG(-1e6, 0, 2e6), "tau": (100, 1e-30), "max_degree": 1, "max_basis": 1}
    return replace(MUTE, **still, knot_edges=log_s.knot_edges, log_s=log_s)


CASES = {
    "plain": (MUTE, DATA, PLAIN_MOVES | {"per_iteration": 6}),
    "no mutation, one function": (
        replace(MUTE, max_basis=1),
        DATA,
        {"kinds": np.array([1.0, 3, 0])},
    ),
    "copies": (MUTE, DATA, ALL_MOVES | {"copy_share": 0.7, "mutations": Mutations()}),
    "all moves, urn, npart binds": (replace(URN, min_rows=3), DATA, ALL_MOVES),
    "swap_variable, urn": (URN, DATA, only("swap_variable", copy_share=0.3)),
    "add_or_drop, urn": (URN, DATA, only("add_or_drop", copy_share=0.3)),
    "shift, uneven knots": (replace(MUTE, **UNEVEN, min_rows=1), DATA, only("shift")),
    "all moves, gaps": (replace(MUTE, **UNEVEN, min_rows=2), GAPPED, ALL_MOVES),
    "smooth, plain, urn": (CURVED, DATA, PLAIN_MOVES | {"per_iteration": 6}),
    "smooth, reshape, gaps": (replace(CURVED, min_rows=1), GAPPED, only("reshape")),
    "smooth, shift across kinds": (
        replace(CURVED, kinds=WIDTHS, max_degree=1),
        DATA,
        only("shift", kinds=np.array([1.0, 1.5, 20]), per_iteration=12),
    ),
    "smooth, all moves, gaps, wait": (replace(CURVED, min_rows=2), GAPPED, ALL_MOVES | {"wait": 3}),
    "log s": (with_log_s(LOG_S), SILENT, ALL_MOVES),
    # An information that is far off makes the Newton step and the shear matter.
    "log s, smooth, wrong information": (
        with_log_s(replace(LOG_S, **SMOOTH, min_rows=2, set_concentration=2, tau=(6, 1))),
        SILENT,
        ALL_MOVES | {"information": 3},
    ),
}


def chain_summary(name, model, data, moves):
    draws = run(model, data, moves, seed_of(name), kept=KEPT, thin=8 * THINNING)
    states = read_states(draws, len(data.levels))
    return Summary.of_series(statistics.of_structure(states, model, data))


def prior_summary(name, model, data):
    rng = np.random.default_rng(seed_of(f"prior {name}"))

    def batch():
        states = draw_structure(model, data, 1000, rng)
        return statistics.of_structure(states, model, data), np.ones(len(states.size))

    return Summary.of_independent(batch)


@pytest.mark.parametrize("name", CASES)
def test_chain_returns_the_prior(name):
    model, data, moves = CASES[name]
    found = chain_summary(name, model, data, moves)
    assert_agree(found, prior_summary(name, model, data), PRECISION)


def test_log_s_keeps_its_prior_where_old_functions_have_large_coefficients():
    """Short steps let only small coefficients die, so the order of the functions tells their size.

    A random walk that depends on that order gives the coefficients a variance 5% too low.
    """
    data = Data(np.linspace(0, 1, 8)[:, None], (0,), np.zeros(8))
    model = with_log_s(replace(LOG_S, tau=(1e6, 1e6), lam=(600, 2), max_degree=1, max_basis=3))
    moves = only("redraw_all", kinds=np.array([1.0, 1, 50]), per_iteration=80, information=10)
    draws = run(model, data, moves, seed_of("order"), kept=KEPT, thin=THINNING, burn=100)
    squares = Summary.of_series({"square": draws["log_scale"]["coefficient"] ** 2})
    mean, error = squares.mean()
    assert abs(mean - 1) < LIMIT * error < 0.04


def test_a_slightly_wrong_prior_on_factors_is_rejected():
    model, data = replace(CURVED, lam=(40, 4), max_basis=12, max_degree=2), SILENT
    found = chain_summary("right factors", model, replace(data, y=DATA.y), ALL_MOVES)
    firmer = tuple(kind._replace(weight=2 * kind.weight) for kind in model.kinds)
    wider = tuple(kind._replace(widest=1.5 * kind.widest) for kind in model.kinds)
    mistakes = {
        "like kinds in an input": replace(model, kind_concentration=3),
        "like kinds across inputs": replace(model, kinds=firmer),
        f"widths of shape {BUMP}": replace(model, kinds=wider),
        "gap factors": replace(model, gap_weights=(0.45, 0.1, 0.2, 0.25)),
    }
    for symptom, wrong in mistakes.items():
        assert_seen(symptom, found, prior_summary(symptom, wrong, data))
