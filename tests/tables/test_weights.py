"""Weights of rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from gbass._data.training import training_data
from gbass._data.weights import read_weights

pytestmark = pytest.mark.filterwarnings("error")

X = pd.DataFrame({"a": [2, 99, 10, 6], "b": list("uwvu")}, index=list("wxyz"))
Y = np.array([3.0, 1, 4, 1])
WEIGHTS = [1, 2, 3, 4]


@pytest.mark.parametrize(
    "weights",
    [WEIGHTS, np.c_[WEIGHTS], pd.Series(WEIGHTS), pd.Series(WEIGHTS, X.index), pl.Series(WEIGHTS)],
)
def test_every_form_gives_the_same_weights(weights):
    data = training_data(X, Y, weights=weights)
    assert (data.weights.tolist(), data.weights.dtype, data.dropped) == (WEIGHTS, float, 0)


def test_a_weight_of_zero_drops_the_row_whatever_it_holds():
    data = training_data(X, [3, np.nan, 4, 1], weights=[1, 0, 3, 4])
    assert (data.dropped, data.weights.tolist(), data.response.tolist()) == (
        1,
        [1, 3, 4],
        [3, 4, 1],
    )
    assert data.index.tolist() == data.X.index.tolist() == list("wyz")
    assert data.space == training_data(X.drop("x"), [3, 4, 1]).space


def test_an_omitted_row_needs_no_weight():
    data = training_data(X, [3, np.nan, 4, 1], weights=[1, np.nan, 3, 4], na_action="omit")
    assert data.weights.tolist() == [1, 3, 4]


def test_weights_pair_by_position_with_rows_that_have_no_labels():
    weights = pd.Series(WEIGHTS, [3, 1, 0, 2])
    assert training_data(X.to_numpy(), Y, weights=weights).weights.tolist() == WEIGHTS


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, -2, 1], r"negative value in row 1 \(labelled 'x'\) and 1 more"),
        ([1, 1, None, 1], "missing value.*row 2"),
        ([1, 1, 1, np.inf], "inf in row 3"),
        ([0, 0, 0, 0], "all zero"),
        ([0, 0, 1, 0], "only 1 of its 4"),
        ([1, 2, 3], "4 rows but weights has 3"),
        (np.ones((4, 2)), "weights must be one column"),
        (pd.Series(WEIGHTS, list("zyxw")), "index of weights is in another order"),
        (pd.Series(WEIGHTS, list("wxya")), "index of weights differs"),
        (["1,5", "2", "3", "4"], "weights has the text '1,5'.*decimal"),
        (pd.Categorical(WEIGHTS), "weights is categorical"),
        (pd.to_timedelta(WEIGHTS), "weights holds durations"),
    ],
)
def test_bad_weights_get_an_error_that_names_the_cause(weights, message):
    with pytest.raises(ValueError, match=message):
        training_data(X, Y, weights=weights)


def test_labelled_weights_must_match_even_a_default_index():
    with pytest.raises(ValueError, match="index of weights differs"):
        training_data(X.reset_index(drop=True), Y, weights=pd.Series(WEIGHTS, [1, 2, 3, 4]))


def test_new_rows_take_one_weight_for_all_but_not_zero():
    assert read_weights(2, X.index, "newdata", allow_zero=False).tolist() == [2, 2, 2, 2]
    with pytest.raises(ValueError, match="a zero in row 1.*must be positive"):
        read_weights([1, 0, 1, 1], X.index, "newdata", allow_zero=False)
