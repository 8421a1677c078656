"""A name from BASS, pyBASS or another package gets an error that names ours."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import gbass
from gbass._api import other_names

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # The runs are short.
X = np.random.default_rng(0).uniform(size=(40, 2))
Y = np.sin(X @ [[1, 2, 3], [3, 2, 1]])
SHORT = {"nmcmc": 20, "rng": 1, "n_jobs": 1, "verbose": False}
FITTING = ["gbass", "bass", "tbass", "qbass", "hbass", "nwbass", "autobass", "mvbass"]


@pytest.fixture(scope="module")
def fit():
    return gbass.bass(X, Y[:, 0], **SHORT)


@pytest.fixture(scope="module")
def curves():
    return gbass.mvbass(X, Y, 1, drop_outlying=False, **SHORT)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("bassPCA", "mvbass"), ("bassBasis", "mvbass"), ("sobolBasis", "fit.sobol"), ("rq", "qbass")],
)
def test_a_function_names_ours(theirs, ours):
    with pytest.raises(AttributeError, match=ours):
        getattr(gbass, theirs)
    with pytest.raises(ImportError, match=ours):
        exec(f"from gbass import {theirs}")
    assert not hasattr(gbass, theirs)


def test_other_missing_names_fail_as_usual():
    with pytest.raises(AttributeError, match="^module 'gbass' has no attribute 'nothing'$"):
        _ = gbass.nothing
    with pytest.raises(ImportError, match="cannot import name 'nothing'"):
        exec("from gbass import nothing")


@pytest.mark.parametrize("function", FITTING)
def test_no_fitting_function_takes_or_ignores_one_of_their_arguments(function):
    for name, advice in other_names.FITTING.items():
        with pytest.raises(TypeError, match=re.escape(f"{name!r}. {advice}")):
            getattr(gbass, function)(X, Y if function == "mvbass" else Y[:, 0], **{name: 1})


def test_a_name_may_keep_its_dot():
    with pytest.raises(TypeError, match="components"):
        gbass.mvbass(X, Y, **{"n.pc": 2})


def test_predictions_and_indices_name_our_arguments(fit, curves):
    for predict in fit.predict, curves.predict, lambda **given: gbass.predict(fit, **given):
        with pytest.raises(TypeError, match=r"predict\(\) has no argument 'nugget'.*predictive"):
            predict(nugget=True)
    for sobol in fit.sobol, curves.sobol, lambda **given: gbass.sobol(fit, **given):
        with pytest.raises(TypeError, match="'int_order'. Leave it out"):
            sobol(int_order=2)
    assert "predictive" in inspect.signature(fit.predict).parameters


@pytest.mark.parametrize("function", ["predict", "sobol"])
def test_a_function_of_one_fit_sends_curves_to_their_method(function, curves):
    with pytest.raises(TypeError, match=rf"fit\.{function}\("):
        getattr(gbass, function)(curves)


def test_calibration_names_our_call(curves):
    with pytest.raises(TypeError, match=r"Use calibrate\(fit, observed\)"):
        gbass.calibrate.bassBasis(Y[0], curves)
    with pytest.raises(TypeError, match=r"Use calibrate\(fit, observed\)"):
        gbass.calibrate(y=Y[0], mod=curves)
    with pytest.raises(TypeError, match="'sd_est'. Use sd"):
        gbass.calibrate(curves, Y[0], sd_est=0.1)


def test_the_advice_on_g1_and_g2_gives_that_inverse_gamma():
    g1, g2 = 1e6, 3e5  # so strong that the variance is the prior's mean
    fit = gbass.bass(X, Y[:, 0], w_prior=gbass.build_GIG(-g1, 0, 2 * g2), **SHORT)
    assert fit.w.mean() == pytest.approx(g2 / g1, rel=0.01)


def test_the_manual_has_every_name_of_bass():
    page = (Path(__file__).parents[2] / "docs/coming-from-r.md").read_text(encoding="utf-8")
    shown = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", page)).replace(".", "_")))
    tables = ("FUNCTIONS", "FITTING", "PREDICTING", "SOBOL", "CALIBRATING")
    names = {name for table in tables for name in getattr(other_names, table)}
    assert names - shown == {"random_state", "sample_weight", "seed", "quantile", "quantiles"}
