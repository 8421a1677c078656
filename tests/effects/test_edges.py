"""Slopes, warnings and maps where the data end."""

import numpy as np
import pytest
from made_up_fits import fit_with, unit_rows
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


def hinged(*terms, X=None):
    """A fit of x1 + x2 and these terms, to rows on the unit square."""
    terms = [(1.0, [(0, 1, 0.0)]), (1.0, [(1, 1, 0.0)]), *terms]
    return fit_with([(0, terms)] * 3, unit_rows(2, 200) if X is None else X)


def test_a_prediction_that_runs_away_is_warned_of_however_near_the_data():
    fit = hinged((-0.5, [(0, 1, 0.99)]))
    with pytest.warns(UserWarning, match="1 of 2 predictions leave .* row 1.* range in 'x1'"):
        fit.predict_frame([[0.5, 0.5], [1.05, 0.5]])


def test_so_is_one_within_the_ranges_but_far_from_the_rows():
    x = np.linspace(0, 1, 200)
    fit = hinged((50.0, [(0, 1, 0.5), (1, -1, 0.5)]), X=np.c_[x, x])
    with pytest.warns(UserWarning, match="combines its inputs as no training row does"):
        fit.predict([[0.9, 0.1]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [100, 1000])
def test_a_plane_gets_no_warning_until_its_units_look_wrong(rows):
    _, fit = plane(rows=rows, nmcmc=800)
    fit.predict_frame(np.random.default_rng(0).uniform(-0.7, 1.7, (500, 2)))
    with pytest.warns(UserWarning, match="well outside") as caught:
        fit.predict_frame([[50, 0.5]])
    assert len(caught) == 1


def test_plots_are_scaled_by_where_the_rows_are():
    figure = pytest.importorskip("matplotlib.figure").Figure
    x = np.linspace(0, 1, 400)
    fit = hinged((50.0, [(0, 1, 0.5), (1, -1, 0.5)]), X=np.c_[x, x])
    assert fit.partial_dependence([0, 1])["fit"].max() > 50
    mesh = fit.plot_partial_dependence([0, 1], ax=figure().subplots()).collections[0]
    assert mesh.get_clim() == pytest.approx((0, 2))
    assert (np.diag(mesh.get_alpha()) == 1).all()
    assert mesh.get_alpha()[0, -1] < 0.5
    even = hinged().plot_partial_dependence([0, 1], ax=figure().subplots()).collections[0]
    assert (even.get_alpha() == 1).all()

    x = np.r_[np.linspace(0, 0.1, 399), 1]
    fit = hinged(
        (90.0, [(0, 1, 0.3)]), (-50 / 7 * 9, [(0, 1, 0.65)]), (-25.7, [(0, 1, 0.8)]), X=np.c_[x, x]
    )
    ax = fit.plot_partial_dependence(0, grid=np.linspace(0, 1, 21), ax=figure().subplots())
    assert ax.get_ylim()[1] < 0.6 * ax.lines[-2].get_ydata().max()
