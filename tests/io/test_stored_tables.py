"""X and y come back from a file as they were given."""

import datetime
import decimal
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pytest
from pandas import offsets

from gbass._io.archive import reading, writing
from gbass._io.tables import read_index, read_table, write_table

DAYS = pd.date_range("2020-03-28", periods=3, name="day")
PRICES = [decimal.Decimal(text) for text in ("1.10", "2.00", "-3.25")]


@pytest.fixture
def round_trip(tmp_path):
    def save_and_load(table, before_loading=lambda: None):
        with writing(tmp_path / "table") as writer:
            writer.manifest({"table": write_table(writer, table)})
        before_loading()
        with reading(tmp_path / "table") as reader:
            return read_table(reader, reader.manifest["table"])

    return save_and_load


@pytest.mark.parametrize(
    "array",
    [
        np.asfortranarray(np.arange(6, dtype=np.float32).reshape(3, 2)),
        np.array([True, False]),
        np.array([[1, "größe"], [2.5, "b"]], dtype=object),
        np.array(["a", "bc"]),
        DAYS.to_numpy(),
    ],
)
def test_arrays(round_trip, array):
    np.testing.assert_array_equal(round_trip(array), array, strict=True)


def test_pandas_dtypes_and_names(round_trip):
    frame = pd.DataFrame(
        {
            "$a_{": np.array([1, 2, 3], dtype=np.uint8),
            "<b>x</b>": pd.array([1, 2, 2**60 + 1], dtype="Int64"),
            "größe": pd.array([True, False, True], dtype="boolean"),
            "a:b": ["u", "v", "u"],
            7: pd.array(["u", "v", "u"], dtype="string"),
            ("a", 1): pd.Series(["u", 2, b"w"], dtype=object),
            "ordered": pd.Categorical(["u", "v", "u"], ["v", "unused", "u"], ordered=True),
            "codes": pd.Categorical([10, 2, 10]),
            "bins": pd.cut([1, 5, 9], [0, 4, np.inf]),
            "naive": DAYS + pd.Timedelta(1, "ns"),
            "zoned": DAYS.tz_localize("Europe/Paris"),
            "offset": DAYS.tz_localize(datetime.timezone(datetime.timedelta(hours=-3))),
            "dates": DAYS.date,
            "clock": DAYS.time,
            "periods": DAYS.to_period("D"),
            "durations": DAYS - DAYS[0],
            "decimals": PRICES,
        }
    )
    pd.testing.assert_frame_equal(round_trip(frame), frame, check_exact=True)


def test_missing_values_keep_their_kind(round_trip):
    whole = {"zoned": DAYS.tz_localize("Europe/Paris"), "naive": DAYS, "durations": DAYS - DAYS[0]}
    frame = pd.DataFrame(
        {
            "float": [1, np.nan, 3],
            "Float64": pd.array([1, None, 3], dtype="Float64"),
            "Int64": pd.array([1, None, 2**60 + 1], dtype="Int64"),
            "boolean": pd.array([True, None, False], dtype="boolean"),
            "text": ["u", None, "v"],
            "string": pd.array(["u", None, "v"], dtype="string"),
            "category": pd.Categorical(["u", None, "v"]),
            "empty": pd.Categorical([None] * 3),
            "periods": pd.PeriodIndex(["2020", None, "2021"], freq="Y"),
            **{name: times.where([True, False, True]) for name, times in whole.items()},
        }
    )
    pd.testing.assert_frame_equal(round_trip(frame), frame, check_exact=True)
    cells = round_trip(np.array([None, np.nan, pd.NA, pd.NaT, "u"], dtype=object))
    assert list(map(repr, cells)) == ["None", "nan", "<NA>", "NaT", "'u'"]


@pytest.mark.parametrize(
    ("offset", "period_names", "step_names"),
    [
        (offsets.YearEnd(month=12), ["A-DEC", "Y-DEC"], ["A-DEC", "YE-DEC"]),
        (offsets.YearEnd(2, month=6), ["2A-JUN", "2Y-JUN"], ["2A-JUN", "2YE-JUN"]),
        (offsets.QuarterEnd(startingMonth=3), ["Q-MAR"], ["Q-MAR", "QE-MAR"]),
        (offsets.MonthEnd(), ["M"], ["M", "ME"]),
        (offsets.Week(weekday=5), ["W-SAT"], ["W-SAT"]),
        (offsets.Hour(), ["H", "h"], ["H", "h"]),
        (offsets.Minute(15), ["15T", "15min"], ["15T", "15min"]),
        (offsets.Second(), ["S", "s"], ["S", "s"]),
        (offsets.Milli(), ["L", "ms"], ["L", "ms"]),
        (offsets.MonthBegin(), [], ["MS"]),
        (offsets.YearBegin(month=1), [], ["AS-JAN", "YS-JAN"]),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_a_frequency_is_read_under_each_name_that_it_had(offset, period_names, step_names):
    for name in period_names:
        column = {"cells": [["period", 5, name]], "dtype": f"period[{name}]"}
        index = read_index(None, {"names": [None], "multiple": False, "levels": [column]})
        assert (index.freq, index[0].ordinal) == (offset, 5)
    dates = pd.date_range("2020", periods=3, freq=offset)
    for name in step_names:
        reader = SimpleNamespace(array=lambda _: dates.to_numpy())
        stored = {"names": [None], "multiple": False, "levels": [{"values": ""}], "frequency": name}
        assert read_index(reader, stored).freq == offset


def test_arrow_dtypes(round_trip):
    pa = pytest.importorskip("pyarrow")
    columns = {
        "int": pa.array([1, 2, 3], pa.int16()),
        "bool": pa.array([True, False, True]),
        "text": pa.array(["u", "v", "u"]),
        "zoned": pa.array(DAYS.tz_localize("Europe/Paris")),
        "date": pa.array(DAYS.date),
        "duration": pa.array(DAYS - DAYS[0]),
        "decimal": pa.array(PRICES),
    }
    frame = pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype)
    for one in frame, frame.reindex(range(4)):  # which adds a row of nulls
        pd.testing.assert_frame_equal(round_trip(one), one, check_exact=True)


@pytest.mark.parametrize("name", [None, "gain", 0])
@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(10, 4, -2, name="row"),
        pd.Index(["b", None, "b"]),
        pd.Index([1.5, np.nan, np.inf]),
        pd.Index([("a", 1), "b", 3], tupleize_cols=False),
        DAYS,
        DAYS.tz_localize("UTC"),
        DAYS.to_period("D"),
        pd.CategoricalIndex(["u", "v", "u"]),
        pd.interval_range(0, 3),
        pd.MultiIndex.from_arrays([["a", "a", "b"], list(DAYS)], names=["site", None]),
    ],
)
def test_indexes(round_trip, index, name):
    series = pd.Series([1.0, 2.0, 3.0], index, name=name)
    pd.testing.assert_series_equal(round_trip(series), series, check_index_type=True)


POLARS = pl.DataFrame(
    [
        pl.Series("int", [1, 2, 3], dtype=pl.Int8),
        pl.Series("float", [1, 2, 3], dtype=pl.Float32),
        pl.Series("bool", [True, False, True]),
        pl.Series("text", ["u", "v", "u"]),
        pl.Series("categorical", ["v", "u", "v"], dtype=pl.Categorical),
        pl.Series("enum", ["u", "v", "u"], dtype=pl.Enum(["v", "unused", "u"])),
        pl.Series("date", list(DAYS.date)),
        pl.Series("clock", list(DAYS.time)),
        pl.Series("zoned", DAYS.to_numpy()).dt.replace_time_zone("Europe/Paris"),
        pl.Series("duration", (DAYS - DAYS[0]).to_numpy()),
        pl.Series("decimal", PRICES),
    ]
)


def test_polars(round_trip):
    for frame in POLARS, pl.concat([POLARS, POLARS.clear(1)]):  # which adds a row of nulls
        polars.testing.assert_frame_equal(round_trip(frame), frame)
    polars.testing.assert_series_equal(round_trip(pl.Series([1, 2])), pl.Series([1, 2]))


def test_without_polars_the_table_comes_back_in_pandas(round_trip, monkeypatch):
    table = round_trip(POLARS, lambda: monkeypatch.setitem(sys.modules, "polars", None))
    assert isinstance(table, pd.DataFrame)
    assert table["text"].tolist() == ["u", "v", "u"]
