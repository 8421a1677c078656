"""How many principal components to fit, and how closely.

The spectrum alone can't tell signal from noise, nor how large the fits' errors will be. So
components come in waves, each at most doubling their number, and the fits so far set the next.
"""

from collections.abc import Sequence

import numpy as np

from .._common.types import Floats
from .._inference.defaults import given_or
from .._posterior import Posterior
from .curves import mean_square_error
from .spectrum import Spectrum

_TOLERANCE = 0.003
_FIRST_WAVE = 4
_NOISE_IN_A_ROW = 3  # components that the inputs don't explain, after which no more are tried
# The leftover may add this share to the variance of the errors that the fits make anyway.
_LEFTOVER_SHARE = 0.25
# A fit to pure noise explains less of its variance than this many runs hold.
_RUNS_BY_CHANCE = 15
_LOOSEST_TOLERANCE = 0.3


class Waves:
    """`wanted` is a count, a share of variance, or None to let the fits decide."""

    def __init__(self, spectrum: Spectrum, wanted: float | None, tolerance: float | None) -> None:
        self.variances, self.pull, self.wanted = spectrum.variances, spectrum.pull, wanted
        self.allowed = given_or(tolerance, _TOLERANCE) ** 2 * self.variances.sum()
        self.fitted: list[Posterior] = []
        self.errors: list[float] = []
        runs, self.effective_runs = spectrum.count, spectrum.effective_count
        # Components that span every run would leave nothing to show what a new run leaves over.
        if wanted is not None and wanted >= 1:
            self.most = min(int(wanted), len(self.variances), runs - 2)
        elif wanted is None:
            self.most = min(_enough(self.variances, self.allowed), runs // 2)
        else:
            self.most = min(_enough(self.variances, (1 - wanted) * self.variances.sum()), runs - 2)

    def next(self) -> range:
        """The components to fit next; none at the end."""
        done = len(self.fitted)
        if self.wanted is not None:
            return range(done, self.most)
        if done - self._last_with_signal() >= _NOISE_IN_A_ROW:
            return range(0)
        # The error of a component that is mostly noise says nothing of how well others are fitted.
        error = np.sum(self.errors, where=np.less(self.errors, self.variances[:done] / 2))
        useful = _enough(self.variances, _LEFTOVER_SHARE * float(error))
        return range(done, min(self.most, useful, max(2 * done, _FIRST_WAVE)))

    def tolerance_of(self, component: int) -> float:
        """Errors add up across components, so each gets an equal part of what is allowed."""
        share = self.allowed / self.most / self.variances[component]
        return min(float(np.sqrt(share)), _LOOSEST_TOLERANCE)

    def add(self, posteriors: Sequence[Posterior]) -> None:
        for one in posteriors:
            self.errors.append(mean_square_error(one, self.pull**2 / len(self.pull)))
            self.fitted.append(one)

    def worth_keeping(self) -> list[Posterior]:
        """Trailing components of pure noise are left to the leftovers."""
        count = max(self._last_with_signal(), 1) if self.wanted is None else len(self.fitted)
        return self.fitted[:count]

    def _last_with_signal(self) -> int:
        """The number of components up to the last that the inputs explain."""
        explained = 1 - np.array(self.errors) / self.variances[: len(self.errors)]
        by_chance = min(_RUNS_BY_CHANCE / self.effective_runs, 0.3)
        return int(np.max(np.flatnonzero(explained > by_chance) + 1, initial=0))


def _enough(variances: Floats, leftover: float) -> int:
    """The fewest components, and at least one, that leave no more variance than `leftover`."""
    return max(int((np.cumsum(variances[::-1]) > leftover).sum()), 1)
