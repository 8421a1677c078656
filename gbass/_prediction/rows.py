"""Rows to predict at, with their weights, and each draw's response at them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._basis.splines import Splines
from .._common.messages import brief, row_name
from .._common.types import Floats, Integers
from .._data.containers import as_container, as_series, is_pandas, require_same_rows
from .._data.weights import read_weights
from .._noise.distribution import LOWER, UPPER, Noise
from .._noise.mixtures import Mixtures
from .._posterior import NoiseScale, Posterior

# A tolerance that the first step nearly always meets, which leaves a tail within 0.1% of its size.
ROUGHLY = 0.05
_ACROSS_SPIKES = 0.001  # where a step leaves a share of its own size, not its cube
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some rows. Under draw k, the response of row i is f[i, k] + factor[i, k] · the error."""

    rows: slice
    f: Floats
    factor: Floats  # s(x) and the weight's share; of length 1 along an axis where it is constant
    noise: Noise

    @cached_property
    def mixtures(self) -> Mixtures:
        precision = np.ascontiguousarray(1 / (self.factor * self.noise.spread))
        return Mixtures(self.noise.table, np.ascontiguousarray(self.f), precision)

    def row(self, i: int) -> "Chunk":
        rows = slice(self.rows.start + i, self.rows.start + i + 1)
        return Chunk(rows, self.f[[i]], self.factor[[i % len(self.factor)]], self.noise)

    def means(self) -> Floats:
        """Each draw's mean response, or `f` itself where the error has no mean."""
        bias = self.noise.finite_bias
        return self.f if bias is None else self.f + self.factor * bias

    def quantiles(self, mass: float, side: int, tolerance: float) -> Floats:
        """The response with `mass` on one side of it. See `Mixtures.quantiles`."""
        standard = self.noise.standard_quantiles(mass, side)
        near_tail = self.noise.near_tail(mass, side) if tolerance >= ROUGHLY else None
        if self.noise.has_spike:
            tolerance = min(tolerance, _ACROSS_SPIKES)
        return self.mixtures.quantiles(mass, side, standard, tolerance, near_tail)

    def interval(self, tail: float, tolerance: float) -> tuple[Floats, Floats]:
        lower, upper = (self.quantiles(tail, side, tolerance) for side in (LOWER, UPPER))
        return lower, np.maximum(lower, upper)  # which rounding can swap at a level near 0

    def log_density(self, y: Floats) -> Floats:
        """Draws by rows."""
        residuals = (y[:, None] - self.f) / self.factor
        return self.noise.log_density(residuals.T) - np.log(self.factor.T)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows on the unit scale, with the draws that predict at them."""

    splines: Splines
    noise: Noise
    noise_scale: NoiseScale | None
    scaled: Floats
    index: pd.Index
    labelled: bool  # whether the user gave the labels
    weight_scale: Floats | None = None

    @classmethod
    def of(cls, posterior: Posterior, newdata: Any = None, weights: Any = None) -> "Rows":
        """New rows have weight 1, and the training rows their own, unless `weights` is given."""
        scaled, index = posterior.rows(newdata)
        sources = (posterior.data.X, posterior.data.y) if newdata is None else (newdata,)
        labelled = any(map(is_pandas, sources))
        if weights is not None:
            weights = read_weights(weights, index, "newdata", labelled, allow_zero=False)
        elif newdata is None:
            weights = posterior.data.weights
        weight_scale = None if weights is None else posterior.weight_scale(weights)
        draws = posterior.draws.splines, posterior.noise, posterior.noise_scale
        return cls(*draws, scaled, index, labelled, weight_scale)

    def under(self, draws: Integers) -> "Rows":
        """The same rows, with only some of the draws."""
        scale = None if self.noise_scale is None else self.noise_scale.take(draws)
        splines, noise = self.splines.take(draws), self.noise.take(draws)
        return replace(self, splines=splines, noise=noise, noise_scale=scale)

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
        for rows, f in self.splines.evaluate_in_chunks(self.scaled):
            factor = np.ones((1, 1))
            if self.noise_scale is not None:
                factor = np.ascontiguousarray(self.noise_scale.evaluate(self.scaled[rows]).T)
            if self.weight_scale is not None:
                factor = factor * self.weight_scale[rows, None]
            yield Chunk(rows, f, factor, self.noise)

    def frame(self, columns: pd.Index, work: Callable[[Chunk], Sequence[Any]]) -> pd.DataFrame:
        """`work` gives a chunk's part of each column."""
        result = np.empty((len(columns), len(self)))
        for chunk in self.chunks():
            for column, values in zip(result, work(chunk), strict=True):
                column[chunk.rows] = values
        return pd.DataFrame(result.T, self.index.copy(), columns.copy(), copy=False)
