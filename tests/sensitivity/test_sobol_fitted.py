"""Sobol indices of real fits, against those of the functions that made the data."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import gbass


def test_ishigami():
    rng = np.random.default_rng(0)
    X = rng.uniform(-np.pi, np.pi, (800, 3))
    y = np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2
    y += rng.normal(0, 0.1, len(y))
    fit = gbass.tbass(X, y, bounds=[(-np.pi, np.pi)] * 3, rng=0, verbose=False)
    result = gbass.sobol(fit)

    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    variance = first + second + joint
    # A fit within 3% of the function's sd has each index within 2 * 0.03 * sqrt(S (1 - S)).
    tolerance = 0.03
    means = result.S.mean()[["1", "2", "3", "1x3"]]
    assert_allclose(means, np.array([first, second, 0, joint]) / variance, atol=tolerance)
    totals = np.array([first + joint, second, joint]) / variance
    assert_allclose(result.T.mean(), totals, atol=tolerance)
    assert_allclose(result.var_tot.mean(), variance, rtol=2 * tolerance)


def test_an_input_of_the_noise_matters_only_in_the_tail():
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"spread": rng.uniform(0, 2, 600), "group": rng.choice(["a", "b"], 600)})
    y = (X["group"] == "b") + X["spread"] * rng.normal(size=600)
    result = gbass.qbass(X, y, q=[0.5, 0.9], rng=0, verbose=False).sobol()
    # The true shares are 0, and 1.28² / 3 out of 1.28² / 3 + 1 / 4, or 0.69.
    assert result[0.5].S["spread"].mean() < 0.15
    assert abs(result[0.9].S["spread"].mean() - 0.69) < 0.15
