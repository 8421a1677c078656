"""Rows that lack an input, or have a new level of it.

Their response is a mixture over the values that the input had in training: it has the mean of
that mixture, and its spread. Where training had gaps too, what they showed stands as far as it is
beyond chance (`gap_evidence`).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from .._basis.splines import Splines
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .donors import between, with_gap_values, with_offsets
from .gap_evidence import GapEvidence, Lessons, quantile_shifts
from .outcome import Outcome

_DRAWS = 4  # whose mean shows how an input moves f. That of them all is shrunk, and too calm.
_LEAST_DONORS, _MOST_DONORS = 64, 256
_NODES = 16
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Guesses:
    """How f and the error's factor change from donor to donor, at the rows that lack an input."""

    at: Integers  # among the rows given
    shifts: Floats  # rows by donors, rising
    ratios: Floats  # the same shape
    centre: Floats  # (rows, 1): what is added to f where the input is averaged out
    nodes: Floats  # rows by a few shifts that stand for all, in the mean of a function of f
    ratio: Floats  # (rows, 1): the same for the ratios
    places: Integers | None = None  # rows by donors: where each donor is among `shifts`

    @property
    def by_donor(self) -> Floats:
        """The shifts in the donors' own order, which every fit to these inputs shares."""
        return np.take_along_axis(self.shifts, cast(Integers, self.places), axis=1)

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
        ranks = (np.arange(draws) * _GOLDEN % 1).argsort().argsort()  # which mixes the chains
        picks = ((ranks + 0.5) * count / draws).astype(np.int64)
        if rng is not None:
            picks = rng.integers(count, size=(len(self.at), draws))
        elif donors is not None and self.places is not None:
            picks = np.take_along_axis(self.places, (donors[self.at] * count).astype(np.int64), 1)
        chosen = np.arange(len(self.at))[:, None], picks
        f, factor = f.copy(), np.broadcast_to(factor, f.shape).copy()
        f[self.at] += self.shifts[chosen]
        if (bias := outcome.noise.finite_bias) is not None:  # a narrower error keeps its mean
            f[self.at] += bias * factor[self.at] * (1 - self.ratios[chosen])
        factor[self.at] *= self.ratios[chosen]
        return f, factor


@dataclass(frozen=True, eq=False)
class UnknownInputs:
    """Of a whole fit, so that a row's guesses are the same under any of its draws."""

    evidence: GapEvidence

    @cached_property
    def splines(self) -> Splines:
        """f, with the values at gaps that predictions use."""
        trusted = self._trusted(self.evidence.splines, self._lessons.trust)
        return with_offsets(trusted, self._lessons.offset, self.evidence.data.space)

    @cached_property
    def outcome(self) -> Outcome:
        outcome = self.evidence.outcome
        if outcome.scale is None:
            return outcome
        log_scale = self._trusted(outcome.scale.log_scale, self._lessons.scale_trust)
        return replace(outcome, scale=replace(outcome.scale, log_scale=log_scale))

    def marked(self, scaled: Floats) -> Floats:
        return self.evidence.donors.marked(scaled)

    def guesses(
        self, scaled: Floats, draws: int = 0, new_levels: np.ndarray | None = None
    ) -> Guesses | None:
        """At `marked` rows, or None if they lack nothing that matters. `draws` will share them.

        `new_levels` marks the gaps that stand for a level which training lacked.
        """
        lacks = np.isnan(scaled)
        if not lacks.any() or not len(at := np.flatnonzero((lacks & self._matters).any(axis=1))):
            return None
        scaled, lacks, q = scaled[at], lacks[at], self.evidence.q
        shifts, ratios, centre, places = self._changes(scaled, lacks, _LEAST_DONORS)
        if q is not None:
            own = quantile_shifts(shifts - centre, self.evidence.residuals, q)[:, None]
            centre = centre + (1 - self._of_rows(self._lessons.trust, lacks)) * own
            return Guesses(at, centre, np.ones(centre.shape), centre, centre, np.ones(centre.shape))
        runs = shifts.reshape(len(at), 1 if self.outcome.response.is_exponential else _NODES, -1)
        nodes = runs.mean(axis=2)
        if self.outcome.response.link == "log":
            nodes = np.logaddexp.reduce(runs, axis=2) - np.log(runs.shape[2])
        ratio = np.sqrt(np.mean(ratios**2, axis=1, keepdims=True))
        if (bias := self.outcome.noise.finite_bias) is not None:
            nodes = nodes + bias.mean() * self._factor(scaled) * (1 - ratio)
        if draws > _LEAST_DONORS:
            shifts, ratios, _, places = self._changes(scaled, lacks, _MOST_DONORS)
        if new_levels is not None and (new := new_levels[at].any(axis=1)).any():
            cells = scaled[new], lacks[new], new_levels[at][new]
            shifts[new], ratios[new] = self._of_new_levels(*cells, shifts.shape[1]), 1
        return Guesses(at, shifts, ratios, centre, nodes, ratio, places)

    def _of_new_levels(
        self, scaled: Floats, lacks: np.ndarray, new: np.ndarray, count: int
    ) -> Floats:
        """The shifts. Whatever gaps meant, it is one more draw from where the known levels came."""
        values = np.sort(self.evidence.donors.values(self._few, scaled, lacks, count), axis=1)
        mean, levels = values.mean(axis=1, keepdims=True), self.evidence.data.space.level_counts
        growth = np.where(new, (levels + 1) / np.maximum(levels - 3, 1.5), 1)  # as in Student's t
        shifts = (values - mean) * np.sqrt(self._of_rows(growth, lacks))
        return shifts + mean - self._few.mean(scaled)[:, None]

    def _changes(self, scaled: Floats, lacks: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
        """The shifts, the ratios, the centre and the donors' places."""
        donors, lessons, response = self.evidence.donors, self._lessons, self.outcome.response
        values = donors.values(self._few, scaled, lacks, count)
        mean, trust = values.mean(axis=1, keepdims=True), self._of_rows(lessons.trust, lacks)
        shifts, ratios, centre = values - mean, np.ones(values.shape), np.zeros(mean.shape)
        if self._few.derived is not None:  # a direction takes a gap for its input's centre
            centre = (1 - trust) * (mean - self._few_averaged.mean(scaled)[:, None])
        if response.is_discrete:  # f at a gap that training had is averaged already
            average = response.from_working(values.clip(-30, 30)).mean(axis=1, keepdims=True)
            centre = centre - self._of_rows(lessons.kept, lacks) * (
                response.to_working(average) - mean.clip(-30, 30)
            )
        elif self._few_log_scale is not None:
            logs = donors.values(self._few_log_scale, scaled, lacks, count)
            ratios = np.exp(logs - logs.mean(axis=1, keepdims=True))
        elif self._had_gaps:
            spread, share = shifts.var(axis=1, keepdims=True), self.evidence.error_share
            ratios *= share ** (spread / (spread + share**2 * self.evidence.error_variance))
        stretch = np.exp(self._of_rows(lessons.log_stretch, lacks))
        order = np.arange(len(scaled))[:, None], shifts.argsort(axis=1)
        return (
            centre + stretch * shifts[order],
            stretch * ratios[order],
            centre,
            order[1].argsort(axis=1),
        )

    def _factor(self, scaled: Floats) -> Floats:
        some = evenly_spread(len(self.splines), _DRAWS)
        return self.outcome.take(some).factor(scaled).mean(axis=1, keepdims=True)

    def _of_rows(self, by_input: Floats, lacks: np.ndarray) -> Floats:
        """(rows, 1): the mean over the inputs that each row lacks, by how much they move f."""
        if not by_input.any():
            return np.zeros((len(lacks), 1))
        weights = lacks * self._sizes
        return (weights * by_input).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)

    def _trusted(self, splines: Splines, trust: Floats) -> Splines:
        if not self._had_gaps:
            return splines
        trust = np.where([one.has_gaps for one in self.evidence.data.space.inputs], trust, 1)
        return between(splines, *self.evidence.donors.gap_values(splines), trust)

    @cached_property
    def _had_gaps(self) -> bool:
        return any(one.has_gaps for one in self.evidence.data.space.inputs)

    @cached_property
    def _lessons(self) -> Lessons:
        return self.evidence.lessons()

    @cached_property
    def _few(self) -> Splines:
        return self.splines.take(evenly_spread(len(self.splines), _DRAWS))

    @cached_property
    def _few_averaged(self) -> Splines:
        return with_gap_values(self._few, self.evidence.donors.gap_values(self._few)[1])

    @cached_property
    def _few_log_scale(self) -> Splines | None:
        scale, some = self.outcome.scale, evenly_spread(len(self.splines), _DRAWS)
        return None if scale is None else scale.log_scale.take(some)

    @cached_property
    def _matters(self) -> np.ndarray:
        few = filter(None, [self._few, self._few_log_scale])
        uses = sum(one.input_uses(len(self.evidence.data.space)) for one in few)
        return (uses > 0) | (self._lessons.log_stretch != 0)

    @cached_property
    def _sizes(self) -> Floats:
        """The variance of f along each input. No size is 0, so that any may be a weight."""
        donors = self.evidence.donors
        rows, sizes = donors.rows(_NODES), np.zeros(len(self._matters))
        for j in np.flatnonzero(self._matters):
            lacks = np.broadcast_to(np.arange(len(sizes)) == j, rows.shape)
            sizes[j] = donors.values(self._few, rows, lacks, _NODES).var(axis=1).mean()
        return sizes + 1e-3 * sizes.max() + 1e-300
