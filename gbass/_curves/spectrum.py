"""From runs of many outputs to their principal components."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._inference.copies import originals
from .._response.response import Response
from .beyond_limits import move_beyond
from .components import Components, blocks
from .curves import Curves
from .sizes import relative_weights

# A run pulls on the components no harder than one at this many times the median distance.
_FARTHEST_PULL = 3
# Below this share of the largest, an eigenvalue of a Gram matrix is lost in rounding.
_LEAST_EIGENVALUE = 1e-13
_MOST_LEVERAGE = 0.9
_ROUNDING, _LOST_IN_SUMS = 1e-14, 1e-12
_LEAST_UNIT = 1e-30


class NothingVaries(ValueError):
    pass


@dataclass(frozen=True, eq=False)
class Runs:
    """What `mvbass` fits."""

    data: TrainingData  # the inputs and the weights. Its response is each run's mean output.
    values: NDArray[Any]  # in Y's units. It may be the user's own array: never write to it.
    rows: Integers  # of `values`, for each of the data's
    labels: pd.Index
    scale: Floats | bool  # each output's unit, or whether to take its standard deviation for that
    response: Response
    merge_copies: bool

    @classmethod
    def of(cls, curves: Curves) -> "Runs":
        """The runs that were fitted."""
        components, working = curves.components, curves.observed(slice(None), slice(None))
        for limit in filter(np.isfinite, components.response.working_limits):
            working[np.abs(working - limit) < _LOST_IN_SUMS * np.abs(working).max()] = limit
        values, data = components.response.from_working(working), curves.data
        shares = curves.posteriors[0].row_shares
        if merged := bool((shares < 1).any()):  # so that copies are alike in every bit
            values = values[originals(data)]
        scale = components.standardized or components.scale
        data, rows = replace(data, response=values.mean(axis=1)), np.arange(len(values))
        return cls(data, values, rows, components.labels, scale, components.response, merged)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: Integers) -> "Runs":
        return replace(self, data=self.data.take(kept), rows=self.rows[kept])

    def with_response(self, y: Floats, name: str) -> TrainingData:
        return replace(
            self.data, y=pd.Series(y, self.data.index, name=name), response=y, response_name=name
        )

    def originals(self) -> Integers:
        """For each run, the first that it copies, or itself."""
        if not self.merge_copies or self.data.sites.max() + 1 == len(self):
            return np.arange(len(self))
        curves = pd.factorize(np.array([hash(self.values[k].tobytes()) for k in self.rows]))[0]
        return originals(replace(self.data, response=curves.astype(np.float64)))


class Spectrum:
    """Every principal component of some runs, each worked out when it is asked for.

    It holds one copy of Y, which `split` turns into the leftovers.
    """

    def __init__(self, runs: Runs) -> None:
        self.runs, self._source = runs, runs.originals()
        self._copies = np.bincount(self._source)[self._source]
        weights = relative_weights(runs.data.weights, len(runs))
        weights = np.bincount(self._source, weights)[self._source] / self._copies**2
        self.count = round(np.sum(1 / self._copies))
        self.effective_count = weights.sum() ** 2 / (weights**2 @ self._copies)
        Y = self._standard_values(weights)
        if np.isfinite(runs.response.working_limits).any():
            move_beyond(Y, runs.response.sides(runs.values[runs.rows]), weights)
            Y = Y[self._source]
        distance = np.sqrt(np.einsum("ij,ij->i", Y, Y))
        reach = _FARTHEST_PULL * np.median(distance[distance > 0])
        self.pull = reach / np.maximum(distance, reach) * np.sqrt(weights / weights.mean())
        shift = self.pull**2 @ Y / (self.pull**2).sum()
        self.centre += shift * self.scale
        Y -= shift
        Y *= self.pull[:, None]
        self._pulled, self._wide = Y, Y.shape[1] > len(Y)
        squares, axes = np.linalg.eigh(Y @ Y.T if self._wide else Y.T @ Y)
        kept = np.flatnonzero(squares > _LEAST_EIGENVALUE * squares[-1])[::-1]
        self._squares, self._axes = squares[kept], axes[:, kept]
        self.variances: Floats = self._squares / len(Y)

    def _standard_values(self, weights: Floats) -> Floats:
        """The runs on the working scale, less `centre` and over `scale`, which it sets."""
        runs, outputs = self.runs, len(self.runs.labels)
        Y, shares = np.empty((len(runs), outputs)), weights / weights.sum()
        self.centre, spread = np.empty((2, outputs))
        for block in blocks(outputs, len(Y)):
            part = runs.values[runs.rows, block].astype(np.float64, copy=False)
            part = runs.response.to_working(part)
            self.centre[block] = np.median(part, axis=0)
            part -= self.centre[block]
            # An output that varies only by rounding is constant, and must not be scaled up.
            part *= np.abs(part).max(axis=0) > _ROUNDING * np.abs(self.centre[block])
            Y[:, block], spread[block] = part, root_mean_square(part - shares @ part, shares)
        self._varies = spread > 0
        if not self._varies.any():
            raise NothingVaries("Y is the same in every run, so there is nothing to fit.")
        if runs.scale is True:
            self.scale = np.where(self._varies, spread, 1)
        else:
            self.scale = np.ones(outputs) if runs.scale is False else runs.scale
        if (largest := (spread / self.scale).max()) < _LEAST_UNIT:  # whose square might be 0
            self.scale = self.scale * largest
        Y /= self.scale
        return Y

    def data(self, component: int) -> TrainingData:
        """The runs' inputs, with a component's scores as the response."""
        scores = self._pulled @ self._vector(component) / self.pull
        return self.runs.with_response(scores[self._source], f"component {component + 1}")

    def _vector(self, component: int) -> Floats:
        vector = self._axes[:, component]
        if self._wide:
            vector = vector @ self._pulled / np.sqrt(self._squares[component])
        return vector * self._varies * np.sign(vector[np.abs(vector).argmax()])

    def split(self, count: int) -> Components:
        """The first `count` components, and the rest as leftovers. It uses the spectrum up."""
        vectors = np.array([self._vector(component) for component in range(count)])
        Y, runs = self._pulled, self.runs
        del self._pulled
        scores = Y @ vectors.T
        for block in blocks(Y.shape[1], len(Y)):
            Y[:, block] -= scores @ vectors[:, block]
        Y /= self.pull[:, None]
        Y *= self.scale
        leverage = self.pull**2 / (self.pull**2).sum() + scores**2 @ (1 / self._squares[:count])
        leverage = np.minimum(leverage * self._copies, _MOST_LEVERAGE)
        vectors *= self.scale
        parts = runs.labels, self.centre, self.scale, vectors, Y, leverage
        return Components(*parts, standardized=runs.scale is True, response=runs.response)


def root_mean_square(values: Floats, shares: Floats) -> Floats:
    """Of each column, even if its squares would be too small to hold."""
    largest = np.abs(values).max(axis=0)
    return largest * np.sqrt(shares @ (values / np.where(largest > 0, largest, 1)) ** 2)
