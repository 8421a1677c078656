"""Short cuts must leave the chain's path alone, and tuning must end with burn-in."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from gbass._sampler import design, latent

from .busy import BUSY, FAMILIES, MOVES, TABLE, make_table
from .chains import finish, make_chain, make_start
from .comparison import seed_of
from .model import student

PACED = {"functions_per_wait": 8, "functions_per_effort": 25, "most_effort": 3}
# Each is a change to the moves, and the kernels. They are set against the plainest chain, which
# takes one move at a time, on one block of rows, with the portable kernels.
PLAINEST = {"most_ahead": 1, "block": 336}
SHORT_CUTS = {
    "three moves ahead": ({"most_ahead": 3}, "portable"),
    "many moves ahead": ({"most_ahead": 64}, "portable"),
    "blocks of 8": ({"block": 8}, "portable"),
    "AVX2": ({}, "avx2"),
    "no stored design": ({"most_stored": 0, "block": 16}, "portable"),
    "a design that outgrows its store": ({"most_stored": 250, "block": 64}, "fastest"),
    "all at once": ({"most_ahead": 64, "block": 64}, "fastest"),
}


def flattened(draws):
    splines = {name: draws.pop(name) or {} for name in ("splines", "log_scale")}
    return draws | {f"{key} of {name}": one[key] for name, one in splines.items() for key in one}


@pytest.mark.parametrize("short_cut", SHORT_CUTS)
@pytest.mark.parametrize("name", FAMILIES)
def test_a_short_cut_takes_the_same_path(name, short_cut, use_kernels, monkeypatch):
    """Sums round differently, so only a short run stays this close."""
    model, moves = FAMILIES[name]
    runs = []
    for changes, kernels in [({}, "portable"), SHORT_CUTS[short_cut]]:
        use_kernels(kernels)
        all_moves = moves | PACED | PLAINEST | changes
        monkeypatch.setattr(design, "MOST_STORED", all_moves.pop("most_stored", np.inf))
        chain = make_chain(model, TABLE, all_moves, seed_of(name), burn=20, kept=15)
        runs.append(flattened(finish(chain).draws()))
    assert runs[0]["accepted"].sum() > 200
    assert chain.last_state().wait > 1
    for field, values in runs[0].items():
        np.testing.assert_allclose(runs[1][field], values, rtol=1e-6, atol=1e-8, err_msg=field)


@pytest.mark.parametrize("name", FAMILIES)
def test_batch_length_does_not_change_the_draws(name):
    model, moves = FAMILIES[name]
    whole, in_parts = (
        make_chain(model, TABLE, moves | PACED, seed_of(name), kept=20, thin=3, burn=30)
        for _ in range(2)
    )
    for iterations in [1, 0, 2, 26, 1, 1, 7, 20, 1000, 5]:
        in_parts.advance(iterations)
        in_parts.draws()
    assert len(in_parts.draws()["w"]) == 20
    np.testing.assert_equal(in_parts.draws(), finish(whole).draws())


class CountingPool:
    def __init__(self, helpers):
        self.helpers, self.calls = helpers, 0

    def share(self, work, parts):
        self.calls += 1
        with ThreadPoolExecutor(parts) as threads:
            list(threads.map(work, reversed(range(parts))))


@pytest.mark.parametrize("most_stored", [0, np.inf])
def test_helper_threads_give_the_same_bits(most_stored, monkeypatch):
    """Only large passes are shared, so this needs many rows."""
    monkeypatch.setattr(design, "MOST_STORED", most_stored)
    monkeypatch.setattr(latent, "ROWS_TO_DIVIDE", 0)
    data, model = make_table(12_000), replace(BUSY, v=student(5), lam=(4000, 2), max_basis=120)
    moves = MOVES | {"per_iteration": 200, "block": 128}
    runs = []
    for pool in [None, CountingPool(1), CountingPool(4)]:
        chain = make_chain(model, data, moves, seed_of("threads"), pool=pool, kept=3, burn=3)
        runs.append(finish(chain).draws())
        assert pool is None or pool.calls > 10
        np.testing.assert_equal(runs[-1], runs[0])
    # The segments of rows add up to the whole.
    parts = chain.factorisation()
    weighted = parts["design"] / (data.row_scale * np.sqrt(parts["v"]))[:, None]
    products = weighted.T @ weighted + parts["ridge"] * np.eye(weighted.shape[1])
    np.testing.assert_allclose(parts["upper"].T @ parts["upper"], products, rtol=1e-9, atol=1e-8)


def tuned(state):
    return [state.wait, state.effort, state.blur, state.scale.information, *state.shape_steps]


def test_only_burn_in_tunes():
    model, moves = FAMILIES["Normal-Wald, smooth log s"]
    guard = {"least_blur": 1e-3, "blur_share": 0.1, "blur_reach": 1}
    chain = make_chain(
        model, TABLE, moves | PACED, seed_of("tuning"), guard=guard, burn=60, kept=80
    )
    chain.advance(60)
    after_burn_in, moves_made = tuned(chain.last_state()), chain.draws()["proposed"].sum()
    assert np.not_equal(after_burn_in, tuned(make_start(model))).all()
    assert tuned(finish(chain).last_state()) == after_burn_in
    per_iteration = int(chain.last_state().effort * moves["per_iteration"])
    assert chain.draws()["proposed"].sum() - moves_made == 80 * per_iteration


def test_ample_rows_lower_the_effort_late_in_burn_in_and_then_it_stays():
    model, moves = FAMILIES["t, smooth"]
    thrifty = {"ample_rows": 0.01, "least_effort": 0.3}
    chain = make_chain(model, TABLE, moves | thrifty, seed_of("thrift"), burn=40, kept=20)
    chain.advance(25)
    assert chain.last_state().effort == 1
    chain.advance(15)
    moves_made = chain.draws()["proposed"].sum()
    assert finish(chain).last_state().effort == 0.3
    assert chain.draws()["proposed"].sum() - moves_made == 20 * 9


def test_ample_rows_leave_a_large_basis_its_moves():
    model, moves = FAMILIES["t, smooth"]
    thrifty = {"ample_rows": 0.01, "least_effort": 0.3, "functions_per_effort": 2, "most_effort": 2}
    chain = make_chain(model, TABLE, moves | thrifty, seed_of("thrift"), burn=40, kept=1)
    assert finish(chain).last_state().effort == 2


def test_v_and_beta_stay_at_their_start_for_their_lags():
    model = replace(BUSY, v=student(3), beta=(0.2, 1))
    chain = make_chain(model, TABLE, MOVES, seed_of("lags"), kept=10, v_lag=4, beta_lag=7)
    draws, start = finish(chain).draws(), make_start(model)
    np.testing.assert_equal((draws["v"] == start.v).mean(axis=1), np.arange(10) < 4)
    np.testing.assert_equal(draws["beta"] == start.beta, np.arange(10) < 7)
