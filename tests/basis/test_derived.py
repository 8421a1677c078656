"""Splines in cycles' waves and in projections take the user's inputs, and hide the rest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_splines import curve_values, random_rows, random_splines, values_by_definition
from numpy.testing import assert_allclose, assert_array_equal

from gbass._basis.cycles import SECONDS, Cycle
from gbass._basis.derived import Derived
from gbass._basis.gaps import with_gaps_filled
from gbass._basis.slopes import Slopes
from gbass._basis.splines import Splines

LEVELS = [0, 3, 0, 0]
CYCLE = Cycle(position=0, low=10, width=50, period=20, peaks=(0, 0.25))
CENTRE = np.array([0.5, 0, 0.4, 0.6])


def made_up(seed, projections=3):
    rng = np.random.default_rng(seed)
    weights = rng.normal(0, 0.3, (projections, 4)) * [1, 0, 1, 1]
    splines = random_splines(rng, LEVELS + [0] * (2 + projections))
    return replace(splines, derived=Derived(CENTRE, weights, (CYCLE,)))


def rows(count=50, **options):
    return random_rows(np.random.default_rng(9), LEVELS, count, **options)


def by_definition(splines, x):
    angle = 2 * np.pi * (10 + 50 * x[:, 0]) / 20
    projections = 0.5 + np.nan_to_num(x - CENTRE) @ splines.derived.weights.T
    waves = (1 + np.c_[np.cos(angle), np.sin(angle)]) / 2
    return values_by_definition(splines, np.c_[x, waves, projections])


def test_values_and_moments_follow_the_definition():
    splines, x = made_up(0), rows(low=-0.3, high=1.3, gaps=0.1)
    expected = by_definition(splines, x)
    assert_allclose(splines.evaluate(x), expected, atol=1e-10)
    assert_allclose(splines.mean(x), expected.mean(axis=0), atol=1e-10)
    assert_allclose(splines.moments(x), [expected.mean(axis=1), expected.var(axis=1)], atol=1e-9)


def test_a_row_does_not_depend_on_the_others():
    splines, x = made_up(1, projections=3000), rows(400)
    whole = splines.evaluate(x)
    assert_array_equal(splines.evaluate(np.asfortranarray(x)[203:204]), whole[:, 203:204])
    assert_allclose(splines.moments(x)[0], whole.mean(axis=1))


def test_draws_keep_their_own_directions_when_joined_and_taken():
    first, second, x = made_up(2), made_up(3, projections=40), rows()
    plain = random_splines(np.random.default_rng(4), LEVELS)
    parts = [first, plain, second]
    joined = Splines.concatenate(parts)
    expected = np.concatenate([part.evaluate(x) for part in parts])
    assert_allclose(joined.evaluate(x), expected)
    taken = joined.take(np.array([17, 2]))
    assert_allclose(taken.evaluate(x), expected[[17, 2]])
    assert len(taken.derived.weights) < len(joined.derived.weights)
    assert_allclose(
        first.plus(second, np.full(6, 2.0)).evaluate(x), expected[:6] + 2 * expected[12:]
    )


@pytest.mark.parametrize("along", [0, 2])
def test_slopes_follow_the_chain_rule(along):
    splines, x, step = made_up(5), rows(), 1e-7 * (np.arange(4) == along)
    expected = (splines.evaluate(x + step) - splines.evaluate(x - step)) / 2e-7
    slopes = Slopes.of(splines, along)
    assert_allclose(slopes.evaluate(x), expected, atol=1e-5)
    assert_allclose(slopes.take(np.array([3])).evaluate(x), expected[3:4], atol=1e-5)
    x[:, along] = np.nan
    assert not slopes.evaluate(x).any()


def test_a_gap_in_a_periodic_input_takes_its_factors_mean():
    splines, x = made_up(6), rows(60)
    table = replace(splines.table, missing=np.full(splines.table.knot.shape, np.nan))
    filled = with_gaps_filled(replace(splines, table=table), x).table
    function, factor = np.argwhere(table.variable == 5)[0]
    wave = (1 + np.sin(2 * np.pi * (10 + 50 * x[:, 0]) / 20)) / 2
    expected = curve_values(table, function, factor, wave).mean()
    assert filled.missing[function, factor] == pytest.approx(expected)


def phases(calendar, dates, timezone=None):
    times = pd.DatetimeIndex(dates, tz=timezone)
    seconds = np.array([[time.timestamp()] for time in times])
    return Cycle(0, 0, 1, SECONDS[calendar], calendar, timezone).phase(seconds)[0]


def test_a_date_keeps_its_phase_in_leap_years_and_before_1970():
    assert_allclose(phases("year", ["1900-12-25", "1964-12-25", "2023-12-25"]), 358 / 365)
    assert_allclose(phases("year", ["2023-02-01", "2024-02-01"]), 31 / 365)
    leap_days = phases("year", ["2024-02-28", "2024-02-29", "2024-03-01"])
    assert_allclose(leap_days * 365, [58, 58.5, 59])


def test_days_and_weeks_follow_the_local_clock():
    noons = ["2024-01-15 12:00", "2024-07-15 12:00"]  # Mondays, in winter and in summer time
    assert_allclose(phases("day", noons, "America/New_York"), 0.5)
    assert_allclose(phases("week", noons, "Australia/Sydney"), 0.5 / 7)
