"""Ordinary data that a sampler tuned on smooth simulators may get wrong, each with a known mean."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..support.simulators import Floats, piston

NEW_ROWS = 2_000
Rng = np.random.Generator


class Case(NamedTuple):
    X: Floats
    y: Floats
    new: Floats
    truth: Floats  # the mean of the response at `new`


def _case(
    rng: Rng,
    shape: tuple[int, int],
    mean: Callable[[Floats], Floats],
    observe: Callable[[Floats, Floats], Floats] = lambda f, X: f,
) -> Case:
    """Inputs are uniform. `observe` makes the response from its mean and the inputs."""
    X, new = rng.random(shape), rng.random((NEW_ROWS, shape[1]))
    return Case(X, observe(mean(X), X), new, mean(new))


def _wave(X: Floats) -> Floats:
    return np.sin(6 * X[:, 0]) + X[:, 1]


def many_cycles(rng: Rng) -> Case:
    """Fifteen rows a cycle."""
    return _case(
        rng, (300, 1), lambda X: np.sin(40 * np.pi * X[:, 0]), lambda f, X: rng.normal(f, 0.15)
    )


def far_inputs(rng: Rng) -> Case:
    """Codes for a missing value, on both sides of each input."""
    case = _case(rng, (300, 2), _wave, lambda f, X: rng.normal(f, 0.15))
    case.X[range(4), [0, 0, 1, 1]] = 999, -999, 9999, -99
    return case


def ratings(rng: Rng) -> Case:
    """A score with Gaussian noise, rounded to the nearest of 1 to 5."""
    cuts, sd = np.arange(1.5, 5), 0.7
    case = _case(rng, (300, 2), lambda X: 2.7 + _wave(X), lambda f, X: rng.normal(f, sd))
    mean = 1 + stats.norm.sf(cuts[:, np.newaxis], case.truth, sd).sum(axis=0)
    return case._replace(y=1.0 + np.digitize(case.y, cuts), truth=mean)


def many_zeros(rng: Rng) -> Case:
    """Half of the rows are 0 whatever their inputs, and the rest are Poisson counts."""
    return _case(
        rng,
        (400, 2),
        lambda X: 0.1 + 1.5 * X[:, 0] ** 2,
        lambda f, X: rng.poisson(2 * f) * rng.integers(2, size=len(f)).astype(float),
    )


def local_bump(rng: Rng) -> Case:
    return _case(rng, (300, 2), lambda X: np.exp(-80 * ((X - [0.35, 0.6]) ** 2).sum(axis=1)))


def smooth_function(rng: Rng) -> Case:
    return _case(rng, (150, 7), piston)


def duplicated_rows(rng: Rng) -> Case:
    """Sixty rows, each there two to four times."""
    case = _case(rng, (60, 3), _wave, lambda f, X: rng.normal(f, 0.3))
    rows = rng.permutation(np.repeat(np.arange(60), rng.integers(2, 5, 60)))
    return case._replace(X=case.X[rows], y=case.y[rows])


def outliers(rng: Rng) -> Case:
    """One row in twenty has fifty times the error."""
    return _case(
        rng,
        (300, 3),
        _wave,
        lambda f, X: rng.normal(f, np.where(rng.random(len(f)) < 0.05, 5, 0.1)),
    )


def fanning_noise(rng: Rng) -> Case:
    return _case(rng, (300, 3), _wave, lambda f, X: rng.normal(f, 0.03 + X[:, 0] ** 2))


def skewed_noise(rng: Rng) -> Case:
    """Log-normal errors, less their mean."""
    return _case(
        rng, (300, 3), _wave, lambda f, X: f + 0.4 * (rng.lognormal(size=len(f)) - np.exp(0.5))
    )


def skewed_inputs(rng: Rng) -> Case:
    """Log-normal inputs over five decades, whose logarithms interact."""

    def mean(X: Floats) -> Floats:
        z = stats.norm.ppf(X.T)
        return np.tanh(z[0]) * z[1] + 0.5 * z[2]

    case = _case(rng, (400, 4), mean, lambda f, X: rng.normal(f, 0.15))
    X, new = (stats.lognorm.ppf(unit, 2) for unit in (case.X, case.new))
    # One row far beyond the others would decide the RMSE, and predicting there gives a warning.
    inside = np.all((X.min(axis=0) <= new) & (new <= X.max(axis=0)), axis=1)
    return Case(X, case.y, new[inside], case.truth[inside])


KINDS: dict[str, Callable[[Rng], Case]] = {
    "Many cycles": many_cycles,
    "Far input values": far_inputs,
    "Ratings, with ties": ratings,
    "Counts with many zeros": many_zeros,
    "Noise-free local bump": local_bump,
    "Noise-free smooth function": smooth_function,
    "Duplicated rows": duplicated_rows,
    "Outliers": outliers,
    "Fanning noise": fanning_noise,
    "Skewed noise": skewed_noise,
    "Skewed inputs that interact": skewed_inputs,
}


def make_case(kind: str, seed: int) -> Case:
    return KINDS[kind](np.random.default_rng([seed, *kind.encode()]))
