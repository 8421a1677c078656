"""A fit as a plain function, for other people's samplers and optimisers."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import count
from .._common.types import Floats
from .._curves.prediction import NewRuns, mean_curves
from .._data.newdata import new_rows
from .._data.space import Input
from .emulator import Emulator, Scores


class MeanFunction:
    """The mean response at a row or at rows, in y's units. See `GBassFit.as_function`."""

    def __init__(self, emulator: Emulator, draw: int | None) -> None:
        self._space, self._at = emulator.space, _on_unit_scale(emulator, draw)
        self._low = np.array([one.low for one in self._space.inputs])
        self._width = np.array([one.width for one in self._space.inputs])
        self._shape = self._low.shape if self._space.is_all_numbers else None
        self._readers = [_reader(one) for one in self._space.inputs]

    def __call__(self, rows: Any) -> Any:
        if type(rows) in (list, tuple) and self._shape:
            plain = np.asarray(rows)
            rows = plain if plain.dtype.kind in "fiu" else rows
        if type(rows) is np.ndarray and rows.dtype.kind in "fiu":
            if rows.shape == self._shape:
                return self._at(((rows - self._low) / self._width)[None])[0]
            if rows.shape[1:] == self._shape:
                return self._at((rows - self._low) / self._width)
        if (coded := self._coded(rows)) is not None:
            return self._at(((coded - self._low) / self._width)[None])[0]
        values = self._at(new_rows(self._space, rows).scaled)
        return values[0] if len(values) == 1 and np.ndim(rows) < 2 else values

    def _coded(self, row: Any) -> Floats | None:
        """One row of numbers and known levels, without the cost of pandas; or else None."""
        if type(row) not in (list, tuple, np.ndarray):
            return None
        try:
            return np.array([read(cell) for read, cell in zip(self._readers, row, strict=True)])
        except (KeyError, TypeError, ValueError):
            return None


def _reader(one: Input) -> Callable[[Any], float]:
    if one.levels is None and one.kind == "number":
        return _number
    return {level: float(code) for code, level in enumerate(one.levels or ())}.__getitem__


def _number(cell: Any) -> float:
    if not isinstance(cell, Real):
        raise TypeError
    return float(cell)


def _on_unit_scale(emulator: Emulator, draw: int | None) -> Callable[[Floats], Floats]:
    """It holds no more of the fit than it needs, since pools of workers pickle it often."""
    components = emulator.components
    if draw is None:
        return (
            emulator.posteriors[0].fitted.mean if components is None else partial(_mean, emulator)
        )
    scores = emulator.scores(np.array([count(draw, "draw", maximum=len(emulator) - 1)]))
    if components is None:
        return _exponential(emulator, scores) or partial(_only_score, scores)
    if components.response.is_plain:
        return partial(_combined, scores, components.vectors, components.centre)
    return partial(_transformed, scores, emulator)


def _mean(emulator: Emulator, scaled: Floats) -> Floats:
    assert emulator.components is not None
    runs, every = NewRuns(scaled, pd.RangeIndex(len(scaled))), np.arange(len(emulator.labels))
    return mean_curves(emulator.components, emulator.posteriors, runs, every)


def _only_score(scores: Scores, scaled: Floats) -> Floats:
    return scores.evaluate(scaled)[0]


def _exponential(emulator: Emulator, scores: Scores) -> Callable[[Floats], Floats] | None:
    """A short cut where the mean is a multiple of exp f, as it is under most log links."""
    (fitted,), response = scores.parts, emulator.posteriors[0].model.response
    if not response.is_exponential or emulator.space.level_counts.any():
        return None
    if fitted.outcome.scale or fitted.is_quantile:
        return None
    row = np.zeros((1, len(emulator.space)))
    gain = (
        fitted.outcome.means(np.zeros((1, 1)), fitted.outcome.factor(row)).item() - response.origin
    )
    return partial(
        _grown, scores, Scores([fitted.splines.shifted(np.log([gain]))]), response.origin
    )


def _grown(scores: Scores, logs: Scores, origin: float, scaled: Floats) -> Floats:
    if math.isnan(np.vdot(scaled, scaled)):  # the mean must then average over the gaps
        return _only_score(scores, scaled)
    return np.exp(logs.evaluate(scaled)[0]) + origin


def _combined(scores: Scores, vectors: Floats, centre: Floats, scaled: Floats) -> Floats:
    return scores.evaluate(scaled).T @ vectors + centre


def _transformed(scores: Scores, emulator: Emulator, scaled: Floats) -> Floats:
    return emulator.outputs(scores.evaluate(scaled).T, scaled, slice(None))
