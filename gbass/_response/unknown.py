"""Rows that lack an input, or have a new level of it.

Their response is a mixture over the values that the input had in training: it has the mean of
that mixture, and its spread. Where training had gaps too, what they showed stands as far as it is
beyond chance (`gap_evidence`).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._basis.splines import Splines
from .._common.spacing import evenly_spread, midpoints
from .._common.types import Floats, Integers
from .donors import Donors, with_offsets
from .gap_evidence import GapEvidence, quantile_shifts
from .outcome import Outcome

_DRAWS = 4  # whose mean shows how an input moves f. That of them all is shrunk, and too calm.
_LEAST_DONORS, _MOST_DONORS = 64, 256
_NODES = 16
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Guesses:
    """How f and the error's factor change from donor to donor, at the rows that lack an input."""

    at: Integers  # among the rows given
    shifts: Floats  # rows by donors, in an order that every fit to these inputs shares
    ratios: Floats  # the same shape
    centre: Floats  # (rows, 1): what is added to f where the input is averaged out
    nodes: Floats  # rows by a few shifts that stand for all, in the mean of a function of f
    ratio: Floats  # (rows, 1): the same for the ratios

    def centred(self, f: Floats) -> Floats:
        f = f.copy()
        f[self.at] += self.centre
        return f

    def means(self, outcome: Outcome, f: Floats, factor: Floats) -> Floats:
        """At all the rows, with the input averaged out of those that lack it."""
        if outcome.response.is_plain:
            return outcome.means(self.centred(f), factor)
        means, own = outcome.means(f, factor), f[self.at]
        factor = factor[self.at % len(factor)] * self.ratio
        means[self.at] = sum(outcome.means(own + node[:, None], factor) for node in self.nodes.T)
        means[self.at] /= self.nodes.shape[1]
        return means

    def mixed(
        self,
        outcome: Outcome,
        f: Floats,
        factor: Floats,
        rng: np.random.Generator | None = None,
        donors: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """f and the factor, with one donor for each draw: at random, or else evenly over them.

        Or `donors`, from 0 to 1 for each row and draw, chooses the same ones for several fits.
        """
        draws, count = f.shape[1], self.shifts.shape[1]
        own = np.arange(len(self.at))[:, None]
        if donors is not None:
            chosen = own, (donors[self.at] * count).astype(np.int64)
        elif rng is not None:
            chosen = own, self._rising[own, rng.integers(count, size=(len(own), draws))]
        else:
            ranks = (np.arange(draws) * _GOLDEN % 1).argsort().argsort()  # which mixes the chains
            chosen = own, self._rising[:, midpoints(count, draws)[ranks]]
        f, factor = f.copy(), np.broadcast_to(factor, f.shape).copy()
        f[self.at] += self.shifts[chosen]
        if (bias := outcome.noise.finite_bias) is not None:  # a narrower error keeps its mean
            f[self.at] += bias * factor[self.at] * (1 - self.ratios[chosen])
        factor[self.at] *= self.ratios[chosen]
        return f, factor

    @cached_property
    def _rising(self) -> Integers:
        return self.shifts.argsort(axis=1)


def guesses_per_row(scaled: Floats) -> int:
    """At most, at these `marked` rows. A chunk of few draws must leave room for them."""
    return _MOST_DONORS if np.isnan(scaled).any() else 0


class UnknownInputs:
    """Of a whole fit, so that a row's guesses are the same under any of its draws.

    Its `splines` and `outcome` are the chain's, with the values at gaps that predictions use.
    """

    def __init__(
        self,
        splines: Splines,
        outcome: Outcome,
        donors: Donors,
        weigh: Callable[[], GapEvidence],
    ) -> None:
        self.splines, self.outcome, self._donors, self._weigh = splines, outcome, donors, weigh
        if not donors.had_gaps.any():
            return
        trusted = donors.blend(splines)(np.where(donors.had_gaps, self.evidence.trust, 1))
        self.splines = with_offsets(trusted, self.evidence.offset, donors.space)
        if (scale := outcome.scale) is not None:
            trust = np.where(donors.had_gaps, self.evidence.scale_trust, 1)
            log_scale = donors.blend(scale.log_scale)(trust)
            self.outcome = replace(outcome, scale=replace(scale, log_scale=log_scale))

    @cached_property
    def evidence(self) -> GapEvidence:
        """Most fits never meet a gap, and so never need it."""
        return self._weigh()

    def marked(self, scaled: Floats) -> Floats:
        return self._donors.marked(scaled)

    def guesses(
        self, scaled: Floats, draws: int = 0, new_levels: np.ndarray | None = None
    ) -> Guesses | None:
        """At `marked` rows, or None if they lack nothing that matters. `draws` will share them.

        `new_levels` marks the gaps that stand for a level which training lacked.
        """
        lacks = np.isnan(scaled)
        if not lacks.any() or not len(at := np.flatnonzero((lacks & self._matters).any(axis=1))):
            return None
        scaled, lacks = scaled[at], lacks[at]
        shifts, ratios, centre = self._changes(scaled, lacks, _LEAST_DONORS)
        if (q := self.evidence.q) is not None:
            own = quantile_shifts(shifts - centre, self.evidence.residuals, q)[:, None]
            centre = centre + (1 - self._of_rows(self.evidence.trust, lacks)) * own
            return Guesses(at, centre, np.ones(centre.shape), centre, centre, np.ones(centre.shape))
        ratio = np.sqrt(np.mean(ratios**2, axis=1, keepdims=True))
        nodes = self._nodes(scaled, shifts, ratio)
        if draws > _LEAST_DONORS:
            shifts, ratios, _ = self._changes(scaled, lacks, _MOST_DONORS)
        if new_levels is not None and (new := new_levels[at].any(axis=1)).any():
            cells = scaled[new], lacks[new], new_levels[at][new]
            shifts[new], ratios[new] = self._of_new_levels(*cells, shifts.shape[1]), 1
        return Guesses(at, shifts, ratios, centre, nodes, ratio)

    def _changes(self, scaled: Floats, lacks: np.ndarray, count: int) -> tuple[Floats, ...]:
        """The shifts, the ratios and the centre."""
        evidence, response, scale = self.evidence, self.outcome.response, self._few_outcome.scale
        values = self._donors.values(self._few, scaled, lacks, count)
        mean = values.mean(axis=1, keepdims=True)
        shifts, ratios, centre = values - mean, np.ones(values.shape), np.zeros(mean.shape)
        if self._few.derived is not None:  # a direction takes a gap for its input's centre
            missed = mean - self._few_averaged.mean(scaled)[:, None]
            centre += (1 - self._of_rows(evidence.trust, lacks)) * missed
        if response.is_discrete:  # f at a gap that training had is averaged already
            average = response.from_working(values.clip(-30, 30)).mean(axis=1, keepdims=True)
            raised = response.to_working(average) - mean.clip(-30, 30)
            centre -= self._of_rows(evidence.kept, lacks) * raised
        elif scale is not None:
            logs = self._donors.values(scale.log_scale, scaled, lacks, count)
            ratios = np.exp(logs - logs.mean(axis=1, keepdims=True))
        elif (share := evidence.error_share) < 1:
            spread = shifts.var(axis=1, keepdims=True)
            ratios *= share ** (spread / (spread + share**2 * evidence.error_variance))
        stretch = np.exp(self._of_rows(evidence.log_stretch, lacks))
        return centre + stretch * shifts, stretch * ratios, centre

    def _nodes(self, scaled: Floats, shifts: Floats, ratio: Floats) -> Floats:
        """The means of runs of the sorted shifts, in y's units under a log."""
        response = self.outcome.response
        runs = np.sort(shifts).reshape(len(shifts), 1 if response.is_exponential else _NODES, -1)
        nodes = runs.mean(axis=2)
        if response.link == "log":
            nodes = np.logaddexp.reduce(runs, axis=2) - np.log(runs.shape[2])
        if (bias := self.outcome.noise.finite_bias) is not None:  # a narrower error keeps its mean
            factor = self._few_outcome.factor(scaled).mean(axis=1, keepdims=True)
            nodes += bias.mean() * factor * (1 - ratio)
        return nodes

    def _of_new_levels(
        self, scaled: Floats, lacks: np.ndarray, new: np.ndarray, count: int
    ) -> Floats:
        """The shifts. Whatever gaps meant, it is one more draw from where the known levels came."""
        values = self._donors.values(self._few, scaled, lacks, count)
        mean, levels = values.mean(axis=1, keepdims=True), self._donors.space.level_counts
        growth = np.where(new, (levels + 1) / np.maximum(levels - 3, 1.5), 1)  # as in Student's t
        shifts = (values - mean) * np.sqrt(self._of_rows(growth, lacks))
        return shifts + mean - self._few.mean(scaled)[:, None]

    def _of_rows(self, by_input: Floats, lacks: np.ndarray) -> Floats:
        """(rows, 1): the mean over the inputs that each row lacks, by how much they move f."""
        if not by_input.any():
            return np.zeros((len(lacks), 1))
        weights = lacks * self._sizes
        return (weights * by_input).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)

    @cached_property
    def _few(self) -> Splines:
        return self.splines.take(evenly_spread(len(self.splines), _DRAWS))

    @cached_property
    def _few_outcome(self) -> Outcome:
        return self.outcome.take(evenly_spread(len(self.splines), _DRAWS))

    @cached_property
    def _few_averaged(self) -> Splines:
        return self._donors.blend(self._few)(np.zeros(len(self._donors.space)))

    @cached_property
    def _matters(self) -> np.ndarray:
        uses = self._few.input_uses(len(self._donors.space))
        if (scale := self._few_outcome.scale) is not None:
            uses += scale.log_scale.input_uses(len(uses))
        return (uses > 0) | (self.evidence.log_stretch != 0)

    @cached_property
    def _sizes(self) -> Floats:
        """The variance of f along each input. No size is 0, so that any may be a weight."""
        rows, sizes = self._donors.rows(_NODES), np.zeros(len(self._matters))
        for j in np.flatnonzero(self._matters):
            lacks = np.broadcast_to(np.arange(len(sizes)) == j, rows.shape)
            sizes[j] = self._donors.values(self._few, rows, lacks, _NODES).var(axis=1).mean()
        return sizes + 1e-3 * sizes.max() + 1e-300
