"""Geweke's (2004) joint-distribution test.

Alternating the chain's updates with fresh draws of y must reproduce the prior and its y.
"""

from dataclasses import replace

import numpy as np
import pytest

from . import statistics
from .chains import ALL_MOVES, PLAIN_MOVES, make_chain, make_start, read_states
from .comparison import EFFORT, Summary, assert_agree, seed_of
from .exact import made_up_data
from .factors import curve
from .model import GBP, GIG, HORSESHOE, SMOOTH, Model, draw_prior, draw_response, quantile, student

PRECISION = 0.08
STEPS = 12_800 * EFFORT
WARM_UP = 200

# Narrow priors and weak data let y and the state wander quickly.
BASE = Model(w=GIG(-5, 0, 10), tau=(5, 10), lam=(6, 2), max_degree=3, max_basis=5)
MANY_MOVES = ALL_MOVES | {"per_iteration": 8}
WIDE = replace(BASE, lam=(64, 4), max_basis=40, min_rows=0, w=GIG(-30, 0, 60), tau=(20, 4))
LOG_S = Model(tau=(8, 2), lam=(6, 3), max_basis=4, min_rows=2)
WEAK = replace(BASE, w=GIG(-30, 0, 60), tau=(20, 4))

# Each case is a model, its moves, its number of rows and its kernels.
CASES = {
    "t, plain": (replace(BASE, v=student(5), scale=0.6), PLAIN_MOVES, 9, "fastest"),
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
    "quantile, 70 rows, wide, wait": (
        replace(WIDE, **quantile(0.4), tau=(20, 20)),
        ALL_MOVES | {"per_iteration": 20, "wait": 3},
        70,
        "portable",
    ),
    "t, 270 rows": (
        replace(BASE, v=student(8), w=GIG(-100, 0, 200), tau=(20, 0.6), min_rows=10),
        MANY_MOVES | {"block": 64},
        271,
        "fastest",
    ),
    "smooth, log s, quantile, collapsed": (
        replace(WEAK, **SMOOTH, **quantile(0.3), log_s=replace(LOG_S, **SMOOTH, tau=(8, 1))),
        MANY_MOVES | {"collapsed": True},
        20,
        "avx2",
    ),
    "log s, Normal-Wald, wait": (
        replace(BASE, beta=(0.5, 0.7), gamma=(2, 0.7), log_s=LOG_S),
        MANY_MOVES | {"wait": 3},
        6,
        "fastest",
    ),
}


def newest(splines, data):
    """The last draw's function at the rows of X. This is `States.f`, made quick for one state."""
    terms = slice(*splines["start"][-2:])
    rows = splines["basis"][terms]
    names = "variable", "sign", "shape", "knot", "width", "lift", "missing"
    variable, sign, *others = (splines[name][rows] for name in names)
    x = data.X[:, variable]
    inside = splines["subset"][rows, :, 0] >> data.X[:, -1, None, None].astype(int) & 1
    factors = np.where(sign != 0, curve(x, sign, *others), inside | (variable < 0))
    return splines["intercept"][-1] + factors.prod(axis=2) @ splines["coefficient"][terms]


def alternate(name, model, data, moves, watched):
    """The chain's states, and at the watched rows the y that each was drawn from."""
    iterations, moves = 2 if moves else 12, dict(moves)
    start = make_start(model, wait=moves.pop("wait", 1))
    schedule = {"kept": WARM_UP + STEPS, "thin": iterations, "burn": iterations - 1}
    chain = make_chain(model, data, moves, seed_of(name), start=start, **schedule)
    rng = np.random.default_rng(seed_of(f"responses {name}"))
    y, responses = data.y, np.empty((len(watched), WARM_UP + STEPS))
    for step in range(WARM_UP + STEPS):
        responses[:, step] = y[watched]
        chain.advance(iterations)
        draws = chain.draws()
        w, beta, v = (draws[name][-1] for name in ("w", "beta", "v"))
        s = data.row_scale * (np.exp(newest(draws["log_scale"], data)) if model.log_s else 1)
        y = draw_response(y - chain.residual(), s, w, beta, v, model.scale, rng)
        chain.replace_response(y)
    assert chain.last_state().wait == start.wait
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
            **statistics.of_structure(states, model, data),
            **statistics.of_parameters(states, model, data, y, watched),
        }

    def batch():
        states = draw_prior(model, data, 4000 // max(rows // 20, 4), rng)
        f, s = states.f(data.X[watched], data.levels), states.scales(data.take(watched))
        y = draw_response(f, s, states.w, states.beta, states.v[watched], model.scale, rng)
        return describe(states, y), np.ones(len(states.size))

    states, y = alternate(name, model, data, moves, watched)
    if model.max_basis > 22:
        assert np.mean(states.size > 14) > 0.4
        assert states.size.max() > 22
    assert_agree(Summary.of_series(describe(states, y)), Summary.of_independent(batch), PRECISION)
