import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, unit_rows
from made_up_splines import mixed_table, random_fit

import gbass

plt = pytest.importorskip("matplotlib.pyplot")
X = mixed_table(np.random.default_rng(0))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(labels):
    return [label.get_text() for label in labels]


def test_a_curve_has_its_values_a_rug_and_a_place_for_gaps():
    fit = random_fit(X)
    ax, frame = fit.plot_partial_dependence("dose"), fit.partial_dependence("dose")
    curve, gap = ax.lines
    np.testing.assert_allclose(curve.get_xydata(), frame["fit"].iloc[:-1].reset_index())
    assert gap.get_ydata() == frame["fit"].iloc[-1]
    assert gap.get_xdata() == ax.get_xticks(minor=True) > max(X["dose"].max(), *ax.get_xticks())
    assert texts(ax.get_xticklabels(minor=True)) == ["\n(missing)"]
    assert len(ax.collections[-1].get_segments()) == len(X)


def test_every_level_is_named_in_order_of_its_effect():
    rng = np.random.default_rng(0)
    table = mixed_table(rng, 160).assign(site=[f"site {k % 40}" for k in range(160)])
    fit = random_fit(table)
    ax = fit.plot_partial_dependence("site")
    ax.figure.canvas.draw()
    effects = fit.partial_dependence("site")["fit"]
    names = [text.removesuffix(" (4)") for text in texts(ax.get_yticklabels())]
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), effects[names])
    assert effects[names].tolist() == sorted(effects, reverse=True)
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_map_has_the_first_input_across_and_a_strip_for_gaps():
    fit = random_fit(X)
    ax = fit.plot_partial_dependence(["dose", "day"], grid=5)
    ax.figure.canvas.draw()
    cells = ax.collections[0].get_array().reshape(5, 7)
    expected = fit.partial_dependence(["dose", "day"], grid=5)["fit"].to_numpy().reshape(6, 5)
    np.testing.assert_array_equal(np.delete(cells, 5, axis=1), expected.T)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("dose", "day")


def test_a_few_levels_make_a_curve_each_under_their_own_names():
    ax = random_fit(X).plot_partial_dependence(["site", "heat"])
    ax.figure.canvas.draw()
    names = {"north", "south", "_east", r"\$west\$", "(missing)"}
    assert set(texts(ax.get_legend().get_texts())) == names


def test_importance_terms_and_slopes_show_their_frames():
    fit = random_fit(X)
    for ax, frame in [
        (fit.plot_importance(top=3), fit.importance()),
        (fit.plot_terms(top=3), fit.term_frame()),
    ]:
        assert texts(ax.get_yticklabels()) == [name.replace(":", " × ") for name in frame.index[:3]]
        np.testing.assert_array_equal(ax.lines[0].get_xdata(), frame["importance"].iloc[:3])
    slopes = pd.concat([X["dose"], fit.gradient()["dose"].rename("slope")], axis=1)
    points = fit.plot_gradient("dose").lines[0].get_xydata()
    np.testing.assert_allclose(points, slopes.dropna().sort_values("dose"))


def test_quantiles_share_a_plot_but_not_a_map():
    fits = gbass.QuantileFits({q: random_fit(X, k, q) for k, q in enumerate([0.2, 0.8])})
    names = ["q = 0.2", "q = 0.8"]
    for ax in fits.plot_terms(), fits.plot_gradient("day"), fits.plot_partial_dependence("site"):
        assert texts(ax.get_legend().get_texts()) == names
    assert [ax.get_title() for ax in fits.plot_partial_dependence(["heat", "rooms"])] == names


def test_a_fit_with_no_functions_can_be_plotted():
    fit = fit_with([(2.0, [])] * 3, unit_rows(2))
    assert not fit.plot_terms().get_yticklabels()
    assert texts(fit.plot_importance().get_yticklabels()) == ["x1", "x2"]
