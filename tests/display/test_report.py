"""What printing a fit says of its data and options, and the frames that cover log s."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_families import family_fit, functions
from made_up_fits import fit_with, unit_rows

import gbass
from gbass._api.fits import make_fit


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
def test_gaps_weights_and_options_are_stated():
    X = pd.DataFrame(unit_rows(3, 40), columns=["a", "b", "c"])
    y = X.sum(axis=1).mask(X.index >= 38)
    X.loc[:2, "a"], X.loc[5:9, "c"] = np.nan, np.nan
    options = {"smooth": True, "noise": "varying", "na_action": "omit", "nmcmc": 30, "nburn": 10}
    fit = gbass.bass(X, y, weights=np.resize([0.5, 4], 40), rng=1, verbose=False, **options)
    for fact in ("on 38 rows", "2 rows, for a missing y", "5 of", "0.5 to 4", "smooth", "varies"):
        assert fact in repr(fit)
        assert fact in fit._repr_html_()
    assert "5 of 'c', 3 of 'a'\n" in repr(fit)
    assert "over the rows, at weight 1" in repr(fit)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"automatic": True}, "chosen by autobass"), ({"least_error": 9}, "tolerance=0")],
)
def test_choices_that_the_fit_made_are_stated(change, words):
    assert words in repr(family_fit("tbass", model=change))
    assert words not in repr(family_fit("tbass"))


def test_quantiles_give_the_share_of_rows_where_they_cross():
    x = np.linspace(0, 1, 200)
    rising = fit_with([(0, [(1, [(0, 1, 0.0)])])], x, q=0.4)
    for level, words in [(0.75, "at 25% of the rows"), (2, "at no row")]:
        fits = gbass.QuantileFits({0.4: rising, 0.6: fit_with([(level, [])], x, q=0.6)})
        assert words in repr(fits)
        assert words in fits._repr_html_()


def test_frames_cover_log_s_only_where_the_noise_varies():
    constant = family_fit("tbass", functions(80), chains=2)
    shifts = np.repeat([0.0, 5.0], 40) + np.random.default_rng(0).normal(size=80)
    log_s = family_fit("tbass", [(one, []) for one in shifts])._draws.splines
    draws = replace(constant._draws, log_scale=log_s, log_scale_range=shifts[:, None] + [-1, 1])
    varying = make_fit(replace(constant._posterior, draws=draws))
    added = ["M_s", "log_s_min", "log_s_max"]
    assert list(varying.to_frame()) == [*constant.to_frame(), *added]
    assert list(varying.summary().index) == [*constant.summary().index, *added]
    assert varying.summary().loc["log_s_max", "mean"] == pytest.approx(shifts.mean() + 1)
    assert varying.diagnostics().loc["log s (median)", "r_hat"] > 1.5
    assert not any("log" in name for name in constant.diagnostics().index)
