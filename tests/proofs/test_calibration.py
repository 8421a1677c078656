"""Geweke's (2004) joint-distribution test.

Alternating the chain's updates with fresh draws of y must reproduce the prior and its y.
"""

from dataclasses import replace

import numpy as np
import pytest

from . import statistics
from .chains import ALL_MOVES, PLAIN_MOVES, make_chain, read_states
from .comparison import EFFORT, Summary, assert_agree, seed_of
from .model import GBP, GIG, HORSESHOE, Data, Model, draw_prior, draw_response, quantile, student

PRECISION = 0.08
STEPS = 12_800 * EFFORT
WARM_UP = 200

# Narrow priors and weak data let y and the state wander quickly.
BASE = Model(w=GIG(-5, 0, 10), tau=(5, 10), lam=(6, 2), max_degree=3, max_basis=5)
MANY_MOVES = ALL_MOVES | {"per_iteration": 8}
WIDE = replace(BASE, lam=(64, 4), max_basis=40, min_rows=0, w=GIG(-30, 0, 60), tau=(20, 4))

# Each case is a model, its moves, its number of rows and its kernels.
CASES = {
    "t, plain": (replace(BASE, v=student(5), scale=0.6), PLAIN_MOVES, 8, "fastest"),
    "horseshoe, npart binds": (
        replace(BASE, v=HORSESHOE, w=GBP(3, 2, 2), min_rows=2, tau=(5, 3)),
        MANY_MOVES,
        7,
        "fastest",
    ),
    "Normal-Wald, urn": (
        replace(BASE, beta=(0.3, 1), gamma=(2, 0.7), scale=2, set_concentration=2),
        MANY_MOVES,
        5,
        "fastest",
    ),
    "quantile, 70 rows, wide": (
        replace(WIDE, **quantile(0.4), tau=(20, 20)),
        ALL_MOVES | {"per_iteration": 20},
        70,
        "portable",
    ),
    "t, 270 rows": (
        replace(BASE, v=student(8), w=GIG(-100, 0, 200), tau=(20, 0.6), min_rows=10),
        MANY_MOVES,
        270,
        "fastest",
    ),
}


def made_up_data(rows):
    rng = np.random.default_rng(rows)
    X = np.column_stack([rng.random((rows, 3)), np.arange(rows) % 3])
    return Data(X, (0, 0, 0, 3), rng.normal(size=rows))


def newest_f(draws, data):
    """The last draw's function at the rows of X. This is `States.f`, made quick for one state."""
    terms = slice(*draws["start"][-2:])
    rows = draws["basis"][terms]
    variable, sign, knot = (draws[name][rows] for name in ("variable", "sign", "knot"))
    x = data.X[:, variable]
    hinge = np.maximum(0, sign * (x - knot)) / np.where(sign < 0, knot, 1 - knot)
    inside = draws["subset"][rows, :, 0] >> x.astype(int) & 1
    factors = np.where(sign != 0, hinge, inside | (variable < 0))
    return draws["intercept"][-1] + factors.prod(axis=2) @ draws["coefficient"][terms]


def alternate(name, model, data, moves, watched):
    """The chain's states, and at the watched rows the y that each was drawn from."""
    iterations = 2 if moves else 12
    chain = make_chain(model, data, moves, seed_of(name), kept=WARM_UP + STEPS, thin=iterations)
    rng = np.random.default_rng(seed_of(f"responses {name}"))
    y, responses = data.y, np.empty((len(watched), WARM_UP + STEPS))
    for step in range(WARM_UP + STEPS):
        responses[:, step] = y[watched]
        chain.advance(iterations)
        draws = chain.draws()
        w, beta, v = (draws[name][-1] for name in ("w", "beta", "v"))
        y = draw_response(newest_f(draws, data), w, beta, v, model.scale, rng)
        chain.replace_response(y)
    states = read_states(draws, len(data.levels))
    return states.take(np.arange(WARM_UP + STEPS) >= WARM_UP), responses[:, WARM_UP:]


@pytest.mark.parametrize("name", CASES)
def test_chain_and_fresh_responses_keep_the_prior(name, use_kernels):
    model, moves, rows, kernels = CASES[name]
    use_kernels(kernels)
    data, watched = made_up_data(rows), [0, rows // 2, rows - 1]
    rng = np.random.default_rng(seed_of(f"prior {name}"))

    def describe(states, y):
        return {
            **statistics.of_basis(states, model, data.levels),
            **statistics.of_parameters(states, model, data, y, watched),
        }

    def batch():
        states = draw_prior(model, data, 4000 // max(rows // 20, 4), rng)
        f = states.f(data.X[watched], data.levels)
        y = draw_response(f, states.w, states.beta, states.v[watched], model.scale, rng)
        return describe(states, y), np.ones(len(states.size))

    states, y = alternate(name, model, data, moves, watched)
    if model.max_basis > 22:
        assert np.mean(states.size > 14) > 0.4
        assert states.size.max() > 22
    assert_agree(Summary.of_series(describe(states, y)), Summary.of_independent(batch), PRECISION)
