"""Tables and settings from other libraries mean here what they mean there."""

import io
import re

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from gbass._common.cores import available_cores
from gbass._data.newdata import new_rows
from gbass._data.training import training_data

VALUES = np.random.default_rng(0).random((40, 2))
FRAME = pd.DataFrame(VALUES, columns=["a", "b"])
Y = 3 * VALUES[:, 0] + np.random.default_rng(1).normal(0, 0.1, 40)
SWAPPED = VALUES.astype(VALUES.dtype.newbyteorder())
RECORDS = np.rec.fromarrays(list(SWAPPED.T), names="a,b")


class PolarsChild(pl.DataFrame):
    pass


class OtherTable:
    """Named columns that also convert to an array, as Dask's and Modin's tables do."""

    def __init__(self, columns):
        self.cells, self.columns = columns, list(columns)

    def __getitem__(self, name):
        return self.cells[name]

    def __array__(self, dtype=None, copy=None):
        return np.column_stack(list(self.cells.values()))


@pytest.mark.parametrize("kind", [PolarsChild, OtherTable])
def test_any_named_table_is_matched_by_name(kind):
    data = training_data(kind({"a": VALUES[:, 0], "b": VALUES[:, 1]}), Y)
    assert list(data.space.names) == ["a", "b"]
    reordered = kind({"b": VALUES[:, 1], "a": VALUES[:, 0]})
    assert_array_equal(new_rows(data.space, reordered).scaled, data.scaled)


@pytest.mark.parametrize(
    "table",
    [
        RECORDS,
        np.ma.array(np.asarray(RECORDS)),
        pd.DataFrame(RECORDS),
        pd.DataFrame(SWAPPED, columns=["a", "b"]),
        {"a": SWAPPED[:, 0], "b": pd.Series(SWAPPED[:, 1])},
    ],
    ids=["records", "masked records", "frame of records", "frame", "dict"],
)
def test_the_order_of_bytes_does_not_matter(table):
    weights, y = np.arange(40), pd.Series(Y.astype(SWAPPED.dtype))
    data, plain = training_data(table, y, weights=weights), training_data(FRAME, Y, weights=weights)
    assert_array_equal(data.scaled, plain.scaled)
    assert_array_equal(data.response, plain.response)
    assert_array_equal(new_rows(data.space, table).scaled[1:], plain.scaled)


def test_bytes_in_records_are_levels():
    records = np.rec.fromarrays([SWAPPED[:, 0], [b"star", b"galaxy"] * 20], names="a,kind")
    assert training_data(records, Y).space.inputs[1].levels == ("galaxy", "star")


def lines(separator=",", gaps=(), units=()):
    rows = [[str(k % 7 * 11), f"{k * 1.3:.1f}", f"{k % 5 + k / 9:.2f}"] for k in range(30)]
    for row, gap in zip(rows[3:], gaps, strict=False):
        row[1] = gap
    return "".join(separator.join(row) + "\n" for row in [["load", "temp", "y"], *units, *rows])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines(", ", [""]), {"skipinitialspace": True}),
        (lines(", ", ["?"]), {"skipinitialspace": True, "na_values": ["?"]}),
        (lines(gaps=["?", "-", "? "]), {"na_values": ["?", "-", "? "]}),
        (lines(units=[["-"] * 3]), {"skiprows": [1]}),
    ],
    ids=["space", "space and mark", "several marks", "no units"],
)
def test_the_advice_for_a_misread_file_mends_it(text, options):
    def read(**options):
        table = pd.read_csv(io.StringIO(text), **options)
        return training_data(table.iloc[:, :-1], table.iloc[:, -1])

    advice = ", ".join(f"{name}={value!r}" for name, value in options.items())
    with pytest.raises(ValueError, match=re.escape(f"read the file with {advice}.")):
        read()
    assert read(**options).space.level_counts.tolist() == [0, 0]


def test_a_separator_at_the_end_of_every_line_leaves_a_column_to_drop():
    table = pd.read_csv(io.StringIO(lines().replace("\n", ",\n")))
    with pytest.raises(ValueError, match=re.escape("drop it with dropna(axis=1, how='all')")):
        training_data(table.iloc[:, :-1], table.iloc[:, -1])
    assert list(table.dropna(axis=1, how="all")) == ["load", "temp", "y"]


def test_an_unseen_level_is_told_of_missing_values():
    space = training_data(FRAME.assign(b=["x", "y"] * 20), Y).space
    with pytest.raises(ValueError, match="'z' in row 39.*missing value.*averages over the known"):
        new_rows(space, FRAME.assign(b=["x"] * 39 + ["z"]))


@pytest.mark.parametrize("hint", [{"prefer": "threads"}, {"require": "sharedmem"}])
def test_a_preference_for_threads_keeps_the_count_of_jobs(hint, monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    with joblib.parallel_config(n_jobs=3, **hint):
        assert available_cores(None) == 3
    with joblib.parallel_config(**hint):
        assert available_cores(None) == 8


def test_a_dask_worker_takes_one_core(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=1, threads_per_worker=2, **local) as client:
        assert client.submit(available_cores, None).result() == 1
        assert available_cores(None) == 8
        with joblib.parallel_config(backend="dask"):
            nested = joblib.Parallel(2)(joblib.delayed(available_cores)(n) for n in (None, 2))
    assert nested == [1, 2]


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # The chains are short.
class TestEstimators:
    estimators = pytest.importorskip("gbass.estimators")

    def test_polars_outputs_keep_their_names_beside_an_array(self):
        outputs = pl.DataFrame({"p": Y, "q": 100 * VALUES[:, 1]})
        model = self.estimators.GBASSMultiOutputRegressor(
            standardize={"p": 1, "q": 100}, nmcmc=40, n_jobs=1, random_state=1
        )
        assert list(model.fit(VALUES, outputs).fit_.predict_mean(VALUES).columns) == ["p", "q"]

    def test_no_random_state_means_the_global_one(self):
        def draws():
            return self.estimators.GBASSRegressor(nmcmc=40).fit(VALUES, Y).fit_.w

        np.random.seed(0)  # noqa: NPY002
        first, second = draws(), draws()
        np.random.seed(0)  # noqa: NPY002
        assert_array_equal(draws(), first)
        assert first[-1] != second[-1]
