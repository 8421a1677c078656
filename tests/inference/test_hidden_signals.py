"""Signals that no single birth begins to fit: waves of many cycles, and curves among far inputs."""

import numpy as np
import pytest
from scipy import signal

import gbass

pytestmark = pytest.mark.filterwarnings("error::gbass.FitWarning")

QUIET = {"rng": 1, "n_jobs": 1, "verbose": False}
WAVES = {"cosine": np.cos, "triangle": lambda angle: signal.sawtooth(angle, 0.5)}


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("wave", "cycles", "rows_per_cycle", "inputs"),
    [("cosine", 16, 15, 1), ("triangle", 14, 20, 1), ("cosine", 13, 25, 3)],
)
def test_a_wave_of_many_cycles_is_found(wave, cycles, rows_per_cycle, inputs):
    rng, sd = np.random.default_rng(0), 0.15
    X = rng.random((cycles * rows_per_cycle, inputs))
    truth = WAVES[wave](2 * np.pi * cycles * X[:, -1] + 1) + X[:, 0]
    fit = gbass.tbass(X, truth + sd * rng.normal(size=len(X)), nmcmc=1000, **QUIET)
    # The data themselves are off by sd, and a flat line by four times that.
    assert rms(fit.predict_frame()["fit"] - truth) < sd


def test_pure_noise_gets_no_wave():
    rng = np.random.default_rng(0)
    fit = gbass.tbass(rng.random((300, 2)), rng.normal(size=300), nmcmc=1000, **QUIET)
    assert fit.predict_frame()["fit"].std() < 3 * np.sqrt(2 / 300)  # three SEs of a plane


@pytest.mark.parametrize("far", [[-9999, 9999], [1e6, -1e4, 300], [-99] * 3 + [9999] * 3], ids=str)
@pytest.mark.parametrize("function", [gbass.tbass, gbass.bass])
def test_far_inputs_leave_the_curve_through_the_other_rows(function, far):
    rng, sd = np.random.default_rng(0), 0.1
    X = rng.uniform(0, 4, (250, 2))
    truth = np.exp(-2 * (X[:, 0] - 2) ** 2) + 0.2 * X[:, 1]
    y = truth + sd * rng.normal(size=250)
    X[: len(far), 0] = far
    errors = function(X, y, nmcmc=1000, **QUIET).predict_frame()["fit"] - truth
    # Ten parameters would leave an error of sd √(10/n). A flat line leaves seventeen times that.
    assert rms(errors[len(far) :]) < 3 * sd * np.sqrt(10 / 250)
