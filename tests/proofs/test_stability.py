"""The chain's design, updated factor and records, against slow ones made afresh."""

from dataclasses import replace

import numpy as np
import pytest

from gbass._sampler import design as compiled_design

from .busy import FAMILIES, TABLE
from .chains import ALL_MOVES, make_chain, read_basis, read_states
from .comparison import EFFORT, seed_of
from .factors import gains
from .model import GIG, HORSESHOE, Data, Model

LOADING = 1e-13  # the share by which docs/model.md says that Q's diagonal is raised


def collinear_data(rows):
    """Two inputs that nearly coincide, so that hinges do too, and errors of every size."""
    rng = np.random.default_rng(rows)
    x = np.repeat(np.linspace(0, 1, rows // 10), 10) + rng.uniform(0, 1e-4, rows)
    X = np.column_stack([x, x + rng.uniform(0, 1e-7, rows)]) / 1.001
    errors = 1e-2 * rng.normal(size=rows)
    errors[::15] *= np.logspace(0, 7, len(errors[::15]))
    return Data(X, (0, 0), np.sin(6 * x) + errors)


ROBUST = Model(w=GIG(-2, 0, 1e-4), v=replace(HORSESHOE, lower=1e-10), tau=(100, 1e7), min_rows=30)
# Each case is a model, and the least number of functions that it must reach.
CASES = {
    "horseshoe": (replace(ROBUST, lam=(400, 2), max_basis=40), 20),
    "over 100 functions": (replace(ROBUST, lam=(800, 2), max_basis=130), 100),
    "g-prior": (Model(w=GIG(0, 0, 0), g_prior=True, tau=(100, 1), lam=(50, 2), max_basis=30), 5),
}


def fresh_factor(design, response, variances, ridge):
    """By QR of the weighted design, which never forms Q and so is far more accurate."""
    size = design.shape[1]
    weighted = np.column_stack([design, response]) / np.sqrt(variances)[:, None]
    added = ridge + LOADING * (ridge + np.square(weighted).sum(axis=0))
    fresh = np.linalg.qr(np.vstack([weighted, np.diag(np.sqrt(added))[:size]]), mode="r")[:size]
    fresh *= np.sign(np.diag(fresh))[:, None]
    return fresh[:, :size], fresh[:, size]


@pytest.mark.parametrize("kernels", ["fastest", "portable"])
@pytest.mark.parametrize("name", CASES)
def test_updated_factor_matches_a_fresh_one(name, kernels, use_kernels):
    use_kernels(kernels)
    (model, least_size), data = CASES[name], collinear_data(300)
    moves = ALL_MOVES | {"per_iteration": 15_000}
    chain = make_chain(model, data, moves, seed_of(name), kept=6 * EFFORT)
    chain.advance(6 * EFFORT)
    before = chain.draws()
    parts = chain.factorisation()
    upper, solved, w = parts["upper"], parts["solved"], before["w"][-1]
    ridge = 0 if model.g_prior else parts["ridge"]
    fresh_upper, fresh_solved = fresh_factor(parts["design"], data.y, parts["v"], ridge)
    lengths = np.linalg.norm(fresh_upper, axis=0)
    condition = np.linalg.cond(fresh_upper / lengths) ** 2

    # The case is as hard as it claims to be.
    assert (chain.draws()["accepted"] - before["accepted"]).sum() > 2000
    assert len(upper) > least_size + 1
    assert condition > (1e4 if model.g_prior else 1e8)
    assert model.g_prior or parts["v"].max() / parts["v"].min() > 1e12

    errors = (upper.T @ upper - fresh_upper.T @ fresh_upper) / np.outer(lengths, lengths)
    assert abs(errors).max() < 1e-12
    # Merely rounding Q's entries moves what follows by about eps times its condition number.
    rounding = min(1e-3, 10 * np.finfo(float).eps * condition)
    # The two terms of a log acceptance ratio, then the coefficients in standard deviations.
    assert abs(np.log(np.diag(upper) / np.diag(fresh_upper)).sum()) < rounding
    assert abs(solved @ solved - fresh_solved @ fresh_solved) / (2 * w) < rounding
    miss = fresh_upper @ np.linalg.solve(upper, solved) - fresh_solved
    assert np.linalg.norm(miss) / np.sqrt(w) < rounding


@pytest.mark.parametrize("kernels", ["fastest", "portable"])
@pytest.mark.parametrize("most_stored", [0, np.inf])
@pytest.mark.parametrize("name", FAMILIES)
def test_design_factor_and_records_are_those_of_the_functions(
    name, most_stored, kernels, use_kernels, monkeypatch
):
    """The second copy of the model works on whole columns, so it skips no block."""
    monkeypatch.setattr(compiled_design, "MOST_STORED", most_stored)
    use_kernels(kernels)
    model, moves, data = *FAMILIES[name], TABLE
    chain = make_chain(model, data, moves, seed_of(name), kept=40, thin=5, burn=4)
    chain.advance(200)  # to the last kept draw
    draws = chain.draws()
    states = read_states(draws, len(data.levels))
    assert states.size.max() > 30
    residuals = data.y[:, None] - states.f(data.X, data.levels)
    np.testing.assert_allclose(draws["ss"], (residuals**2).mean(axis=0), rtol=1e-11)
    np.testing.assert_allclose(draws["mean_log_v"], np.log(states.v).mean(axis=1), atol=1e-12)
    assert (states.functions.at(data.X, data.levels) > 0).sum(axis=0).min() >= model.min_rows
    if model.log_s:
        log_s = states.log_s.f(data.X, data.levels)
        assert log_s.std() > 0.1
        np.testing.assert_allclose(log_s.mean(axis=0), 0, atol=1e-12)
        np.testing.assert_allclose(draws["least_log_scale"], log_s.min(axis=0), atol=1e-12)
        np.testing.assert_allclose(draws["most_log_scale"], log_s.max(axis=0), atol=1e-12)

    parts, state, s = chain.factorisation(), chain.last_state(), states.scales(data)[:, -1]
    functions = read_basis(state.basis, model, data)
    design = np.c_[np.ones(len(s)), functions.at(data.X, data.levels) * gains(model, functions)]
    empty_blocks = ~design[:328].reshape(-1, 8, design.shape[1]).any(axis=1)
    assert empty_blocks.mean() > 0.1
    np.testing.assert_allclose(parts["design"], design, rtol=1e-9, atol=1e-12)
    working = data.y - state.beta * np.sqrt(state.w) * s * state.v
    ridge = 0 if model.g_prior else model.scale / state.tau
    upper, solved = fresh_factor(design, working, s**2 * state.v, ridge)
    np.testing.assert_allclose(parts["upper"], upper, atol=1e-6)
    np.testing.assert_allclose(parts["solved"], solved, atol=1e-6)
