"""The model, written a second time in plain NumPy. Nothing here comes from gbass."""

import itertools
import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Law:
    p: float
    a: float
    b: float
    lower: float = 0

    def sample(self, rng, count):
        return first_that_pass(count, lambda: self.uncut(rng, count), lambda x: x >= self.lower)


class GIG(Law):
    def log_density(self, x):
        return (self.p - 1) * np.log(x) - (self.a * x + self.b / x) / 2

    def uncut(self, rng, count):
        if self.a == 0:
            return self.b / 2 / rng.gamma(-self.p, size=count)
        if self.b == 0:
            return 2 / self.a * rng.gamma(self.p, size=count)
        law = stats.geninvgauss(self.p, math.sqrt(self.a * self.b))
        return math.sqrt(self.b / self.a) * law.rvs(count, random_state=rng)


class GBP(Law):
    def log_density(self, x):
        return (self.a * self.p - 1) * np.log(x) - (self.a + self.b) * np.log1p(x**self.p)

    def uncut(self, rng, count):
        return (rng.gamma(self.a, size=count) / rng.gamma(self.b, size=count)) ** (1 / self.p)


def student(df):
    return GIG(-df / 2, 0, df)


def quantile(q):
    """The fields of a Model that make it the quantile family."""
    return {"v": GIG(1, 2, 0), "scale": 2 / (q - q * q), "beta": ((1 - 2 * q) / (q - q * q), 0)}


HORSESHOE = GBP(1, 0.5, 0.5)
STRAWDERMAN_BERGER = GBP(0.5, 1, 0.5)
LOGISTIC = GIG(2.5, 15 / math.pi**2, 0)


@dataclass(frozen=True)
class Model:
    w: Law = GIG(-2, 0, 2)
    v: Law | None = None  # None: Gaussian errors, or Normal-Wald ones if there is a gamma
    scale: float = 1
    beta: tuple = (0, 0)  # mean and standard deviation
    gamma: tuple | None = None  # the same
    tau: tuple = (2, 4)  # shape and scale
    lam: tuple = (3, 1.5)  # shape and rate
    max_degree: int = 2
    max_basis: int = 3
    min_rows: int = 1
    g_prior: bool = False
    set_concentration: float = math.inf
    knot_edges: tuple = ((0, 1),)  # by input, recycled: ends of pieces that are equally likely
    centre: float = 0  # of the intercept's prior


@dataclass(frozen=True, eq=False)
class Data:
    X: np.ndarray  # (n, p): numbers on the unit scale, or the codes of levels
    levels: tuple  # 0 for a numeric input
    y: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Functions:
    """L basis functions. Each array is (p, L), and means something only where `uses` is set."""

    uses: np.ndarray
    sign: np.ndarray
    knot: np.ndarray
    subset: np.ndarray  # bit l says whether level l is in

    def take(self, which):
        return Functions(self.uses[:, which], *(a[:, which] for a in self.parameters))

    @property
    def parameters(self):
        return self.sign, self.knot, self.subset

    def at(self, X, levels):
        """Their values at the rows of X, as (n, L)."""
        values = np.ones((len(X), self.uses.shape[1]))
        for u, x in enumerate(X.T[:, :, None]):
            used = np.flatnonzero(self.uses[u])
            sign, knot, subset = (array[u, used] for array in self.parameters)
            if levels[u]:
                values[:, used] *= subset >> x.astype(int) & 1
            else:
                peak = np.where(sign > 0, 1 - knot, knot)
                values[:, used] *= np.maximum(0, (x - knot) * (sign / peak))
        return values


@dataclass(frozen=True, eq=False)
class States:
    """K states. `functions` and `coefficient` list the terms of one state after another."""

    size: np.ndarray
    functions: Functions
    lam: np.ndarray
    tau: np.ndarray
    beta: np.ndarray
    gamma: np.ndarray
    v: np.ndarray  # (n, K)
    w: np.ndarray | None = None
    intercept: np.ndarray | None = None
    coefficient: np.ndarray | None = None

    @property
    def owner(self):
        return np.repeat(np.arange(len(self.size)), self.size)

    def total(self, by_term):
        """Sums over each state's terms."""
        return np.bincount(self.owner, by_term, len(self.size))

    def f(self, X, levels):
        """The regression functions at the rows of X, as (n, K)."""
        terms = self.functions.at(X, levels) * self.coefficient
        return self.intercept + np.array([self.total(row) for row in terms])

    def take(self, mask):
        terms = np.repeat(mask, self.size)
        taken = {"functions": self.functions.take(terms)}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                taken[field.name] = value[..., terms if field.name == "coefficient" else mask]
        return replace(self, **taken)


def first_that_pass(count, draw, passes):
    """Rejection sampling, along the last axis."""
    kept = []
    while sum(part.shape[-1] for part in kept) < count:
        drawn = draw()
        kept.append(drawn[..., passes(drawn)])
    return np.concatenate(kept, axis=-1)[..., :count]


def draw_sets(model, inputs, size, rng):
    """Which inputs each function uses, for states of the given sizes."""
    sets = np.array(list(itertools.product([False, True], repeat=inputs)))
    sets = sets[(sets.sum(1) >= 1) & (sets.sum(1) <= model.max_degree)]
    chances = [1 / (model.max_degree * math.comb(inputs, degree)) for degree in sets.sum(1)]
    chosen = rng.choice(len(sets), size.sum(), p=chances)
    first = np.cumsum(size) - size
    for earlier in range(1, size.max()):
        copies = rng.random(len(size)) < earlier / (model.set_concentration + earlier)
        urns = first[copies & (size > earlier)]
        chosen[urns + earlier] = chosen[urns + rng.integers(earlier, size=len(urns))]
    return sets.T[:, chosen]


def draw_functions(model, levels, size, rng):
    uses = draw_sets(model, len(levels), size, rng)
    subset = np.zeros(uses.shape, int)
    for u in np.flatnonzero(levels):
        subset[u] = rng.integers(1, 2 ** levels[u] - 1, uses.shape[1])
    knot = np.zeros(uses.shape)
    for row, edges in zip(knot, itertools.cycle(np.array(model.knot_edges))):
        piece = rng.integers(len(edges) - 1, size=len(row))
        row[:] = rng.uniform(edges[piece], edges[piece + 1])
    return Functions(uses, 2 * rng.integers(2, size=uses.shape) - 1, knot, subset)


def draw_structure(model, data, count, rng):
    """Prior draws of all but w and the coefficients, less those that fail `min_rows`."""
    # Rejection would hardly ever meet a small max_basis. Without λ, M is negative binomial.
    (shape, rate), rows = model.lam, len(data.X)
    chances = stats.nbinom.pmf(np.arange(model.max_basis + 1), shape, rate / (rate + 1))
    size = rng.choice(len(chances), count, p=chances / chances.sum())
    lam = rng.gamma(shape + size, 1 / (rate + 1))
    gamma, v = np.ones(count), np.ones((rows, count))
    if model.gamma:
        gamma = first_that_pass(count, lambda: rng.normal(*model.gamma, count), lambda g: g > 0)
        v = rng.wald(1 / gamma, 1, (rows, count))
    elif model.v:
        v = model.v.sample(rng, rows * count).reshape(rows, count)
    tau = model.tau[1] / rng.gamma(model.tau[0], size=count)
    functions = draw_functions(model, data.levels, size, rng)
    states = States(size, functions, lam, tau, rng.normal(*model.beta, count), gamma, v)
    if model.min_rows == 0:
        return states
    too_few = (functions.at(data.X, data.levels) > 0).sum(axis=0) < model.min_rows
    return states.take(states.total(too_few) == 0)


def draw_prior(model, data, count, rng):
    """Up to `count` whole states from a proper prior, which is not the g-prior."""
    states = draw_structure(model, data, count, rng)
    w = model.w.sample(rng, len(states.size))
    deviation = np.sqrt(w * states.tau)
    return replace(
        states,
        w=w,
        intercept=model.centre + rng.normal(0, deviation),
        coefficient=rng.normal(0, deviation[states.owner]),
    )


def draw_response(f, w, beta, v, scale, rng):
    return f + np.sqrt(w) * (beta * v + np.sqrt(scale * v) * rng.standard_normal(v.shape))
