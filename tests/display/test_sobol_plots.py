"""Plots of Sobol results show the numbers in the summaries, under the user's names."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, random_draws, unit_rows
from numpy.testing import assert_allclose
from sobol_reference import fit_of, random_chain

from gbass import plot
from gbass._api.quantile_fits import QuantileFits

plt = pytest.importorskip("matplotlib.pyplot")

NAMES = ["$a_{$", "_größe", "when", "how long"]


@pytest.fixture(autouse=True)
def _headless(monkeypatch):
    plt.switch_backend("Agg")
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("show was called"))
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fits():
    unit = unit_rows(4)
    columns = [
        10 + 5 * unit[:, 0],
        np.resize(["$x^$", "q", "r"], 30),
        pd.Timestamp("2020-01-01", tz="Europe/Paris") + pd.to_timedelta(90 * unit[:, 2], unit="D"),
        pd.to_timedelta(unit[:, 3], unit="h"),
    ]
    X, rng = pd.DataFrame(dict(zip(NAMES, columns, strict=True))), np.random.default_rng(0)
    return QuantileFits(
        {q: fit_with(random_draws(rng, 20, 6, [0, 3, 0, 0]), X, q, "$y_{$") for q in (0.2, 0.7)}
    )


def shown(texts):
    return [text.get_text().replace(r"\$", "$") for text in texts]


def test_plot_of_indices(fits):
    result, (_, ax) = fits[0.2].sobol(), plt.subplots()
    assert result.plot(ax=ax, top=3) is ax
    ax.figure.canvas.draw()  # fails if a name is read as mathematics
    labels = shown(ax.get_yticklabels())
    assert labels[:3] == list(result.T.mean().nlargest(3).index)
    main, total, interactions = (line.get_xdata() for line in ax.lines)
    assert_allclose([*main, *interactions], result.S[labels].mean())
    assert_allclose(total, result.T[labels[:3]].mean())


def test_plot_of_effects(fits):
    result = fits[0.2].sobol(getEffects=True)
    axes = result.plot("effects")
    axes[0].figure.canvas.draw()
    assert shown(ax.xaxis.label for ax in axes) == [*NAMES[:3], "how long (seconds)"]
    assert shown(axes[1].get_xticklabels()) == ["$x^$", "q", "r"]
    assert_allclose(axes[0].lines[0].get_xdata(), np.linspace(10, 15, 101))
    for ax, name in zip(axes, NAMES, strict=True):
        assert_allclose(ax.lines[0].get_ydata(), result.effects[name].mean())


def test_plot_by_quantile(fits):
    result = fits.sobol()
    ax = result.plot("total")
    ax.figure.canvas.draw()
    names = shown(ax.get_legend().get_texts())
    assert sorted(names) == sorted(NAMES)
    for line, name in zip(ax.lines, names, strict=True):
        assert_allclose(line.get_xydata(), [(q, result[q].T[name].mean()) for q in result])


def test_plots_of_draws_with_only_an_intercept():
    result = fit_with([(1, [])], unit_rows(2)).sobol(getEffects=True)
    assert list(result.plot().lines[0].get_xdata()) == [0, 0]
    assert not np.any(result.plot("effects")[0].lines[0].get_ydata())


def test_wrong_arguments_open_no_figure(fits):
    result = fits[0.2].sobol()
    with pytest.raises(ValueError, match="getEffects=True"):
        result.plot("effects")
    with pytest.raises(ValueError, match="Did you mean 'effects'"):
        result.plot("effect")
    with pytest.raises(ValueError, match="top"):
        fits.sobol().plot(top=0)
    assert not plt.get_fignums()


def test_the_plot_function_takes_results(fits):
    _, ax = plt.subplots()
    assert plot(fits[0.2].sobol(), ax=ax).get_xlabel().startswith("Share of variance")
    assert ax.lines
    assert plot(fits.sobol(), "total").get_ylabel().startswith("Total index")


@pytest.mark.parametrize("levels", [5, 46, 120])
def test_every_level_has_a_label_and_none_collide(levels):
    names = [f"Very Good {j:03}" for j in range(levels)]
    X = pd.DataFrame(unit_rows(3, 240)).rename(columns=str).assign(kind=np.resize(names, 240))
    ax = fit_with([(0, [])], X).sobol(getEffects=True).plot("effects")[-1]
    ax.figure.canvas.draw()
    assert shown(ax.get_xticklabels()) == names
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(left.x1 <= right.x0 for left, right in pairwise(boxes))


def test_a_flags_effect_is_drawn_at_its_two_values():
    X = pd.DataFrame({"x": unit_rows(1)[:, 0], "on": np.resize([3, 5], 30)})
    result = fit_of(random_chain(np.random.default_rng(1), 3, 8, [0, 0]), X).sobol(getEffects=True)
    assert np.stack(list(result.effects.values())).shape == (2, 3, 101)
    points = result.plot("effects")[1].lines[0]
    assert_allclose(points.get_xydata(), result.effects["on"][[3, 5]].mean().reset_index())


def test_effects_of_gaps_and_of_two_values():
    X = pd.DataFrame({"x": unit_rows(1)[:, 0], "on": np.resize([True, False], 30)})
    X["kind"] = np.resize(["p", "q", None], 30)
    X.loc[20:, "x"] = np.nan
    draws = random_chain(np.random.default_rng(1), 3, 8, [0, 0, 3])
    result = fit_of(draws, X).sobol(X, getEffects=True)
    x, on, kind = result.plot("effects")
    assert shown(x.get_legend().get_texts()) == ["missing"]
    assert_allclose(x.lines[0].get_ydata(), result.effects["x"].iloc[:, -1].mean())
    assert on.lines[0].get_linestyle() == "None"
    assert shown(kind.get_xticklabels()) == ["p", "q", "(missing)"]
