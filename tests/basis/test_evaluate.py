import _thread
import pickle
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, random_draws, value_of
from made_up_splines import random_splines

from gbass._basis.evaluate import Evaluator

LEVELS = [0, 0, 11, 0]


def made_up(count, size):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.random((66, 4)), columns=list("abcd"))
    X["c"] = pd.Categorical(np.arange(66) % 11)
    draws = random_draws(rng, count, size, LEVELS)
    return draws, fit_with(draws, X)._draws.splines


def rows(count):
    rng = np.random.default_rng(1)
    unit = rng.uniform(-1, 2, (count, 4))
    unit[:, 2] = rng.integers(0, 11, count)
    return unit


@pytest.mark.parametrize("size", [0, 1, 4, 11])
@pytest.mark.parametrize("count", [0, 1, 64, 201])
def test_values_match_plain_numpy_inside_and_outside_the_cube(size, count):
    draws, splines = made_up(7, size)
    unit = rows(count)
    expected = [value_of(draw, unit.T) for draw in draws]
    np.testing.assert_allclose(splines.evaluate(unit), expected, rtol=1e-12, atol=1e-10)


def test_draws_that_share_functions_in_any_order():
    terms = [terms[0] for _, terms in made_up(30, 1)[0]]
    splines, rng = made_up(30, 1)[1], np.random.default_rng(2)
    sizes = rng.integers(0, 6, 50)
    start, basis = np.append(0, sizes.cumsum()), rng.integers(0, 30, sizes.sum())
    a = rng.normal(size=len(basis))
    shared = replace(splines, intercept=np.zeros(50), start=start, basis=basis, coefficient=a)
    unit = rows(70)
    expected = [
        value_of((0, [(a[j], terms[basis[j]][1]) for j in range(start[k], start[k + 1])]), unit.T)
        for k in range(50)
    ]
    np.testing.assert_allclose(shared.evaluate(unit), expected, rtol=1e-12, atol=1e-10)


def test_memory_is_only_for_functions_in_use():
    assert Evaluator(made_up(50, 6)[1]).slots == 6


def test_no_bit_depends_on_other_rows_on_chunks_or_on_the_processor(use_kernels):
    rng = np.random.default_rng(0)
    splines, unit = random_splines(rng, LEVELS, functions=200, draws=19, size=70), rows(260)
    unit[100, 0] = unit[101, 2] = np.nan
    together = splines.evaluate(unit)
    alone = np.hstack([splines.evaluate(row[np.newaxis]) for row in unit])
    chunks = [values for _, values in splines.evaluate_in_chunks(unit, width=10**6)]
    by_processor = np.empty((3, *together.shape))
    for kernels, out in zip(("portable", "avx2", "fastest"), by_processor, strict=True):
        use_kernels(kernels)
        Evaluator(splines).fill(np.asfortranarray(unit), splines.intercept, out)
    assert len(chunks) > 1
    for other in alone, np.vstack(chunks).T, *by_processor:
        np.testing.assert_array_equal(other, together)
    np.testing.assert_array_equal([splines.mean(row[None])[0] for row in unit], splines.mean(unit))


def test_a_pickle_leaves_the_evaluator_behind():
    splines, unit = made_up(9, 11)[1], rows(3)
    size = len(pickle.dumps(splines))
    values, _ = splines.evaluate(unit), splines.mean(unit)
    assert len(pickle.dumps(splines)) == size
    shifted = splines.shifted(np.arange(9.0))
    for one in shifted, pickle.loads(pickle.dumps(shifted)):
        np.testing.assert_allclose(one.evaluate(unit), values + np.arange(9)[:, None])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"basis": np.array([0, 1, 2, 4])}, "not in the table"),
        ({"basis": np.array([0, -1, 2, 3])}, "not in the table"),
        ({"start": np.array([0, 5, 4])}, "divide"),
        ({"start": np.array([0, 2, 5])}, "divide"),
        ({"intercept": np.zeros(1)}, "divide"),
        ({"coefficient": np.zeros(3)}, "divide"),
    ],
)
def test_broken_splines_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(made_up(2, 2)[1], **change).evaluate(rows(3))


def test_too_few_columns_and_a_ragged_table_are_refused():
    splines = made_up(9, 9)[1]
    with pytest.raises(ValueError, match="4 inputs, not 3"):
        splines.evaluate(rows(3)[:, :3])
    ragged = replace(splines.table, knot=splines.table.knot[1:])
    with pytest.raises(ValueError, match="differ in shape"):
        replace(splines, table=ragged).evaluate(rows(3))


def test_an_unknown_level_is_in_no_subset():
    draws, splines = made_up(5, 8)
    unit = rows(4)
    unit[:, 2] = -1, 16, 1e300, -np.inf
    expected = [value_of(draw, unit.T) for draw in draws]
    np.testing.assert_allclose(splines.evaluate(unit), expected, rtol=1e-12, atol=1e-10)


def test_ctrl_c_stops_a_long_evaluation():
    evaluator = Evaluator(made_up(1, 2000)[1])
    unit = np.broadcast_to(rows(1), (5_000_000, 4))
    out = np.zeros((1, len(unit)))

    def interrupt_once_started():
        while out[0, 0] == 0:
            pass
        _thread.interrupt_main()

    threading.Thread(target=interrupt_once_started, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        evaluator.fill(unit, np.ones(1), out)
    assert out[0, -1] == 0
