"""The updated factorisation, the recorded draws, and what must not change them."""

from dataclasses import replace

import numpy as np
import pytest

from .chains import ALL_MOVES, make_chain, read_states, run
from .comparison import EFFORT, seed_of
from .model import GIG, HORSESHOE, STRAWDERMAN_BERGER, Data, Model, quantile, student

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


def fresh_factor(parts, g_prior):
    """By QR of the weighted design, which never forms Q and so is far more accurate."""
    size = len(parts["upper"])
    weighted = np.column_stack([parts["design"], parts["working_response"]])
    weighted /= np.sqrt(parts["v"])[:, None]
    ridge = 0 if g_prior else parts["ridge"]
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
    fresh_upper, fresh_solved = fresh_factor(parts, model.g_prior)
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


_RNG = np.random.default_rng(0)
ORDINARY = Data(
    X=np.column_stack([_RNG.random((333, 3)), _RNG.integers(11, size=333)]),
    levels=(0, 0, 0, 11),
    y=_RNG.standard_t(3, 333),
)
BUSY = Model(lam=(120, 2), tau=(50, 5), max_degree=3, max_basis=100, min_rows=10)
FAMILIES = {
    "t": replace(BUSY, v=student(3), set_concentration=2),
    "quantile": replace(BUSY, **quantile(0.8)),
    "Normal-Wald": replace(BUSY, beta=(0, 1), gamma=(1, 1)),
    "horseshoe": replace(BUSY, v=HORSESHOE),
    "Strawderman-Berger": replace(BUSY, v=STRAWDERMAN_BERGER),
}


@pytest.mark.parametrize("kernels", ["fastest", "portable"])
@pytest.mark.parametrize("name", FAMILIES)
def test_records_are_those_of_the_recorded_functions(name, kernels, use_kernels):
    use_kernels(kernels)
    draws = run(FAMILIES[name], ORDINARY, ALL_MOVES, seed_of(name), kept=60, thin=10, burn=0)
    states = read_states(draws, len(ORDINARY.levels))
    assert states.size.max() > 30
    residuals = ORDINARY.y[:, None] - states.f(ORDINARY.X, ORDINARY.levels)
    np.testing.assert_allclose(draws["ss"], (residuals**2).mean(axis=0), rtol=1e-11)
    np.testing.assert_allclose(draws["mean_log_v"], np.log(states.v).mean(axis=1), atol=1e-12)
    assert (states.functions.at(ORDINARY.X, ORDINARY.levels) > 0).sum(axis=0).min() >= BUSY.min_rows


@pytest.mark.parametrize("name", FAMILIES)
def test_batch_length_does_not_change_the_draws(name):
    schedule = {"kept": 40, "thin": 3, "burn": 30}
    whole = run(FAMILIES[name], ORDINARY, ALL_MOVES, seed_of(name), **schedule)
    chain = make_chain(FAMILIES[name], ORDINARY, ALL_MOVES, seed_of(name), **schedule)
    for iterations in [1, 0, 2, 26, 1, 1, 7, 50, 1000, 5]:
        chain.advance(iterations)
        in_parts = chain.draws()
    assert len(whole["w"]) == 40
    np.testing.assert_equal(in_parts, whole)


@pytest.mark.parametrize("name", FAMILIES)
def test_both_kernel_sets_take_the_same_path(name, use_kernels):
    """They round differently, so only a short run stays this close."""
    runs = []
    for kernels in ["fastest", "portable"]:
        use_kernels(kernels)
        moves = ALL_MOVES | {"per_iteration": 30}
        runs.append(run(FAMILIES[name], ORDINARY, moves, seed_of(name), kept=15, burn=0))
    assert len(runs[0]["basis"]) > 100
    for field, values in runs[0].items():
        np.testing.assert_allclose(runs[1][field], values, rtol=1e-6, atol=1e-9, err_msg=field)
