"""Simulators of curves. Each takes inputs in [0, 1], and gives a row of outputs for each run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from ..support.simulators import Floats


def oscillator(X: Floats, outputs: int = 100) -> Floats:
    """A damped spring, let go away from its rest. The fifth input is idle."""
    time = np.linspace(0, 10, outputs)
    start, damping, frequency, rest = X.T[:4, :, None]
    swing = np.exp(-(0.1 + 0.4 * damping) * time) * np.cos((1 + frequency) * time)
    return (1 + start) * swing + 0.5 * rest * (1 - swing)


def moving_peak(X: Floats, outputs: int = 100) -> Floats:
    """A pulse on a slope. Two inputs move it by several times its width."""
    time = np.linspace(0, 1, outputs)
    place, delay, width, height, slope = X.T[:5, :, None]
    distance = (time - 0.25 - 0.4 * place - 0.1 * delay) / (0.06 + 0.04 * width)
    return (1 + height) * np.exp(-(distance**2) / 2) + 0.3 * slope * time


def spill(X: Floats, outputs: int = 100) -> Floats:
    """The log concentration downstream of two spills into a channel, the second at time 30."""
    time = np.linspace(0.6, 60, outputs)
    mass, diffusion, place, second, station = X.T[:5, :, None]

    def plume(distance: Floats, age: Floats) -> Floats:
        spread = 4 * (0.02 + 0.1 * diffusion) * np.maximum(age, 1e-9)
        return np.exp(-(distance**2) / spread) / np.sqrt(np.pi * spread)

    first = (7 + 6 * mass) * plume(1 + station, time)
    return np.log1p(first + (3 + 10 * second) * plume(0.5 + 1.5 * place, time - 30))


def with_failures(Y: Floats, rng: np.random.Generator, share: float = 0.06) -> Floats:
    """Some runs stop early, some blow up, and some are in the wrong unit."""
    Y = Y.copy()
    for number, run in enumerate(rng.choice(len(Y), round(share * len(Y)), replace=False)):
        late = Y[run, rng.integers(Y.shape[1] // 4, 3 * Y.shape[1] // 4) :]
        if number % 3 == 0:
            late[:] = 0
        elif number % 3 == 1:
            late += np.linspace(0, 3, len(late)) * rng.standard_normal(len(late))
        else:
            Y[run] *= 2.54
    return Y


@dataclass(frozen=True)
class Case:
    simulator: Callable[[Floats], Floats]
    failures: bool = False

    def data(self, runs: int, seed: int, tests: int = 200) -> tuple[Floats, Floats, Floats, Floats]:
        """A Latin hypercube to train on, and sound runs at random inputs to test on."""
        rng = np.random.default_rng(seed)
        X, X_test = qmc.LatinHypercube(5, seed=rng).random(runs), rng.random((tests, 5))
        Y = self.simulator(X)
        return X, with_failures(Y, rng) if self.failures else Y, X_test, self.simulator(X_test)


CASES = {
    "oscillator": Case(oscillator),
    "moving peak": Case(moving_peak),
    "outlying runs": Case(spill, failures=True),
}
