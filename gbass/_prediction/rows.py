"""Rows to predict at, with their weights, and each draw's response at them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._basis.splines import Splines
from .._common.limits import require_memory
from .._common.messages import brief, row_name
from .._common.types import Floats, Integers
from .._data.containers import as_container, as_series, is_pandas, require_same_rows
from .._data.newdata import ScaledRows
from .._data.training import TrainingData
from .._data.weights import read_amounts, read_weights
from .._noise.distribution import Noise
from .._posterior import Posterior
from .._response.outcome import Outcome
from .._response.response import Response
from .._response.unknown import UnknownInputs, guesses_per_row
from .chunks import Chunk
from .counts import CountChunk

_SIZED_FAMILIES = {"trials": ["binomial"], "exposure": ["poisson", "negative-binomial"]}
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows on the unit scale, with the draws that predict at them."""

    splines: Splines  # f, on the working scale
    outcome: Outcome
    scaled: Floats
    index: pd.Index
    labelled: bool  # whether the user gave the labels
    weight_scale: Floats | None = None
    weights: Floats | None = None  # only under a family
    size: Floats | None = None  # the trials, or the exposure
    unknown: UnknownInputs | None = None  # without it, a gap has the chain's own f and error
    new_levels: np.ndarray | None = None  # the cells of `scaled` whose gap is a level never seen

    @classmethod
    def of(
        cls,
        posterior: Posterior,
        newdata: Any = None,
        weights: Any = None,
        trials: Any = None,
        exposure: Any = None,
    ) -> "Rows":
        """New rows have weight 1, and the training rows their own, unless `weights` is given.

        Either have one trial, or an exposure of 1, unless those are given.
        """
        scaled, index = posterior.rows(newdata)
        sources = (posterior.data.X, posterior.data.y) if newdata is None else (newdata,)
        labelled = any(map(is_pandas, sources))
        unknown = posterior.unknown
        rows = cls(unknown.splines, unknown.outcome, scaled, index, labelled, unknown=unknown)
        if weights is not None:
            weights = read_weights(weights, index, "newdata", labelled, allow_zero=False)
        elif newdata is None:
            weights = posterior.data.weights
        return rows._given(posterior, weights, rows._read_size(trials, exposure))

    @classmethod
    def observed(cls, posterior: Posterior, data: TrainingData | None = None) -> "Rows":
        """The training rows, or others in their space, with their own weights and sizes."""
        data = posterior.data if data is None else data
        rows = cls.of(posterior, ScaledRows(data.scaled, data.index))
        size = data.exposure if data.trials is None else data.trials
        return rows._given(posterior, data.weights, size)

    @classmethod
    def as_sampled(cls, posterior: Posterior) -> "Rows":
        """The training rows as the chain's likelihood has them, also at their gaps."""
        rows = cls.observed(posterior)
        if (gaps := posterior.gap_scales) is not None:
            weights = 1 if posterior.data.weights is None else posterior.data.weights
            rows = rows._given(posterior, weights / gaps**2, rows.size)
        outcome = replace(rows.outcome, scale=posterior.noise_scale)
        return replace(rows, splines=posterior.draws.splines, outcome=outcome, unknown=None)

    def _given(self, posterior: Posterior, weights: Floats | None, size: Floats | None) -> "Rows":
        if self.outcome.response.is_discrete:
            return replace(self, weights=weights, size=size)
        if weights is None:
            return self
        outcome = replace(self.outcome, mean_scale=1, spread_scale=1)
        return replace(self, outcome=outcome, weight_scale=posterior.weight_scale(weights))

    def _read_size(self, trials: Any, exposure: Any) -> Floats | None:
        family, size = self.outcome.response.family, None
        for name, given in {"trials": trials, "exposure": exposure}.items():
            if given is None:
                continue
            if family not in _SIZED_FAMILIES[name]:
                owners = " or ".join(map(repr, _SIZED_FAMILIES[name]))
                raise ValueError(
                    f"{name} is for the family {owners}, but this fit's is {family!r}."
                )
            size = read_amounts(given, name, self.index, "newdata", self.labelled)
        return size

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "noise" in state:  # from release 0.2.0
            state["outcome"] = Outcome.of(Response(), state.pop("noise"), state.pop("noise_scale"))
        vars(self).update(state)

    @property
    def noise(self) -> Noise:
        return self.outcome.noise

    def under(self, draws: Integers) -> "Rows":
        """The same rows, with only some of the draws."""
        return replace(self, splines=self.splines.take(draws), outcome=self.outcome.take(draws))

    def __len__(self) -> int:
        return len(self.scaled)

    def numbers(self, given: Any, name: str) -> Floats:
        """A number for each row, from one for each or one for all."""
        single = given is None or np.isscalar(given) or getattr(given, "ndim", None) == 0
        container = as_container(np.reshape(given, 1) if single else given, name)
        column = as_series(container, name)
        if not single and len(column) != len(self):
            raise ValueError(
                f"{name} has {len(column):,} values, but there are {len(self):,} rows. "
                "Give one for each row, or a single number."
            )
        if self.labelled and is_pandas(container):
            require_same_rows(self.index, column.index, "newdata", name, strict=True)
        if single and column.isna().any():
            raise ValueError(f"{name} must be a number, or one for each row, not {given}.")
        if column.isna().any():
            row = row_name(self.index, int(column.isna().to_numpy().argmax()))
            raise ValueError(f"{name} is missing in {row}. Leave such rows out of newdata too.")
        if len(column) and infer_dtype(column) not in _NUMBERS:
            raise TypeError(f"{name} must be numbers, not {infer_dtype(column)} values.")
        return np.broadcast_to(column.to_numpy(dtype=np.float64), len(self)).copy()

    def require(self, holds: np.ndarray, values: Floats, rule: str) -> None:
        if not holds.all():
            row = int(holds.argmin())
            raise ValueError(f"{rule}, but {row_name(self.index, row)} has {brief(values[row])}.")

    def chunks(self) -> Iterator[Chunk]:
        """All the rows, in bounded memory."""
        scaled = self._marked
        for rows, f in self.splines.evaluate_in_chunks(scaled, guesses_per_row(scaled)):
            yield self._guessed_chunk(rows, f, scaled[rows])

    def whole(self) -> Chunk:
        """All the rows as one chunk, which suits a few draws."""
        scaled = self._marked
        f = np.ascontiguousarray(self.splines.evaluate(scaled).T)
        return self._guessed_chunk(slice(0, len(f)), f, scaled)

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self._marked).any())

    @property
    def _marked(self) -> Floats:
        return self.scaled if self.unknown is None else self.unknown.marked(self.scaled)

    def _guessed_chunk(self, rows: slice, f: Floats, scaled: Floats) -> Chunk:
        chunk = self.chunk(rows, f, self.outcome.factor(scaled))
        if self.unknown is None:
            return chunk
        new = None if self.new_levels is None else self.new_levels[rows]
        guesses = self.unknown.guesses(scaled, len(self.splines), new)
        return chunk if guesses is None else chunk.guessing(guesses)

    def chunk(self, rows: slice, f: Floats, scale: Floats) -> Chunk:
        """Some of the rows, given f and s(x) there."""
        if self.outcome.response.is_discrete:
            given = self.size, self.weights
            own = (np.ones(len(f)) if one is None else one[rows] for one in given)
            return CountChunk(rows, f, scale, self.outcome, *own)
        factor = scale if self.weight_scale is None else scale * self.weight_scale[rows, None]
        outcome = self.outcome
        if outcome.mean_scale != outcome.spread_scale:  # The error moves to have the row's mean.
            outcome = replace(outcome, mean_scale=outcome.spread_scale)
            f = self.outcome.means(f, factor) - outcome.means(np.zeros((1, 1)), factor)
        return Chunk(rows, f, factor, outcome)

    def log_densities(self, y: Floats, censored: Integers | None = None) -> Floats:
        """Draws by rows. See `Chunk.log_density`."""

        def part(chunk: Chunk) -> Floats:
            sides = None if censored is None else censored[chunk.rows]
            return chunk.log_density(y[chunk.rows], sides).T

        return self.by_draw(part)

    def by_draw(self, work: Callable[[Chunk], Floats]) -> Floats:
        """Draws by rows. `work` gives a chunk's part, as rows by draws."""
        result = np.empty((len(self.splines), len(self)))
        for chunk in self.chunks():
            result[:, chunk.rows] = work(chunk).T
        return result

    def by_row(self, work: Callable[[Chunk], Floats]) -> Floats:
        """A number for each row. `work` gives a chunk's part."""
        return np.concatenate([np.empty(0), *map(work, self.chunks())])

    def frame(self, columns: pd.Index, work: Callable[[Chunk], Sequence[Any]]) -> pd.DataFrame:
        """`work` gives a chunk's part of each column."""
        what = f"{len(columns):,} values at each of {len(self):,} rows"
        # A chunk's part, which may be all of it, is held beside the result.
        require_memory(2 * 8 * len(columns) * len(self), what, "Ask for fewer at a time.")
        result = np.empty((len(columns), len(self)))
        for chunk in self.chunks():
            for column, values in zip(result, work(chunk), strict=True):
                column[chunk.rows] = values
        return pd.DataFrame(result.T, self.index.copy(), columns.copy(), copy=False)


def fitted_means(posterior: Posterior, scaled: Floats) -> Floats:
    """The column `fit` of `predict_frame`, in a small part of its time."""
    means = posterior.fitted.mean(scaled)
    gaps = posterior.data.space.gaps(scaled).any(axis=1)
    if gaps.any() and posterior.fitted is not posterior.predicted:
        means[gaps] = posterior.predicted.mean(scaled[gaps])
    return means
