"""The posterior of `calibrate`, against quadrature and closed forms."""

import numpy as np
import pandas as pd
import pytest
from made_up_emulators import A, B, X, assert_moments, calibrated, exact, failed
from scipy import stats

from gbass._studies.calibration.population import Population

x = np.linspace(0, 1, 10)
ERRORS = np.random.default_rng(0).standard_normal(10)
DESIGN = np.column_stack([np.ones(10), x])
GRID = np.meshgrid(*[(np.arange(300) + 0.5) / 300] * 2, indexing="ij")


def grid_moments(density):
    density = density / density.sum()
    means = [(density * one).sum() for one in GRID]
    return means, [(density * (g - m) ** 2).sum() ** 0.5 for g, m in zip(GRID, means, strict=True)]


def least_squares(y, covariance):
    weighted = np.linalg.solve(covariance, DESIGN).T
    spread = np.linalg.inv(weighted @ DESIGN)
    return spread @ weighted @ y, np.sqrt(spread.diagonal())


def test_a_curved_ridge_under_priors_matches_quadrature():
    fit, sd = exact([(2.0, [A, B]), (0.1, [A, X])]), np.linspace(0.02, 0.06, 10)
    y = 0.5 + 0.05 * x + sd * ERRORS
    prior = {"a": {"dist": "normal", "mean": 0.7, "sd": 0.2}, "b": stats.beta(2, 3)}
    a, b = (one[..., None] for one in GRID)
    likelihood = stats.norm.pdf(y, 2 * a * b + 0.1 * a * x, sd).prod(axis=2)
    density = likelihood * stats.norm.pdf(GRID[0], 0.7, 0.2) * stats.beta.pdf(GRID[1], 2, 3)
    result = calibrated(fit, y, {"x": x}, sd=sd, prior=prior, draws=4000)
    assert_moments(result, *grid_moments(density))
    assert failed(result) == []
    with pytest.raises(AssertionError):
        assert_moments(result, *grid_moments(likelihood))


def test_a_learned_sd_matches_quadrature():
    fit, y = exact(), 0.4 + 0.6 * x + 0.05 * ERRORS
    squares = ((y - GRID[0][..., None] - GRID[1][..., None] * x) ** 2).sum(axis=2)
    sds = np.geomspace(0.005, 1, 60)[:, None, None]
    prior = stats.halfcauchy.pdf(sds, scale=0.1 * np.std(np.asarray(fit.y))) * sds
    density = prior * sds**-10 * np.exp(-squares / (2 * sds**2))
    result = calibrated(fit, y, {"x": x}, draws=2000)
    assert_moments(result, *grid_moments(density.sum(axis=0)))
    logs, expected = np.log(result.errors["sd"]), (density * np.log(sds)).sum() / density.sum()
    assert abs(logs.mean() - expected) < 4.5 * logs.std() / np.sqrt(500)


@pytest.mark.parametrize(("steepness", "share"), [(1, 0.5), (3, 0.25)])
def test_separate_modes_get_their_shares(steepness, share):
    vee = exact([(1.0, [(1, -1, 0.5)]), (float(steepness), [(1, 1, 0.5)]), (1.0, [B, X])])
    result = calibrated(vee, 0.6 + 0.3 * x, {"x": x}, sd=0.002, draws=2000)
    error = np.sqrt(share * (1 - share) / result.summary().loc["a", "ess"])
    assert error < 0.025
    assert abs((result.draws["a"] > 0.5).mean() - share) < 4.5 * error


def test_an_error_that_all_measurements_share_does_not_average_out():
    shifts = 0.04 * stats.norm.ppf((np.arange(256) + 0.5) / 256)
    y = 0.4 + 0.6 * x + 0.01 * ERRORS
    result = calibrated(exact(shifts=shifts), y, {"x": x}, sd=0.01, draws=2048)
    assert_moments(result, *least_squares(y, 0.01**2 * np.eye(10) + 1.5 * shifts.var()))
    assert failed(result) == ["emulator"]


def test_draws_of_the_emulator_gain_no_weight_by_fitting_well():
    held = {"dist": "uniform", "trunc": (0.4, 0.41)}
    fit = exact(shifts=(0.0, 0.3))
    result = calibrated(fit, 0.4 + 0.6 * x, {"x": x}, sd=0.01, prior={"a": held})
    assert (result.predict({"x": 0}, predictive=False) > 0.55).mean() == 0.5


def test_effective_draws_foretell_the_scatter_between_seeds():
    fit = exact([(1.0, [A])], shifts=np.linspace(-0.1, 0.1, 1000), noise=0.01)
    tables = [calibrated(fit, 0.5, {"x": 0}, sd=0.01, rng=k).summary() for k in range(12)]
    scores = [(one["mean"] - 0.5) / one["sd"] * np.sqrt(one["ess"]) for one in tables]
    assert np.sum(np.square(scores)) < stats.chi2.isf(1e-4, 24)
    assert np.median([one.loc["a", "ess"] for one in tables]) < 256  # eight draws share a shift


def test_a_stochastic_simulators_noise_is_independent_and_a_fits_misses_are_not():
    fit, y = exact(noise=0.05), 0.4 + 0.5 * x + 0.05 * ERRORS
    noisy = calibrated(fit, y, {"x": x}, sd=0.005, stochastic=True, draws=2000)
    assert_moments(noisy, *least_squares(y, (0.05**2 + 0.005**2) * np.eye(10)))
    assert failed(noisy) == []
    assert calibrated(fit, y, {"x": x}, sd=0.005).errors["stochastic"].mean() > 0.95
    widths = noisy.predict_frame({"x": 0.5}).iloc[0].diff()
    assert widths["pred_upper"] > 2.5 * widths["upper"]

    repeats = calibrated(fit, 0.5 + 0.005 * ERRORS, {"x": 0.0}, sd=0.005, draws=2000)
    assert repeats.errors["stochastic"].mean() < 0.05
    assert repeats.draws["a"].std() == pytest.approx(0.05, rel=0.15)


def test_a_given_basis_matches_the_closed_form():
    basis = 0.0625 * np.column_stack([np.sin(6 * x), x**2])
    y, covariance = 0.4 + 0.5 * x + basis @ [1, -1], 0.01**2 * np.eye(10) + basis @ basis.T
    result = calibrated(exact(), y, {"x": x}, sd=0.01, discrepancy=basis, draws=2000)
    assert_moments(result, *least_squares(y, covariance))
    both = np.hstack([DESIGN, basis])
    smoother = both @ np.linalg.solve(both.T @ both + np.diag([0, 0, 1e-4, 1e-4]), both.T)
    values, sd = result.predict(predictive=False, rng=1), 0.01 * np.sqrt(smoother.diagonal())
    np.testing.assert_array_less(np.abs(values.mean(axis=0) - smoother @ y), 4.5 * sd / 30)
    np.testing.assert_allclose(values.std(axis=0), sd, rtol=4.5 / np.sqrt(2 * 900))


def test_a_smooth_discrepancy_mends_predictions_and_widens_the_unknowns():
    def reality(x):
        return 0.4 + 0.5 * x + 0.15 * np.sin(7 * x)

    y, new = reality(x) + 0.005 * ERRORS, pd.DataFrame({"x": np.linspace(0.02, 0.98, 25)})
    plain, bent = (calibrated(exact(), y, {"x": x}, sd=0.005, discrepancy=k) for k in (False, True))
    assert (failed(plain), failed(bent)) == (["reach"], [])
    assert (bent.draws.std() > 10 * plain.draws.std()).all()
    bands = bent.predict_frame(new)
    assert reality(new["x"]).between(bands["lower"], bands["upper"]).mean() > 0.8
    assert (bands["upper"] - bands["lower"]).max() < 0.08


@pytest.mark.parametrize("size", [10, 100])
@pytest.mark.parametrize(
    ("shape", "sd", "expected"),
    [
        (lambda x: 0.5 + 0.5 * x, 0.02, []),
        (lambda x: 0.5 + 0.5 * x, None, []),
        (lambda x: 0.04 + 0.96 * x, 0.002, []),  # near the bounds, and clear of them
        (lambda x: 0.5 + 1.02 * x, 0.01, ["bounds"]),
        (lambda x: 3 + 0.5 * x, 0.02, ["reach", "bounds"]),
        (lambda x: 30 + 0.5 * x, None, ["reach"]),
    ],
)
def test_checks_fire_only_where_they_should(shape, sd, expected, size):
    at = np.linspace(0, 1, size)
    y = shape(at) + (sd or 0.02) * np.resize([1, -1, -1, 1], size)
    found = failed(calibrated(exact(), y, {"x": at}, sd=sd, stochastic=False))
    assert found == expected or (sd is None and found == [*expected, "bounds"] != ["bounds"])


def test_a_pattern_that_a_learned_sd_would_hide_is_beyond_reach():
    at = np.linspace(0, 1, 40)
    assert "reach" in failed(calibrated(exact(), 0.5 + 0.5 * at + 0.3 * np.sin(9 * at), {"x": at}))


def test_chains_that_cannot_move_are_reported(monkeypatch):
    monkeypatch.setattr(Population, "_move", lambda self: None)
    assert "convergence" in failed(calibrated(exact(), 0.4 + 0.5 * x, {"x": x}, sd=0.002))
