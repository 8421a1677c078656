"""Tabulated distribution functions against SciPy's, and against sums over a fine grid of v."""

import numpy as np
import pytest
from scipy import special, stats
from test_noise import PRIORS, SCALE, UNIT, W, mixture, noise

from gbass._noise.distribution import LOWER, UPPER, Noise
from gbass._noise.priors import Prior

RESIDUALS = np.array([-1e5, -40, -9, -3, -0.2, -1e-7, 0, 1e-3, 0.6, 2.1, 5, 17, 90, 3e4])


def assert_tails(errors, residuals, lower, upper, draw=0, tolerance=1e-6):
    residuals = np.tile(residuals, (len(errors.w), 1))
    np.testing.assert_allclose(errors.tails(residuals, LOWER)[draw], lower, tolerance, 1e-300)
    np.testing.assert_allclose(errors.tails(residuals, UPPER)[draw], upper, tolerance, 1e-300)


def mixture_tails(prior, beta, residuals):
    normals, log_weights = mixture(prior, beta)
    z = (residuals[:, None] - normals.mean()) / normals.std()
    return [special.ndtr(side * z) @ np.exp(log_weights) for side in (1, -1)]


@pytest.mark.parametrize(
    ("errors", "reference", "reach"),
    [
        (noise(None), stats.norm(0, UNIT), 25),
        (noise(None, 70.0), stats.norm(70 * np.sqrt(W), UNIT), 60),
        (noise(PRIORS["t"]), stats.t(5, 0, UNIT), 1e40),
        (noise(Prior("GIG", -0.5, 0, 1)), stats.cauchy(0, UNIT), 1e100),
        (noise(PRIORS["laplace"]), stats.laplace(0, UNIT / np.sqrt(2)), 300),
    ],
)
def test_tails_keep_their_digits_until_they_underflow(errors, reference, reach):
    sizes = np.geomspace(1e-9, reach, 2000)
    residuals = np.r_[-np.inf, -sizes, 0, sizes, np.inf]
    assert_tails(errors, residuals, reference.cdf(residuals), reference.sf(residuals), 0, 1e-5)


@pytest.mark.parametrize("q", [1e-4, 0.1, 0.5, 0.99])
def test_an_asymmetric_laplace_has_its_quantile_at_zero(q):
    errors = noise(PRIORS["laplace"], (1 - 2 * q) / (q * (1 - q)), scale=2 / (q * (1 - q)))
    loss = RESIDUALS * (q - (RESIDUALS < 0)) / np.sqrt(W)
    small = np.where(RESIDUALS < 0, q, 1 - q) * np.exp(-loss)
    lower, upper = np.where(RESIDUALS < 0, [small, 1 - small], [1 - small, small])
    assert_tails(errors, RESIDUALS, lower, upper)


@pytest.mark.parametrize("beta", [0, -0.8])
@pytest.mark.parametrize("name", PRIORS)
def test_any_mixture(name, beta):
    # Farther out, a skewed normal is too narrow for the grid of v.
    residuals = RESIDUALS[2:-2] if beta or "bound far" in name else RESIDUALS
    expected = mixture_tails(PRIORS[name], beta, residuals)
    assert_tails(noise(PRIORS[name], beta), residuals, *expected, tolerance=2e-5)


def test_each_draw_has_its_own_shape():
    beta, gamma = np.array([0, 2, -3, 40, 0.1]), np.array([1, 0.2, 5, 90, 200])
    errors = Noise(Prior("GIG", -0.5, 1, 1), SCALE, np.full(5, W), beta, gamma)
    for k in range(5):
        middle, sd = errors.bias()[k], np.sqrt(errors.variance()[k])
        residuals = middle + sd * np.linspace(-6, 9, 16)
        expected = mixture_tails(Prior("GIG", -0.5, gamma[k] ** 2, 1), beta[k], residuals)
        assert_tails(errors, residuals, *expected, k, 2e-4)
    errors = Noise(PRIORS["horseshoe"], SCALE, np.full(3, W), beta[:3])
    for k in range(3):
        expected = mixture_tails(PRIORS["horseshoe"], beta[k], RESIDUALS[2:-2])
        assert_tails(errors, RESIDUALS[2:-2], *expected, k, 2e-4)


@pytest.mark.parametrize(
    "prior", [*PRIORS.values(), Prior("GIG", 0.03, 0.06, 0), Prior("GIG", -0.05, 0, 0.1)]
)
def test_tails_are_monotone_and_quantiles_invert_them(prior):
    errors, sizes = noise(prior, 0.3), np.geomspace(1e-40, 1e40, 20_000)
    assert np.diff(errors.tails(np.r_[-sizes[::-1], sizes][None], LOWER)).min() > -1e-15
    for mass in 1e-9, 0.01, 0.3:
        for side in LOWER, UPPER:
            residual = errors.standard_quantiles(mass, side) * errors.spread
            assert errors.tails(residual[None], side).item() == pytest.approx(mass, rel=1e-9)
