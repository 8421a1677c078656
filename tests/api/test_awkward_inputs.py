"""Inputs that broke similar packages, from the fitting call to the results."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gbass

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

QUICK = {"nmcmc": 600, "nburn": 500, "rng": 1, "verbose": False}
FAMILIES = [gbass.tbass, gbass.qbass, gbass.hbass, gbass.nwbass, gbass.bass]
RNG = np.random.default_rng(0)
X = RNG.integers(0, 65, (120, 3)).astype(float)  # whole numbers, which shifts leave exact
F = X[:, 0] / 8 + np.abs(X[:, 1] - 32) / 8
Y = F + RNG.integers(-16, 17, 120) / 64
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])


def fitted(fit, newdata=None):
    return fit.predict_frame(newdata)["fit"].to_numpy()


def rmse(values, truth):
    return np.sqrt(np.mean((values - truth) ** 2))


@pytest.mark.parametrize(
    "table",
    [
        X.tolist(),
        X.astype(np.float32),
        np.asfortranarray(X.astype(np.int16)),
        np.broadcast_to(X, X.shape),
        FRAME.astype("Int64"),
        pl.from_numpy(X),
        X + 1e9,
    ],
    ids=["lists", "float32", "fortran", "read-only", "nullable", "polars", "shifted"],
)
def test_the_same_values_give_the_same_fit(table):
    fit = gbass.tbass(table, Y[:, None], **QUICK)
    assert_array_equal(fitted(fit, table), fitted(gbass.tbass(X, Y, **QUICK)))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, 1e-8), (0, 1e8)])
def test_units_of_y_do_not_change_the_fit(family, shift, factor):
    # Rounding may send a chain another way, so the two agree only to within the noise.
    in_new_units = (fitted(family(X, Y * factor + shift, **QUICK)) - shift) / factor
    assert rmse(in_new_units, fitted(family(X, Y, **QUICK))) < np.std(Y - F)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "y",
    [2 * X[:, 0], np.maximum(X[:, 0] - 38, 0), X[:, 0] > 32],
    ids=["exact line", "mostly zero", "binary"],
)
def test_degenerate_responses_give_a_finite_fit(family, y):
    frame = family(X, y, **QUICK).predict_frame()
    assert np.isfinite(frame.to_numpy()).all()
    assert rmse(frame["fit"], y) < np.std(y)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_constant_response_is_named(family):
    with pytest.raises(ValueError, match="y.*(constant|same|one value)"):
        family(X, np.full(120, 3.0), **QUICK)


@pytest.mark.parametrize("family", [gbass.tbass, gbass.hbass])
def test_heavy_tails_ignore_one_absurd_response(family):
    fit = family(X, np.where(np.arange(120) == 7, 1e9, Y), **QUICK)
    assert rmse(fitted(fit), F) < 2 * np.std(Y - F)
    assert fit.v_typical.argmax() == 7


def test_a_row_that_sets_the_noise_scale_is_named():
    with pytest.warns(UserWarning, match=r"[Rr]ow 7\b"):
        gbass.qbass(X, np.where(np.arange(120) == 7, 1e9, Y), **QUICK)


@pytest.mark.parametrize("shape", [(2, 1), (100,), (3, 3), (5, 40)])
@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # a few rows of pure noise
def test_small_and_wide_tables_fit(shape):
    rng = np.random.default_rng(0)
    table = rng.random(shape)
    fit = gbass.tbass(table, rng.random(len(table)), **QUICK)
    assert np.isfinite(fit.predict_frame(table).to_numpy()).all()


def test_constant_and_duplicate_columns_and_replicated_rows():
    table = pd.concat([FRAME.assign(k=7.0, word="u", copy=FRAME.a)] * 2)
    with (
        pytest.warns(UserWarning, match="120 of the 240 rows are exact copies"),
        pytest.warns(UserWarning, match="constant.*'k', 'word'"),
    ):
        fit = gbass.tbass(table, np.tile(Y, 2), **QUICK)
    assert rmse(fitted(fit), np.tile(F, 2)) < np.std(Y - F)
    assert_array_equal(fitted(fit, table.assign(k=-1e6)), fitted(fit))
    indices = fit.sobol(verbose=False)
    for frame in (indices.S, indices.T):
        assert_array_equal(frame[["k", "word"]], 0)


def test_text_and_dates_are_inputs_like_any_other():
    sites = np.array(list("uvwx"))[X[:, 2].astype(int) % 4]
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(X[:, 0], "D")
    y = Y - F + X[:, 0] / 8 + 5 * np.isin(sites, ["u", "x"])
    fit = gbass.tbass({"day": days, "site": sites}, y, **QUICK)
    new = {"site": list("uvwx"), "day": "2020-01-17"}
    assert_allclose(fitted(fit, new), [7, 2, 2, 7], atol=0.2)
    assert list(fit.sobol(verbose=False).T.columns) == ["day", "site"]


@pytest.mark.parametrize("cell", [0.5, "u"], ids=["number", "level"])
def test_being_missing_is_a_signal_even_beside_one_value(cell):
    missing = X[:, 2] > 40
    table = FRAME[["a", "b"]].assign(seen=pd.Series([cell] * 120).mask(missing))
    fit = gbass.tbass(table, Y + 5 * missing, **QUICK)
    there, absent = fitted(fit, {"a": 30, "b": 30, "seen": [cell, None]})
    assert abs(absent - there - 5) < 0.3


def test_a_gap_that_training_lacked_averages_over_the_input():
    fit = gbass.tbass(FRAME, Y, **QUICK)
    with pytest.warns(UserWarning, match="missing values in 'a'") as caught:
        at_gap = fitted(fit, {"a": None, "b": 10, "c": 10})
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(at_gap, fitted(fit, FRAME.assign(b=10, c=10)).mean())


def test_dropping_rows_is_the_same_as_leaving_them_out():
    rows = np.arange(120)
    y, weights = np.where(rows % 7 == 0, np.nan, Y), rows % 5
    kept = ~np.isnan(y) & (weights > 0)
    fit = gbass.tbass(FRAME, y, weights=weights, na_action="omit", **QUICK)
    expected = gbass.tbass(FRAME[kept], y[kept], weights=weights[kept], **QUICK)
    pd.testing.assert_frame_equal(fit.predict_frame(), expected.predict_frame())


def test_one_row_alone_equals_its_place_in_a_batch():
    fit = gbass.tbass(FRAME, Y, **QUICK)
    batch = fit.predict_frame(FRAME[["c", "b", "a"]].assign(extra="x"))
    for row in (FRAME.iloc[5], FRAME.iloc[5].to_dict(), X[5], FRAME[5:6]):
        assert_array_equal(fit.predict_frame(row), batch[5:6])
    assert fit.predict_frame(FRAME[:0]).shape == (0, 5)


def test_far_rows_are_extrapolated_with_one_warning():
    fit = gbass.tbass(X[:, 0], np.maximum(X[:, 0] - 32, 0) + Y - F, **QUICK)
    with pytest.warns(UserWarning, match="outside the training range") as caught:
        far = fitted(fit, [200.0])
    assert [warning.filename for warning in caught] == [__file__]
    assert far[0] > 100  # the truth is 168, and clipping would give 32


def test_odd_names_survive_a_file(tmp_path):
    names = ["$a_{", "<b>x</b>", 7]
    table = FRAME.set_axis(names, axis=1)
    gbass.tbass(table, pd.Series(Y, name="größe"), **QUICK).save(tmp_path / "fit")
    fit = gbass.load(tmp_path / "fit")
    assert list(fit.X.columns) == names
    assert list(fit.sobol(verbose=False).T.columns) == ["$a_{", "<b>x</b>", "7"]
    assert_array_equal(fitted(fit, table[names[::-1]]), fitted(fit))
