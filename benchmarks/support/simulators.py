"""Test functions on the unit cube, and noises to add to them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

Floats = NDArray[np.float64]


def stretch(unit: Floats, *ranges: tuple[float, float]) -> list[Floats]:
    return [low + (high - low) * unit[:, j] for j, (low, high) in enumerate(ranges)]


def piston(unit: Floats) -> Floats:
    """The cycle time of a piston, in seconds."""
    mass, area, volume, spring, pressure, ambient, gas = stretch(
        unit,
        *[(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3)],
        *[(9e4, 1.1e5), (290, 296), (340, 360)],
    )
    force = pressure * area + 19.62 * mass - spring * volume / area
    energy = pressure * volume * ambient / gas
    swept = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * energy) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * energy / swept**2))


def borehole(unit: Floats) -> Floats:
    """The flow of water through a borehole, in m³ a year."""
    radius, reach, upper, upper_head, lower, lower_head, length, conductivity = stretch(
        unit,
        *[(0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110)],
        *[(63.1, 116), (700, 820), (1120, 1680), (9855, 12045)],
    )
    log_ratio = np.log(reach / radius)
    drag = 1 + 2 * length * upper / (log_ratio * radius**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (upper_head - lower_head) / (log_ratio * drag)


def friedman(unit: Floats) -> Floats:
    x = unit.T
    return 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def ishigami(unit: Floats) -> Floats:
    x = np.pi * (2 * unit.T - 1)
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def circuit(unit: Floats) -> Floats:
    """The midpoint voltage of an output-transformerless push-pull circuit."""
    base1, base2, feedback, collector1, collector2, gain = stretch(
        unit, (50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)
    )
    load = gain * (collector2 + 9)
    bias = 12 * base2 / (base1 + base2) + 0.74
    return (bias * load + feedback * (11.35 + 0.74 * load / collector1)) / (load + feedback)


def wing(unit: Floats) -> Floats:
    """The weight of a light aircraft's wing."""
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = stretch(
        unit,
        *[(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45)],
        *[(0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08)],
    )
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    loading = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loading + area * paint


def ripple(unit: Floats) -> Floats:
    """The function f5 of the paper's supplement."""
    x = unit.T
    wave = np.exp(x[0] - x[1]) * np.sin(13 * (x[0] - 0.6) ** 2) * np.sin(7 * x[1])
    return 1.9 * (1.35 + wave)


def curved(unit: Floats) -> Floats:
    """A curved valley in three inputs."""
    x = unit.T
    valley = 4 * (x[0] - 2 + 8 * x[1] - 8 * x[1] ** 2) ** 2 + (3 - 4 * x[1]) ** 2
    return valley + 16 * np.sqrt(x[2] + 1) * (2 * x[2] - 1) ** 2


@dataclass(frozen=True)
class Simulator:
    function: Callable[[Floats], Floats]
    inputs: int  # idle ones included
    rows: int
    noise: float  # the noise's scale, as a share of the function's standard deviation


SIMULATORS = {
    "piston": Simulator(piston, 7, 1000, 0.5),
    "borehole": Simulator(borehole, 8, 1000, 0.1),
    "friedman": Simulator(friedman, 10, 500, 0.25),
    "ishigami": Simulator(ishigami, 3, 500, 0.25),
    "circuit": Simulator(circuit, 6, 500, 0.15),
    "wing": Simulator(wing, 10, 1000, 0.2),
    "ripple": Simulator(ripple, 2, 300, 0.2),
    "curved": Simulator(curved, 5, 400, 0.3),
}


def asymmetric_laplace(rng: np.random.Generator, size: int) -> Floats:
    """Mean 0, variance 1 and skewness -1.8."""
    right, left = 0.2436, 0.9699
    return right * (rng.exponential(size=size) - 1) - left * (rng.exponential(size=size) - 1)


def contaminated(rng: np.random.Generator, size: int) -> Floats:
    """Standard normal, but ten times as wide on one row in twenty."""
    return rng.normal(size=size) * np.where(rng.random(size) < 0.05, 10, 1)


NOISES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "gaussian": lambda rng, size: rng.normal(size=size),
    "heavy": lambda rng, size: rng.standard_t(4, size) / np.sqrt(2),
    "skewed": asymmetric_laplace,
    "contaminated": contaminated,
}


def noise_quantile(noise: str, q: float) -> float:
    return float(np.quantile(NOISES[noise](np.random.default_rng(0), 10**6), q))


class Case(NamedTuple):
    X: Floats
    y: Floats
    X_test: Floats
    truth: Floats  # the mean response at X_test
    noise_scale: float


def latin_hypercube(rng: np.random.Generator, rows: int, inputs: int) -> Floats:
    return qmc.LatinHypercube(inputs, seed=rng).random(rows)


def make_case(
    simulator: str, noise: str, seed: int, rows: int | None = None, test_rows: int = 1000
) -> Case:
    chosen = SIMULATORS[simulator]
    key = [seed, list(SIMULATORS).index(simulator), list(NOISES).index(noise)]
    rng = np.random.default_rng(key)
    X = latin_hypercube(rng, rows or chosen.rows, chosen.inputs)
    X_test = latin_hypercube(rng, test_rows, chosen.inputs)
    signal = chosen.function(X)
    scale = chosen.noise * float(signal.std())
    y = signal + scale * NOISES[noise](rng, len(X))
    return Case(X, y, X_test, chosen.function(X_test), scale)


def rmse(predictions: Floats, truth: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(predictions - truth))))


def unexplained(predictions: Floats, truth: Floats) -> float:
    """The fraction of the variance of `truth` that the predictions miss."""
    return rmse(predictions, truth) ** 2 / float(truth.var())
