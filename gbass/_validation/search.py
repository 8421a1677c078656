"""`autobass`'s search: stage by stage, the best candidate so far races against its rivals.

They run short chains of one length, a few folds at a time, and a rival that falls behind runs no
more.
"""

import math
from dataclasses import replace

import numpy as np

from .._common.types import Integers
from .._inference.defaults import OUR_DEFAULTS, given_or
from .._inference.progress import Progress
from .._inference.sample import Request, sample
from .._inference.units import robust_spread
from .._inference.weighting import weighed
from .._inference.working import exact_rows, response_for
from .candidates import Candidate, Candidates
from .folds import make_folds
from .standing import Standing, Trial, odd_rows, standing

_FOLDS, _FOLDS_OF_FEW_ROWS, _FEW_ROWS = 4, 6, 100
_LEAST_ROWS = 8
_MOST_ROWS_PER_FOLD = 600  # A larger table is tried on a sample.
_COLD, _WARM = 300, 200  # iterations, of which the last 40% give the draws
_SETTLED, _ROWS_TO_SETTLE = 2000, 200
_DRAWS = 12
_ROWS_TO_JUDGE = 15
_BEHIND = 1  # standard errors, at which a rival drops out
# And those by which it must lead at the end. Rival errors are many, and each nests the plain ones.
_AHEAD, _AHEAD_IF_WARM = 0.5, 1.5


class Search:
    def __init__(
        self,
        candidates: Candidates,
        groups: Integers | None,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        self.candidates, self.progress = candidates, progress
        data, settings = candidates.data, candidates.settings
        rows = len(data.response)
        folds = _FOLDS if rows > _FEW_ROWS else _FOLDS_OF_FEW_ROWS
        fold_of = make_folds(data, max(folds, rows // _MOST_ROWS_PER_FOLD), groups, rng)
        folds = min(folds, fold_of.max() + 1)
        self.held = [np.flatnonzero(fold_of == fold) for fold in range(folds)]
        self.training = [
            data.take(np.flatnonzero((fold_of < folds) & (fold_of != fold)))
            for fold in range(folds)
        ]
        self.trials: dict[Candidate, list[Trial]] = {}
        self._starts: list[Trial] = []
        self._iterations, self._has_noise = _COLD, True
        self._groups = groups
        self._odd = odd_rows(data, rng)
        tolerance = max(given_or(settings.tolerance, OUR_DEFAULTS.tolerance), 1e-9)
        y = weighed(data, False, settings)[0].response
        self._least_error = tolerance * max(robust_spread(y) if np.ptp(y) else 1, 1e-300) / 2

    def run(self) -> tuple[Candidate, list[Trial]]:
        """The winner and its trials. It has none if the rows are too few to hold any out."""
        best = self.candidates.first
        if not self._can_try(best):
            return best, []
        self._extend([best], len(self.held))
        self._has_noise = bool(np.mean([one.shows_noise for one in self.trials[best]]) > 0.5)
        for stage in self.candidates.stages:
            rivals = [one for one in self.candidates.rivals(best, stage) if self._can_try(one)]
            if stage.warm and rivals:
                self._go_on_from(best, _WARM)
            best = self._race(best, rivals)
        is_small = len(self.candidates.data.response) <= _ROWS_TO_SETTLE
        is_small &= not self.candidates.is_wide
        if is_small and self.candidates.settings.nmcmc is None:
            # On few runs of a smooth simulator, short trials overstate the error many times.
            self._go_on_from(best, _SETTLED)
            self._extend([best], len(self.held))
        return best, self.trials[best]

    def _go_on_from(self, best: Candidate, iterations: int) -> None:
        """Later trials start from its chains, which saw the same rows and no others."""
        self._starts, self.trials, self._iterations = self.trials[best], {}, iterations

    def _can_try(self, one: Candidate) -> bool:
        """Without some fold, y may be constant, or have too few rows off its limits."""
        settings = self.candidates.settings
        for data in self.training:
            if len(data.response) < max(_LEAST_ROWS, settings.npart or 0):
                return False
            request = self.candidates.request(one, data)
            try:
                response = response_for(request.likelihood, data, request.settings)
                robust_spread(
                    data.response if response.is_discrete else exact_rows(response, data).response
                )
            except ValueError:
                return False
        return True

    def _race(self, best: Candidate, rivals: list[Candidate]) -> Candidate:
        total = len(self.held)
        least = min(math.ceil(_ROWS_TO_JUDGE / len(self.held[0])), total)
        for folds in sorted({max(total // 4, least), max(total // 2, least), total}):
            self._extend([best, *rivals], folds)
            standings = {one: self._standing(one, folds) for one in [best, *rivals]}
            rivals = [one for one in rivals if standings[one].score < math.inf]
            leader = min(standings.values(), key=lambda one: one.score)
            rivals = [one for one in rivals if leader.lead(standings[one], _BEHIND) <= 0]
        ahead = _AHEAD_IF_WARM if self._starts else _AHEAD
        winners = [one for one in rivals if standings[one].lead(standings[best], ahead) > 0]
        return min(winners, key=lambda one: standings[one].score, default=best)

    def _extend(self, racing: list[Candidate], folds: int) -> None:
        wanted = [
            (one, fold)
            for one in racing
            for fold in range(len(self.trials.setdefault(one, [])), folds)
        ]
        fits = sample([self._request(*pair) for pair in wanted], self.progress)
        for (one, fold), fit in zip(wanted, fits, strict=True):
            self.trials[one].append(Trial.of(fit, self.candidates.data, self.held[fold], self._odd))

    def _request(self, one: Candidate, fold: int) -> Request:
        total = self._iterations
        total *= 1 + (len(self.training[fold].response) < _FEW_ROWS)  # where iterations are cheap
        total = min(total, max(self.candidates.settings.nmcmc or total, 3 * _DRAWS))
        thin = max(int(0.4 * total / _DRAWS), 1)
        length = {"nmcmc": total, "nburn": total - thin * _DRAWS, "thin": thin}
        request = self.candidates.request(
            one, self.training[fold], chains=1, keep_v=False, **length
        )
        return replace(request, start=self._starts[fold].fit) if self._starts else request

    def _standing(self, one: Candidate, folds: int) -> Standing:
        trials, toll = self.trials[one][:folds], self.candidates.toll(one)
        found = standing(trials, toll, self._least_error, self._has_noise, folds == len(self.held))
        if self._groups is None:
            return found
        return found.by_group(self._groups[np.concatenate(self.held[:folds])])
