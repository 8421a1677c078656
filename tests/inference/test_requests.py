"""The silent entry: a fit's request can be read back, and chains start where others stood."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from saved_files import SHORT, assert_same, quietly

import gbass
from gbass._inference.choices import request_of
from gbass._inference.progress import Progress
from gbass._inference.sample import read_data, sample


def table(rows, levels="abc", top=1):
    rng = np.random.default_rng(rows)
    X = pd.DataFrame({"x": top * rng.random(rows), "site": rng.choice(list(levels), rows)})
    f = 50 * np.sin(7 * X["x"]) + 80 * (X["site"] == "b")
    return X, f + rng.normal(size=rows), f


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (gbass.bass, {}),
        (gbass.bass, {"g_prior": True, "b_tau": 3, "npart": 3, "maxInt": 1}),
        (gbass.tbass, {"df": 3, "smooth": True, "noise": "varying", "chains": 2, "tolerance": 0}),
        (gbass.tbass, {"r_compat": True}),
        (gbass.qbass, {"q": 0.8, "a_lambda": 2, "maxBasis": 30}),
        (gbass.qbass, {"q": 0.3, "w_prior": {"type": "GIG", "p": -1, "a": 0, "b": 2}}),
        (gbass.nwbass, {"m_gamma": 4, "s_gamma": 1, "s_beta": 2, "b_tau": 2}),
        (gbass.hbass, {"likelihood": "sb"}),
        (gbass.gbass, {"likelihood": "laplace", "scale": 2, "m_beta": 0.5}),
    ],
)
def test_the_request_of_a_fit_gives_the_same_draws(function, options):
    fit = quietly(function, *table(60)[:2], **SHORT, **options)
    request = request_of(fit._posterior)
    request = replace(request, settings=replace(request.settings, rng=SHORT["rng"]))
    (again,) = sample([request], Progress())
    assert_same(again.model, fit._posterior.model)
    np.testing.assert_allclose(again.draws.w, fit.w, rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"smooth": True, "noise": "varying"}])
def test_a_warm_start_fits_at_once_under_other_rows_bounds_and_levels(options):
    X, y, _ = table(200, levels="bcd")
    old = quietly(gbass.tbass, X, y, nmcmc=400, rng=1, verbose=False, **options)._posterior
    more, _, _ = table(100, levels="abc", top=0.9)
    more["x"] += 0.05
    X = pd.concat([X, more], ignore_index=True)
    f = 50 * np.sin(7 * X["x"]) + 80 * (X["site"] == "b")
    request = request_of(old)
    settings = replace(request.settings, nmcmc=3, nburn=2, rng=1, bounds={"x": (-0.1, 1.2)})
    data = read_data(X, f + np.random.default_rng(0).normal(size=300), settings)
    request = replace(request, data=data, settings=settings)
    cold, warm = sample([request, replace(request, start=old)], Progress())
    errors = [np.std(one.fitted.mean(data.scaled) - f) for one in (cold, warm)]
    assert errors[1] < 2 < errors[0]  # twice the noise
