"""The check for a cycle, on fits that claim a line in the first input."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from test_checks import line

from gbass._checks.cycles import no_cycle
from gbass._checks.residuals import Residuals


def finding(x, left, sd=1.0):
    """`left` is what the line leaves of y."""
    X = pd.DataFrame({"x": x})
    y = 3 * ((X["x"] - X["x"].min()) / (X["x"].max() - X["x"].min())).to_numpy() + left
    return no_cycle(Residuals.of(line(X, y, sd)._posterior))


def noise(rows, seed=0):
    return np.random.default_rng(seed).normal(size=rows)


def test_a_growing_season_in_quarters_is_named():
    time = 1960 + np.arange(108) / 4
    season = np.linspace(0.2, 3, 108) * np.tile([1, 0, -1.2, 0.2], 27)
    found = finding(time, season + 0.3 * noise(108))
    assert found.serious
    assert "periodic={'x': 1}" in found.advice


def test_an_uneven_design_has_its_period_named_and_not_an_overtone():
    x = np.random.default_rng(1).uniform(0, 500, 1000)
    left = 0.5 * np.sin(np.pi * x / 12) + np.cos(np.pi * x / 6) + noise(1000)
    found = finding(x, left)
    assert "periodic={'x': 24}" in found.advice
    assert found.figure == pytest.approx(0.5 / (0.75 + left.var()), rel=0.3)


@pytest.mark.parametrize(("days", "argument"), [(7, "'week'"), (10, "pd.Timedelta(days=10)")])
def test_a_cycle_in_dates_is_named(days, argument):
    left = 2 * (np.arange(400) % days < 2) + noise(400)
    assert argument in finding(pd.date_range("2020", periods=400), left).advice


@pytest.mark.parametrize("rows", [40, 400, 4000])
def test_noise_that_is_heavy_drifting_or_periodic_in_size_is_no_cycle(rows):
    x, alarms = np.arange(rows), 0
    for seed in range(8):
        z = noise(rows, seed)
        skewed = (np.exp(z) - np.exp(0.5)) * (1.2 + np.sin(x))
        for left in z, z**3, lfilter([1], [1, -0.9], z), skewed:
            alarms += not finding(x, left).passed
    assert alarms <= 1


def test_a_cycle_too_small_to_matter_passes():
    x = np.arange(400)
    assert finding(x, 0.01 * np.sin(x) + 0.001 * noise(400), sd=0.01).passed
