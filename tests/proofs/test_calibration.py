"""Simulation-based calibration (Talts and others 2018), of chains whose noise varies.

Draw a state from the prior, y from that state, and then states from the chain given y. The first
state's rank among the others must be uniform. Unlike Geweke's test, this one also fails if the
chain can't find the posterior, since it starts from that of an unrelated y.
"""

from dataclasses import replace

import numpy as np
import pytest

from . import statistics
from .chains import ALL_MOVES, make_chain, make_start, read_states
from .comparison import BATCHES, EFFORT, Summary, assert_agree, assert_seen, seed_of
from .exact import made_up_data
from .model import GIG, SMOOTH, UNEVEN, Model, draw_prior, draw_response, quantile, student

PRECISION = 0.04
TABLES = 20 * BATCHES * EFFORT
DROPPED, RANKED, THIN = 1, 3, 36
DATA, WATCHED = made_up_data(24), [0, 12, 23]

LOG_S = Model(**UNEVEN, tau=(6, 3), lam=(6, 3), max_basis=4, min_rows=3)
BASE = Model(**UNEVEN, w=GIG(-8, 0, 16), tau=(8, 8), lam=(6, 3), max_basis=4, log_s=LOG_S)

# Each case is a model and its moves.
CASES = {
    "Gaussian, smooth": (replace(BASE, **SMOOTH, log_s=replace(LOG_S, **SMOOTH)), ALL_MOVES),
    "t, wait": (replace(BASE, v=student(4), scale=0.5), ALL_MOVES | {"wait": 2}),
    "quantile, collapsed": (
        replace(BASE, **quantile(0.3), tau=(8, 80)),
        ALL_MOVES | {"collapsed": True},
    ),
    "Normal-Wald, skewed": (replace(BASE, beta=(0.8, 0.4), gamma=(2, 0.5)), ALL_MOVES),
}


def describe(states, model, y):
    """Rounded, so that ties are ties."""
    found = {
        **statistics.of_structure(states, model, DATA),
        **statistics.of_parameters(states, model, DATA, y[WATCHED], WATCHED),
    }
    return {name: np.round(1.0 * values, 9) for name, values in found.items()}


def ranks(name, truth, model, moves):
    """Of states from `truth`, among those of a chain that believes `model`. Ties fall at random."""
    rng, moves = np.random.default_rng(seed_of(f"tables {name}")), dict(moves)
    drawn = draw_prior(truth, DATA, 4 * TABLES, rng)
    drawn = drawn.take(np.arange(len(drawn.size)) < TABLES)
    f, s = drawn.f(DATA.X, DATA.levels), drawn.scales(DATA)
    y = draw_response(f, s, drawn.w, drawn.beta, drawn.v, truth.scale, rng)

    each, start = DROPPED + RANKED, make_start(model, wait=moves.pop("wait", 1))
    chain = make_chain(
        model, DATA, moves, seed_of(name), start=start, kept=each * TABLES + 1, thin=THIN
    )
    chain.iteration = 1  # so that each stretch of THIN iterations ends in a kept draw
    for response in y.T:
        chain.replace_response(response)
        chain.advance(each * THIN)
    states = read_states(chain.draws(), len(DATA.levels))
    sampled, found = describe(states, model, np.repeat(y, each, axis=1)), {}
    for key, value in describe(drawn, model, y).items():
        others = sampled[key].reshape(TABLES, each).T[DROPPED:]
        ties = rng.random(TABLES) * (1 + (others == value).sum(axis=0))
        found[key] = ((others < value).sum(axis=0) + ties) / (1 + RANKED)
    return Summary.of_series(found)


def uniform(names):
    grid = np.tile((np.arange(1000) + 0.5) / 1000, BATCHES)
    return Summary.of_series(dict.fromkeys(names, grid))


@pytest.mark.parametrize("name", CASES)
def test_the_truth_has_a_uniform_rank(name):
    model, moves = CASES[name]
    found = ranks(name, model, model, moves)
    assert_agree(found, uniform(found.names), PRECISION)


def test_a_wrong_prior_on_log_s_is_rejected():
    found = ranks("wrong", replace(BASE, log_s=replace(LOG_S, lam=(6, 1.2))), BASE, ALL_MOVES)
    assert_seen("M in log s", found, uniform(found.names))
