"""X, y and bounds, from any container to the unit scale."""

import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gbass._common import limits
from gbass._data.training import training_data

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.array([[2.0, 1], [4, 0], [10, 1], [6, 0]])
UNIT = np.array([[0, 1], [0.25, 0], [1, 1], [0.5, 0]])
FRAME = pd.DataFrame(VALUES, columns=["a", "b"])
Y = np.array([3.0, 1, 4, 1])
DAYS = pd.Series(pd.to_datetime(["2020-01-01", "2020-01-03", "2020-01-09", "2020-01-05"]))


def arrow(data, dtype):
    pytest.importorskip("pyarrow")
    return data.astype(f"{dtype}[pyarrow]")


CONTAINERS = {
    "lists": VALUES.tolist,
    "tuples": lambda: tuple(map(tuple, VALUES)),
    "float32": lambda: VALUES.astype(np.float32),
    "float16": lambda: VALUES.astype(np.float16),
    "uint8": lambda: VALUES.astype(np.uint8),
    "big-endian": lambda: VALUES.astype(">f8"),
    "objects": lambda: VALUES.astype(object),
    "fortran": lambda: np.asfortranarray(VALUES),
    "strided": lambda: np.repeat(VALUES, 2, axis=1)[:, ::2],
    "read-only": lambda: np.broadcast_to(VALUES, VALUES.shape),
    "unmasked": lambda: np.ma.array(VALUES),
    "structured": lambda: FRAME.to_records(index=False),
    "dict": lambda: FRAME.to_dict("list"),
    "records": lambda: FRAME.to_dict("records"),
    "nullable": lambda: FRAME.astype({"a": "Int16", "b": "boolean"}),
    "boolean": lambda: FRAME.astype({"b": bool}),
    "sparse dtype": lambda: FRAME.astype(pd.SparseDtype(float, 0)),
    "decimals": lambda: FRAME.assign(a=FRAME.a.map(decimal.Decimal)),
    "arrow": lambda: arrow(FRAME, "int32"),
    "polars": lambda: pl.DataFrame({"a": [2, 4, 10, 6], "b": [True, False, True, False]}),
}


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
def test_every_container_gives_the_same_values(make):
    unit = training_data(make(), Y).scaled
    assert_array_equal(unit, UNIT)
    assert unit.dtype == np.float64
    assert unit.flags.c_contiguous


@pytest.mark.parametrize(
    "y", [list(Y), Y[:, None], Y.astype(int), pd.Series(Y, dtype="Float32"), pl.Series(Y), {"y": Y}]
)
def test_every_form_of_y_gives_the_same_response(y):
    data = training_data(VALUES, y)
    assert_array_equal(data.response, Y)
    assert data.response_name == "y"


def test_one_dimensional_x_is_one_input():
    assert training_data([2, 4, 10, 6], Y).space.names == ["x1"]
    data = training_data(FRAME.a, pd.Series(Y, name="gain"))
    assert (data.space.names, data.space.named, data.response_name) == (["a"], True, "gain")
    assert_array_equal(data.scaled, UNIT[:, :1])


@pytest.mark.parametrize(
    "wrap",
    [np.asarray, lambda x: pd.DataFrame(x, copy=False), pl.from_numpy],
    ids=["array", "pandas", "polars"],
)
def test_inputs_are_neither_changed_nor_aliased(wrap):
    X, y = np.asfortranarray(VALUES), Y.copy()
    data = training_data(wrap(X), y)
    assert_array_equal(X, VALUES)
    X[:], y[:] = -1, -1
    assert_array_equal(np.asarray(data.X), VALUES)
    assert_array_equal(data.scaled, UNIT)
    assert_array_equal([data.y, data.response], [Y, Y])


TIMES = {
    "naive": lambda: DAYS,
    "seconds": lambda: DAYS.astype("M8[s]"),
    "zoned": lambda: DAYS.dt.tz_localize("Asia/Tokyo"),
    "dates": lambda: DAYS.dt.date,
    "periods": lambda: DAYS.dt.to_period("D"),
    "durations": lambda: DAYS - DAYS[0],
    "clock": lambda: pd.Series([datetime.time(hour) for hour in (2, 4, 10, 6)]),
    "arrow": lambda: arrow(DAYS, "timestamp[us]"),
    "arrow dates": lambda: arrow(DAYS.dt.date, "date32"),
    "polars": lambda: pl.Series(list(DAYS.dt.date)),
    "polars zoned": lambda: pl.Series(DAYS.to_numpy()).dt.replace_time_zone("Asia/Tokyo"),
}


@pytest.mark.parametrize("make", TIMES.values(), ids=TIMES)
def test_dates_and_durations_are_numbers(make):
    assert_array_equal(training_data(make(), Y).scaled, UNIT[:, :1])


def test_inputs_map_both_ways():
    zoned = DAYS.dt.tz_localize("Asia/Tokyo")
    X = pd.DataFrame({"a": FRAME.a, "day": zoned, "wait": DAYS - DAYS[0], "c": list("uvuv")})
    data = training_data(X, Y)
    for one, unit in zip(data.space.inputs, data.scaled.T, strict=True):
        assert list(one.display(unit)) == list(X[one.name])
        assert one.display(unit[1]) == X[one.name][1]
        assert_array_equal(one.to_scaled(X[one.name]), unit)
    assert data.space.inputs[1].from_scaled(0) == zoned[0].timestamp()
    assert data.space.level_counts.tolist() == [0, 0, 0, 2]


WORDS = ["pear", "apple", "pear", "fig"]


@pytest.mark.parametrize(
    "column",
    [
        WORDS,
        np.array(WORDS),
        np.array(WORDS, dtype="S"),
        [" pear", "apple ", "pear", "fig"],
        pd.Series(WORDS, dtype="string"),
        pd.Categorical(WORDS, ["unused", "pear", "fig", "apple"]),
        pl.Series(WORDS),
        pl.Series(WORDS, dtype=pl.Categorical),
    ],
)
def test_levels_are_those_seen_in_sorted_order(column):
    data = training_data(column, Y)
    assert data.space.inputs[0].levels == ("apple", "fig", "pear")
    assert data.scaled.ravel().tolist() == [2, 0, 2, 1]


@pytest.mark.parametrize(
    ("column", "levels"),
    [
        (pd.Categorical([10, 2, 10, 3]), (2, 3, 10)),
        (pd.Categorical(WORDS, ["pear", "no", "fig", "apple"], True), ("pear", "fig", "apple")),
        (pl.Series(WORDS, dtype=pl.Enum(["pear", "fig", "apple"])), ("pear", "fig", "apple")),
        (pd.cut([12, 3, 4, 15], [2, 10, 20]), ("(2, 10]", "(10, 20]")),
        (pd.Categorical(["1,5", "2", "?", "id"]), ("1,5", "2", "?", "id")),
    ],
)
def test_a_categorical_dtype_is_taken_at_its_word(column, levels):
    assert training_data(column, Y).space.inputs[0].levels == levels


@pytest.mark.parametrize("holder", ["array", "table", "pandas"])
def test_an_ordered_arrow_dictionary_keeps_its_order(holder):
    pa = pytest.importorskip("pyarrow")
    array = pa.DictionaryArray.from_arrays(
        [0, 3, None, 2], ["pear", "no", "fig", "apple"], ordered=True
    )
    held = {
        "array": array,
        "table": pa.table({"a": array}),
        "pandas": pd.arrays.ArrowExtensionArray(array),
    }
    data = training_data(held[holder], Y)
    assert data.space.inputs[0].levels == ("pear", "fig", "apple")
    assert data.scaled.ravel().tolist() == [0, 2, 3, 1]


def test_a_list_of_mixed_rows_keeps_its_numbers():
    data = training_data([[2, "u"], [4, "v"], [10, "u"], [6, "v"]], Y)
    assert data.scaled.tolist() == [[0, 0], [0.25, 1], [1, 0], [0.5, 1]]


def test_names_stay_text():
    names = ["$a_{", "<b>x</b>", "größe", "a:b", 7]
    X = pd.DataFrame(np.tile(VALUES[:, :1], 5), columns=names)
    assert training_data(X, Y).space.names == [*names[:4], "7"]


def test_constant_columns_are_named_even_with_bounds():
    with pytest.warns(UserWarning, match="constant.*'k', 'word'"):
        data = training_data(FRAME.assign(k=5, word="u"), Y, bounds={"k": (0, 10)})
    assert [one.is_constant for one in data.space.inputs] == [False, False, True, True]


def test_y_among_the_inputs_gets_a_warning():
    with pytest.warns(UserWarning, match="'a' of X is y itself"):
        training_data(FRAME, FRAME.a)


def test_rows_pair_by_position_when_only_one_side_has_labels():
    data = training_data(FRAME.set_axis([9, 7, 5, 3]), pd.Series(Y))
    assert data.index.tolist() == [9, 7, 5, 3]


BAD_DATA = [
    (FRAME.assign(b=[0, -np.inf, 0, 1]).set_axis(list("wxyz")), Y, r"'b'.*-inf in row 1.*'x'"),
    (VALUES, [1, 2, np.nan, 3], r"^y has a missing.*row 2"),
    (VALUES, pd.Series(["1,5", "2", "3", "4"], name="gain"), r"'gain'.*'1,5' in row 0.*decimal"),
    (VALUES, pd.Categorical(Y), "y is categorical"),
    (VALUES, DAYS, "y holds dates"),
    (VALUES, VALUES, r"y must be one column.*\(4, 2\).*mvbass"),
    (VALUES, Y[:3], "4 rows but y has 3"),
    (VALUES.T, Y, "transposing"),
    (FRAME, pd.Series(Y)[::-1], "index of y is in another order"),
    (FRAME.set_axis(list("abcd")), pd.Series(Y, list("abce")), "index of y differs.*row 3.*'e'"),
    ({"a": FRAME.a, "b": FRAME.b[::-1]}, Y, "'b' of X is in another order"),
    ({"a": [1, 2], "b": [1, 2, 3]}, Y, "'a' has 2, 'b' has 3"),
    ([[1, 2], [3]], [1, 2], "rows of X differ in length"),
    (np.ones((1, 3)), [1], "at least 2 rows"),
    (np.ones((4, 0)), Y, "no columns"),
    (np.ones((4, 2, 2)), Y, "one or two dimensions"),
    (np.ones((4, 2)), Y, "Every column of X is constant"),
    (VALUES * 1j, Y, "complex"),
    ([1e308, -1e308, 0, 1], Y, "too wide a range"),
    ([10**400, 1, 2, 3], Y, "can't be converted"),
    (FRAME.set_axis([7, " 7"], axis=1), Y, "duplicate column names: '7'"),
    (FRAME.assign(who=list("wxyz")), Y, r"'who'.*identifier.*astype\('category'\)"),
    (np.broadcast_to(0.0, (10_000_001, 1)), Y, "limit is 10,000,000"),
    (np.ones((4, 10_001)), Y, "limit is 10,000"),
    (pd.Categorical(range(1025)), range(1025), "1,025 levels, and the limit is 1,024"),
]


@pytest.mark.parametrize(("X", "y", "message"), BAD_DATA, ids=[case[2] for case in BAD_DATA])
def test_bad_data_get_an_error_that_names_the_cause(X, y, message):
    with pytest.raises(ValueError, match=message):
        training_data(X, y)


@pytest.mark.parametrize(
    ("X", "y", "message"),
    [
        (FRAME, "a", "y must be an array"),
        (None, Y, "X must be an array"),
        (pl.LazyFrame({"a": Y}), Y, "collect"),
        (FRAME.assign(b=[[1], [2], [1], [2]]), Y, r"'b' of X has \[1\] in row 0"),
    ],
)
def test_things_that_are_not_tables_are_refused(X, y, message):
    with pytest.raises(TypeError, match=message):
        training_data(X, y)


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 20), (0, 1)],
        np.array([[0, 20], [0, 1]]),
        [(0, 20), None],
        {"a": [0, 20]},
        pd.DataFrame({"b": [0, 1], "a": [0, 20]}),
        pd.Series({"b": (0, 1), "a": (0, 20)}),
    ],
)
def test_bounds_set_the_scale(bounds):
    assert_allclose(training_data(FRAME, Y, bounds).scaled, VALUES / [20, 1])


def test_bounds_of_a_date_are_dates():
    data = training_data(DAYS, Y, bounds=("2020-01-01", "2020-01-17"))
    assert_array_equal(data.scaled, UNIT[:, :1] / 2)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"aa": (0, 1)}, "bounds names 'aa'.*Did you mean 'a'"),
        ({"a": (20, 0)}, "'a' must have low < high"),
        ({"a": (0, np.inf)}, "bounds for 'a' must have two finite ends"),
        ({"a": (0, None)}, "bounds for 'a' must have two finite ends"),
        ({"a": 20}, "must be a pair"),
        ({"c": (0, 1)}, "'c' must be None"),
        ([(0, 1)], "each of X's 3 columns"),
    ],
)
def test_bad_bounds_are_refused(bounds, message):
    with pytest.raises(ValueError, match=message):
        training_data(FRAME.assign(c=list("uvuv")), Y, bounds)


def test_data_outside_their_bounds_get_a_warning():
    with pytest.warns(UserWarning, match="outside its bounds, in 'a'"):
        training_data(FRAME, Y, {"a": (0, 5)})


def test_r_compat_leaves_x_unscaled():
    assert_array_equal(training_data(VALUES / 20, Y, r_compat=True).scaled, VALUES / 20)
    with pytest.warns(UserWarning, match=r"r_compat.*in 'a'\."):
        assert_array_equal(training_data(FRAME, Y, r_compat=True).scaled, VALUES)


@pytest.mark.parametrize(
    ("groups", "file"),
    [
        ("0::/\n", "memory.max"),
        ("0::/system.slice/job_7/step_0\n", "system.slice/job_7/memory.max"),
        ("5:cpu:/other\n4:memory:/slurm/job_7\n", "memory/slurm/job_7/memory.limit_in_bytes"),
        ("4:memory:/docker/unmounted\n0::/\n", "memory/memory.limit_in_bytes"),
    ],
    ids=["container", "systemd", "slurm", "older container"],
)
def test_memory_is_limited_by_the_control_groups(groups, file, tmp_path, monkeypatch):
    own, other = "system.slice/job_7/step_0/memory.max", "system.slice/job_8/memory.max"
    for name, text in {"own": groups, own: "max\n", other: "1000\n", file: "50000000\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_group_files", limits._group_files.__wrapped__)
    limits.require_memory(50_000_000, "The draws", "Thin them.")
    with pytest.raises(MemoryError, match=r"The draws would take 2.0 GB.*50.0 MB. Thin them."):
        limits.require_memory(2_000_000_000, "The draws", "Thin them.")


def test_memory_is_limited_by_the_machine(monkeypatch):
    monkeypatch.setattr(limits, "_group_files", list)
    assert 1e8 < limits.total_memory() < 1e14
