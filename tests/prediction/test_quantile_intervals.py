import numpy as np
import pytest
from made_up_families import family_fit
from scipy import stats

import gbass
from gbass._prediction.quantiles import sandwich_ratio


@pytest.mark.parametrize("q", [0.05, 0.5, 0.9])
def test_the_ratio_is_a_sample_quantiles_variance_over_its_posteriors(q):
    repeats = 1000
    y = 3 * np.random.default_rng(0).normal(size=(repeats, 2000))
    estimates = np.quantile(y, q, axis=1)
    grid = 3 * stats.norm.ppf(q) + np.linspace(-1, 1, 101)
    posterior_variances = []
    for sample in y[:60]:
        residuals = sample - grid[:, None]
        loss = (residuals * (q - (residuals < 0))).mean(axis=1)
        weights = np.exp(-len(sample) * (loss / loss.min() - 1))
        posterior_variances.append(np.cov(grid, aweights=weights, ddof=0))
    mean = np.mean(posterior_variances)
    relative_error = np.hypot(np.sqrt(2 / repeats), stats.sem(posterior_variances) / mean)
    assert sandwich_ratio(q) == pytest.approx(estimates.var() / mean, rel=3 * relative_error)


def test_adjusting_widens_the_interval_and_leaves_the_fit():
    fit = family_fit("qbass", model={"q": 0.5})
    plain, wide = fit.predict_frame(adjust=False), fit.predict_frame()
    assert wide["fit"].equals(plain["fit"])
    np.testing.assert_allclose(wide["lower"] + wide["upper"], plain["lower"] + plain["upper"])
    factor = (wide["upper"] - wide["lower"]) / (plain["upper"] - plain["lower"])
    np.testing.assert_allclose(factor, np.sqrt(np.pi / 2))


def test_r_compat_adjusts_only_when_asked():
    ours, rs = family_fit("qbass"), family_fit("qbass", model={"r_compat": True})
    assert rs.predict_frame().equals(ours.predict_frame(adjust=False))
    assert rs.predict_frame(adjust=True).equals(ours.predict_frame())
    with pytest.raises(TypeError, match="adjust"):
        ours.predict_frame(adjust="no")


def test_intervals_hold_a_tail_quantile_under_varying_noise():
    def quantile(x, z):
        return np.sin(6 * x) + (0.1 + 0.5 * x) * z

    rng, grid, coverage = np.random.default_rng(0), np.linspace(0.02, 0.98, 50), []
    truth = quantile(grid, stats.norm.ppf(0.9))
    for x, z in zip(rng.random((12, 300)), rng.normal(size=(12, 300)), strict=True):
        fit = gbass.qbass(x, quantile(x, z), q=0.9, nmcmc=2000, nburn=1000, rng=rng, verbose=False)
        frame = fit.predict_frame(grid[:, None])
        coverage.append(((frame["lower"] < truth) & (truth < frame["upper"])).mean())
    assert np.mean(coverage) > 0.9 - 3 * stats.sem(coverage)
    assert np.mean(coverage) > 0.8
