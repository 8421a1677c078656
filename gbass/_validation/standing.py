"""`autobass`'s one score of a candidate: its error on held-out rows, in y's units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._posterior import Posterior
from .._prediction.rows import Rows
from .scores import Scores, fit_scores

_SQUARES_SHARE = 2 / 3  # of the score; the rest is the CRPS
_CHANCE, _BIAS_CHARGE = 1.25, 3  # the standard errors of bias that go free, and the charge for more
_ODD_SHARE = 1e-3  # of new rows, which are taken to combine inputs as no training row does
_ODD_ROWS = 300
_OWN_SHARE = 0.35


@dataclass(frozen=True, eq=False)
class Trial:
    """A short fit without one fold, and how it predicts."""

    fit: Posterior
    scores: Scores
    wildness: float  # how far beyond y's range it goes at odd rows, as a root mean square

    @classmethod
    def of(cls, fit: Posterior, data: TrainingData, held: Integers, odd: Floats) -> "Trial":
        with np.errstate(all="ignore"):  # A poor candidate's mean may overflow.
            scores = fit_scores(fit, data, held, None)
            if data.censored is not None:  # Such a row has no error, but it has a likelihood.
                rows = data.take(held)
                densities = Rows.observed(fit, rows).log_densities(rows.response, rows.censored)
                loss = math.log(len(densities)) - np.logaddexp.reduce(densities)
                scores = replace(scores, loss=loss)
            y = data.rates
            excess = np.abs(fit.fitted.mean(odd) - (y.max() + y.min()) / 2) - np.ptp(y)
            wildness = np.sqrt(np.mean(np.maximum(excess, 0) ** 2) * np.mean(data.sizes**2))
        return cls(fit, scores, float(wildness) if fit.outcome.has_mean else math.inf)

    @property
    def shows_noise(self) -> bool:
        """False if it comes far closer to its own rows than to the others."""
        if self.fit.model.response.link or self.fit.data.replicates_differ:
            return True
        errors = self.scores.observed - self.scores.predicted
        return bool(np.median(self.fit.draws.ss) > _OWN_SHARE**2 * np.mean(errors**2))


class Standing(NamedTuple):
    score: float  # the log of a typical error: lower is better
    influence: Floats  # each row's part in it, to first order

    def by_group(self, groups: Integers) -> "Standing":
        """A group's rows err together, so each group is one piece of evidence."""
        codes = np.unique(groups, return_inverse=True)[1]
        totals = np.bincount(codes, self.influence - self.influence.mean())
        return Standing(self.score, totals * len(totals) / len(codes))

    def lead(self, other: "Standing", errors: float) -> float:
        """How far this is ahead of another, less so many standard errors of that."""
        differences = self.influence - other.influence
        return other.score - self.score - errors * differences.std() / math.sqrt(len(differences))


def standing(
    trials: Sequence[Trial], toll: float, least_error: float, has_noise: bool, all_folds: bool
) -> Standing:
    """Errors below `least_error` are all about as good."""
    scores = Scores.joined([one.scores for one in trials])
    weight, errors = scores.weight / scores.weight.mean(), scores.observed - scores.predicted
    wildness = float(np.median([one.wildness for one in trials]))
    if not (np.isfinite([errors, scores.loss]).all() and wildness < math.inf):
        return Standing(math.inf, np.zeros(len(weight)))
    if not scores.exact.all() or trials[0].fit.data.censored is not None:
        return Standing(np.mean(weight * scores.loss) + toll, weight * scores.loss)
    floor = math.hypot(least_error, math.sqrt(_ODD_SHARE) * wildness)
    unit = max(np.abs(errors).max(), floor)  # so that no square overflows
    squares = weight * (errors / unit) ** 2 + (floor / unit) ** 2
    losses, rmse = weight * scores.loss + least_error / 2, math.sqrt(squares.mean())
    # Without noise, a better density comes from writing off the function's peaks.
    share = _SQUARES_SHARE if has_noise else 1
    score = share * math.log(unit * rmse) + (1 - share) * math.log(losses.mean())
    influence = share * squares / (2 * rmse**2) + (1 - share) * losses / losses.mean()
    # Heavy tails and transforms can give a good density about the wrong mean. Over all the folds
    # an unbiased fit's errors cancel, and one wild row leaves just one standard error.
    chance = _CHANCE * math.sqrt(np.mean(weight * squares) / len(weight))
    bias = max(abs(np.mean(weight * errors / unit)) - chance, 0) / rmse
    return Standing(score + toll + all_folds * _BIAS_CHARGE * bias, influence)


def odd_rows(data: TrainingData, rng: np.random.Generator) -> Floats:
    """Training rows, each with one input from another row. A sound model stays near y's range."""
    rows, columns = data.scaled.shape
    odd, column = data.scaled[rng.integers(rows, size=_ODD_ROWS)], np.arange(_ODD_ROWS) % columns
    odd[np.arange(_ODD_ROWS), column] = data.scaled[rng.integers(rows, size=_ODD_ROWS), column]
    return odd
