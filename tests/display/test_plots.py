"""What the plots draw, for fits whose draws are written down rather than sampled."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gbass import nw_triangle, plot, qbass
from gbass._api.fits import make_fit
from gbass._api.quantile_fits import QuantileFits
from gbass._basis.splines import Splines
from gbass._basis.table import BasisTable
from gbass._data.training import training_data
from gbass._noise.priors import Prior
from gbass._posterior import Draws, Model, Posterior

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROWS, DRAWS = 200, 20
X = np.linspace(10, 30, ROWS)
NOISE = np.random.default_rng(0).standard_normal(ROWS)
Y = (X - 10) / 2 + NOISE
GAUSSIAN = Model("bass", "Gaussian", None, 1.0, False)
NORMAL_WALD = Model("nwbass", "Normal-Wald", Prior("GIG", -0.5, 1, 1), 4.0, False, True, True)


@pytest.fixture(autouse=True)
def no_windows(monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("Plots must not call show."))
    yield
    plt.close("all")


def linear_fit(
    inputs, y, slopes=(10,), intercept=0.0, model=GAUSSIAN, beta=0.0, gamma=None, weights=None
):
    """f is intercept + Σ slope · (input on the unit scale), or slope at a second level."""
    data = training_data(inputs, y, weights=weights)
    used = np.flatnonzero(slopes)
    numeric = data.space.level_counts[used] == 0
    table = BasisTable.of_hinges(
        used.astype(np.int32)[:, None],
        numeric.astype(np.int8)[:, None],
        np.zeros((len(used), 1)),
        np.where(numeric, 0, 0b10).astype(np.uint8)[:, None, None],
    )
    ones = np.ones(DRAWS)
    splines = Splines(
        table,
        intercept * ones,
        len(used) * np.arange(DRAWS + 1),
        np.tile(np.arange(len(used)), DRAWS),
        np.tile(np.array(slopes, dtype=float)[used], DRAWS),
    )
    w, moves = np.linspace(0.999, 1.001, DRAWS), np.ones(3, dtype=np.int64)
    scalars = w, ones, ones, beta * ones, gamma and gamma * ones, ones
    draws = Draws(splines, *scalars, None, y, moves, moves, 1, 1, chains=2)
    return make_fit(Posterior(model, data, draws))


def quantile_fits(inputs, y=Y, slopes=(10,), qs=(0.1, 0.5, 0.9)):
    def model(q):
        return Model("qbass", f"quantile({q})", Prior("GIG", 1, 2, 0), 8.0, False, q=q)

    return QuantileFits({q: linear_fit(inputs, y, slopes, stats.norm.ppf(q), model(q)) for q in qs})


def curves(ax):
    return {line.get_label(): (line.get_xdata(), line.get_ydata()) for line in ax.lines}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_four_panels():
    fit = linear_fit(X, Y)
    size_ax, w_ax, fitted_ax, residual_ax = fit.plot()
    np.testing.assert_array_equal([line.get_ydata() for line in size_ax.lines], np.ones((2, 10)))
    np.testing.assert_array_equal(np.ravel([line.get_ydata() for line in w_ax.lines]), fit.w)
    points = fitted_ax.collections[0].get_offsets()
    np.testing.assert_allclose(points, np.column_stack([Y, Y - NOISE]), atol=1e-12)
    heights, edges, _ = residual_ax.patches[0].get_data()
    np.testing.assert_allclose(edges[[0, -1]], [NOISE.min(), NOISE.max()])
    assert heights @ np.diff(edges) == pytest.approx(1)
    grid, density = curves(residual_ax)["Gaussian"]
    np.testing.assert_allclose(density, stats.norm.pdf(grid), 1e-4)


def bands(ax):
    """Each band's least and greatest height at its left end."""
    corners = [one.get_paths()[0].vertices for one in ax.collections[:-1]]
    ends = [one[one[:, 0] == one[:, 0].min(), 1] for one in corners]
    return [(one.min(), one.max()) for one in ends]


def test_a_new_figure_also_has_the_residuals_and_the_curve():
    fit = linear_fit(X, Y)
    returned = fit.plot()
    residual_ax, curve_ax = (ax for ax in returned[0].figure.axes if ax not in returned)
    points = residual_ax.collections[0].get_offsets()
    np.testing.assert_allclose(points, np.column_stack([Y - NOISE, NOISE]), atol=1e-12)
    x, y = curves(curve_ax)["fit"]
    np.testing.assert_allclose(y, (x - 10) / 2, atol=1e-12)
    np.testing.assert_allclose(curve_ax.collections[-1].get_offsets(), np.column_stack([X, Y]))
    np.testing.assert_allclose(bands(curve_ax), [(0, 0), stats.norm.interval(0.9)], atol=2e-3)


def test_spare_axes_are_left_alone_unless_panels_are_named():
    _, axes = plt.subplots(2, 3)
    fit = linear_fit(np.column_stack([NOISE**2, X]), Y, slopes=[0, 10])
    assert len(fit.plot(axes)) == 4
    assert not any(ax.has_data() for ax in axes[1, 1:])
    assert list(fit.plot(axes[1, 2], panels="input")) == [axes[1, 2]]
    points = axes[1, 2].collections[0].get_offsets()
    np.testing.assert_allclose(points, np.column_stack([X, NOISE]), atol=1e-12)


def test_weights_standardise_the_residuals_and_set_the_band():
    weights = np.resize([1.0, 4.0, 16.0], ROWS)
    fit = linear_fit(X, Y - NOISE + NOISE / np.sqrt(weights), weights=weights)
    residual_ax, curve_ax = fit.plot(panels=["residuals", "input"])
    np.testing.assert_allclose(residual_ax.collections[0].get_offsets()[:, 1], NOISE, atol=1e-12)
    assert residual_ax.get_ylabel().startswith("Standardised")
    np.testing.assert_allclose(bands(curve_ax)[1], stats.norm.interval(0.9, scale=0.5), atol=2e-3)
    assert list(curve_ax.collections[-1].get_sizes()[:3]) == [3, 12, 48]


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
@pytest.mark.parametrize("kind", ["number", "date", "level"])
def test_rows_with_gaps_have_a_place_of_their_own(kind):
    values = {
        "number": X,
        "date": pd.date_range("2020", periods=ROWS),
        "level": np.where(X > 20, "a", "b"),
    }
    gaps = np.arange(ROWS) % 10 == 5
    inputs = pd.Series(values[kind]).mask(gaps).to_frame("x")
    fit = qbass(inputs, Y, 0.5, noise="varying", nmcmc=40, nburn=20, rng=1, verbose=False)
    for ax in (fit.plot(panels="input")[0], QuantileFits({0.5: fit}).plot()):
        ax.figure.canvas.draw()
        places = ax.collections[-1].get_offsets()[:, 0]
        assert places[gaps].min() > places[~gaps].max()
        assert "(missing)" in [text.get_text() for text in (*ax.texts, *ax.get_xticklabels())]
        heights = ax.lines[0].get_ydata()
        assert heights[~np.isnan(heights)][-1] == pytest.approx(fit.predict_frame()["fit"][5])


def test_a_calibrated_quantile_shows_its_share_of_rows_and_no_density():
    model = replace(GAUSSIAN, family="qbass", q=0.8, calibrated=True)
    (ax,) = linear_fit(X, Y, intercept=0.8, model=model).plot(panels="histogram")
    assert [line.get_label() for line in ax.lines] == [f"{np.mean(NOISE < 0.8):.1%} lie below 0"]


def test_a_skewed_density_is_centred_like_the_residuals():
    error = stats.norminvgauss(5, 3, scale=2)
    fit = linear_fit(X, Y + error.mean(), model=NORMAL_WALD, beta=6, gamma=4)
    _, _, fitted_ax, residual_ax = plot(fit)
    fitted = fitted_ax.collections[0].get_offsets()[:, 1]
    np.testing.assert_allclose(fitted, Y - NOISE + error.mean(), atol=1e-5)
    grid, density = curves(residual_ax)["Normal-Wald"]
    np.testing.assert_allclose(density, error.pdf(grid + error.mean()), 1e-3)


def test_a_huge_outlier_is_counted_and_left_off_the_scale():
    y = np.where(np.arange(ROWS) == 7, 1e9, Y)
    _, _, fitted_ax, residual_ax = plot(linear_fit(X, y))
    fan = quantile_fits(X, y).plot()
    for ax in (fitted_ax, residual_ax, fan):
        assert np.abs([ax.get_xlim(), ax.get_ylim()]).max() < 40
        assert any("1 off the scale" in text for text in legend(ax))


@pytest.mark.parametrize("y", [Y - NOISE, np.where(X > 29.8, 1.0, 0.0)], ids=["exact", "tied"])
@pytest.mark.parametrize("slope", [0, 10])
def test_degenerate_residuals_still_draw(y, slope):
    horseshoe = Model("hbass", "horseshoe", Prior("GBP", 1, 0.5, 0.5), 1.0, False)
    ax = plot(linear_fit(X, y, [slope], model=horseshoe))[3]
    ax.figure.canvas.draw()
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) > 0.5


def test_names_stay_plain_text():
    inputs = pd.DataFrame({"$a_{$": np.where(X > 20, "$\\x$", "$^$")})
    y = pd.Series(Y, name="$b_{$")
    fan = quantile_fits(inputs, y).plot()
    for ax in (fan, plot(linear_fit(inputs, y))[0]):
        ax.figure.canvas.draw()  # bad mathematics would raise here
    assert (fan.get_xlabel(), fan.get_ylabel()) == (r"\$a_{\$", r"\$b_{\$")


def test_plots_use_the_axes_given():
    _, axes = plt.subplots(2, 2)
    assert list(plot(linear_fit(X, Y), ax=axes)) == list(axes.flat)
    assert plot(quantile_fits(X), ax=axes[0, 0]) is axes[0, 0]
    assert len(plt.get_fignums()) == 1


def test_a_fan_is_in_the_users_units_over_the_data():
    ax = quantile_fits(X).plot()
    for q in (0.1, 0.5, 0.9):
        x, y = curves(ax)[f"q = {q}"]
        assert (x[0], x[-1]) == (10, 30)
        np.testing.assert_allclose(y, (x - 10) / 2 + stats.norm.ppf(q), atol=1e-12)
    *bands, points = ax.collections
    assert len(bands) == 2
    np.testing.assert_allclose(points.get_offsets(), np.column_stack([X, Y]))


def test_a_fan_never_crosses():
    rising, flat = quantile_fits(X, qs=[0.4]), quantile_fits(X, slopes=[0], qs=[0.9])
    drawn = curves(QuantileFits({**rising, **flat}).plot())
    assert np.all(drawn["q = 0.4"][1] <= drawn["q = 0.9"][1])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_fan_over_dates(zone):
    dates = pd.date_range("2020-03-01", periods=ROWS, tz=zone)
    ax = quantile_fits(pd.DataFrame({"day": dates})).plot()
    ax.figure.canvas.draw()
    x, _ = curves(ax)["q = 0.5"]
    assert (pd.Timestamp(x[0]), pd.Timestamp(x[-1])) == (dates[0], dates[-1])
    assert "Jun" in [label.get_text() for label in ax.get_xticklabels()]


def test_a_fan_holds_other_inputs_at_typical_or_given_values():
    site = np.where(np.arange(ROWS) % 3, "b", "a")
    dose = np.tile([0, 1, 1, 1, 10], ROWS // 5)
    inputs = pd.DataFrame({"x": X, "site": site, "dose": dose})
    fits = quantile_fits(inputs, slopes=[10, 100, 1000])
    assert curves(fits.plot("x"))["q = 0.5"][1][0] == pytest.approx(200)
    at = {"site": "a", "dose": 5}
    assert curves(fits.plot("x", at=at))["q = 0.5"][1][0] == pytest.approx(500)
    ax = fits.plot("site", at={"x": 10})
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a", "b"]
    np.testing.assert_allclose(curves(ax)["q = 0.5"][1][::3], [100, 200])
    assert quantile_fits(inputs, slopes=[0, 0, 1]).plot().get_xlabel() == "dose"
    assert quantile_fits(np.column_stack([X, dose])).plot(1).get_xlabel() == "x2"


def test_the_triangle_divides_beta_by_the_root_of_the_scale():
    fit = linear_fit(X, Y, model=NORMAL_WALD, beta=8, gamma=3)
    frame = nw_triangle(fit, details=True, label="first")
    assert list(frame) == ["asymmetry", "steepness"]
    np.testing.assert_allclose(frame, np.tile([0.4, 0.5], (DRAWS, 1)))
    ax = plt.gca()
    np.testing.assert_allclose(ax.collections[0].get_offsets(), frame)
    marks = {text.get_text(): text.xy for text in ax.texts if hasattr(text, "xy")}
    assert marks["t(6)"] == pytest.approx((0, 0.5**0.5))
    asymmetry, steepness = marks["log-normal(0.5)"]
    zeta, rho = steepness**-2 - 1, asymmetry / steepness
    alpha = zeta / np.sqrt(1 - rho**2)
    matched = stats.norminvgauss(alpha, alpha * rho).stats("sk")
    np.testing.assert_allclose(matched, stats.lognorm(0.5).stats("sk"))

    lines = len(ax.lines)
    nw_triangle(fit, add=True, label="second", s=30)
    assert [points.get_label() for points in ax.collections] == ["first", "second"]
    assert len(ax.lines) == lines
    _, own = plt.subplots()
    nw_triangle(fit, ax=own)
    assert own.get_ylabel() == "steepness ξ"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fits: plot(Y), "plot needs a fit"),
        (lambda fits: fits[0.5].plot(ax=plt.gca()), "4 panels, but 1"),
        (lambda fits: fits[0.5].plot(panels="residual"), "Did you mean 'residuals'"),
        (lambda fits: fits[0.5].plot(panels=4), "panels must be one or more of"),
        (lambda fits: fits.plot(ax=plt.gcf()), "Matplotlib axes"),
        (lambda fits: fits.plot("tim"), "Did you mean 'time'"),
        (lambda fits: fits.plot("time", at={"time": 1}), "the plot varies it"),
        (lambda fits: fits.plot("time", at={"dose": np.nan}), "one finite value"),
        (lambda fits: fits.plot("time", at=[1]), "at must be a dict"),
        (lambda fits: nw_triangle(fits[0.5]), "needs a fit from nwbass"),
    ],
)
def test_bad_arguments_are_named(call, message):
    fits = quantile_fits(pd.DataFrame({"time": X, "dose": NOISE}))
    with pytest.raises((TypeError, ValueError), match=message):
        call(fits)
