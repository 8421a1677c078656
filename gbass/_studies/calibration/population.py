"""A sampler on the unit cube that moves many points in each call of the likelihood.

The prior is flat. Points fall into equal groups, each a run of neighbours, and never leave their
group. Copies of one point stay side by side, so that an autocorrelation sees their kinship.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.types import Floats, Integers

LogLikelihood = Callable[[Floats], Floats]

_FARTHEST = 8.0  # a normal score beyond this rounds to an end of the cube
_CLUSTERS, _EM_ROUNDS, _MOST_FITTED = 6, 8, 1_000
_PRIOR_SHARE = 0.05  # of the mixture, which keeps its tails no lighter than the target's
_KEPT_BY_A_STAGE = 0.5  # the effective share of the points after a rise in temperature
_MOST_STAGES, _MOST_STEPS = 200, 30
_MIXED = 0.5  # the correlation with their starts at which a stage's points have moved enough
# The moves: a fresh point from the mixture, or a step within a cluster; a multiple of the
# difference of two other points; and one coordinate anew from the prior.
_STEPS = np.array([1, 1, 0.6, 0.25])
_MULTIPLES = np.array([1, 0.4, 0.15, 0.04])
_MOVES = len(_STEPS) + len(_MULTIPLES) + 1


class Clusters:
    """A mixture of normal distributions that resembles some points."""

    def __init__(self, counts: Floats, centres: Floats, covariances: Floats) -> None:
        self.shares, self.centres = counts / counts.sum(), centres  # (k,) and (k, d)
        self.roots = np.linalg.cholesky(covariances)
        self.inverses = np.linalg.inv(self.roots)

    @classmethod
    def fitted(cls, points: Floats, rng: np.random.Generator) -> "Clusters":
        """By EM from far-flung seeds. The last cluster is the prior."""
        points = points[:: -(-len(points) // _MOST_FITTED)]
        size, width = points.shape
        distances = np.empty((0, size))
        for _ in range(np.clip(size // (6 * width + 10), 2, _CLUSTERS)):
            chances = distances.min(axis=0, initial=1e3) + 1e-300
            seed = points[rng.choice(size, p=chances / chances.sum())]
            distances = np.vstack([distances, ((points - seed) ** 2).sum(axis=1)])
        members = (distances.argmin(axis=0) == np.arange(len(distances))[:, None]) * 1.0
        for _ in range(_EM_ROUNDS):
            members = members[members.sum(axis=1) > 0.5]
            counts = members.sum(axis=1)
            centres = members @ points / counts[:, None]
            apart = points - centres[:, None]
            scatter = (apart.transpose(0, 2, 1) * members[:, None]) @ apart
            # A small cluster borrows its shape from the others.
            pooled = scatter.sum(axis=0) / size
            pooled += np.diag(1e-9 * pooled.diagonal() + 1e-24)
            covariances = (scatter + (width + 2) * pooled) / (counts + width + 2)[:, None, None]
            members = cls(counts, centres, covariances).at(points)[1]
        return cls(
            np.append(counts, _PRIOR_SHARE * size),
            np.vstack([centres, np.zeros(width)]),
            np.concatenate([covariances, np.eye(width)[None]]),
        )

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The log of the density over the prior's, and each cluster's part in it, as (k, n)."""
        standard = self.inverses @ (points.T - self.centres[:, :, None])
        heights = np.log(self.shares) - np.log(self.roots.diagonal(0, 1, 2)).sum(axis=1)
        logs = heights[:, None] - np.einsum("kdn,kdn->kn", standard, standard) / 2
        top = logs.max(axis=0)
        parts = np.exp(logs - top)
        total = parts.sum(axis=0)
        return top + np.log(total) + (points**2).sum(axis=1) / 2, parts / total

    def step(
        self, points: Floats, sizes: Floats, roams: np.ndarray, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """A move that leaves the mixture as it is, and its log ratio of priors and proposals.

        A point that `roams` may go to any cluster, and its size must be 1.
        """
        before, parts = self.at(points)
        parts[:, roams] = self.shares[:, None]
        cluster = (parts.cumsum(axis=0)[:-1] < rng.random(len(points))).sum(axis=0)
        shocks = rng.standard_normal(points.shape) * sizes[:, None]
        centres = self.centres[cluster]
        moved = centres + np.sqrt(1 - sizes**2)[:, None] * (points - centres)
        moved += np.einsum("nij,nj->ni", self.roots[cluster], shocks)
        return moved, before - self.at(moved)[0]


class Population:
    """An even number of groups. Each half of them learns its moves from the other half."""

    def __init__(
        self, scores: Floats, groups: int, target: LogLikelihood, rng: np.random.Generator
    ) -> None:
        self.scores = scores  # the points' normal scores, under which the prior is N(0, I)
        self.groups, self.target, self.rng = groups, target, rng
        self.heights = self._evaluate(scores)
        self.power = 1.0  # of the likelihood
        self.gains = np.ones(_MOVES)  # each move's mean squared jump, lately
        self.halves = slice(len(scores) // 2), slice(len(scores) // 2, None)

    @property
    def points(self) -> Floats:
        return ndtr(self.scores)

    def temper(self, report: Callable[[float], None]) -> bool:
        """From the prior to the posterior, by sequential Monte Carlo. False if cut short."""
        self.power, reach = 0.0, 0.0
        for stage in range(_MOST_STAGES):
            heights = self.heights.reshape(self.groups, -1)
            heights = heights - heights.max(axis=1, keepdims=True)
            rise = _next_rise(heights, 1 - self.power)
            self.power = 1.0 if rise == 1 - self.power else self.power + rise
            kept = _resampled(np.exp(rise * heights), self.rng)
            self.scores, self.heights = self.scores[kept], self.heights[kept]
            start = self.scores.copy()
            self._learn()
            for step in range(_MOST_STEPS):
                self._move()
                if step and self._memory(start) < _MIXED:
                    break
            if self.power == 1:
                return True
            reach = reach if stage else np.log(self.power)
            report(1 - np.log(self.power) / reach)
        return False

    def settle(self, steps: int, report: Callable[[float], None]) -> bool:
        """Move until the points forget their starts. False if they still climb after `steps`."""
        start, history = self.scores.copy(), [self._group_heights()]
        for step in range(1, steps + 1):
            if step % 10 == 1:
                self._learn()
            self._move()
            history.append(self._group_heights())
            gain = history[-1] - history[2 * step // 3]
            level = gain.mean() < 2 * gain.std() / np.sqrt(self.groups) + 0.02
            memory = self._memory(start)
            if step >= 12 and level and memory < _MIXED / 2:
                break
            report(max(step / steps, min(1 - memory, 0.9) ** 4))
        return bool(level)

    def _evaluate(self, scores: Floats) -> Floats:
        return np.fmax(self.target(ndtr(scores)), -1e300)  # which also refuses NaN

    def _group_heights(self) -> Floats:
        return self.heights.reshape(self.groups, -1).mean(axis=1)

    def _memory(self, start: Floats) -> float:
        """The largest correlation of a coordinate with its start."""
        now, then = self.scores - self.scores.mean(axis=0), start - start.mean(axis=0)
        sizes = np.sqrt((now**2).sum(axis=0) * (then**2).sum(axis=0))
        return float((((now * then).sum(axis=0) + 1e-300) / (sizes + 1e-300)).max())

    def _learn(self) -> None:
        self.clusters = [Clusters.fitted(self.scores[half], self.rng) for half in self.halves[::-1]]
        self.others = self.points.reshape(2, self.groups // 2, -1, self.scores.shape[1])[::-1]

    def _move(self) -> None:
        rng, chances = self.rng, self.gains / self.gains.sum() + 0.05
        moves = rng.choice(_MOVES, len(self.scores), p=chances / chances.sum())
        pairs = [self._proposed(side, moves[half]) for side, half in enumerate(self.halves)]
        proposed, ratio = map(np.concatenate, zip(*pairs, strict=True))
        inside = (np.abs(proposed) < _FARTHEST).all(axis=1)
        proposed[~inside] = self.scores[~inside]
        heights = self._evaluate(proposed)
        ratio += self.power * (heights - self.heights)
        taken = inside & (ratio > -rng.standard_exponential(len(ratio)))
        # The widest coordinates would drown the rest, and one alone can't carry a point far.
        spread = self.scores.var(axis=0) + 1e-300
        jumps = taken * np.minimum((proposed - self.scores) ** 2 / spread, 2).sum(axis=1)
        tried = np.bincount(moves, minlength=_MOVES) + 1
        self.gains += (np.bincount(moves, jumps, _MOVES) / tried + 1e-9 - self.gains) / 2
        self.scores[taken], self.heights[taken] = proposed[taken], heights[taken]

    def _proposed(self, side: int, moves: Integers) -> tuple[Floats, Floats]:
        rng, scores = self.rng, self.scores[self.halves[side]]
        proposed, ratio = scores.copy(), np.zeros(len(scores))

        at = np.flatnonzero(moves < len(_STEPS))
        sizes, roams = _STEPS[moves[at]], moves[at] == 0
        proposed[at], ratio[at] = self.clusters[side].step(scores[at], sizes, roams, rng)

        # Two points of one group differ as its own target's draws do, whatever the other groups'.
        at = np.flatnonzero((moves >= len(_STEPS)) & (moves < _MOVES - 1))
        groups, members, width = self.others[side].shape
        group, first = rng.integers(groups, size=len(at)), rng.integers(members, size=len(at))
        second = (first + rng.integers(1, members, size=len(at))) % members
        difference = self.others[side][group, first] - self.others[side][group, second]
        multiples = _MULTIPLES[moves[at] - len(_STEPS), None]
        proposed[at] = ndtri((ndtr(scores[at]) + multiples * difference) % 1)

        at = np.flatnonzero(moves == _MOVES - 1)
        proposed[at, rng.integers(width, size=len(at))] = rng.standard_normal(len(at))
        return proposed, ratio


def _next_rise(heights: Floats, most: float) -> float:
    """The largest rise in the likelihood's power that leaves the groups' weights even enough."""

    def is_even(rise: float) -> bool:
        weights = np.exp(rise * heights)
        return bool((weights.mean(1) ** 2 / (weights**2).mean(1)).mean() >= _KEPT_BY_A_STAGE)

    if is_even(most):
        return most
    low, high = most * 1e-40, most
    for _ in range(12):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if is_even(middle) else (low, middle)
    return float(low)


def _resampled(weights: Floats, rng: np.random.Generator) -> Integers:
    """Systematic resampling within each group, which keeps the order."""
    groups, size = weights.shape
    ends = np.floor(weights.cumsum(1) / weights.sum(1)[:, None] * size + rng.random((groups, 1)))
    ends[:, -1] = size
    copies = np.diff(np.minimum(ends, size), prepend=0).astype(np.int64)
    return np.repeat(np.arange(weights.size), copies.ravel())
