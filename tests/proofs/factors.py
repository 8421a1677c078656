"""Basis functions and their prior, written a second time. Nothing here comes from gbass."""

import itertools
import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

HINGE, SQUARE, CUBE, LINE, BUMP, STEP, GAP = range(7)  # as in docs/file-format.md
AVERAGE, BOTTOM, TOP, SELECTED = range(4)


class Kind(NamedTuple):
    shape: int
    weight: float = 1
    narrowest: float = 0
    widest: float = 0
    whole: bool = False
    lifted: bool = False
    snug: bool = False


@dataclass(frozen=True, eq=False)
class Functions:
    """L basis functions. Each array is (p, L), and means something only where `uses` is set."""

    uses: np.ndarray
    sign: np.ndarray
    subset: np.ndarray  # bit l says whether level l is in
    shape: np.ndarray
    knot: np.ndarray
    width: np.ndarray
    lift: np.ndarray
    missing: np.ndarray

    def take(self, which):
        return Functions(*(getattr(self, field.name)[:, which] for field in fields(self)))

    def curves(self, u, which, x):
        arrays = self.sign, self.shape, self.knot, self.width, self.lift, self.missing
        return curve(x[:, None], *(array[u, which] for array in arrays))

    def at(self, X, levels):
        """Their values at the rows of X, as (n, L)."""
        values = np.ones((len(X), self.uses.shape[1]))
        for u, x in enumerate(X.T):
            used = np.flatnonzero(self.uses[u])
            if levels[u]:
                values[:, used] *= self.subset[u, used] >> x[:, None].astype(int) & 1
            else:
                values[:, used] *= self.curves(u, used, x)
        return values


def curve(x, sign, shape, knot, width, lift, missing):
    """Factors in a numeric input, at points of [0, 1] or NaN."""
    falls = sign < 0
    t = (x - knot) * (sign / np.where(width > 0, width, np.where(falls, knot, 1 - knot)))
    height = np.maximum(t, 0)
    if shape.any():
        t = np.clip(t, -1, 1)
        square = t * t
        bump = np.square(np.square(1 - square))
        step = 0.5 + t * (15 - square * (10 - 3 * square)) / 16  # its slope goes as (1 - t²)²
        powers = height, height * height, height * square, height
        height = np.choose(shape, [*powers, np.where(falls, 1 - bump, bump), step, falls])
    return np.where(np.isnan(x), missing, lift + (1 - lift) * height)


def knot_at(model, u, rank):
    edges = model.knot_edges[u % len(model.knot_edges)]
    return np.interp(rank, np.linspace(0, 1, len(edges)), edges)


def factor_gains(model, functions, u):
    """Halfway along its side in rank, a hinge with its gain is at least 1 / (2 threshold)."""
    gains = np.ones(functions.uses.shape[1])
    sign, shape = functions.sign[u], functions.shape[u]
    hinges = functions.uses[u] & (sign != 0) & (shape <= LINE) & (functions.lift[u] == 0)
    knot, end = functions.knot[u, hinges], sign[hinges] > 0
    edges = model.knot_edges[u % len(model.knot_edges)]
    middle = knot_at(model, u, (np.interp(knot, edges, np.linspace(0, 1, len(edges))) + end) / 2)
    height = np.minimum(2 * model.gain_threshold * (middle - knot) / (end - knot), 1)
    gains[hinges] = height ** -np.array([1, 2, 3, 1])[shape[hinges]]
    return gains


def gains(model, functions):
    """The factor in the prior standard deviation of each function's coefficient."""
    return math.prod(factor_gains(model, functions, u) for u in range(len(functions.uses)))


def make_functions(model, data, uses, sign, subset, kind, gap, rank, size, lift):
    """From what the prior draws, each (p, L). `rank`, `size` and `lift` are uniform in it."""
    shape, _, narrowest, widest, whole, lifted, snug = np.array(model.kinds, float).T[:, kind]
    shape = np.where(gap == SELECTED, GAP, shape).astype(int)
    knot, width, missing = np.zeros((3, *uses.shape))
    lift = lift * lifted * (shape != GAP)
    functions = Functions(uses, sign, subset, shape, knot, width, lift, missing)
    for u in np.flatnonzero(np.equal(data.levels, 0)):
        knot[u] = np.where(whole[u], sign[u] < 0, knot_at(model, u, rank[u]))
        knot[u, shape[u] == GAP] = 0.5
        local = np.isin(shape[u], [BUMP, STEP])
        ranks = narrowest[u, local] ** (1 - size[u, local]) * widest[u, local] ** size[u, local]
        ends = np.clip(rank[u, local] + [-ranks, ranks], 0, 1)
        width[u, local] = ranks * np.diff(knot_at(model, u, ends), axis=0) / np.diff(ends, axis=0)
        pieces = np.diff(model.knot_edges[u % len(model.knot_edges)])
        cap = np.where(snug[u, local], 2 * np.median(pieces) * len(pieces) * ranks, np.inf)
        width[u, local] = np.minimum(width[u, local], cap)
        if data.has_gaps[u]:
            typical = np.array(model.typical_values[u % len(model.typical_values)])
            average = functions.curves(u, slice(None), typical).mean(axis=0)
            top = np.minimum(1, 1 / factor_gains(model, functions, u))
            missing[u] = np.choose(gap[u], [average, lift[u], top, sign[u] > 0])
    return replace(functions, missing=np.where(data.has_gaps[:, None], missing, np.nan))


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


def draw_kinds(model, inputs, size, rng):
    """The chain has urns. Here each input draws its own chances, about the state's shares."""
    if len(model.kinds) == 1:
        return np.zeros((inputs, size.sum()), int)
    shares = rng.dirichlet([kind.weight for kind in model.kinds], len(size))
    chances = rng.gamma(model.kind_concentration * shares, size=(inputs, *shares.shape))
    below = np.repeat(chances.cumsum(axis=2), size, axis=1)
    return (below < below[:, :, -1:] * rng.random((inputs, size.sum(), 1))).sum(axis=2)


def draw_functions(model, data, size, rng):
    levels = np.array(data.levels)
    uses = draw_sets(model, len(levels), size, rng)
    subset, gap = np.zeros((2, *uses.shape), int)
    for u in np.flatnonzero(levels):
        subset[u] = rng.integers(1, 2 ** levels[u] - 1, uses.shape[1])
    for u in np.flatnonzero(data.has_gaps):
        gap[u] = rng.choice(4, uses.shape[1], p=model.gap_weights)
    sign = (2 * rng.integers(2, size=uses.shape) - 1) * (levels == 0)[:, None]
    kind = draw_kinds(model, len(levels), size, rng)
    return make_functions(model, data, uses, sign, subset, kind, gap, *rng.random((3, *uses.shape)))
