import numpy as np
import pytest
from made_up_families import family_fit, functions, scipy_error
from scipy import signal

from gbass._summaries.diagnostics import bulk_ess, r_hat

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:arviz")


@pytest.fixture(scope="module")
def arviz():
    return pytest.importorskip("arviz")


def hard_chains(chains, length):
    """Slow, antithetic, shifted, wider, tied and heavy-tailed quantities."""
    noise = np.random.default_rng(0).normal(size=(7, chains, length))
    slow, antithetic = (signal.lfilter([1], [1, -rho], noise[0]) for rho in (0.95, -0.6))
    rank = np.arange(chains)[:, None]
    others = noise[2] + rank, noise[3] * (1 + 3 * rank), noise[4].round(), noise[5] / noise[6]
    return np.array([slow, antithetic, noise[1], *others])


@pytest.mark.parametrize(("chains", "length"), [(4, 500), (2, 101), (3, 30)])
def test_r_hat_and_ess_match_arviz(arviz, chains, length):
    values = hard_chains(chains, length)
    np.testing.assert_allclose(r_hat(values), [arviz.rhat(one) for one in values], rtol=1e-10)
    np.testing.assert_allclose(bulk_ess(values), [arviz.ess(one) for one in values], rtol=1e-8)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [np.ones((1, 2, 50)), np.arange(6.0).reshape(1, 2, 3)])
def test_constant_or_short_chains_give_nan(values):
    assert np.isnan([r_hat(values), bulk_ess(values)]).all()


def test_the_frame_matches_arviz_on_the_fits_own_draws(arviz):
    fit = family_fit("nwbass", functions(120), chains=2)
    frame = fit.diagnostics()
    assert list(frame.index[:-2]) == ["w", "lam", "beta", "gamma", "s2", "bias"]
    assert frame.loc["gamma", "ess"] == pytest.approx(arviz.ess(fit.gamma.reshape(2, 60)))
    fitted = fit.predict(predictive=False, bias_correct=True).T.reshape(40, 2, 60)
    r_hats, sizes = ([measure(row) for row in fitted] for measure in (arviz.rhat, arviz.ess))
    np.testing.assert_allclose(frame.loc["fitted (median)"], np.median([r_hats, sizes], axis=1))
    np.testing.assert_allclose(frame.loc["fitted (worst)"], [max(r_hats), min(sizes)])


@pytest.mark.parametrize("count", [400, 10_000])
@pytest.mark.parametrize(("chains", "words"), [(1, "halves of the chain"), (4, "The chains")])
def test_print_says_when_chains_disagree(chains, words, count):
    agreeing = np.random.default_rng(0).normal(size=count)
    drifting = agreeing + 3 * (np.arange(count) < count / 2)
    good, bad = (
        family_fit("bass", [(one, []) for one in f], chains=chains) for f in (agreeing, drifting)
    )
    assert "disagree" not in repr(good) + good._repr_html_()
    for text in " ".join(repr(bad).split()), bad._repr_html_():
        assert f"{words} disagree" in text
        assert "Raise nmcmc" in text
        assert ("chains=4" in text) == (chains == 1)


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_summarises_plots_and_cross_validates(arviz):
    plt = pytest.importorskip("matplotlib.pyplot")
    w = np.random.default_rng(0).uniform(0.9, 1.1, 400)
    fit = family_fit("tbass", [(0.0, [])] * 400, chains=2, w=w)
    data = fit.to_arviz()
    np.testing.assert_array_equal(data.posterior["w"], w.reshape(2, 200))
    assert data.log_likelihood["y"].dims == ("chain", "draw", "row")
    assert data.observed_data["y"].sel(row=101) == fit.y[1]
    assert float(arviz.summary(data).loc["w", "mean"]) == pytest.approx(w.mean(), abs=0.006)

    densities = scipy_error("tbass", w[:, None]).pdf(fit.y)
    by_harmonic_mean = -np.log((1 / densities).mean(axis=0)).sum()
    loo = arviz.loo(data)
    elpd = loo.elpd_loo if arviz.__version__.startswith("0.") else loo.elpd
    assert elpd == pytest.approx(by_harmonic_mean, abs=0.01)

    plt.close("all")
    arviz.plot_trace(data)
    assert any(axes.lines for axes in plt.gcf().axes)
    plt.close("all")
