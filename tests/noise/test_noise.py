"""Error distributions against SciPy's densities, and against sums over a fine grid of v."""

import os

import numpy as np
import pytest
from scipy import integrate, special, stats

from gbass._noise.distribution import Noise
from gbass._noise.interpolation import through_table
from gbass._noise.priors import Prior

DRAWS = 20_000 * (20 if os.environ.get("GBASS_LONG") == "1" else 1)
W, SCALE = 0.3, 1.7
UNIT = np.sqrt(W * SCALE)
RESIDUALS = np.array([-40, -3, -0.2, -1e-7, 1e-3, 0.6, 5, 90])

PRIORS = {
    "t": Prior("GIG", -2.5, 0, 5),
    "nearly normal t": Prior("GIG", -300, 0, 600),
    "laplace": Prior("GIG", 1, 2, 0),
    "hyperbolic": Prior("GIG", 1, 2, 0.5),
    "variance-gamma with a pole": Prior("GIG", 0.3, 0.6, 0),
    "overflowing Bessel function": Prior("GIG", 250, 1.8, 1.8),
    "bounded t": Prior("GIG", -2.5, 0, 5, lower_bound=1.5),
    "bounded laplace": Prior("GIG", 1, 2, 0, lower_bound=0.4),
    "bound far in the tail": Prior("GIG", 1, 40, 1, lower_bound=50),
    "horseshoe": Prior("GBP", 1, 0.5, 0.5),
    "strawderman-berger": Prior("GBP", 0.5, 1, 0.5),
    "light GBP": Prior("GBP", 3, 0.7, 2),
    "bounded horseshoe": Prior("GBP", 1, 0.5, 0.5, lower_bound=0.2),
    "bounded light GBP": Prior("GBP", 2, 2, 3, lower_bound=1),
}
HEAVY = {"horseshoe", "strawderman-berger", "bounded horseshoe"}


def noise(prior, beta=0.0, gamma=None, scale=SCALE):
    return Noise(prior, scale, np.array([W]), np.array([beta]), gamma and np.array([gamma]))


def grid(prior):
    """Values of v and their log weights, by Gauss-Legendre on narrow fixed panels of log v."""
    start = np.log(prior.lower_bound) if prior.lower_bound else -130
    edges = start + np.r_[0, np.geomspace(1e-6, 0.05, 40), np.arange(0.1, 260, 0.05)]
    nodes, weights = np.polynomial.legendre.leggauss(6)
    half = np.diff(edges)[:, None] / 2
    v = np.exp(edges[:-1, None] + half * (1 + nodes)).ravel()
    p, a, b = prior.p, prior.a, prior.b
    if prior.type == "GIG":
        log_density = (p - 1) * np.log(v) - (a * v + b / v) / 2
    else:
        log_density = (a * p - 1) * np.log(v) - (a + b) * np.log1p(v**p)
    return v, special.log_softmax(log_density + np.log(v * (half * weights).ravel()))


def mixture(prior, beta):
    v, log_weights = grid(prior)
    return stats.norm(np.sqrt(W) * beta * v, UNIT * np.sqrt(v)), log_weights


def mixture_log_density(prior, beta, residuals):
    normals, log_weights = mixture(prior, beta)
    return special.logsumexp(normals.logpdf(residuals[:, None]) + log_weights, axis=1)


def assert_log_density(errors, expected):
    np.testing.assert_allclose(errors.log_density(RESIDUALS[None])[0], expected, 1e-9, 1e-9)


def assert_matches(errors, reference):
    assert_log_density(errors, reference.logpdf(RESIDUALS))
    np.testing.assert_allclose(errors.bias(), reference.mean(), 1e-10, 1e-14)
    np.testing.assert_allclose(errors.variance(), reference.var(), 1e-10)


def test_gaussian():
    assert_matches(noise(None), stats.norm(0, UNIT))
    draws = noise(None).sample(np.random.default_rng(0), DRAWS)[0]
    assert stats.kstest(draws, stats.norm(0, UNIT).cdf).pvalue > 1e-4


@pytest.mark.parametrize("df", [2.01, 5, 1e4])
def test_student(df):
    assert_matches(noise(Prior("GIG", -df / 2, 0, df)), stats.t(df, 0, UNIT))


@pytest.mark.parametrize("q", [0.1, 0.5, 0.8])
def test_quantile_errors_are_asymmetric_laplace(q):
    spread = q * (1 - q)
    errors = noise(Prior("GIG", 1, 2, 0), (1 - 2 * q) / spread, scale=2 / spread)
    reference = stats.laplace_asymmetric(np.sqrt(q / (1 - q)), scale=np.sqrt(W / spread))
    assert reference.cdf(0) == pytest.approx(q)
    assert_matches(errors, reference)


@pytest.mark.parametrize(("beta", "gamma"), [(0, 1), (-2, 0.5), (1, 3)])
def test_normal_wald_errors_are_normal_inverse_gaussian(beta, gamma):
    skew = beta / np.sqrt(SCALE)
    reference = stats.norminvgauss(np.hypot(gamma, skew), skew, scale=UNIT)
    assert_matches(noise(Prior("GIG", -0.5, 77, 1), beta, gamma), reference)


def test_generalized_hyperbolic():
    p, a, b, skew = 1.8, 2, 0.5, -0.7 / np.sqrt(SCALE)
    shapes = p, np.sqrt(b * (a + skew**2)), np.sqrt(b) * skew
    reference = stats.genhyperbolic(*shapes, scale=UNIT * np.sqrt(b))
    assert_matches(noise(Prior("GIG", p, a, b), -0.7), reference)


def test_horseshoe_density_is_an_exponential_integral_from_tiny_to_huge_residuals():
    z = np.geomspace(1e-25, 1e25, 3000)
    half_square = z**2 / 2
    small = np.minimum(half_square, 500)
    large = np.maximum(half_square, 500)
    series = (1 - 1 / large + 2 / large**2) / large
    scaled = np.where(half_square < 500, np.exp(small) * special.exp1(small), series)
    density = noise(PRIORS["horseshoe"]).log_density(UNIT * z[None])[0]
    np.testing.assert_allclose(density, np.log(scaled / np.sqrt(2 * np.pi**3) / UNIT), 0, 1e-5)


@pytest.mark.parametrize("beta", [0, -0.8])
@pytest.mark.parametrize("name", PRIORS)
def test_density_is_the_mixture_over_v(name, beta):
    prior = PRIORS[name]
    expected = mixture_log_density(prior, beta, RESIDUALS)
    np.testing.assert_allclose(noise(prior, beta).log_density(RESIDUALS[None])[0], expected, 1e-7)


@pytest.mark.parametrize("name", [name for name in PRIORS if name not in HEAVY])
def test_moments_are_the_mixtures(name):
    normals, log_weights = mixture(PRIORS[name], -0.8)
    weights = np.exp(log_weights)
    mean = weights @ normals.mean()
    errors = noise(PRIORS[name], -0.8)
    assert errors.has_mean
    np.testing.assert_allclose(errors.bias(), mean, 1e-8)
    variance = weights @ (normals.var() + (normals.mean() - mean) ** 2)
    np.testing.assert_allclose(errors.variance(), variance, 1e-8)


def test_a_bounded_moment_that_barely_exists():
    shape, bound = 1.0001, 2.0
    mean = special.gammainc(shape - 1, 1 / bound) / special.gammainc(shape, 1 / bound) / (shape - 1)
    errors = noise(Prior("GIG", -shape, 0, 2, lower_bound=bound))
    np.testing.assert_allclose(errors.variance(), UNIT**2 * mean, 1e-8)


@pytest.mark.parametrize(
    ("prior", "beta", "has_mean", "bias_is_finite"),
    [
        (Prior("GIG", -0.5, 0, 1), 0, False, True),
        (Prior("GIG", -1, 0, 2), 0, True, True),
        (Prior("GIG", -1, 0, 2), -1, False, False),
        (Prior("GIG", -2, 0, 4), -1, True, True),
        (PRIORS["horseshoe"], 0, False, True),
        (PRIORS["bounded horseshoe"], 1, False, False),
    ],
)
def test_infinite_moments(prior, beta, has_mean, bias_is_finite):
    errors = noise(prior, beta)
    assert errors.has_mean == has_mean
    assert errors.variance()[0] == np.inf
    assert np.isfinite(errors.bias()[0]) == bias_is_finite
    assert np.sign(errors.bias()[0]) == beta


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PRIORS)))
def test_samples_follow_the_mixture(seed, name):
    draws = noise(PRIORS[name], -2.0).sample(np.random.default_rng(seed), DRAWS)[0]
    levels = np.array([0.003, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.997])
    normals, log_weights = mixture(PRIORS[name], -2.0)
    reached = normals.cdf(np.quantile(draws, levels)[:, None]) @ np.exp(log_weights)
    assert np.all(np.abs(reached - levels) < 4.5 * np.sqrt(levels * (1 - levels) / DRAWS))


@pytest.mark.parametrize("bound", [None, 0.3])
def test_each_draw_has_its_own_parameters(bound):
    w, beta, gamma = np.array([[1, 100, 0.01], [0, 3, -20], [1, 0.7, 30]])
    errors = Noise(Prior("GIG", -0.5, 1, 1, bound), SCALE, w, beta, gamma)
    draws = errors.sample(np.random.default_rng(0), DRAWS)
    assert np.all(np.abs(draws.mean(axis=1) - errors.bias()) < 4.5 * stats.sem(draws, axis=1))
    squares = (draws - errors.bias()[:, None]) ** 2
    assert np.all(np.abs(squares.mean(1) - errors.variance()) < 4.5 * stats.sem(squares, axis=1))
    for k in range(3):
        alone = Noise(Prior("GIG", -0.5, gamma[k] ** 2, 1, bound), SCALE, w[[k]], beta[[k]], None)
        expected = alone.log_density(draws[[k], :5])
        np.testing.assert_allclose(errors.log_density(draws[:, :5])[[k]], expected, 1e-9)
        np.testing.assert_allclose(errors.take([k]).variance(), alone.variance(), 1e-9)


@pytest.mark.parametrize("name", ["horseshoe", "bounded t", "overflowing Bessel function"])
def test_many_residuals_with_a_learned_beta(name):
    rng = np.random.default_rng(0)
    beta = rng.uniform(0.1, 2, 300) * rng.choice([-1, 1], 300)
    residuals = rng.standard_t(3, (300, 500))
    density = Noise(PRIORS[name], SCALE, np.full(300, W), beta, None).log_density(residuals)
    for k in range(5):
        expected = mixture_log_density(PRIORS[name], beta[k], residuals[k, :6])
        np.testing.assert_allclose(density[k, :6], expected, 1e-6, 1e-6)


def test_a_table_is_refined_until_it_is_accurate_and_saves_evaluations():
    evaluations = []

    def wave(s, x):
        values = np.sin(12 * np.log(x)) * np.log(s)
        evaluations.append(values.size)
        return values

    rng = np.random.default_rng(0)
    s, x = rng.uniform(1, 3, (200, 1)), rng.uniform(1, 9, (200, 500))
    interpolated = through_table(wave, s, x)
    assert len(evaluations) > 1
    assert sum(evaluations) < x.size / 5
    np.testing.assert_allclose(interpolated, wave(s, x), 0, 1e-6)


@pytest.mark.parametrize("name", ["bounded laplace", "bounded horseshoe"])
def test_a_bounded_density_integrates_to_one(name):
    u = np.linspace(-6, 40, 4001)
    density = np.exp(noise(PRIORS[name], 0.5).log_density(np.sinh(u)[None])[0])
    assert integrate.trapezoid(density * np.cosh(u), u) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("beta", [0, 3])
@pytest.mark.parametrize("name", PRIORS)
def test_extreme_and_empty_input(name, beta):
    errors = noise(PRIORS[name], beta)
    assert np.isfinite(errors.log_density(np.array([[0, 1e-200, -1e17, 1e17]]))).all()
    assert errors.log_density(np.empty((1, 0))).shape == (1, 0)
    assert errors.sample(np.random.default_rng(0), 0).shape == (1, 0)
