"""Emulators that equal a formula, so that a calibration's answer can be worked out apart."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from made_up_fits import fit_with, unit_rows

import gbass
from gbass._api.fits import make_fit

X, A, B = ((j, 1, 0.0) for j in range(3))  # factors that equal the inputs x, a and b
LINE = [(1.0, [A]), (1.0, [B, X])]  # a + b x


def exact(terms=LINE, shifts=(0.0,), noise=1e-9):
    """A draw for each shift, with Gaussian errors. The fit's y has a spread of about 1."""
    rows = pd.DataFrame(unit_rows(3), columns=["x", "a", "b"])
    posterior = fit_with([(shift, terms) for shift in shifts], rows, name="y")._posterior
    model = replace(posterior.model, family="bass", v_prior=None, likelihood="Gaussian")
    draws = replace(posterior.draws, w=np.full(len(shifts), noise**2))
    return make_fit(replace(posterior, model=model, draws=draws))


def calibrated(fit, *args, draws=512, **options):
    """Without warnings, which `check` still shows."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gbass.FitWarning)
        return gbass.calibrate(
            fit, *args, **{"draws": draws, "rng": 1, "verbose": False, **options}
        )


def failed(result):
    return result.check().query("~passed").index.tolist()


def assert_moments(result, means, sds):
    """Within 4.5 Monte Carlo standard errors; that of an sd allows for a kurtosis of 5."""
    table = result.summary()
    errors = np.asarray(sds) / np.sqrt(table["ess"].to_numpy())
    assert (table["ess"] > 50).all()
    np.testing.assert_array_less(np.abs(table["mean"] - means), 4.5 * errors)
    np.testing.assert_array_less(np.abs(table["sd"] - sds), 4.5 * errors)
