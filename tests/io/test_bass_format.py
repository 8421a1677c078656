"""The padded arrays of gbass2bass, read as BASS's fields are defined."""

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, random_draws, unit_rows, value_of
from numpy.testing import assert_allclose, assert_array_equal

from gbass import gbass2bass, gm2bm, sobol

X = pd.DataFrame(unit_rows(3) * [20, 1, 2] + [10, 0, -1], columns=list("abc"))
RNG = np.random.default_rng(0)
DRAWS = [*random_draws(RNG, 3, 6, [0] * 3), (2, []), (3, []), *random_draws(RNG, 2, 2, [0] * 3)]


def draw_from(bm, k):
    model = bm["model_lookup"][k]
    terms = []
    for m in range(bm["nbasis"][k]):
        place = model, m, slice(bm["n_int_des"][model, m])
        variables = bm["vars_des"][place]
        knots = bm["xx_des"][bm["knotInd_des"][place], variables]
        assert_array_equal(knots, bm["knots_des"][place])
        factors = list(zip(variables, bm["signs_des"][place], knots, strict=True))
        terms.append((bm["beta"][k, m + 1], factors))
    return bm["beta"][k, 0], terms


def test_exact_knots_keep_the_functions():
    fit = fit_with(DRAWS, X)
    bm = gm2bm(fit)
    assert [draw_from(bm, k) for k in range(len(DRAWS))] == DRAWS
    assert bm.model_lookup.tolist() == [0, 1, 2, 3, 3, 4, 5]
    assert bm.n_models == 6
    assert bm.range_des.tolist() == [[10, 0, -1], [30, 1, 1]]
    assert_allclose(bm.xx_des[:30], unit_rows(3), atol=1e-15)
    assert np.isnan(bm.beta[3, 1:]).all()
    assert (bm.vars_des[3] == -1).all()
    assert len(dict(bm)) == 11
    prior = {"a": {"dist": "normal", "mean": 17, "sd": 4}}
    pd.testing.assert_frame_equal(sobol(bm, prior).S, sobol(fit, prior).S)
    assert_allclose(sobol(bm).f0, sobol(fit).f0)


def test_nearest_knots_are_observed_values():
    bm = gbass2bass(fit_with(DRAWS, X), "nearest")
    assert bm.xx_des.shape == X.shape

    def snapped(u, s, t):
        values = [x for x in bm.xx_des[:, u] if x != (s > 0)]
        return u, s, min(values, key=lambda x: abs(x - t))

    moved = [(a0, [(a, [snapped(*f) for f in fs]) for a, fs in terms]) for a0, terms in DRAWS]
    assert [draw_from(bm, k) for k in range(len(DRAWS))] == moved
    assert_allclose(sobol(bm).S, sobol(fit_with(moved, X)).S)


def test_nearest_knots_keep_the_effect_of_a_binary_input():
    draw = (0, [(2, [(0, 1, 0.9)]), (5, [(0, -1, 0.1)])])
    bm = gbass2bass(fit_with([draw], np.resize([0.0, 1.0], (30, 1))), "nearest")
    assert value_of(draw_from(bm, 0), [np.array([0.0, 1.0])]).tolist() == [5, 2]


@pytest.mark.parametrize("strategy", ["exact", "nearest"])
def test_draws_with_only_an_intercept(strategy):
    bm = gbass2bass(fit_with([(2, []), (3, [])], X), strategy)
    assert bm.beta.tolist() == [[2], [3]]
    assert sobol(bm).f0.tolist() == [2, 3]


def test_wrong_arguments():
    with pytest.raises(ValueError, match="Did you mean 'nearest'"):
        gbass2bass(fit_with(DRAWS, X), "near")
    with pytest.raises(ValueError, match="categorical ones: 'b'"):
        gbass2bass(fit_with([(0, [])], X.assign(b=np.resize(["p", "q"], 30))))
    with pytest.raises(TypeError, match="must be a fit"):
        gbass2bass(X)
