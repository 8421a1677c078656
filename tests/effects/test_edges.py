"""Slopes, warnings and maps where the data end."""

import numpy as np
import pytest
from made_up_splines import random_rows, random_splines

import gbass
from gbass._basis.knots import knot_quantiles
from gbass._basis.lines import with_lines_reaching

QUICK = {"chains": 2, "nmcmc": 1500, "n_jobs": 1, "verbose": False, "rng": 0}
COLUMNS = {
    "even": lambda u, tied: u,
    "tied at the bottom": lambda u, tied: np.where(tied, 0, u),
    "tied at the top": lambda u, tied: np.where(tied, 1, u),
    "five values": lambda u, tied: np.round(4 * u) / 4,
}


def plane(column="even", rows=300, **arguments):
    rng = np.random.default_rng(0)
    X = np.c_[COLUMNS[column](rng.random(rows), rng.random(rows) < 0.5), rng.random(rows)]
    return X, gbass.tbass(X, X @ [3, 2] + rng.normal(0, 0.05, rows), **QUICK | arguments)


@pytest.mark.parametrize(
    "arguments", [{}, {"smooth": True}, {"bounds": [(-1, 2), None]}], ids=["", "smooth", "wide"]
)
@pytest.mark.parametrize("column", COLUMNS)
def test_a_line_keeps_its_slope_at_and_past_both_ends(column, arguments):
    X, fit = plane(column, **arguments)
    low, high = X[:, 0].min(), X[:, 0].max()
    slopes = fit.gradient(np.c_[[low - 0.2, low, high, high + 0.2], [0.5] * 4])["x1"]
    np.testing.assert_allclose(slopes, 3, atol=1)


def test_ties_at_an_end_draw_no_knots_and_none_lie_beyond_the_data():
    column = np.r_[np.full(500, 0.2), np.linspace(0.201, 0.7, 500)][:, None]
    (quantiles,) = knot_quantiles(column, 0.75, inside=True)
    assert 0.2004 < quantiles[0] < 0.201 < quantiles[1]
    assert 0.699 < quantiles[-1] < 0.7


def test_lines_reach_further_and_stay_the_same_within_the_bounds():
    rng = np.random.default_rng(0)
    splines = random_splines(rng, [0, 0, 0], degree=2)
    table, chosen = splines.table, (splines.table.sign != 0) & (rng.random((40, 2)) < 0.5)
    table.knot[chosen], table.shape[chosen] = table.sign[chosen] < 0, 0
    table.width[chosen] = table.lift[chosen] = 0
    rows, far = random_rows(rng, [0, 0, 0], 200, gaps=0.1), with_lines_reaching(splines, 3)
    assert far.table.knot.min() == -3
    assert far.table.knot.max() == 4
    for one in far, with_lines_reaching(far, 0):
        np.testing.assert_allclose(one.evaluate(rows), splines.evaluate(rows), atol=1e-9)


def test_rows_beyond_the_bounds_keep_the_values_that_the_chain_gave_them():
    with pytest.warns(UserWarning, match="outside its bounds"):
        X, fit = plane(bounds=[(0.2, 1), None], nmcmc=700)
    residuals = fit.predict(predictive=False) - fit._data.response
    np.testing.assert_allclose(np.mean(residuals**2, axis=1), fit.ss, rtol=1e-6)


def test_the_nearest_knots_of_a_line_are_its_ends():
    _, fit = plane()
    exact, nearest = (gbass.sobol(gbass.gbass2bass(fit, way)) for way in ("exact", "nearest"))
    assert nearest.f0.mean() == pytest.approx(exact.f0.mean(), abs=0.01)
    assert nearest.var_tot.mean() == pytest.approx(exact.var_tot.mean(), rel=0.02)
