"""Each effect against brute force: predictions at edited copies of the training table."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from made_up_fits import fit_with, unit_rows
from made_up_splines import mixed_table, random_fit
from scipy.optimize import minimize

import gbass
from gbass._effects import importance

X = mixed_table(np.random.default_rng(0))
NUMERIC = ["dose", "day", "rooms", "heat"]
BOTH_MEANS = pytest.mark.parametrize("skewed", [False, True])


def fitted(fit, table):
    return fit.predict(table, predictive=False, bias_correct=True)


def summarised(draws, level=0.9):
    """Draws are on the first axis."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return np.stack([np.mean(draws, axis=0), lower, upper], axis=-1)


def averaged_out(fit, positions):
    """Draws by training rows, with each of these inputs averaged over its own values."""
    scaled = fit._data.scaled
    picks = np.indices((len(scaled),) * (1 + len(positions))).reshape(1 + len(positions), -1)
    rows = scaled[picks[0]]
    for position, pick in zip(positions, picks[1:], strict=True):
        rows[:, position] = scaled[pick, position]
    return fit._posterior.predicted.evaluate(rows).reshape(6, len(scaled), -1).mean(axis=2)


@BOTH_MEANS
@pytest.mark.filterwarnings("ignore:newdata lies well outside")
def test_gradient_matches_differences_in_the_users_units(skewed):
    fit = random_fit(X, skewed=skewed)
    new = X.set_axis([f"r{i}" for i in range(len(X))])
    new.loc["r2":"r5", "heat"] += np.array([-9, -3, 3, 30])
    draws = fit.gradient(new, draws=True)
    for j, (name, size) in enumerate(zip(NUMERIC, [1e-5, 1, 1e-7, 1e-7], strict=True)):
        step = pd.Timedelta(seconds=size) if name == "day" else size
        above, below = (fitted(fit, new.assign(**{name: new[name] + s})) for s in (step, -step))
        expected = np.where(new[name].isna(), np.nan, (above - below) / (2 * size))
        assert np.nanmax(abs(expected)) > 0
        np.testing.assert_allclose(draws[..., j], expected, atol=1e-6 * np.nanmax(abs(expected)))
    mean = pd.DataFrame(draws.mean(axis=0), new.index, NUMERIC)
    pd.testing.assert_frame_equal(fit.gradient(new), mean, atol=1e-15)
    intervals = fit.gradient(new, level=0.8)
    for j, column in enumerate(["fit", "lower", "upper"]):
        np.testing.assert_allclose(intervals[column][NUMERIC], summarised(draws, 0.8)[..., j])


def test_an_input_with_one_value_among_gaps_has_no_slope():
    fit = random_fit(X.assign(dose=X["dose"] * 0 + 5))
    assert (fit.gradient()["dose"].dropna() == 0).all()
    five, six, gap = fit.partial_dependence("dose", grid=[5, 6, None])["fit"]
    assert five == six != gap


def test_at_a_knot_the_gradient_is_the_mean_of_both_sides():
    fit = fit_with([(0, [(1.0, [(0, 1, 0.5)])])], unit_rows(2))
    assert fit.gradient([[0.5, 0.2], [0.6, 0.2]]).to_numpy().tolist() == [[1, 0], [2, 0]]
    assert fit.gradient(np.empty((0, 2)), level=0.5).shape == (0, 6)


@BOTH_MEANS
@pytest.mark.parametrize("inputs", [["dose"], ["site"], ["day"], ["heat", "site"], ["day", "dose"]])
def test_partial_dependence_is_the_mean_prediction_with_the_inputs_set(inputs, skewed):
    fit = random_fit(X, skewed=skewed)
    frame = fit.partial_dependence(inputs, 0.8, grid=3)
    assert frame.index.names == inputs
    assert list(frame) == ["fit", "lower", "upper"]
    points = frame.index.to_frame(index=False)
    assert points.isna().any().tolist() == X[inputs].isna().any().tolist()
    table = points.merge(X.drop(columns=inputs), how="cross")
    expected = fitted(fit, table).reshape(6, len(points), len(X)).mean(axis=2)
    np.testing.assert_allclose(frame, summarised(expected, 0.8), atol=1e-8)


def test_grids_hold_the_users_own_values():
    fit = random_fit(X)
    assert fit.partial_dependence("rooms").index.tolist() == sorted(set(X["rooms"]))
    assert fit.partial_dependence("site").index[:-1].tolist() == sorted(X["site"].dropna().unique())
    spread = fit.partial_dependence("heat", grid=9).index
    assert spread.is_monotonic_increasing
    assert [len(spread), spread[0], spread[-1]] == pytest.approx([9, X.heat.min(), X.heat.max()])
    chosen = fit.partial_dependence(["rooms", "site"], grid={"site": ["south"], "rooms": [5, 2]})
    whole = fit.partial_dependence(["rooms", "site"])
    np.testing.assert_allclose(chosen, whole.loc[[(5, "south"), (2, "south")]])


@pytest.mark.parametrize("terms_per_batch", [20, 1000])
def test_importance_is_the_change_on_averaging_an_input_out(terms_per_batch, monkeypatch):
    monkeypatch.setattr(importance, "_TERMS_PER_BATCH", terms_per_batch)
    fit = random_fit(X)
    frame, whole = fit.importance(0.7), fitted(fit, X)
    assert frame["importance"].is_monotonic_decreasing
    for position, name in enumerate(X):
        squares = ((whole - averaged_out(fit, [position])) ** 2).mean(axis=1)
        expected = [*summarised(np.sqrt(squares), 0.7), (squares / whole.var(axis=1)).mean()]
        np.testing.assert_allclose(frame.loc[name].iloc[:4], expected, atol=1e-10)


def test_importance_follows_a_skewed_mean_and_not_its_f():
    fit, plain = random_fit(X, skewed=True), random_fit(X)
    whole = fitted(fit, X)
    changes = [whole - averaged_out(fit, [position]) for position in range(X.shape[1])]
    exact = np.sqrt(np.square(changes).mean(axis=2)).mean(axis=1)
    error, of_f = (abs(one.importance().loc[list(X), "importance"] - exact) for one in (fit, plain))
    assert error.max() < 0.1 * of_f.max()


def test_terms_are_the_parts_of_an_analysis_of_variance():
    table = X[["dose", "site", "rooms"]].iloc[:14]
    fit, parts = random_fit(table), {}
    frame = fit.term_frame(min_used=0)
    for members in (s for order in range(4) for s in combinations(range(3), order)):
        given = averaged_out(fit, [u for u in range(3) if u not in members])
        parts[members] = given - sum(v for part, v in parts.items() if set(part) < set(members))
        if members:
            names = tuple(table.columns[list(members)])
            row, sizes = frame.loc[":".join(names)], np.sqrt((parts[members] ** 2).mean(axis=1))
            np.testing.assert_allclose(row.iloc[:3].astype(float), summarised(sizes), atol=1e-10)
            assert row["inputs"] == names
    assert frame["functions"].sum() == pytest.approx(fit.M.mean())


def test_draws_that_lack_a_term_count_as_zero():
    a, b = (0, 1, 0.3), (1, -1, 0.6)
    fit = fit_with([(0, [(1.0, [a])])] * 3 + [(0, [(1.0, [b, a])]), (1, [])], unit_rows(3))
    terms, inputs = fit.term_frame(min_used=0), fit.importance()
    assert terms["used"].to_dict() == {"x1": 0.8, "x1:x2": 0.2, "x2": 0.2}
    assert terms["functions"].to_dict() == {"x1": 0.6, "x1:x2": 0.2, "x2": 0}
    size = terms.loc["x2", "importance"]
    assert terms.loc["x2", ["lower", "upper"]].tolist() == pytest.approx([0, 0.8 * 5 * size])
    assert fit.term_frame(min_used=0.5).index.tolist() == ["x1"]
    assert inputs.index.tolist() == ["x1", "x2", "x3"]
    assert not inputs.loc["x3"].any()


def test_a_fit_with_no_functions_has_no_effects():
    fit = fit_with([(2.0, [])] * 3, unit_rows(2))
    assert fit.term_frame().empty
    assert not fit.importance().any(axis=None)
    assert not fit.gradient().any(axis=None)
    assert (fit.partial_dependence([0, 1]) == 2).all(axis=None)


def test_quantile_fits_join_their_members_frames_under_the_keys_given():
    fits = gbass.QuantileFits({q: random_fit(X, k, q) for k, q in enumerate([0.1 + 0.2, 1 / 3])})
    assert list(fits) == list(fits.predict_frame()) == [0.1 + 0.2, 1 / 3]
    assert "0.30000000000000004" not in repr(fits) + fits._repr_html_()
    calls = {"gradient": (), "importance": (), "term_frame": (), "check": ()}
    for name, arguments in {**calls, "partial_dependence": (["dose", "site"],)}.items():
        frame, own = (getattr(one, name)(*arguments) for one in (fits, fits[0.3]))
        assert frame.index.names == ["q", *own.index.names]
        pd.testing.assert_frame_equal(frame.loc[0.1 + 0.2].reset_index(), own.reset_index())
    draws = fits.gradient(draws=True)[0.1 + 0.2]
    np.testing.assert_array_equal(draws, fits[0.3].gradient(draws=True))


def test_a_quantiles_intervals_are_those_of_predict_frame():
    fit = fit_with([(k, [(k, [(0, 1, 0.3)])]) for k in range(9)], unit_rows(1), q=0.1)
    frame = fit.partial_dependence(0)
    np.testing.assert_allclose(frame, fit.predict_frame(frame.index.to_numpy()), atol=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.partial_dependence("dos"), "Did you mean 'dose'"),
        (lambda fit: fit.partial_dependence(["dose", "day", "site"]), "one input or two"),
        (lambda fit: fit.partial_dependence(["dose", "dose"]), "twice"),
        (lambda fit: fit.partial_dependence("dose", grid=1), "2 or more"),
        (lambda fit: fit.partial_dependence("dose", grid=[]), "one or more"),
        (lambda fit: fit.partial_dependence("dose", grid=[np.inf]), "finite"),
        (lambda fit: fit.partial_dependence("site", grid=["moon"]), "moon"),
        (lambda fit: fit.partial_dependence("dose", grid={"day": 3}), "not in inputs"),
        (lambda fit: fit.partial_dependence(["dose", "day"], grid=[1, 2]), "dict"),
        (lambda fit: fit.importance(90), "write 0.9"),
        (lambda fit: fit.term_frame(min_used=5), "at most 1"),
        (lambda fit: fit.gradient(level=0.9, draws=True), "either"),
        (lambda fit: fit.plot_gradient("site"), "categorical"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(random_fit(X))


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")
def test_a_real_fit_finds_the_effects_and_the_minimum_of_a_bowl():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(0, 10, (200, 3)), columns=["a", "b", "idle"])
    y = (table.a - 4) ** 2 + 0.5 * (table.b - 7) ** 2 + rng.normal(0, 0.1, 200)
    fit = gbass.bass(table, y, smooth=True, nmcmc=2000, nburn=1000, rng=0, n_jobs=1, verbose=False)
    assert fit.importance().index.tolist() == ["a", "b", "idle"]
    assert fit.term_frame().index[:2].tolist() == ["a", "b"]
    best = minimize(
        lambda x: fit.predict_frame(x)["fit"].item(),
        [8, 2, 5],
        jac=lambda x: fit.gradient(x).iloc[0],
        bounds=[(0, 10)] * 3,
    )
    np.testing.assert_allclose(best.x[:2], [4, 7], atol=0.5)
