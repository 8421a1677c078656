"""Folds are even, keep replicates and groups together, and don't follow the order of the rows."""

import numpy as np
import pandas as pd
import pytest

from gbass._data.training import training_data
from gbass._validation.folds import make_folds


def folds_of(X, y, folds=4, groups=None, seed=0):
    return make_folds(training_data(X, y), folds, groups, np.random.default_rng(seed))


@pytest.mark.parametrize("rows", [3, 4, 41, 2000])
def test_folds_are_even(rows):
    rng = np.random.default_rng(0)
    sizes = np.bincount(folds_of(rng.random((rows, 3)), rng.random(rows)))
    assert len(sizes) == min(rows, 4)
    assert np.ptp(sizes) <= 1


def test_every_fold_is_spread_along_an_input():
    x = np.linspace(0, 1, 80)
    fold_of = folds_of(x, np.sin(5 * x))
    assert (np.sort(fold_of.reshape(-1, 4)) == np.arange(4)).all()


@pytest.mark.parametrize("seed", range(5))
def test_no_fold_takes_a_whole_level_of_a_factorial_table(seed):
    X = pd.DataFrame({"x": np.repeat(np.linspace(0, 1, 30), 4), "g": list("ABCD") * 30})
    shares = pd.crosstab(folds_of(X, X["x"] + np.tile([0, 2, -2, 1], 30), seed=seed), X["g"]) / 30
    assert shares.max(axis=None) < 0.25 + 4 * np.sqrt(0.25 * 0.75 / 30)


def test_replicates_and_groups_stay_together():
    rng = np.random.default_rng(0)
    site, subject = rng.integers(40, size=300), rng.integers(25, size=300)
    X, y = rng.random((40, 2))[site], rng.random(300)
    for together, groups in (site, None), (subject, subject):
        fold_of = folds_of(X, y, groups=groups)
        assert (pd.Series(fold_of).groupby(together).nunique() == 1).all()
        assert len(set(fold_of)) == 4


def test_a_table_of_levels_alone_has_each_level_in_each_fold():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"g": rng.choice(list("abcdef"), 600)})
    assert pd.crosstab(folds_of(X, rng.normal(size=600)), X["g"]).min(axis=None) > 0
