"""Counts and censored rows, against draws from the prior weighted by SciPy's distributions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from gbass._core import Chain
from gbass._sampler import problem as compiled

from . import statistics
from .chains import ALL_MOVES, finish, make_problem, make_start, read_states
from .comparison import KEPT, THINNING, Summary, assert_agree, assert_seen, seed_of
from .exact import MIXED, NUMERIC, PRECISION, WEIGHTED, probes
from .model import GIG, SMOOTH, Law, Model, draw_prior, quantile, student

BATCH = 3000


class One(Law):
    def sample(self, rng, count):
        return np.ones(count)


LINK = Model(w=One(0, 0, 0), tau=(3, 4))
SIZES = np.array([1, 2, 1, 3, 1, 2.0])
OFFSETS = np.array([0.3, -0.8, 0, -1.2, 0.5, 0.2])
COUNTS = np.array([0, 1, 0, 0, 3, 7.0])
BINOMIAL = compiled.Counts(compiled.BINOMIAL, np.array([0, 1, 0, 0, 1, 2.0]), SIZES, OFFSETS)
POISSON = compiled.Counts(compiled.POISSON, COUNTS, SIZES, OFFSETS)
DISPERSED = compiled.Counts(compiled.NEGATIVE_BINOMIAL, COUNTS, SIZES, OFFSETS)
SIDES = np.array([-1, 0, 1, 0, -1, 1])
LOG_S = Model(tau=(4, 2), max_basis=2)

# The model, the table, its counts or sides, and changes to the state after burn-in.
CASES = {
    "binomial, smooth": (replace(LINK, **SMOOTH), NUMERIC, BINOMIAL, {}),
    "Poisson, categorical, wait": (replace(LINK, set_concentration=1), MIXED, POISSON, {"wait": 2}),
    "negative binomial": (LINK, NUMERIC, DISPERSED, {}),
    "Poisson, a poor surrogate": (
        LINK,
        NUMERIC,
        POISSON,
        {"response": np.array([1, 0, -1, 0.5, 0, 1.5]), "precision": np.full(6, 2.0)},
    ),
    "censored Gaussian, wait": (Model(), NUMERIC, SIDES, {"wait": 2}),
    "censored quantile, weights": (
        Model(**quantile(0.3), w=GIG(-2, 0, 0.3), tau=(3, 40)),
        WEIGHTED,
        SIDES,
        {},
    ),
    "censored skewed t, log s, blur": (
        Model(v=student(6), beta=(0.4, 0.5), scale=0.6, blur=0.1, log_s=LOG_S),
        WEIGHTED,
        SIDES,
        {},
    ),
    "censored Normal-Wald": (Model(beta=(0.3, 0.7), gamma=(1, 1)), NUMERIC, SIDES, {}),
}
PORTABLE = {"negative binomial"}


def is_counts(observed):
    return isinstance(observed, compiled.Counts)


def log_likelihood(states, dispersion, model, data, observed):
    f = states.f(data.X, data.levels)
    if is_counts(observed):
        y, sizes = observed.values[:, None], observed.sizes[:, None]
        link = np.clip(f + observed.offsets[:, None], -30, 30)
        if observed.kind == compiled.BINOMIAL:
            return stats.binom.logpmf(y, sizes, special.expit(link))
        if observed.kind == compiled.POISSON:
            return stats.poisson.logpmf(y, sizes * np.exp(link))
        return stats.nbinom.logpmf(y, sizes * dispersion, dispersion / (dispersion + np.exp(link)))
    size = states.scales(data) * np.sqrt(states.w)
    mean, sd = f + size * states.beta * states.v, size * np.sqrt(model.scale * states.v)
    z, sides = (data.y[:, None] - mean) / sd, observed[:, None]
    exact = stats.norm.logpdf(z) - np.log(sd)
    return np.where(sides == 0, exact, special.log_ndtr(-sides * z)) - model.blur / (2 * sd**2)


def describe(states, dispersion, model, data, observed):
    found = {
        **statistics.of_structure(states, model, data),
        **statistics.of_parameters(states, model, data, data.y[[2, 3], None], [2, 3]),
        **statistics.of_predictions(states, probes(data), data.levels, 0, 1),
    }
    if is_counts(observed) and observed.kind == compiled.NEGATIVE_BINOMIAL:
        found["log r"] = np.arcsinh(np.log(dispersion))
    return found


def truth(name, *case):
    rng = np.random.default_rng(seed_of(f"oracle {name}"))

    def batch():
        states = draw_prior(*case[:2], BATCH, rng)
        dispersion = np.minimum(rng.exponential(size=len(states.size)) ** -2, 1e8)
        weights = np.exp(log_likelihood(states, dispersion, *case).sum(axis=0))
        return describe(states, dispersion, *case), weights

    return Summary.of_independent(batch)


def found(name, model, data, observed, changes):
    def chain(start, seed, **schedule):
        problem = make_problem(model, data, ALL_MOVES, **schedule)
        problem = replace(problem, **{"counts" if is_counts(observed) else "sides": observed})
        return finish(Chain(problem, start, np.random.SFC64([*seed_of(name), seed])))

    start = replace(chain(make_start(model), 0, kept=0, burn=1000).last_state(), **changes)
    thin = THINNING * (15 if len(model.kinds) > 1 else 5)  # more kinds take longer to visit
    draws = chain(start, 1, kept=KEPT, thin=thin).draws()
    states = read_states(draws, len(data.levels))
    return Summary.of_series(describe(states, draws["dispersion"], model, data, observed))


@pytest.mark.parametrize("name", CASES)
def test_chain_has_the_exact_posterior(name, use_kernels):
    use_kernels("portable" if name in PORTABLE else "fastest")
    assert_agree(found(name, *CASES[name]), truth(name, *CASES[name][:3]), PRECISION)


def test_slightly_wrong_offsets_are_rejected():
    wrong = replace(POISSON, offsets=OFFSETS + 0.15)
    right = found("right counts", LINK, NUMERIC, POISSON, {})
    assert_seen("f at probe 1", right, truth("wrong counts", LINK, NUMERIC, wrong))
