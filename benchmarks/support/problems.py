"""Problems for sequential designs, on the unit cube: to emulate, to minimise, and to fail."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import simulators
from .simulators import Floats, stretch


def branin(unit: Floats) -> Floats:
    a, b = stretch(unit, (-5, 10), (0, 15))
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def hartmann(unit: Floats) -> Floats:
    """Four wells in three inputs."""
    steepness = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    distances = (steepness * (unit[:, None] - 1e-4 * np.array(centres)) ** 2).sum(axis=2)
    return -np.exp(-distances) @ [1, 1.2, 3, 3.2]


def camel(unit: Floats) -> Floats:
    a, b = stretch(unit, (-2, 2), (-1, 1))
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def rosenbrock(unit: Floats) -> Floats:
    x = 4 * unit - 2
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def styblinski_tang(unit: Floats) -> Floats:
    x = 10 * unit - 5
    return (x**4 - 16 * x**2 + 5 * x).sum(axis=1) / 2


def ackley(unit: Floats) -> Floats:
    x = 15 * unit - 5
    funnel = np.exp(-0.2 * np.sqrt((x**2).mean(axis=1)))
    return 20 + np.e - 20 * funnel - np.exp(np.cos(2 * np.pi * x).mean(axis=1))


def levy(unit: Floats) -> Floats:
    w = 1 + (20 * unit - 11) / 4
    inner, last = w[:, :-1], w[:, -1]
    total = ((inner - 1) ** 2 * (1 + 10 * np.sin(np.pi * inner + 1) ** 2)).sum(axis=1)
    ends = np.sin(np.pi * w[:, 0]) ** 2 + (last - 1) ** 2 * (1 + np.sin(2 * np.pi * last) ** 2)
    return total + ends


def michalewicz(unit: Floats) -> Floats:
    x = np.pi * unit
    return -(np.sin(x) * np.sin(np.arange(1, x.shape[1] + 1) * x**2 / np.pi) ** 20).sum(axis=1)


def peak(unit: Floats) -> Floats:
    """A peak and a pit in one corner of a plain."""
    a, b = stretch(unit, (-2, 6), (-2, 6))
    return a * np.exp(-(a**2) - b**2)


def front(unit: Floats) -> Floats:
    """A steep, curved front."""
    return np.tanh(12 * (unit[:, 0] - 0.3 - 0.5 * unit[:, 1] ** 2)) + 0.5 * unit[:, 2]


class Problem(NamedTuple):
    function: Callable[[Floats], Floats]
    inputs: int  # idle ones included
    least: float = np.nan


TO_EMULATE = {
    "piston": Problem(simulators.piston, 7),
    "borehole": Problem(simulators.borehole, 8),
    "friedman": Problem(simulators.friedman, 7),
    "ishigami": Problem(simulators.ishigami, 3),
    "circuit": Problem(simulators.circuit, 6),
    "wing": Problem(simulators.wing, 10),
    "ripple": Problem(simulators.ripple, 2),
    "curved": Problem(simulators.curved, 5),
    "branin": Problem(branin, 2),
    "hartmann": Problem(hartmann, 3),
    "peak": Problem(peak, 2),
    "front": Problem(front, 3),
}

TO_MINIMISE = {
    "branin": Problem(branin, 2, least=0.397887),
    "camel": Problem(camel, 2, least=-1.031629),
    "hartmann": Problem(hartmann, 3, least=-3.862783),
    "rosenbrock": Problem(rosenbrock, 4, least=0),
    "ackley": Problem(ackley, 4, least=0),
    "levy": Problem(levy, 4, least=0),
    "styblinski_tang": Problem(styblinski_tang, 5, least=-195.83083),
    "michalewicz": Problem(michalewicz, 5, least=-4.687659),
}


def four_branch(z: Floats) -> Floats:
    a, b = z.T
    bowl, along = 3 + 0.1 * (a - b) ** 2, (a + b) / np.sqrt(2)
    return -np.minimum(bowl - np.abs(along), 6 / np.sqrt(2) - np.abs(a - b))


def oscillator(z: Floats) -> Floats:
    """How far an undamped oscillator's swing under a pulse passes its limit."""
    means, sds = [1, 1, 0.1, 0.5, 1, 1], [0.05, 0.1, 0.01, 0.05, 0.2, 0.2]
    mass, first, second, limit, force, time = (means + z * sds).T
    frequency = np.sqrt((first + second) / mass)
    return np.abs(2 * force / (mass * frequency**2) * np.sin(frequency * time / 2)) - 3.6 * limit


def cantilever(z: Floats) -> Floats:
    """How far a beam's tip moves beyond its limit, under two loads."""
    modulus, across, down = ([2.9e7, 500, 1000] + z * [1.45e6, 100, 100]).T
    width, depth = 2.45, 3.89
    return 4e6 / (modulus * width * depth) * np.hypot(down / depth**2, across / width**2) - 2.42


def wavy(z: Floats) -> Floats:
    a, b = (z + [1.5, 2.5]).T
    return (a**2 + 4) * (b - 1) / 20 - np.sin(2.5 * a) - 2.45


def parabola(z: Floats) -> Floats:
    """Two likeliest ways to fail."""
    return z[:, 1] + 0.5 * (z[:, 0] - 0.1) ** 2 - 5


def lognormal_sum(z: Floats) -> Floats:
    return np.exp(0.2 * z - 0.02).sum(axis=1) - 10.3


class LimitState(NamedTuple):
    """A run fails if `function` is above 0, at independent standard normal inputs."""

    function: Callable[[Floats], Floats]
    inputs: int
    chance: float  # to 0.5%, from 1e7 weighted runs at wider normals


LIMIT_STATES = {
    "four_branch": LimitState(four_branch, 2, 4.46e-3),
    "oscillator": LimitState(oscillator, 6, 4.08e-3),
    "cantilever": LimitState(cantilever, 3, 1.42e-4),
    "wavy": LimitState(wavy, 2, 6.71e-3),
    "parabola": LimitState(parabola, 2, 3.01e-3),
    "lognormal_sum": LimitState(lognormal_sum, 8, 1.77e-4),
}
