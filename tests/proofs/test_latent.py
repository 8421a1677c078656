"""The updates of v against quadrature, with all else held still by narrow priors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from .chains import PLAIN_MOVES, run
from .comparison import BATCHES, EFFORT, LIMIT, seed_of
from .model import GBP, GIG, HORSESHOE, LOGISTIC, STRAWDERMAN_BERGER, Data, Model, quantile, student

W = 0.5
# f stays below 1e-14, and w within a ten-millionth of W.
STILL = Model(w=GIG(-1e16, 0, 2e16 * W), tau=(100, 1e-30), lam=(1, 100), max_degree=1, max_basis=1)
RESIDUALS = np.array([1e-9, -1e-3, 0.3, -1.5, 20, -3000])
# Given the rest, the rows are independent chains. There are more of them than fill one batch.
DATA = Data(np.linspace(0, 1, 6 * BATCHES)[:, None], (0,), np.tile(RESIDUALS, BATCHES))

BATCHED = {
    "t(0.4): gamma below 1": {"v": student(0.4)},
    "t(1): exponential": {"v": student(1)},
    "t(1.1): gamma just above 1": {"v": student(1.1)},
    "t(5)": {"v": student(5), "scale": 0.6},
    "t(100000)": {"v": student(1e5)},
    "t(5), bound": {"v": replace(student(5), lower=1.5)},
    "quantile 0.5": quantile(0.5),
    "quantile 0.999": quantile(0.999),
    "hyperbolic, wide": {"v": GIG(1, 1e-8, 1e-8)},
    "hyperbolic, narrow": {"v": GIG(1, 1e4, 1e4), "beta": (3, 0)},
    "Laplace, bound far in the tail": {"v": GIG(1, 2, 0, lower=12)},
    "Normal-Wald, gamma 0.001": {"gamma": (1e-3, 0)},
    "Normal-Wald, gamma 0.2": {"gamma": (0.2, 0)},
    "Normal-Wald, gamma 1": {"gamma": (1, 0), "beta": (-0.7, 0), "scale": 3},
    "Normal-Wald, gamma 500": {"gamma": (500, 0), "beta": (200, 0)},
    "horseshoe": {"v": replace(HORSESHOE, lower=1e-6)},
    "horseshoe, skewed, bound": {"v": replace(HORSESHOE, lower=0.2), "beta": (0.5, 0)},
    "beta prime (2, 3)": {"v": GBP(1, 2, 3)},
    "beta prime (0.3, 0.2)": {"v": GBP(1, 0.3, 0.2, lower=1e-4)},
}
ROW_BY_ROW = {
    "Strawderman-Berger": {"v": replace(STRAWDERMAN_BERGER, lower=1e-10)},
    "GBP(4, 2, 0.5), skewed": {"v": GBP(4, 2, 0.5), "beta": (1, 0)},
    "logistic, bound": {"v": replace(LOGISTIC, lower=2)},
    "variance-gamma": {"v": GIG(0.3, 0.6, 0), "beta": (0.5, 0)},
}


def distribution_of_log_v(model, residual):
    """A grid of log v that holds all its mass, and the distribution function there."""
    prior = GIG(-0.5, model.gamma[0] ** 2, 1) if model.gamma else model.v
    low, high = np.log(max(prior.lower, 1e-70)), 160
    for _ in range(3):
        grid = np.linspace(low, high, 4001)
        v = np.exp(grid)
        squares = (residual / np.sqrt(W) - model.beta[0] * v) ** 2 / (model.scale * v)
        log_density = prior.log_density(v) + grid - (grid + squares) / 2
        held = np.flatnonzero(log_density > log_density.max() - 25)
        low, high = grid[max(held[0] - 1, 0)], grid[min(held[-1] + 1, 4000)]
    mass = cumulative_trapezoid(np.exp(log_density - log_density.max()), grid, initial=0)
    return grid, mass / mass[-1]


@pytest.mark.parametrize(
    ("name", "kernels"),
    [(name, "fastest") for name in BATCHED | ROW_BY_ROW] + [(name, "portable") for name in BATCHED],
)
def test_v_has_its_full_conditional(name, kernels, use_kernels):
    use_kernels(kernels)
    model = replace(STILL, **(BATCHED | ROW_BY_ROW)[name])
    kept = 1500 * EFFORT
    draws = run(model, DATA, PLAIN_MOVES, seed_of(name + kernels), kept=kept, burn=300)
    np.testing.assert_allclose(draws["w"], W, rtol=1e-7)
    v = draws["v"]
    assert v.min() >= (model.v.lower if model.v else 0)
    edges = np.array([0.02, 0.15, 0.5, 0.85, 0.98])
    for j, residual in enumerate(RESIDUALS):
        grid, mass = distribution_of_log_v(model, residual)
        quantiles = np.exp(np.interp(edges, mass, grid))
        shares = (v[:, j :: len(RESIDUALS)] < quantiles[:, None, None]).mean(axis=1)
        errors = shares.std(axis=1, ddof=1) / np.sqrt(BATCHES)
        scores = (shares.mean(axis=1) - edges) / errors
        assert abs(scores).max() < LIMIT, f"{shares.mean(axis=1)} at a residual of {residual}"
        assert errors.max() < 0.008 / EFFORT**0.4
