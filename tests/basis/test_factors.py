from dataclasses import replace

import numpy as np
import pytest
from made_up_splines import factor_by_definition, random_rows, random_splines, values_by_definition

from gbass._basis.gaps import with_gaps_filled

LEVELS = [0, 0, 11, 0, 150]


@pytest.mark.parametrize("count", [1, 3, 150])
def test_every_factor_matches_its_definition_inside_and_outside_the_cube_and_at_gaps(count):
    rng = np.random.default_rng(0)
    splines = random_splines(rng, LEVELS, functions=200, size=150)
    rows = random_rows(rng, LEVELS, count, low=-0.5, high=1.5, gaps=0.2)
    expected = values_by_definition(splines, rows)
    np.testing.assert_allclose(splines.evaluate(rows), expected, rtol=1e-12, atol=1e-10)
    np.testing.assert_allclose(splines.mean(rows), expected.mean(axis=0), rtol=1e-12, atol=1e-10)


@pytest.mark.parametrize(("count", "tolerance"), [(50, 1e-12), (3000, 2e-3)])
def test_an_unset_gap_becomes_the_factors_training_mean(count, tolerance):
    rng = np.random.default_rng(1)
    splines, rows = random_splines(rng, LEVELS), random_rows(rng, LEVELS, count)
    rows[:, 0] **= 3
    table = splines.table
    kept = table.variable == 1
    table = replace(table, missing=np.where(kept, table.missing, np.nan))
    filled = with_gaps_filled(replace(splines, table=table), rows).table.missing
    assert not np.isnan(filled).any()
    np.testing.assert_array_equal(filled[kept], table.missing[kept])
    for at in map(tuple, np.argwhere((table.variable >= 0) & ~kept)):
        mean = factor_by_definition(table, *at, rows[:, table.variable[at]]).mean()
        assert filled[at] == pytest.approx(mean, abs=tolerance)
