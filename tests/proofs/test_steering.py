"""The update of directions, against draws from the prior weighted by the likelihood."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from gbass._core import Chain
from gbass._sampler import problem as compiled
from gbass._sampler import steering

from .chains import ALL_MOVES, make_problem, make_start
from .comparison import EFFORT, Summary, assert_agree, assert_seen, seed_of
from .model import GIG, Data, Model
from .test_responses import One

UPDATES, ITERATIONS = 2_560 * EFFORT, 20
PRECISION = 0.16
X = np.array([[1, 2], [2, 9], [4, 4], [5, 8], [6, 1], [7, 6], [9, 3], [9, 9]]) / 10
STANDARD = (X - X.mean(axis=0)) / X.std(axis=0)
# The bound on the projections binds.
DIRECTIONS = compiled.Directions(2, STANDARD, 0.25, np.array([0, 1.0]), 0.5, 0.3)
ROW_SCALE = np.resize([1, 0.7, 1.4], len(X))
GAUSSIAN = Model(w=GIG(-10, 0, 18), tau=(6, 30), lam=(6, 3), min_rows=2)
# y rises along x1 + x2.
CASES = {
    "Gaussian, weights": (GAUSSIAN, np.array([-2, 0, -0.6, 0.4, -1, 0.5, 0.3, 2.5])),
    "Poisson": (
        replace(GAUSSIAN, w=One(0, 0, 0), tau=(6, 10)),
        np.array([0, 1, 0, 2, 0, 2, 1, 6.0]),
    ),
}


@pytest.fixture(autouse=True)
def _bold_steps(monkeypatch):
    """Damped steps are so nearly symmetric that a wrong ratio of proposals would pass."""
    monkeypatch.setattr(steering, "_DAMPING", 0)
    monkeypatch.setattr(steering, "_LEAST_STRIDE", 0.8)


def hinges(variable, sign, knot, columns):
    """Products of the factors on the last axis, given each one's column at the rows."""
    rise = np.maximum(sign[..., None] * (columns - knot[..., None]), 0)
    rise /= np.where(sign > 0, 1 - knot, np.where(sign < 0, knot, 1))[..., None]
    return np.where(variable[..., None] >= 0, rise, 1).prod(axis=-2)


def describe(size, f, weights, uses):
    """By draw: M, f at the rows, the directions' weights, and how many factors have each."""
    slant = weights[:, :, 0] * weights[:, :, 1]
    spread = (weights @ STANDARD.T).std(axis=2)
    return {
        "M": size,
        "factors along directions": uses.sum(axis=1),
        "slant": slant.mean(axis=1),
        "slant in use": (uses * slant).sum(axis=1),
        "spread": spread.mean(axis=1),
        "spread in use": (uses * (spread - 1)).sum(axis=1),
        "small weights": (np.abs(weights) < 0.3).mean(axis=(1, 2)),
        **{f"f at row {row}": f[:, row] for row in (0, 1, 4, 7)},
    }


def prior_weights(count, rng):
    weights = DIRECTIONS.weight_scale * rng.standard_cauchy((8 * count, 2))
    along = weights @ STANDARD.T
    chance = np.exp(-(((along.std(axis=1) - 1) / DIRECTIONS.slack) ** 2) / 2)
    inside = DIRECTIONS.unit * np.abs(along).max(axis=1) <= 0.5
    return weights[inside & (rng.random(len(chance)) < chance)][:count]


def weighted_draws(name, rng, count=3000):
    """Their statistics, their prior's indicator, and their likelihood."""
    model, y = CASES[name]
    weights = prior_weights(2 * count, rng).reshape(count, 2, 2)
    columns = np.hstack([np.tile(X.T, (count, 1, 1)), 0.5 + DIRECTIONS.unit * weights @ STANDARD.T])
    size = rng.poisson(rng.gamma(model.lam[0], 1 / model.lam[1], count))
    grid = count, model.max_basis, 2
    present = np.arange(model.max_basis) < size[:, None]
    variable = rng.random((*grid[:2], 4)).argsort()[..., :2]
    variable[..., 1][rng.random(grid[:2]) < 0.5] = -1
    variable[~present] = -1
    own = columns[np.arange(count)[:, None, None], variable]
    functions = hinges(variable, rng.choice([-1, 1], grid), rng.random(grid), own)
    allowed = (size <= model.max_basis) & ((functions > 0).sum(axis=2) >= model.min_rows).all(
        axis=1
    )
    w = 1 if name == "Poisson" else model.w.b / 2 / rng.gamma(-model.w.p, size=count)
    sd = np.sqrt(w * model.tau[1] / rng.gamma(model.tau[0], size=count))[:, None]
    terms = (present * rng.normal(size=grid[:2]))[..., None] * functions
    f = sd * (rng.normal(size=(count, 1)) + terms.sum(axis=1))
    if name == "Poisson":
        logs = y * f - np.exp(f)
    else:
        logs = stats.norm.logpdf(y, f, np.sqrt(w)[:, None] * ROW_SCALE)
    uses = (variable[..., None] == [2, 3]).sum(axis=(1, 2))
    return describe(size, f, weights, uses), allowed, np.exp(logs.sum(axis=1))


def truth(name, power=1):
    rng = np.random.default_rng(seed_of(f"prior {name}"))

    def batch():
        statistics, allowed, likelihood = weighted_draws(name, rng)
        return statistics, allowed * likelihood**power

    return Summary.of_independent(batch)


@cache
def sampled(name):
    model, y = CASES[name]
    data = Data(X, (0, 0), y, 1.0 if name == "Poisson" else ROW_SCALE)
    moves = ALL_MOVES | {"variable_weights": np.array([2, 0.3, 1, 0.5])}
    problem = make_problem(model, data, moves, kept=UPDATES, thin=ITERATIONS, burn=10 * ITERATIONS)
    if name == "Poisson":
        counts = compiled.Counts(compiled.POISSON, y, np.ones(len(y)), np.zeros(len(y)))
        problem = replace(problem, counts=counts, response=np.log(y + 0.5))
    problem = replace(problem, directions=DIRECTIONS)
    chain = Chain(problem, make_start(model), np.random.SFC64(seed_of(name)))
    chain.advance(problem.schedule.burn + 1)
    states = []
    for _ in range(UPDATES):
        states.append(chain.last_state())
        chain.advance(ITERATIONS)
    kept = chain.draws()["splines"]
    columns = np.vstack([X.T, 0.5 + DIRECTIONS.unit * kept["directions"] @ STANDARD.T])
    functions = hinges(kept["variable"], kept["sign"], kept["knot"], columns[kept["variable"]])
    totals = np.cumsum(kept["coefficient"][:, None] * functions[kept["basis"]], axis=0)
    f = kept["intercept"][:, None] + np.diff(
        np.pad(totals, [(1, 0), (0, 0)])[kept["start"]], axis=0
    )
    weights = np.array([state.directions for state in states])
    uses = np.array([(one.basis.choices[..., :1] == [2, 3]).sum(axis=(0, 1)) for one in states])
    return Summary.of_series(describe(np.diff(kept["start"]), f, weights, uses))


@pytest.mark.parametrize("name", CASES)
def test_directions_have_their_posterior(name):
    assert_agree(sampled(name), truth(name), PRECISION)


def test_the_comparison_sees_directions_that_ignore_the_data():
    name = "Gaussian, weights"
    assert_seen("slant in use", sampled(name), truth(name, power=0))
