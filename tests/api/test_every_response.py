"""Every method of a fit works under every kind of response, and answers in y's units."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import gbass

pytestmark = [
    pytest.mark.filterwarnings("ignore::gbass.FitWarning"),  # the chains are far too short
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]

N = 150
QUICK = {"nmcmc": 500, "nburn": 300, "thin": 5, "rng": 1, "n_jobs": 1, "verbose": False}
RNG = np.random.default_rng(0)
X = pd.DataFrame({"dose": RNG.random(N), "site": RNG.choice(list("abc"), N)})
F = 3 * X["dose"].to_numpy() - 1 + 0.5 * (X["site"] == "b").to_numpy()
Z, SIZES = F + 0.4 * RNG.normal(size=N), RNG.integers(2, 20, N)
YES = np.where(RNG.random(N) < expit(2 * F), "yes", "no")
COUNTS = RNG.poisson(SIZES * np.exp(F) * RNG.gamma(4, 1 / 4, N))
# The function, y, its arguments, the range of a prediction, and words in the printed fit.
KINDS = {
    "yes or no": ("bass", YES, {"family": "binomial"}, (0, 1), "the chance of 'yes'"),
    "trials": (
        *("bass", RNG.binomial(SIZES, expit(F)), {"family": "binomial", "trials": SIZES}),
        *((0, 1), "log odds"),
    ),
    "rates": (
        *("bass", COUNTS / SIZES, {"family": "poisson", "weights": SIZES}),
        *((0, np.inf), "Poisson, with a log link"),
    ),
    "counts": (
        *("bass", COUNTS, {"family": "negative-binomial", "exposure": SIZES}),
        *((0, np.inf), "Dispersion r ="),
    ),
    "log": ("tbass", np.exp(Z), {"transform": "log"}, (0, np.inf), "those of its median"),
    "zeros": (
        *("nwbass", Z.clip(0) ** 2, {"transform": "sqrt", "noise": "varying"}),
        *((0, np.inf), f"at least 0, with {np.sum(Z <= 0)} of the rows on 0"),
    ),
    "percent": (
        *("hbass", 100 * expit(Z), {"transform": "logit", "limits": (0, 100)}),
        *((0, 100), "log(y / (100 - y))"),
    ),
    "censored": (
        *("bass", Z.clip(max=1.5), {"censored": Z > 1.5}),
        *((-np.inf, np.inf), f"Censored rows {np.sum(Z > 1.5)} at least y"),
    ),
    "quantile": ("qbass", Z.clip(0, 2), {"q": 0.7, "limits": (0, 2)}, (0, 2), "Limits 0 to 2"),
}


@pytest.fixture(scope="module", params=KINDS)
def case(request):
    function, y, arguments, limits, words = KINDS[request.param]
    return getattr(gbass, function)(X, y, **arguments, **QUICK), limits, words


def test_predictions_stay_in_range_also_where_an_input_is_missing(case):
    fit, (low, high), _ = case
    new = pd.DataFrame({"dose": [0.0, 1.0, np.nan, 0.5], "site": ["a", "b", "c", None]})
    with pytest.warns(UserWarning, match="missing values"):
        frame, means, draws, found = (
            fit.predict_frame(new),
            fit.predict(new, predictive=False),
            fit.predict(new, predictive=True, samples=2, rng=0),
            pickle.loads(pickle.dumps(fit.predict_distribution(new))),
        )
    for values in frame.to_numpy(), means, draws, found.interval().to_numpy():
        assert ((low <= values) & (values <= high)).all()
    np.testing.assert_allclose(means.mean(axis=0), frame["fit"])
    assert np.isfinite([found.logpdf(draws[0]), found.crps(draws[0])]).all()
    assert (found.cdf(found.ppf(0.6)) > 0.599).all()
    if fit.family != "gaussian":
        assert (draws % 1 == 0).all()


def test_summaries_and_fields_are_whole(case):
    fit, _, words = case
    assert words in " ".join(repr(fit).split())
    assert all(fit[key] is not None for key in fit if key not in ("v", "v_prior"))
    assert np.isfinite(fit.log_likelihood()).all()
    assert np.isfinite([fit.bic(), *fit.residuals, *fit.predict_noise()["s"]]).all()
    assert ("dispersion" in fit.summary().index) == (fit.dispersion is not None)
    assert fit.diagnostics().loc["fitted (median)"].notna().all()
    assert fit.check().loc[["chains", "row numbers"], "figure"].notna().all()


def test_plots_show_residuals_that_suit_the_response(case):
    fit = case[0]
    label = fit.plot(panels=["w", "fitted", "histogram", "residuals"])[2].get_xlabel()
    assert label.startswith("Residual" if isinstance(fit, gbass.QBassFit) else "Quantile residual")
    plt.close("all")


def test_plotted_residuals_do_not_share_the_random_numbers_of_the_inputs():
    fit = gbass.bass(X[["dose"]], YES, family="binomial", **QUICK)
    residuals = np.asarray(fit.plot(panels="residuals")[0].collections[0].get_offsets())[:, 1]
    plt.close("all")
    assert abs(np.corrcoef(X["dose"], residuals)[0, 1]) < 3 / np.sqrt(N)


def test_arviz_gets_a_likelihood_that_compares_a_transform_with_none():
    pytest.importorskip("arviz")
    fits = [gbass.bass(X, np.exp(Z), transform=one, **QUICK) for one in (None, "log")]
    plain, logged = (fit.to_arviz().log_likelihood["y"].mean().item() for fit in fits)
    truth = np.mean(-Z - np.log(0.4 * np.sqrt(2 * np.pi)) - (Z - F) ** 2 / 0.32)
    assert plain + 0.2 < logged == pytest.approx(truth, abs=0.1)


def test_the_bass_format_says_that_it_holds_only_f():
    fit = gbass.bass(X[["dose"]], COUNTS, family="negative-binomial", exposure=SIZES, **QUICK)
    with pytest.warns(UserWarning, match="only f, on the log scale"):
        np.testing.assert_array_equal(gbass.gbass2bass(fit).beta[:, 0], [a[0] for a in fit.a])
    curve = fit.plot(panels="input")[0].lines[0].get_ydata()
    assert curve.max() == pytest.approx(fit.predict_frame()["fit"].max(), rel=0.02)
    plt.close("all")


def test_several_quantiles_map_through_a_transform():
    fits = gbass.qbass(X, np.exp(Z), q=[0.2, 0.8], transform="log", **QUICK)
    below = (np.exp(Z)[:, None] < fits.predict_frame().to_numpy()).mean(axis=0)
    np.testing.assert_allclose(below, [0.2, 0.8], atol=0.1)
    assert "Transform" in repr(fits)
