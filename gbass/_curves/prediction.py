"""Draws and bands of many outputs, from a posterior for each component.

A new run is the centre, plus each component's draw and error times its vector, plus the whole
leftover of a training run with a similar curve. So a draw hangs together across the outputs, and
its leftover is large where, and when, those of such runs were.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import chosen_draws, flag, generator
from .._common.limits import require_memory
from .._common.types import Floats, Integers, Seed
from .._posterior import Posterior
from .._prediction.intervals import mean_and_interval, tail_of
from .components import Components, blocks, nearest_runs
from .outputs import output_positions

_LEAST_NEIGHBOURS = 30
_BAND_DRAWS = 1_000
_STATISTICS = ["fit", "lower", "upper", "pred_lower", "pred_upper"]


def joint_draws(posteriors: Sequence[Posterior]) -> list[Integers]:
    """Each component's draws that make up the curve's: longer runs are thinned to the shortest."""
    lengths = [len(one.draws.w) for one in posteriors]
    return [np.arange(min(lengths)) * length // min(lengths) for length in lengths]


def training_scores(posteriors: Sequence[Posterior]) -> Floats:
    return np.column_stack([one.data.response for one in posteriors])


def mean_scores(posteriors: Sequence[Posterior], scaled: Floats) -> Floats:
    """Rows by components."""
    return np.column_stack([one.fitted.mean(scaled) for one in posteriors])


def mean_curves(
    components: Components, posteriors: Sequence[Posterior], scaled: Floats, chosen: Integers
) -> Floats:
    """Rows by the chosen outputs."""
    _require_room(len(scaled) * len(chosen), "The means", "Predict fewer rows or outputs at once.")
    means = mean_scores(posteriors, scaled) @ components.vectors[:, chosen]
    means += components.centre[chosen]
    return means


@dataclass(frozen=True, eq=False)
class _Scores:
    """K draws of the C scores at R rows, and the leftovers that go with them."""

    mean_response: Floats  # (R, K, C)
    new_response: Floats  # (R, K, C)
    runs: Integers  # (R, K): whose leftover each draw takes
    factors: Floats  # (R, K): and by what it is multiplied


class _Sampler:
    def __init__(
        self, components: Components, posteriors: Sequence[Posterior], draws: Integers
    ) -> None:
        self.components, self.posteriors, self.size = components, posteriors, len(draws)
        self.parts = []
        for one, joint in zip(posteriors, joint_draws(posteriors), strict=True):
            own = joint[draws]
            scale = None if one.noise_scale is None else one.noise_scale.take(own)
            f, mean = one.draws.splines.take(own), one.fitted.take(own)
            self.parts.append((f, mean, one.noise.take(own), scale))
        self.training = training_scores(posteriors)
        self.neighbours = max(_LEAST_NEIGHBOURS, 2 * math.isqrt(len(self.training)))
        # What a run would have left over had the components not seen it, at a weight of 1.
        self.inflation = 1 / (1 - components.leverage)
        if (weights := posteriors[0].data.weights) is not None:
            self.inflation /= posteriors[0].weight_scale(weights)

    def row_blocks(self, rows: int) -> Iterator[slice]:
        return blocks(rows, self.size * len(self.parts))

    def mean_response(self, scaled: Floats) -> Floats:
        return np.stack([mean.evaluate(scaled).T for _, mean, _, _ in self.parts], axis=2)

    def scores(self, scaled: Floats, rng: np.random.Generator, shared: bool) -> _Scores:
        """With `shared`, all rows use the same random numbers."""
        columns = 1 if shared else len(scaled)
        new = np.empty((len(scaled), self.size, len(self.parts)))
        for c, (f, _, noise, scale) in enumerate(self.parts):
            errors = noise.sample(rng, columns) * (1 if scale is None else scale.evaluate(scaled))
            new[:, :, c] = (f.evaluate(scaled) + errors).T
        near = nearest_runs(self.training, mean_scores(self.posteriors, scaled), self.neighbours)
        # Each neighbour comes with each sign equally often, so that leftovers shift no mean.
        turns = np.arange(self.size) + rng.integers(2 * near.shape[1], size=(columns, 1))
        turns = rng.permuted(turns, axis=1)
        runs = np.take_along_axis(near, turns // 2 % near.shape[1], axis=1)
        factors = (1 - 2 * (turns % 2)) * self.inflation[runs]
        return _Scores(self.mean_response(scaled), new, runs, factors)

    def cells(self, rows: int, chosen: Integers) -> Iterator[tuple[slice, slice, "_Outputs"]]:
        """Blocks of rows and of the chosen outputs, whose draws fit in bounded memory."""
        parts = self.components
        for columns in blocks(len(chosen), max(self.size, len(self.training)), cached=True):
            at = chosen[columns]
            outputs = _Outputs(parts.centre[at], parts.vectors[:, at], parts.leftovers[:, at])
            for some in blocks(rows, self.size * len(at), cached=True):
                yield some, columns, outputs


@dataclass(frozen=True, eq=False)
class _Outputs:
    """A block of outputs. Its draws are rows by outputs by draws, which suits sorting."""

    centre: Floats
    vectors: Floats
    leftovers: Floats

    def of(self, scores: Floats) -> Floats:
        values = self.vectors.T @ scores.transpose(0, 2, 1)
        values += self.centre[:, None]
        return values

    def of_new_runs(self, scores: _Scores, rows: slice) -> Floats:
        values = self.of(scores.new_response[rows])
        leftovers = self.leftovers[scores.runs[rows]]
        leftovers *= scores.factors[rows, :, None]
        values += leftovers.transpose(0, 2, 1)
        return values


def curve_draws(
    components: Components,
    posteriors: Sequence[Posterior],
    newdata: Any,
    mcmc_use: Any,
    predictive: bool,
    outputs: Any,
    rng: Seed,
) -> Floats:
    draws = chosen_draws(mcmc_use, len(joint_draws(posteriors)[0]))
    predictive, source = flag(predictive, "predictive"), generator(rng)
    chosen = output_positions(components.labels, outputs)
    scaled, _ = posteriors[0].rows(newdata)
    shape = len(draws), len(scaled), len(chosen)
    _require_room(
        math.prod(shape),
        "{:,} draws of {:,} rows by {:,} outputs".format(*shape),
        "Use predict_frame or predict_mean, or fewer draws (mcmc_use), rows or outputs.",
    )
    sampler, result = _Sampler(components, posteriors, draws), np.empty(shape)
    for rows in sampler.row_blocks(len(scaled)):
        scores, part = sampler.scores(scaled[rows], source, shared=False), result[:, rows]
        for some, columns, block in sampler.cells(part.shape[1], chosen):
            if predictive:
                values = block.of_new_runs(scores, some)
            else:
                values = block.of(scores.mean_response[some])
            part[:, some, columns] = values.transpose(2, 0, 1)
    return result


def curve_frame(
    components: Components,
    posteriors: Sequence[Posterior],
    newdata: Any,
    level: float,
    outputs: Any,
) -> pd.DataFrame:
    tail, chosen = tail_of(level), output_positions(components.labels, outputs)
    scaled, index = posteriors[0].rows(newdata)
    bands = curve_bands(components, posteriors, scaled, tail, chosen)
    columns = under_each(_STATISTICS, components.labels[chosen])
    return pd.DataFrame(bands.reshape(len(scaled), len(columns)), index, columns, copy=False)


def curve_bands(
    components: Components,
    posteriors: Sequence[Posterior],
    scaled: Floats,
    tail: float,
    chosen: Integers,
) -> Floats:
    """Rows by the five statistics by the chosen outputs."""
    shape = len(scaled), len(_STATISTICS), len(chosen)
    _require_room(math.prod(shape), "The bands", "Predict fewer rows or outputs at once.")
    # Draws repeat, with fresh errors, where there are fewer than the bands need.
    size = max(_BAND_DRAWS, min(math.ceil(10 / tail), 100 * _BAND_DRAWS))
    draws = np.arange(size) * len(joint_draws(posteriors)[0]) // size
    sampler, result = _Sampler(components, posteriors, draws), np.empty(shape)
    result[:, 0] = mean_curves(components, posteriors, scaled, chosen)
    for rows in sampler.row_blocks(len(scaled)):
        # A fixed seed, so that a row's bands repeat whatever other rows come along.
        scores = sampler.scores(scaled[rows], np.random.default_rng(0), shared=True)
        part = result[rows]
        for some, columns, block in sampler.cells(len(part), chosen):
            part[some, 1:3, columns] = _limits(block.of(scores.mean_response[some]), tail)
            part[some, 3:, columns] = _limits(block.of_new_runs(scores, some), tail)
    return result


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


def _require_room(values: int, what: str, mend: str) -> None:
    require_memory(8 * values, what, mend)
