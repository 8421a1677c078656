"""Rows to predict at, in every shape."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from gbass._data.newdata import new_rows
from gbass._data.training import training_data

pytestmark = pytest.mark.filterwarnings("error")

Y = [3, 1, 4, 1]
TABLE = pd.DataFrame(
    {
        "dose": [2, 4, 10, 6],
        "site": list("vuvu"),
        "day": pd.to_datetime(["2020-01-09", "2020-01-05", "2020-01-01", "2020-01-03"]),
    },
    index=list("wxyz"),
)
UNIT = np.array([[0, 1, 1], [0.25, 0, 0.5], [1, 1, 0], [0.5, 0, 0.25]])
NAMED = training_data(TABLE, Y).space
UNNAMED = training_data(UNIT * 4, Y).space
SINGLE = training_data(TABLE.dose, Y).space


@pytest.mark.parametrize(
    "newdata",
    [
        TABLE,
        TABLE[["day", "dose", "site"]],
        TABLE.assign(other=np.nan)[["other", "other", "dose", "site", "day"]],
        TABLE.rename(columns={"dose": "\ufeffdose "}),
        TABLE.astype({"site": pd.CategoricalDtype(["unused", "v", "u"])}),
        TABLE.astype({"day": str}),
        TABLE.to_numpy(),
        TABLE.to_dict("records"),
        TABLE.to_dict(),
        list(TABLE[["day", "site", "dose"]].itertuples()),
        [row[::-1] for _, row in TABLE.iterrows()],
        {**TABLE.to_dict("list"), "other": [1]},
        pl.DataFrame({name: list(TABLE[name]) for name in ("site", "day", "dose")}),
    ],
)
def test_columns_are_matched_by_name(newdata):
    assert_array_equal(new_rows(NAMED, newdata)[0], UNIT)


ROW = TABLE.loc["x"]


@pytest.mark.parametrize("row", [ROW, ROW[::-1], ROW.to_dict(), list(ROW), ROW.to_numpy()])
def test_one_row_in_any_form(row):
    assert_array_equal(new_rows(NAMED, row)[0], UNIT[1:2])


def test_a_named_tuple_is_matched_by_name():
    _, row, *_ = TABLE[["day", "site", "dose"]].itertuples()
    assert_array_equal(new_rows(NAMED, row)[0], UNIT[1:2])


NUMBERS = pd.DataFrame(UNIT * 4, columns=list("abc"))
PLAIN_ROW = {"a": 1, "b": 0.0, "c": np.float32(2)}


@pytest.mark.parametrize(
    "row",
    [
        np.array([1.0, 0, 2]),
        np.array([[1.0, 0, 2]]),
        np.ma.array([1, 0, 2]),
        [1, False, 2.0],
        [[1, 0, 2]],
        (1, 0, 2),
        PLAIN_ROW,
        {"c": [2], "other": "text", "b": 0, "a": 1},
        pd.Series(PLAIN_ROW)[::-1],
        pd.DataFrame([[1.0, 0.0, 2.0]], columns=list("abc")),
        pd.DataFrame([PLAIN_ROW])[["c", "a", "b"]].assign(other="text"),
    ],
)
def test_a_row_of_plain_numbers_is_read_and_left_unchanged(row):
    before = repr(row)
    scaled, index = new_rows(training_data(NUMBERS, Y).space, row)
    assert (scaled.tolist(), index.tolist()) == ([[0.25, 0, 0.5]], [0])
    assert scaled.flags.c_contiguous
    assert repr(row) == before


def test_labels_are_kept():
    assert new_rows(NAMED, TABLE[::-1])[1].tolist() == list("zyxw")
    assert new_rows(NAMED, ROW)[1].tolist() == ["x"]
    assert new_rows(SINGLE, TABLE.dose)[1].tolist() == list("wxyz")


def test_a_single_value_in_a_dict_fills_its_column():
    unit, _ = new_rows(NAMED, {"dose": [2, 10], "site": "v", "day": "2020-01-05"})
    assert unit.tolist() == [[0, 1, 0.5], [1, 1, 0.5]]


@pytest.mark.parametrize("empty", [TABLE[:0], pd.DataFrame(columns=TABLE.columns), [], UNIT[:0]])
def test_no_rows(empty):
    unit, index = new_rows(NAMED, empty)
    assert (unit.shape, len(index)) == ((0, 3), 0)


@pytest.mark.parametrize(
    ("newdata", "expected"),
    [(4, [0.25]), ([4, 6], [0.25, 0.5]), (pd.Series([4, 6]), [0.25, 0.5]), (ROW, [0.25])],
)
def test_a_fit_of_one_input_takes_a_column_or_a_row(newdata, expected):
    assert_array_equal(new_rows(SINGLE, newdata)[0], np.c_[expected])


def test_unnamed_inputs_go_by_position_or_by_their_default_names():
    frame = pd.DataFrame(UNIT * 4, columns=["x1", "x2", "x3"])
    for newdata in (UNIT * 4, frame.set_axis(list("cba"), axis=1), frame[["x3", "x1", "x2"]]):
        assert_array_equal(new_rows(UNNAMED, newdata)[0], UNIT)


def test_levels_match_whether_a_file_made_them_numbers_or_text():
    space = training_data(pd.Categorical([10, 2, 10, 3]), Y).space
    for newdata in ([3, 10], [3.0, 10.0], ["3", "10"]):
        assert new_rows(space, newdata)[0].tolist() == [[1], [2]]


@pytest.mark.parametrize(
    ("space", "newdata", "message"),
    [
        (NAMED, TABLE.drop(columns="site"), "missing the column 'site'"),
        (NAMED, {"dose": 3}, "missing the columns 'site', 'day'"),
        (NAMED, pd.DataFrame({"dose;site;day": ["1;u;2"]}), "sep=';'"),
        (NAMED, TABLE[["dose", "dose", "site", "day"]], "duplicate column names: 'dose'"),
        (NAMED, TABLE.assign(dose=np.inf), "'dose' of newdata.*inf in row 0"),
        (NAMED, TABLE.assign(dose="1,5"), "'dose' of newdata.*decimal"),
        (NAMED, TABLE.assign(site=list("uvwu")), "'site'.*level 'w' in row 2.*'u', 'v'"),
        (NAMED, TABLE.assign(day=3), "'day' of newdata holds numbers.*held dates"),
        (NAMED, TABLE.assign(day="01/02/2020"), "'day'.*pd.to_datetime"),
        (NAMED, TABLE.assign(day=TABLE.day.dt.tz_localize("UTC")), "'day'.*time zone"),
        (UNNAMED, np.ones((4, 2)), "2 columns, but the fit has 3 inputs"),
        (UNNAMED, np.ones(4), "4 columns, but the fit has 3 inputs"),
        (SINGLE, TABLE.site, "missing the column 'dose'"),
        (training_data(UNIT * 1e-300, Y).space, [1e300, 0, 0], "row 0: too far out"),
    ],
)
def test_bad_newdata_get_an_error_that_names_the_cause(space, newdata, message):
    with pytest.raises(ValueError, match=message):
        new_rows(space, newdata)


def test_far_rows_are_extrapolated_with_one_warning():
    with pytest.warns(UserWarning, match="outside the training range in 'x1', 'x3'") as caught:
        unit, _ = new_rows(UNNAMED, [[40, 2, 2], [2, 2, -8]])
    assert len(caught) == 1
    assert unit.tolist() == [[10, 0.5, 0.5], [0.5, 0.5, -2]]
    assert new_rows(UNNAMED, [4.5, 2, 2])[0][0, 0] == 1.125  # near enough for silence


def test_a_constant_input_takes_any_value():
    with pytest.warns(UserWarning, match="constant"):
        space = training_data({"a": Y, "k": 5, "word": "u"}, Y).space
    assert np.isfinite(new_rows(space, {"a": 2, "k": 900, "word": "v"})[0]).all()
