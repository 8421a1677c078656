"""A fit's residuals and the errors that it expects, from a few draws at a bounded set of rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._basis.splines import Splines
from .._common.messages import brief
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._data.ties import is_tied
from .._inference.weighting import telling_rows
from .._posterior import Posterior
from .._prediction.chunks import Chunk, residual_rng
from .._prediction.rows import Rows

_DRAWS = 48
_LEAST_DRAWS_PER_CHAIN = 24
_ERRORS = 3_000
_MOST_ROWS = 10_000
_MOST_VALUES = 2**21
_MOST_INPUTS = 50
_HEAVY_ROWS = 10
_Z_90 = 1.645
_GROSS_SCORE = 4.5
_NORMAL = ndtri((np.arange(_ERRORS) + 0.5) / _ERRORS)


@dataclass(frozen=True, eq=False)
class Residuals:
    """The rows are shuffled, so that ties in an input are in no order.

    All is on the scale where the error is added, or for counts in y's units. A row whose y is no
    such sum (a count, a value on a limit, a censored one, or one that lacks an input) is given the
    `response` at which the error would have the row's randomised quantile residual.
    """

    posterior: Posterior
    splines: Splines  # a few draws, as many from each chain
    rows: Integers
    chunk: Chunk  # of those draws and rows
    response: Floats
    f: Floats  # draws by rows
    fitted_draws: Floats  # the same, plus the mean of each row's error where it has one
    row_scale: Floats  # the factor in each row's error, from its weight and the mean of s(x)
    errors: Floats  # a sample of y less its fitted value, where `row_scale` is 1

    @classmethod
    def of(cls, posterior: Posterior) -> "Residuals":
        rng = np.random.default_rng(0)  # fixed, so that a fit's checks repeat
        by_chain = np.arange(len(posterior.draws.w)).reshape(posterior.draws.chains, -1)
        each = max(_DRAWS // len(by_chain), _LEAST_DRAWS_PER_CHAIN)
        draws = by_chain[:, evenly_spread(by_chain.shape[1], each)].ravel()
        most = min(_MOST_ROWS, 1 + _MOST_VALUES // len(draws))
        return cls.at(posterior, draws, rng.permutation(len(posterior.data.response))[:most])

    @classmethod
    def at(cls, posterior: Posterior, draws: Integers, rows: Integers) -> "Residuals":
        data, response = posterior.data.take(rows), posterior.model.response
        some, rng = Rows.observed(posterior, data).under(draws), residual_rng()
        chunk, y = some.whole(), data.response
        if response.is_discrete:
            f, scale = chunk.means().T, np.sqrt(chunk.variances().mean(axis=1))
            values = f.mean(axis=0) + scale * chunk.normal_scores(y, None, rng.random(len(y)))
            return cls(posterior, some.splines, rows, chunk, values, f, f, scale, _NORMAL)

        noise, plain = chunk.noise, chunk.guessed[0] if chunk.guessed else chunk
        f, scale = chunk.centres().T, np.broadcast_to(plain.factor, chunk.f.shape).T
        bias = noise.bias()[:, None] if noise.has_mean and not posterior.is_quantile else 0
        errors = (noise.sample(rng, 1 + _ERRORS // len(draws)) - bias).ravel()
        fitted, scale, values = f + bias * scale, scale.mean(axis=0), response.to_working(y)
        hidden, lacking = response.sides(y, data.censored) != 0, np.zeros(len(y), bool)
        if chunk.guessed and not posterior.is_quantile:
            lacking[chunk.guessed[1].at] = True
        if hidden.any() or lacking.any():
            scores = chunk.normal_scores(y, data.censored, rng.random(len(y)))
            hidden = (hidden | lacking) & (np.abs(scores) <= _GROSS_SCORE)
            like = fitted.mean(axis=0) + scale * quantiles(errors, ndtr(np.nan_to_num(scores)))
            values = np.where(hidden, like, values)
        return cls(posterior, some.splines, rows, chunk, values, f, fitted, scale, errors)

    @property
    def in_y_units(self) -> "Residuals":
        """Of y as it was observed from its mean, which a transform would not carry over."""
        y = self.posterior.data.response[self.rows]
        if self.posterior.model.response.is_plain:
            return replace(self, response=y)
        means, sds = self.chunk.means().T, np.sqrt(self.chunk.variances().mean(axis=1))
        scale = np.where(np.isfinite(sds), sds, y.std())
        return replace(
            self, response=y, f=means, fitted_draws=means, row_scale=scale, errors=_NORMAL
        )

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def without_copies(self) -> "Residuals":
        """For tests against chance, in which merged copies would pass for a pattern."""
        plan = self.posterior.plan
        if plan is None or self.posterior.row_shares.min() == 1:
            return self
        at = np.sort(np.unique(plan.places[self.rows], return_index=True)[1])
        by_row = ("rows", "response", "f", "fitted_draws", "row_scale")
        return replace(self, **{name: getattr(self, name)[..., at] for name in by_row})

    @cached_property
    def weights(self) -> Floats:
        """With a mean of 1. The few heaviest are cut down, or a test would see those rows alone."""
        given = self.posterior.data.weights
        if given is None:
            return np.ones(len(self))
        weights = given[self.rows]
        weights = np.minimum(weights, np.sort(weights)[-1 - min(_HEAVY_ROWS, len(self) // 10)])
        return weights / weights.mean()

    @cached_property
    def fitted(self) -> Floats:
        return self.fitted_draws.mean(axis=0)

    @cached_property
    def values(self) -> Floats:
        return self.response - self.fitted

    @cached_property
    def error_quantiles(self) -> Floats:
        """At 5%, 16%, 50%, 84% and 95%."""
        return quantiles(self.errors, [0.05, 0.16, 0.5, 0.84, 0.95])

    @property
    def error_size(self) -> Floats:
        """For each row, a width of the error that is its sd if it is Gaussian."""
        return self.row_scale * (self.error_quantiles[3] - self.error_quantiles[1]) / 2

    @cached_property
    def tamed(self) -> Floats:
        """The residuals, with the few that are far beyond both the rest and the error drawn in."""
        limit = np.maximum(_without_extremes(np.abs(self.values)).max(), 10 * self.error_size)
        return np.clip(self.values, -limit, limit)

    @cached_property
    def spread(self) -> float:
        """The sd that y would have without a few gross values: the yardstick of every fault."""
        telling = telling_rows(self.response, self.posterior.row_scales[self.rows])
        return np.hypot(_without_extremes(self.fitted).std(), self.tamed[telling].std())

    @cached_property
    def beyond_interval(self) -> Floats:
        """How far each row lies outside its 90% prediction interval, roughly; 0 if inside."""
        low, _, middle, _, high = self.error_quantiles
        offset = self.values - middle * self.row_scale
        reach = np.where(offset > 0, high - middle, middle - low) * self.row_scale
        # f and the mean of a skewed error trade off, so either one may be the better known.
        doubt = np.minimum(self.f.std(axis=0), self.fitted_draws.std(axis=0))
        return np.maximum(np.abs(offset) - np.hypot(reach, _Z_90 * doubt), 0)

    @cached_property
    def is_tied(self) -> np.ndarray:
        return is_tied(self.response)

    @property
    def has_many_ties(self) -> bool:
        return bool(self.is_tied.mean() > 0.2)

    @cached_property
    def inputs(self) -> Integers:
        """The inputs that vary, with those first that the basis functions use most."""
        space = self.posterior.data.space
        order = np.argsort(-self.splines.input_uses(len(space)), kind="stable")
        varying = [j for j in order if not space.inputs[j].is_constant]
        return np.array(varying[:_MOST_INPUTS], dtype=np.int64)

    @cached_property
    def ranks(self) -> Integers:
        """Each row's rank along each of `inputs`, gaps last, and then along the fitted values."""
        columns = self.posterior.data.scaled[np.ix_(self.rows, self.inputs)]
        return ranks_of(np.vstack([columns.T, self.fitted]))

    @property
    def rank_names(self) -> list[str]:
        """What each row of `ranks` goes along."""
        names = self.posterior.data.space.names
        return [*(brief(names[j]) for j in self.inputs), "the fitted values"]


def claims_a_mean(posterior: Posterior) -> bool:
    return not posterior.is_quantile and posterior.outcome.has_mean


def quantiles(values: Floats, shares: Any) -> Any:
    """The nearest of the values, in a small part of the time that `numpy.quantile` takes."""
    return np.sort(values)[np.rint(np.multiply(shares, len(values) - 1)).astype(np.int64)]


def ranks_of(values: np.ndarray) -> Integers:
    """Ranks from 0 along the last axis, with ties in any order."""
    ranks = np.empty(values.shape, dtype=np.int64)
    np.put_along_axis(ranks, values.argsort(), np.arange(values.shape[-1]), axis=-1)
    return ranks


def _without_extremes(values: Floats) -> Floats:
    """The outermost 1% at each end, and at least two, are moved in to the next value."""
    cut = min(max(2, len(values) // 100), (len(values) - 1) // 4)
    ordered = np.sort(values)
    return np.clip(values, ordered[cut], ordered[-1 - cut])
