"""Each row's posterior predictive distribution: an equal mixture over the draws."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._common.arguments import probability
from .._common.messages import warn
from .._common.types import Floats
from .._noise.distribution import LOWER, UPPER
from .._posterior import Model
from .chunks import Chunk
from .intervals import tail_of
from .rows import Rows

_TOLERANCE = 1e-5  # of the last step towards a quantile


class PredictiveDistribution:
    """The distribution of a new response at each of some rows, from `predict_distribution`.

    Each is an equal mixture over the draws, in which a draw's f has that draw's own error. Results
    are indexed like the rows. An argument `y` is one number for all rows or one for each; a Series
    must have the rows' labels in their order. All is in y's units. A count, or a value on a limit,
    has a mass: `cdf` includes it, `logpdf` gives its log, and `ppf` may return it for many q.
    """

    def __init__(self, rows: Rows, model: Model) -> None:
        self._rows, self._noise, self._model = rows, rows.noise, model

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        working = "" if self._model.q is None else " (a working likelihood: trust only ppf(q))"
        response, errors = self._rows.outcome.response, f"{self._model.likelihood} errors"
        if response.transform:
            errors += f" on the {response.transform} scale"
        return (
            f"PredictiveDistribution at {len(self):,} row{'s' * (len(self) != 1)}, over "
            f"{len(self._noise.w):,} draws with "
            f"{f'{response.family} counts' if response.is_discrete else errors}{working}"
        )

    def mean(self) -> pd.Series:
        """The mean. It is NaN, with a warning, where the tails are too heavy to have one."""
        if not self._rows.outcome.has_mean:
            warn("This fit's error has tails too heavy for a mean. Use the median, ppf(0.5).")
            return self._series("mean", lambda _: np.nan)
        return self._series("mean", lambda chunk: chunk.means().mean(axis=1))

    def std(self) -> pd.Series:
        """The standard deviation, from both f and the error. The heaviest tails give infinity."""
        if not self._rows.outcome.has_variance:
            return self._series("std", lambda _: np.inf)

        def std(chunk: Chunk) -> Floats:
            between = chunk.means().var(axis=1)
            return np.sqrt(between + chunk.variances().mean(axis=1))

        return self._series("std", std)

    def cdf(self, y: Any) -> pd.Series:
        """The probability of a response of `y` or less."""
        return self._tails("cdf", y, LOWER)

    def sf(self, y: Any) -> pd.Series:
        """The probability of a response above `y`. Unlike 1 - `cdf`, it is accurate when tiny."""
        return self._tails("sf", y, UPPER)

    def logpdf(self, y: Any) -> pd.Series:
        """The log density or mass at `y`. At held-out rows, the log score: higher is better."""
        values, log_draws = self._finite(y), np.log(len(self._noise.w))

        def logpdf(chunk: Chunk) -> Floats:
            by_row = np.ascontiguousarray(chunk.log_density(values[chunk.rows]).T)
            return special.logsumexp(by_row, axis=1) - log_draws

        return self._series("logpdf", logpdf)

    def crps(self, y: Any) -> pd.Series:
        """The continuous ranked probability score of `y`, in y's units: lower is better.

        It is ∫ (cdf(t) - [t ≥ y])² dt, by quadrature to three or four digits. That needs no mean:
        it is finite for Cauchy and horseshoe errors. It is infinite for tails that fall no faster
        than 1/√t, such as Strawderman-Berger's; compare those by `logpdf`. Under a transform that
        leaves y no mean, the last 0.01% of each tail is left out, as it may be infinite.
        """
        values = self._finite(y)
        if not (self._noise.has_crps or np.isfinite(self._rows.outcome.response.limits).all()):
            warn("This fit's error has tails so heavy that every CRPS is infinite. Use logpdf.")
            return self._series("crps", lambda _: np.inf)
        return self._series("crps", lambda chunk: chunk.crps(values[chunk.rows]))

    def ppf(self, q: Any) -> pd.Series | pd.DataFrame:
        """Quantiles: the inverse of `cdf`.

        Parameters
        ----------
        q : float, list, Series or array
            Probabilities strictly between 0 and 1. A list gives a column for each. A Series, or
            an array as long as the rows, has one for each row; any other array counts as a list.

        Returns
        -------
        Series, or DataFrame for a list
        """
        if np.ndim(q) == 0:
            one = probability(q, "q")
            return self._series("ppf", lambda chunk: _quantiles(chunk, one))
        if isinstance(q, pd.Series) or (hasattr(q, "shape") and len(q) == len(self)):
            own = self._rows.numbers(q, "q")
            self._rows.require((own > 0) & (own < 1), own, "q must lie strictly between 0 and 1")
            return self._series("ppf", lambda chunk: _each_rows_quantile(chunk, own[chunk.rows]))
        several = [probability(one, "q") for one in q]
        columns = pd.Index(several, name="q")
        return self._rows.frame(columns, lambda chunk: [_quantiles(chunk, one) for one in several])

    def interval(self, level: float = 0.9) -> pd.DataFrame:
        """The central interval that holds a new response with probability `level`.

        Returns
        -------
        DataFrame
            With the columns `lower` and `upper`.
        """
        tail = tail_of(level)
        return self._rows.frame(
            pd.Index(["lower", "upper"]), lambda chunk: chunk.interval(tail, _TOLERANCE)
        )

    def _finite(self, y: Any) -> Floats:
        values = self._rows.numbers(y, "y")
        self._rows.require(np.isfinite(values), values, "y must be finite")
        return values

    def _tails(self, name: str, y: Any, side: int) -> pd.Series:
        values = self._rows.numbers(y, "y")
        return self._series(name, lambda chunk: chunk.tails(values[chunk.rows], side))

    def _series(self, name: str, work: Callable[[Chunk], Any]) -> pd.Series:
        return self._rows.frame(pd.Index([name]), lambda chunk: [work(chunk)])[name]


def _quantiles(chunk: Chunk, q: float) -> Floats:
    return chunk.quantiles(min(q, 1 - q), LOWER if q <= 0.5 else UPPER, _TOLERANCE)


def _each_rows_quantile(chunk: Chunk, q: Floats) -> list[float]:
    return [_quantiles(chunk.row(i), one)[0] for i, one in enumerate(q)]
