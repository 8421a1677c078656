"""The model, written a second time in plain NumPy. Nothing here comes from gbass."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import stats

from .factors import BUMP, CUBE, HINGE, LINE, SQUARE, STEP, Functions, Kind, draw_functions, gains


@dataclass(frozen=True)
class Law:
    p: float
    a: float
    b: float
    lower: float = 0

    def sample(self, rng, count):
        return first_that_pass(count, lambda: self.uncut(rng, count), lambda x: x >= self.lower)


class GIG(Law):
    def sample(self, rng, count):
        if (self.p, self.b) == (1, 0):  # an exponential has no memory
            return self.lower + self.uncut(rng, count)
        return super().sample(rng, count)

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

# Fields of a Model. Uneven weights and edges keep any term from cancelling by luck.
UNEVEN = {"knot_edges": ((0, 0.1, 0.15, 0.6, 1), (0, 0.5, 0.8, 0.9, 1)), "gain_threshold": 0.7}
SMOOTH = UNEVEN | {
    "kind_concentration": 2,
    "kinds": (
        Kind(HINGE, 0.6),
        Kind(SQUARE, 0.4),
        Kind(CUBE, 0.5),
        Kind(LINE, 0.3, whole=True),
        Kind(LINE, 0.5, whole=True, lifted=True),
        Kind(BUMP, 0.2, 0.05, 0.3),
        Kind(BUMP, 0.6, 0.3, 1.5),
        Kind(STEP, 0.5, 0.01, 0.2, snug=True),
        Kind(STEP, 0.2, 0.2, 2),
    ),
}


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
    kinds: tuple = (Kind(HINGE),)
    kind_concentration: float = 1
    gap_weights: tuple = (0.4, 0.1, 0.2, 0.3)
    typical_values: tuple = ((0.1, 0.3, 0.35, 0.9),)  # by input, recycled
    gain_threshold: float = np.inf
    blur: float = 0
    log_s: "Model | None" = None  # its basis, with `tau` for its coefficients' variance


@dataclass(frozen=True, eq=False)
class Data:
    X: np.ndarray  # (n, p): numbers on the unit scale, or the codes of levels
    levels: tuple  # 0 for a numeric input
    y: np.ndarray | None = None
    row_scale: np.ndarray | float = 1.0

    @property
    def has_gaps(self):
        return np.isnan(self.X).any(axis=0)

    def take(self, rows):
        return Data(self.X[rows], self.levels, self.y[rows], self.scales[rows])

    @property
    def scales(self):
        return np.broadcast_to(self.row_scale, len(self.X))


@dataclass(frozen=True, eq=False)
class States:
    """K states. `functions` and `coefficient` list the terms of one state after another."""

    size: np.ndarray
    functions: Functions
    lam: np.ndarray | None = None
    tau: np.ndarray | None = None
    beta: np.ndarray | None = None
    gamma: np.ndarray | None = None
    v: np.ndarray | None = None  # (n, K)
    w: np.ndarray | None = None
    intercept: np.ndarray | None = None
    coefficient: np.ndarray | None = None
    log_s: "States | None" = None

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

    def scales(self, data):
        """The factor in each row's error, as (n, K)."""
        log_s = self.log_s.f(data.X, data.levels) if self.log_s else 0
        return data.scales[:, None] * np.exp(log_s)

    def take(self, mask):
        terms = np.repeat(mask, self.size)
        taken = {"functions": self.functions.take(terms)}
        if self.log_s:
            taken["log_s"] = self.log_s.take(mask)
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


def draw_bases(model, data, count, rng):
    """Prior draws of the functions, λ and τ, less those that fail `min_rows`."""
    # Rejection would hardly ever meet a small max_basis. Without λ, M is negative binomial.
    shape, rate = model.lam
    chances = stats.nbinom.pmf(np.arange(model.max_basis + 1), shape, rate / (rate + 1))
    size = rng.choice(len(chances), count, p=chances / chances.sum())
    lam = rng.gamma(shape + size, 1 / (rate + 1))
    tau = model.tau[1] / rng.gamma(model.tau[0], size=count)
    states = States(size, draw_functions(model, data, size, rng), lam, tau)
    if model.min_rows == 0:
        return states
    too_few = (states.functions.at(data.X, data.levels) > 0).sum(axis=0) < model.min_rows
    return states.take(states.total(too_few) == 0)


def draw_coefficients(model, states, deviation, rng):
    return rng.normal(0, deviation[states.owner]) * gains(model, states.functions)


def draw_log_s(model, data, count, rng):
    """Up to `count` splines, each with the intercept that centres it over the rows."""
    states = draw_bases(model, data, count, rng)
    coefficient = draw_coefficients(model, states, np.sqrt(states.tau), rng)
    means = states.functions.at(data.X, data.levels).mean(axis=0)
    return replace(states, coefficient=coefficient, intercept=-states.total(coefficient * means))


def draw_structure(model, data, count, rng):
    """Up to `count` prior draws of all but w and the coefficients of f."""
    states = draw_bases(model, data, count, rng)
    if model.log_s:
        pair = states, draw_log_s(model.log_s, data, count, rng)
        both = min(len(one.size) for one in pair)
        states, log_s = (one.take(np.arange(len(one.size)) < both) for one in pair)
        states = replace(states, log_s=log_s)
    rows, count = len(data.X), len(states.size)
    gamma, v = np.ones(count), np.ones((rows, count))
    if model.gamma:
        gamma = first_that_pass(count, lambda: rng.normal(*model.gamma, count), lambda g: g > 0)
        v = rng.wald(1 / gamma, 1, (rows, count))
    elif model.v:
        v = model.v.sample(rng, rows * count).reshape(rows, count)
    return replace(states, beta=rng.normal(*model.beta, count), gamma=gamma, v=v)


def draw_prior(model, data, count, rng):
    """Up to `count` whole states from a proper prior, which is not the g-prior."""
    states = draw_structure(model, data, count, rng)
    w = model.w.sample(rng, len(states.size))
    deviation = np.sqrt(w * states.tau)
    return replace(
        states,
        w=w,
        intercept=model.centre + rng.normal(0, deviation),
        coefficient=draw_coefficients(model, states, deviation, rng),
    )


def draw_response(f, s, w, beta, v, scale, rng):
    return f + s * np.sqrt(w) * (beta * v + np.sqrt(scale * v) * rng.standard_normal(v.shape))
