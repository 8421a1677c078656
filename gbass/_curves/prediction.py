"""Draws and bands of many outputs, from a posterior for each component.

A new run is the centre, plus each component's draw and error times its vector, plus the whole
leftover of a training run with a similar curve. So a draw hangs together across the outputs, and
its leftover is large where, and when, those of such runs were.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import chosen_draws, flag, generator
from .._common.limits import require_memory
from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers, Seed
from .._data.containers import is_pandas
from .._data.newdata import ScaledRows
from .._data.weights import read_weights
from .._posterior import Posterior
from .._prediction.intervals import mean_and_interval, tail_of
from .._prediction.rows import Rows
from .components import Components, blocks, joint_draws, mean_scores, nearest_runs, training_scores
from .mean_curves import NoiseFactors
from .outputs import output_positions
from .sizes import Leftovers, typical_weight

_LEAST_NEIGHBOURS = 30
_BAND_DRAWS = 1_000
# Under a transform, a mean takes all the draws for a few outputs, and a few for a large field.
_VALUES_PER_ROW, _FEWEST_DRAWS = 2**17, 32
_FEWER = "Predict fewer rows or outputs at once."
_STATISTICS = ["fit", "lower", "upper", "pred_lower", "pred_upper"]


@dataclass(frozen=True, eq=False)
class NewRuns:
    """Rows to predict at, on the unit scale."""

    scaled: Floats
    index: pd.Index
    weights: Floats | None = None

    @classmethod
    def of(cls, posterior: Posterior, newdata: Any, weights: Any = None) -> "NewRuns":
        """The training runs have their own weights, unless others are given."""
        scaled, index = posterior.rows(newdata)
        if weights is None:
            return cls(scaled, index, posterior.data.weights if newdata is None else None)
        labelled = is_pandas(posterior.data.X if newdata is None else newdata)
        return cls(
            scaled, index, read_weights(weights, index, "newdata", labelled, allow_zero=False)
        )

    def __len__(self) -> int:
        return len(self.scaled)

    def take(self, rows: slice | Integers) -> "NewRuns":
        weights = None if self.weights is None else self.weights[rows]
        return NewRuns(self.scaled[rows], self.index[rows], weights)

    def of_component(self, posterior: Posterior) -> Rows:
        return Rows.of(posterior, ScaledRows(self.scaled, self.index), self.weights)


def mean_curves(
    components: Components, posteriors: Sequence[Posterior], runs: NewRuns, chosen: Integers
) -> Floats:
    """Rows by the chosen outputs."""
    require_memory(8 * len(runs) * len(chosen), "The means", _FEWER)
    moved = runs.weights is not None and any(one.noise.beta.any() for one in posteriors)
    if components.response.is_plain and not moved:
        means = mean_scores(posteriors, runs.scaled) @ components.vectors[:, chosen]
        means += components.centre[chosen]
        return means
    sampler = _Sampler(components, posteriors, np.arange(len(joint_draws(posteriors)[0])))
    means = np.empty((len(runs), len(chosen)))
    for rows in sampler.row_blocks(len(runs)):
        scores = sampler.scores(runs.take(rows), np.random.default_rng(0), shared=True)
        scores = scores.for_the_mean(max(_VALUES_PER_ROW // len(components.labels), _FEWEST_DRAWS))
        part = means[rows]
        for some, columns, block in sampler.cells(len(part), chosen, scores.mean_response.shape[1]):
            part[some, columns] = block.of_means(scores, some).mean(axis=2)
    return means.clip(*components.response.limits, out=means)


@dataclass(frozen=True, eq=False)
class _Scores:
    """K draws of the C scores at R rows, and the leftovers that go with them."""

    mean_response: Floats  # (R, K, C)
    new_response: Floats  # (R, K, C)
    runs: Integers  # (R, K): whose leftover each draw takes
    factors: Floats  # (R, K): and by what it is multiplied
    noise_factors: Floats | None  # (R, C + 1)
    guesses: Floats | None  # (R, donors, C): how the scores change with an input that a row lacks

    def for_the_mean(self, draws: int) -> "_Scores":
        """With so many draws of the mean response, moved to have the mean of them all."""
        every = self.mean_response
        some = every[:, evenly_spread(every.shape[1], draws)]
        return replace(self, mean_response=some + (every.mean(axis=1) - some.mean(axis=1))[:, None])


class _Sampler:
    def __init__(
        self, components: Components, posteriors: Sequence[Posterior], draws: Integers
    ) -> None:
        self.components, self.posteriors, self.size = components, posteriors, len(draws)
        self.draws = [joint[draws] for joint in joint_draws(posteriors)]
        self.training = training_scores(posteriors)
        self.leftovers = Leftovers(components, posteriors)
        copies = len(self.training) // posteriors[0].counted_rows
        self.neighbours = copies * max(_LEAST_NEIGHBOURS, 2 * math.isqrt(len(self.training)))

    def row_blocks(self, rows: int) -> Iterator[slice]:
        return blocks(rows, self.size * len(self.draws))

    def scores(self, runs: NewRuns, rng: np.random.Generator, shared: bool) -> _Scores:
        """With `shared`, all rows use the same random numbers."""
        plain, first = self.components.response.is_plain, self.posteriors[0]
        if not plain and runs.weights is None and first.data.weights is not None:
            runs = replace(runs, weights=np.full(len(runs), typical_weight(first)))
        mean, new = np.empty((2, len(runs), self.size, len(self.draws)))
        # In one draw, an input that a row lacks has one value for all the components.
        donors = rng.permutation(self.size) + rng.random((1 if shared else len(runs), 1))
        donors = np.broadcast_to(rng.permuted(donors, axis=1) / self.size, mean.shape[:2])
        guesses = None
        for c, (one, draws) in enumerate(zip(self.posteriors, self.draws, strict=True)):
            rows = runs.of_component(one).under(draws)
            errors = rows.noise.sample(rng, 1)[:, None] if shared else None
            for chunk in rows.chunks():
                mean[chunk.rows, :, c] = chunk.means()
                if chunk.guessed is not None:
                    before, own = chunk.guessed
                    chunk = before.guessing(own, donors=donors[chunk.rows])
                    if not plain:
                        if guesses is None:
                            guesses = np.zeros((len(runs), own.shifts.shape[1], len(self.draws)))
                        guesses[chunk.rows.start + own.at, :, c] = own.by_donor - own.centre
                values = chunk.responses(
                    rows.noise.sample(rng, len(chunk.f))[:, None] if errors is None else errors
                )
                new[chunk.rows, :, c] = values[:, 0].T
        near = nearest_runs(
            self.training, mean_scores(self.posteriors, runs.scaled), self.neighbours
        )
        # Each neighbour comes with each sign equally often, so that leftovers shift no mean.
        offsets = rng.integers(2 * near.shape[1], size=(1 if shared else len(runs), 1))
        turns = rng.permuted(np.arange(self.size) + offsets, axis=1)
        taken = np.take_along_axis(near, turns // 2 % near.shape[1], axis=1)
        factors = (1 - 2 * (turns % 2)) * self.leftovers.inflation[taken]
        factors *= self.leftovers.size(runs.scaled, runs.weights)[:, None]
        noise = NoiseFactors(self.components, self.posteriors).at(runs.scaled, runs.weights)
        return _Scores(mean, new, taken, factors, noise, guesses)

    def cells(
        self, rows: int, chosen: Integers, draws: int
    ) -> Iterator[tuple[slice, slice, "_Outputs"]]:
        """Blocks of rows and of the chosen outputs, whose draws fit in bounded memory."""
        for columns in blocks(len(chosen), max(draws, len(self.training)), cached=True):
            outputs = _Outputs(self.components, chosen[columns])
            for some in blocks(rows, draws * len(outputs.at), cached=True):
                yield some, columns, outputs


class _Outputs:
    """A block of outputs. Its draws are rows by outputs by draws, which suits sorting."""

    def __init__(self, components: Components, at: Integers) -> None:
        self.components, self.at, self.leftovers = components, at, components.leftovers[:, at]

    def of_means(self, scores: _Scores, rows: slice) -> Floats:
        if self.components.response.is_plain:
            return self._working(scores.mean_response[rows])
        factors = None if scores.noise_factors is None else scores.noise_factors[rows, None]
        curves = partial(self.components.curves, chosen=self.at, factors=factors)
        means = curves(scores.mean_response[rows])
        if scores.guesses is not None:  # The mean of the curves is not the curve of the mean.
            middle = scores.mean_response[rows].mean(axis=1, keepdims=True)
            means += (curves(middle + scores.guesses[rows]) - curves(middle)).mean(axis=1)[:, None]
        return means.clip(*self.components.response.limits).transpose(0, 2, 1)

    def of_new_runs(self, scores: _Scores, rows: slice) -> Floats:
        values = self._working(scores.new_response[rows])
        leftovers = self.leftovers[scores.runs[rows]]
        leftovers *= scores.factors[rows, :, None]
        values += leftovers.transpose(0, 2, 1)
        return self.components.response.from_working(values)

    def _working(self, scores: Floats) -> Floats:
        values = self.components.vectors[:, self.at].T @ scores.transpose(0, 2, 1)
        values += self.components.centre[self.at, None]
        return values


def curve_draws(
    components: Components,
    posteriors: Sequence[Posterior],
    newdata: Any,
    mcmc_use: Any,
    predictive: bool,
    outputs: Any,
    rng: Seed,
    weights: Any = None,
) -> Floats:
    draws = chosen_draws(mcmc_use, len(joint_draws(posteriors)[0]))
    predictive, source = flag(predictive, "predictive"), generator(rng)
    chosen = output_positions(components.labels, outputs)
    runs = NewRuns.of(posteriors[0], newdata, weights)
    shape = len(draws), len(runs), len(chosen)
    require_memory(
        8 * math.prod(shape),
        "{:,} draws of {:,} rows by {:,} outputs".format(*shape),
        "Use predict_frame or predict_mean, or fewer draws (mcmc_use), rows or outputs.",
    )
    sampler, result = _Sampler(components, posteriors, draws), np.empty(shape)
    for rows in sampler.row_blocks(len(runs)):
        scores, part = sampler.scores(runs.take(rows), source, shared=False), result[:, rows]
        for some, columns, block in sampler.cells(part.shape[1], chosen, len(draws)):
            values = (block.of_new_runs if predictive else block.of_means)(scores, some)
            part[:, some, columns] = values.transpose(2, 0, 1)
    return result


def curve_frame(
    components: Components,
    posteriors: Sequence[Posterior],
    runs: NewRuns,
    level: float,
    outputs: Any,
) -> pd.DataFrame:
    tail, chosen = tail_of(level), output_positions(components.labels, outputs)
    bands = curve_bands(components, posteriors, runs, tail, chosen)
    return as_frame(bands, runs.index, components.labels[chosen])


def as_frame(bands: Floats, index: pd.Index, labels: pd.Index) -> pd.DataFrame:
    columns = under_each(_STATISTICS, labels)
    return pd.DataFrame(bands.reshape(len(index), len(columns)), index, columns, copy=False)


def curve_bands(
    components: Components,
    posteriors: Sequence[Posterior],
    runs: NewRuns,
    tail: float,
    chosen: Integers,
) -> Floats:
    """Rows by the five statistics by the chosen outputs."""
    shape = len(runs), len(_STATISTICS), len(chosen)
    require_memory(8 * math.prod(shape), "The bands", _FEWER)
    result = np.empty(shape)
    result[:, 0] = mean_curves(components, posteriors, runs, chosen)
    size = max(_BAND_DRAWS, min(math.ceil(10 / tail), 100 * _BAND_DRAWS))
    for rows, columns, means, new in repeatable_draws(components, posteriors, runs, chosen, size):
        result[rows, 1:3, columns] = _limits(means, tail)
        result[rows, 3:, columns] = _limits(new, tail)
    return result


def repeatable_draws(
    components: Components,
    posteriors: Sequence[Posterior],
    runs: NewRuns,
    chosen: Integers,
    size: int = _BAND_DRAWS,
) -> Iterator[tuple[slice, slice, Floats, Floats]]:
    """Blocks of rows and outputs, with draws of their means and of new runs on a last axis.

    A row's draws are the same whatever other rows come along.
    """
    # Draws repeat, with fresh errors, where there are fewer than `size`.
    draws = np.arange(size) * len(joint_draws(posteriors)[0]) // size
    sampler = _Sampler(components, posteriors, draws)
    for rows in sampler.row_blocks(len(runs)):
        scores = sampler.scores(runs.take(rows), np.random.default_rng(0), shared=True)
        for some, columns, block in sampler.cells(rows.stop - rows.start, chosen, size):
            at = slice(rows.start + some.start, rows.start + some.stop)
            yield at, columns, block.of_means(scores, some), block.of_new_runs(scores, some)


def under_each(heads: Sequence[str], labels: pd.Index) -> pd.MultiIndex:
    """The labels, repeated under each head. The codes rise, or pandas would warn of look-ups."""
    inner = [labels.get_level_values(k).factorize() for k in range(labels.nlevels)]
    levels: list[Any] = [list(heads), *(level for _, level in inner)]
    codes: list[Any] = [np.repeat(np.arange(len(heads)), len(labels))]
    codes += [np.tile(own, len(heads)) for own, _ in inner]
    return pd.MultiIndex(levels, codes, names=[None, *labels.names])


def _limits(values: Floats, tail: float) -> Floats:
    """Rows by the two limits by outputs."""
    rows, outputs, draws = values.shape
    limits = mean_and_interval(values.reshape(-1, draws), tail)[1:]
    return limits.reshape(2, rows, outputs).transpose(1, 0, 2)
