"""A fit as a plain function, for other people's samplers and optimisers."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._averages.function import has_closed_form
from .._common.arguments import count
from .._common.types import Floats, Integers
from .._curves.prediction import NewRuns, mean_curves
from .._data.newdata import new_rows
from .._data.space import Input
from .._posterior import Posterior
from .._response.fitted import Fitted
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
    chosen = None if draw is None else np.array([count(draw, "draw", maximum=len(emulator) - 1)])
    if components is None:
        return _of_one_output(emulator.posteriors[0], chosen)
    if chosen is None:
        return partial(_mean, emulator)
    scores = emulator.scores(chosen)
    if components.response.is_plain:
        return partial(_combined, scores, components.vectors, components.centre)
    return partial(_transformed, scores, emulator)


def _of_one_output(posterior: Posterior, chosen: Integers | None) -> Callable[[Floats], Floats]:
    """A short cut where there is one, and at a row with a gap the long way, if that differs."""
    fitted, predicted = posterior.fitted, posterior.predicted
    quick: Callable[[Floats], Floats]
    careful: Callable[[Floats], Floats]
    if chosen is None:
        quick, careful = fitted.mean, predicted.mean
    else:
        predicted = predicted.take(chosen)
        quick = _exponential(predicted) or partial(_only_score, Scores([fitted.take(chosen)]))
        careful = partial(_only_score, Scores([predicted]))
    inputs = posterior.data.space.inputs
    codes = [len(one.levels) if one.levels and one.has_gaps else np.nan for one in inputs]
    gap_codes = None if np.isnan(codes).all() else np.array(codes)
    if has_closed_form(fitted) and gap_codes is None and not posterior.is_quantile:
        return quick
    return partial(_minding_gaps, quick, careful, gap_codes)


def _minding_gaps(
    quick: Callable[[Floats], Floats],
    careful: Callable[[Floats], Floats],
    gap_codes: Floats | None,
    scaled: Floats,
) -> Floats:
    lacks_a_level = gap_codes is not None and (scaled == gap_codes).any()
    return (careful if lacks_a_level or math.isnan(np.vdot(scaled, scaled)) else quick)(scaled)


def _mean(emulator: Emulator, scaled: Floats) -> Floats:
    assert emulator.components is not None
    runs, every = NewRuns(scaled, pd.RangeIndex(len(scaled))), np.arange(len(emulator.labels))
    return mean_curves(emulator.components, emulator.posteriors, runs, every)


def _only_score(scores: Scores, scaled: Floats) -> Floats:
    return scores.evaluate(scaled)[0]


def _exponential(draw: Fitted) -> Callable[[Floats], Floats] | None:
    """A short cut where the mean is a multiple of exp f, as it is under most log links."""
    outcome, origin = draw.outcome, draw.outcome.response.origin
    if not outcome.response.is_exponential or outcome.scale or draw.is_quantile:
        return None
    gain = outcome.means(np.zeros((1, 1)), np.full((1, 1), outcome.spread_scale)).item() - origin
    return partial(_grown, Scores([draw.splines.shifted(np.log([gain]))]), origin)


def _grown(logs: Scores, origin: float, scaled: Floats) -> Floats:
    return np.exp(logs.evaluate(scaled)[0]) + origin


def _combined(scores: Scores, vectors: Floats, centre: Floats, scaled: Floats) -> Floats:
    return scores.evaluate(scaled).T @ vectors + centre


def _transformed(scores: Scores, emulator: Emulator, scaled: Floats) -> Floats:
    return emulator.outputs(scores.evaluate(scaled).T, scaled, slice(None))
