"""Missing values in X, in y and in new rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from gbass._data.newdata import held_values, new_rows
from gbass._data.training import training_data

pytestmark = pytest.mark.filterwarnings("error")

NAN = np.nan
Y = np.array([3.0, 1, 4, 1, 5])
NUMBERS = [2, None, 10, 6, 4]
UNIT = [0, NAN, 1, 0.5, 0.25]
DAYS = pd.Series(pd.to_datetime(NUMBERS, unit="D"))
WORDS = ["v", None, "u", "v", "u"]
TABLE = pd.DataFrame({"dose": NUMBERS, "site": WORDS[::-1], "day": DAYS.bfill(), "arm": [*"aabab"]})


def arrow(values, encode=False):
    array = pytest.importorskip("pyarrow").array(values)
    return array.dictionary_encode() if encode else array


def in_pandas(array):
    return pd.Series(pd.arrays.ArrowExtensionArray(array))


NUMERIC = {
    "NaN": lambda: np.array(NUMBERS, dtype=float),
    "None": lambda: NUMBERS,
    "NA": lambda: pd.array(NUMBERS, dtype="Int64"),
    "NA among objects": lambda: pd.Series([2, pd.NA, 10, 6, 4], dtype=object),
    "masked": lambda: np.ma.masked_equal([2, -9, 10, 6, 4], -9),
    "masked infinity": lambda: np.ma.masked_invalid([2, np.inf, 10, 6, 4]),
    "masked dates": lambda: np.ma.array(DAYS.bfill().to_numpy("M8[ns]"), mask=DAYS.isna()),
    "NaT": lambda: DAYS,
    "zoned": lambda: DAYS.dt.tz_localize("Asia/Tokyo"),
    "date objects": lambda: DAYS.dt.date,
    "periods": lambda: DAYS.dt.to_period("D"),
    "durations": lambda: DAYS - DAYS[0],
    "polars": lambda: pl.Series(NUMBERS),
    "polars dates": lambda: pl.Series(NUMBERS).cast(pl.Date),
    "arrow": lambda: arrow(NUMBERS),
    "arrow in pandas": lambda: in_pandas(arrow(NUMBERS)),
    "arrow's NaN": lambda: in_pandas(arrow([2, NAN, 10, 6, 4])),
    "arrow dates": lambda: in_pandas(arrow(DAYS)),
}


@pytest.mark.parametrize("make", NUMERIC.values(), ids=NUMERIC)
def test_a_missing_number_is_nan(make):
    data = training_data(make(), Y)
    assert_array_equal(data.scaled.ravel(), UNIT)
    assert (data.gap_counts.tolist(), data.space.level_counts.tolist()) == ([1], [0])
    assert_array_equal(new_rows(data.space, make())[0], data.scaled)
    assert pd.isna(data.space.inputs[0].display(data.scaled[1, 0]))


CATEGORICAL = {
    "None": lambda: WORDS,
    "NaN": lambda: ["v", NAN, "u", "v", "u"],
    "blank": lambda: ["v", " ", "u", "v", "u"],
    "NA": lambda: pd.array(WORDS, dtype="string"),
    "category": lambda: pd.Categorical(WORDS),
    "masked": lambda: np.ma.array(list("vwuvu"), mask=[0, 1, 0, 0, 0]),
    "polars": lambda: pl.Series(WORDS),
    "polars enum": lambda: pl.Series(WORDS, dtype=pl.Enum(["u", "v"])),
    "arrow": lambda: in_pandas(arrow(WORDS)),
    "arrow dictionary": lambda: in_pandas(arrow(WORDS, encode=True)),
}


@pytest.mark.parametrize("make", CATEGORICAL.values(), ids=CATEGORICAL)
def test_a_missing_level_is_one_more_code(make):
    data = training_data(make(), Y)
    (one,) = data.space.inputs
    assert (one.levels, one.has_gaps) == (("u", "v"), True)
    assert (data.gap_counts.tolist(), data.space.level_counts.tolist()) == ([1], [3])
    assert data.scaled.ravel().tolist() == [1, 2, 0, 1, 0]
    assert list(one.display(data.scaled[:, 0])) == WORDS
    assert_array_equal(new_rows(data.space, make())[0], data.scaled)


@pytest.mark.parametrize("wrap", [list, pl.Series, lambda cells: pd.array(cells, dtype="boolean")])
def test_booleans_with_a_gap_stay_numbers(wrap):
    data = training_data(wrap([True, None, False, True, False]), Y)
    assert_array_equal(data.scaled.ravel(), [1, NAN, 0, 1, 0])


@pytest.mark.parametrize("word", ["NA", "", "?", "null"])
def test_text_for_a_gap_among_numbers_is_refused(word):
    cells = [1.5, None, word, 3, 4]
    with pytest.raises(ValueError, match="in row 2.*missing value.*na_values"):
        training_data(cells, Y)
    with pytest.raises(ValueError, match="in row 2.*missing value.*na_values"):
        new_rows(training_data(Y, Y).space, cells)


@pytest.mark.parametrize("value", [7.0, "yes"])
def test_one_value_among_gaps_is_not_constant(value):
    data = training_data([value, None, value, None, value], Y)
    assert not data.space.inputs[0].is_constant
    assert data.gap_counts.tolist() == [2]


def test_of_one_number_among_gaps_only_its_presence_counts():
    space = training_data([7, None, 7, None, 7], Y).space
    with pytest.warns(UserWarning, match="outside the training range"):
        assert_array_equal(new_rows(space, [7, 900, None])[0].ravel(), [0, 0, NAN])


@pytest.mark.parametrize("empty", [NAN, None, " ", pd.Categorical([None] * 5, ["u"])], ids=repr)
def test_an_empty_column_is_ignored_with_a_warning(empty):
    with pytest.warns(UserWarning, match="empty columns, which the fit ignores: 'b'"):
        data = training_data({"a": Y, "b": empty}, Y, bounds={"b": (0, 9)})
    assert [one.is_constant for one in data.space.inputs] == [False, True]
    assert data.gap_counts.tolist() == [0, 5]
    assert_array_equal(new_rows(data.space, {"a": 5, "b": "anything"})[0], [[1, NAN]])
    assert_array_equal(held_values(data, 0, {}), [0.5, NAN])


def test_x_cannot_be_all_gaps():
    with pytest.raises(ValueError, match="Every column of X is constant or empty"):
        training_data({"a": [NAN] * 5, "b": 1}, Y)


def test_bounds_and_r_compat_pass_over_gaps():
    assert_array_equal(training_data(NUMBERS, Y, (0, 20)).scaled[:3, 0], [0.1, NAN, 0.5])
    assert_array_equal(training_data(UNIT, Y, r_compat=True).scaled.ravel(), UNIT)


def test_a_row_with_y_alone_is_fitted():
    data = training_data({"a": NUMBERS, "b": WORDS}, Y)
    assert_array_equal(data.scaled[1], [NAN, 2])
    assert_array_equal(new_rows(data.space, [None, None])[0], [[NAN, 2]])


def test_inputs_are_held_at_values_that_are_not_missing():
    data = training_data({"a": NUMBERS, "b": ["v", None, None, None, "v"], "c": Y}, Y)
    assert held_values(data, 2, {}).tolist() == [0.25, 0, 0.5]
    assert_array_equal(held_values(data, 2, {"a": None, "b": NAN}), [NAN, 1, 0.5])
    with pytest.raises(ValueError, match="one finite value"):
        held_values(data, 0, {"c": NAN})


def test_new_gaps_where_training_had_none_get_one_warning():
    space = training_data(TABLE, Y).space
    rows = TABLE.assign(day=["1970-01-03", None, None, None, None], arm=[None, *"abab"])
    with pytest.warns(UserWarning, match="missing values in 'day', 'arm', where") as caught:
        scaled, _ = new_rows(space, rows)
    assert len(caught) == 1
    assert_array_equal(scaled[:2], [[0, 0, 0, NAN], [NAN, 1, NAN, 0]])


def test_an_empty_new_row_is_refused():
    with pytest.raises(ValueError, match=r"row 5 \(labelled 9\).*empty rows"):
        new_rows(training_data(TABLE, Y).space, TABLE.reindex([0, 1, 2, 3, 4, 9]))


def test_infinity_beside_a_gap_is_refused():
    with pytest.raises(ValueError, match="inf in row 2"):
        training_data([1, None, np.inf, 2, 3], Y)
    with pytest.raises(ValueError, match="inf in row 1"):
        new_rows(training_data(NUMBERS, Y).space, np.array([[NAN], [np.inf]]))


def test_a_missing_y_names_its_remedy():
    with pytest.raises(ValueError, match='row 1. Pass na_action="omit"'):
        training_data(Y, NUMBERS)


@pytest.mark.parametrize(
    ("wrap", "labels"),
    [
        (np.array, [0, 2, 3, 4]),
        (pl.Series, [0, 2, 3, 4]),
        (lambda cells: pd.Series(cells, list("abcde")), list("acde")),
    ],
)
def test_omitted_rows_leave_no_trace_but_their_count(wrap, labels):
    data = training_data(wrap([3, 99, 4, 1, 5]), wrap(NUMBERS), na_action="omit")
    assert (data.dropped, data.index.tolist()) == (1, labels)
    assert (list(data.X), list(data.y)) == ([3, 4, 1, 5], [2, 10, 6, 4])
    assert data.space.inputs[0].seen == (1, 5)


def test_omitting_must_leave_two_rows():
    with pytest.raises(ValueError, match="only 1 of its 5"):
        training_data(Y, [1, NAN, NAN, NAN, NAN], na_action="omit")


def test_an_identifier_with_gaps_is_refused_but_rare_levels_are_not():
    names = [f"name {chr(97 + k)}" for k in range(20)]
    with pytest.raises(ValueError, match="identifier"):
        training_data(names + [None] * 20, range(40))
    assert training_data(names[:3] + [None] * 20, range(23)).space.level_counts.tolist() == [4]
