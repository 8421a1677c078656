"""Draws and bands of many outputs, from a posterior for each component.

A new run is the centre, plus each component's draw and error times its vector, plus the whole
leftover of a training run with a similar curve. So a draw hangs together across the outputs, and
its leftover is large where, and when, those of such runs were.
"""

import math
from collections.abc import Callable, Iterator, Sequence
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
from .._prediction.chunks import Chunk
from .._prediction.intervals import mean_and_interval
from .._prediction.rows import Rows
from .._response.unknown import guesses_per_row
from .components import Components, blocks, nearest_runs
from .curves import Curves
from .outputs import output_positions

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
    def of(cls, curves: Curves, newdata: Any, weights: Any = None) -> "NewRuns":
        """The training runs have their own weights, unless others are given."""
        scaled, index = curves.posteriors[0].rows(newdata)
        if weights is None:
            return cls(scaled, index, curves.data.weights if newdata is None else None)
        labelled = is_pandas(curves.data.X if newdata is None else newdata)
        return cls(
            scaled, index, read_weights(weights, index, "newdata", labelled, allow_zero=False)
        )

    def __len__(self) -> int:
        return len(self.scaled)

    def take(self, rows: slice | Integers) -> "NewRuns":
        weights = None if self.weights is None else self.weights[rows]
        return NewRuns(self.scaled[rows], self.index[rows], weights)


class _Means:
    """Draws of the mean curve at some runs. Each chunk has one component's score at them all.

    With `most`, it keeps so many draws, moved to have the mean of them all.
    """

    def __init__(
        self, curves: Curves, runs: NewRuns, chunks: Sequence[Chunk], most: int | None = None
    ) -> None:
        self.curves, self.scores = curves, np.stack([one.means() for one in chunks], axis=2)
        if most is not None:
            some = self.scores[:, evenly_spread(self.scores.shape[1], most)]
            self.scores = some + (self.scores.mean(axis=1) - some.mean(axis=1))[:, None]
        self.factors = curves.noise_factors(runs.scaled, runs.weights)
        self.shifts = None if curves.components.response.is_plain else _donors_shifts(chunks)

    def at(self, rows: slice, outputs: Integers) -> Floats:
        """Rows by outputs by draws, which suits sorting."""
        scores, response = self.scores[rows], self.curves.components.response
        if response.is_plain:
            return _combined(self.curves.components, scores, outputs)
        factors = None if self.factors is None else self.factors[rows, None]
        means_at = partial(self.curves.means, chosen=outputs, factors=factors)
        means = means_at(scores)
        if self.shifts is not None:  # The mean of the curves is not the curve of the mean.
            middle = scores.mean(axis=1, keepdims=True)
            means += (means_at(middle + self.shifts[rows]) - means_at(middle)).mean(axis=1)[:, None]
        return means.clip(*response.limits).transpose(0, 2, 1)


def _donors_shifts(chunks: Sequence[Chunk]) -> Floats | None:
    """Rows by donors by components: how the scores change with an input that a row lacks."""
    shifts = None
    for c, chunk in enumerate(chunks):
        if chunk.guessed is not None:
            guesses = chunk.guessed[1]
            if shifts is None:
                shifts = np.zeros((len(chunk.f), guesses.shifts.shape[1], len(chunks)))
            shifts[guesses.at, :, c] = guesses.shifts - guesses.centre
    return shifts


class _Outcomes:
    """Draws of a new run, like those of `_Means`. Without `rng`, all rows share fixed numbers."""

    def __init__(
        self,
        curves: Curves,
        runs: NewRuns,
        chunks: Sequence[Chunk],
        rng: np.random.Generator | None = None,
    ) -> None:
        self.components, (rows, draws) = curves.components, chunks[0].f.shape
        streams, rng = (1, np.random.default_rng(0)) if rng is None else (rows, rng)
        # In one draw, an input that a row lacks has one value for all the components.
        donors = rng.permuted(rng.permutation(draws) + rng.random((streams, 1)), axis=1)
        donors = np.broadcast_to(donors / draws, (rows, draws))
        self.scores = np.empty((rows, draws, len(chunks)))
        for c, chunk in enumerate(chunks):
            if chunk.guessed is not None:
                chunk = chunk.guessed[0].guessing(chunk.guessed[1], donors=donors)
            self.scores[..., c] = chunk.responses(chunk.noise.sample(rng, streams)[:, None])[:, 0].T
        # Each neighbour comes with each sign equally often, so that leftovers shift no mean.
        near = _neighbours(curves, runs.scaled)
        offsets = rng.integers(2 * near.shape[1], size=(streams, 1))
        turns = rng.permuted(np.arange(draws) + offsets, axis=1)
        self.lenders = np.take_along_axis(near, turns // 2 % near.shape[1], axis=1)
        self.factors = (1 - 2 * (turns % 2)) * curves.inflation[self.lenders]
        self.factors *= curves.leftover_size(runs.scaled, runs.weights)[:, None]

    def at(self, rows: slice, outputs: Integers) -> Floats:
        values = _combined(self.components, self.scores[rows], outputs)
        leftovers = self.components.leftovers[:, outputs][self.lenders[rows]]
        leftovers *= self.factors[rows, :, None]
        values += leftovers.transpose(0, 2, 1)
        return self.components.response.from_working(values)


def _neighbours(curves: Curves, scaled: Floats) -> Integers:
    """For each row, the training runs whose curves are most like its own."""
    runs = len(curves.scores)
    copies = runs // curves.posteriors[0].counted_rows
    count = copies * max(_LEAST_NEIGHBOURS, 2 * math.isqrt(runs))
    return nearest_runs(curves.scores, curves.mean_scores(scaled), count)


def _combined(components: Components, scores: Floats, outputs: Integers) -> Floats:
    values = components.vectors[:, outputs].T @ scores.transpose(0, 2, 1)
    values += components.centre[outputs, None]
    return values


def _in_blocks(
    curves: Curves,
    runs: NewRuns,
    draws: Integers | slice,
    chosen: Integers,
    *kinds: Callable[[Curves, NewRuns, Sequence[Chunk]], _Means | _Outcomes],
) -> Iterator[tuple[Any, ...]]:
    """Slices of the rows and of the chosen outputs, then each kind's draws, in bounded memory."""
    is_plain, draws = curves.components.response.is_plain, curves.joint_draws[:, draws]
    if not is_plain and runs.weights is None and curves.data.weights is not None:
        runs = replace(runs, weights=np.full(len(runs), curves.typical_weight))
    guesses = guesses_per_row(curves.posteriors[0].unknown.marked(runs.scaled))
    for block in blocks(len(runs), max(draws.size, len(draws) * guesses)):
        some = runs.take(block)
        chunks = [
            Rows.of(one, ScaledRows(some.scaled, some.index), some.weights).under(own).whole()
            for one, own in zip(curves.posteriors, draws, strict=True)
        ]
        sources = [kind(curves, some, chunks) for kind in kinds]
        depth = sources[0].scores.shape[1]
        for columns in blocks(len(chosen), max(depth, len(curves.scores)), cached=True):
            outputs = chosen[columns]
            for rows in blocks(len(some), depth * len(outputs), cached=True):
                at = slice(block.start + rows.start, block.start + rows.stop)
                yield at, columns, *(one.at(rows, outputs) for one in sources)


def mean_curves(curves: Curves, runs: NewRuns, chosen: Integers) -> Floats:
    """Rows by the chosen outputs."""
    require_memory(8 * len(runs) * len(chosen), "The means", _FEWER)
    components = curves.components
    moved = runs.weights is not None and any(one.noise.beta.any() for one in curves.posteriors)
    if components.response.is_plain and not moved:
        means = curves.mean_scores(runs.scaled) @ components.vectors[:, chosen]
        means += components.centre[chosen]
        return means
    few = partial(_Means, most=max(_VALUES_PER_ROW // len(components.labels), _FEWEST_DRAWS))
    means = np.empty((len(runs), len(chosen)))
    for rows, columns, values in _in_blocks(curves, runs, slice(None), chosen, few):
        means[rows, columns] = values.mean(axis=2)
    return means.clip(*components.response.limits, out=means)


def curve_draws(
    curves: Curves,
    newdata: Any,
    mcmc_use: Any,
    predictive: bool,
    outputs: Any,
    rng: Seed,
    weights: Any = None,
) -> Floats:
    draws = chosen_draws(mcmc_use, curves.joint_draws.shape[1])
    predictive, source = flag(predictive, "predictive"), generator(rng)
    chosen = output_positions(curves.components.labels, outputs)
    runs = NewRuns.of(curves, newdata, weights)
    shape = len(draws), len(runs), len(chosen)
    require_memory(
        8 * math.prod(shape),
        "{:,} draws of {:,} rows by {:,} outputs".format(*shape),
        "Use predict_frame or predict_mean, or fewer draws (mcmc_use), rows or outputs.",
    )
    result, kind = np.empty(shape), partial(_Outcomes, rng=source) if predictive else _Means
    for rows, columns, values in _in_blocks(curves, runs, draws, chosen, kind):
        result[:, rows, columns] = values.transpose(2, 0, 1)
    return result


def as_frame(bands: Floats, index: pd.Index, labels: pd.Index) -> pd.DataFrame:
    columns = under_each(_STATISTICS, labels)
    return pd.DataFrame(bands.reshape(len(index), len(columns)), index, columns, copy=False)


def curve_bands(curves: Curves, runs: NewRuns, tail: float, chosen: Integers) -> Floats:
    """Rows by the five statistics by the chosen outputs."""
    shape = len(runs), len(_STATISTICS), len(chosen)
    require_memory(8 * math.prod(shape), "The bands", _FEWER)
    result = np.empty(shape)
    result[:, 0] = mean_curves(curves, runs, chosen)
    size = max(_BAND_DRAWS, min(math.ceil(10 / tail), 100 * _BAND_DRAWS))
    for rows, columns, means, new in repeatable_draws(curves, runs, chosen, size):
        result[rows, 1:3, columns] = _limits(means, tail)
        result[rows, 3:, columns] = _limits(new, tail)
    return result


def repeatable_draws(
    curves: Curves, runs: NewRuns, chosen: Integers, size: int = _BAND_DRAWS
) -> Iterator[tuple[slice, slice, Floats, Floats]]:
    """Blocks of rows and outputs, with draws of their means and of new runs on a last axis.

    A row's draws are the same whatever other rows come along.
    """
    # Draws repeat, with fresh errors, where there are fewer than `size`.
    draws = np.arange(size) * curves.joint_draws.shape[1] // size
    return _in_blocks(curves, runs, draws, chosen, _Means, _Outcomes)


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
