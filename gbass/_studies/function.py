"""A fit as a plain function, for other people's samplers and optimisers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._averages.function import has_closed_form
from .._basis.splines import Splines
from .._common.arguments import count
from .._common.types import Floats, Integers
from .._curves.curves import Curves
from .._curves.prediction import NewRuns, mean_curves
from .._data.newdata import new_rows
from .._data.space import Input
from .._posterior import Posterior
from .._response.fitted import Fitted
from .emulator import Emulator, Scores

_Means = Callable[[Floats], Floats]  # at rows on the unit scale


class MeanFunction:
    """The mean response at a row or at rows, in y's units. See `GBassFit.as_function`."""

    def __init__(self, emulator: Emulator, draw: int | None) -> None:
        self._space, self._at = emulator.space, _on_unit_scale(emulator, draw)
        self._low = np.array([one.low for one in self._space.inputs])
        self._width = np.array([one.width for one in self._space.inputs])
        self._codes = None if self._space.is_all_numbers else [*map(_codes, self._space.inputs)]

    def __call__(self, rows: Any) -> Any:
        if (plain := self._plain(rows)) is None:
            values = self._at(new_rows(self._space, rows).scaled)
            return values[0] if len(values) == 1 and np.ndim(rows) < 2 else values
        scaled = (plain - self._low) / self._width
        return self._at(scaled[None])[0] if scaled.ndim == 1 else self._at(scaled)

    def _plain(self, rows: Any) -> np.ndarray | None:
        """Rows of numbers, or one of numbers and known levels, without the cost of pandas."""
        if type(rows) not in (list, tuple, np.ndarray):
            return None
        try:
            if self._codes:
                cells = zip(self._codes, rows, strict=True)
                rows = [cell if codes is None else codes[cell] for codes, cell in cells]
            plain = np.asarray(rows)
        except (KeyError, TypeError, ValueError):
            return None
        fits = self._low.shape in (plain.shape, plain.shape[1:])
        return plain if fits and plain.dtype.kind in "fiu" else None


def _codes(one: Input) -> dict[Any, int] | None:
    """None for a number. A date has no codes, and so is left to pandas."""
    if one.levels is None and one.kind == "number":
        return None
    return {level: code for code, level in enumerate(one.levels or ())}


def _on_unit_scale(emulator: Emulator, draw: int | None) -> _Means:
    """It holds no more of the fit than it needs, since pools of workers pickle it often."""
    chosen = None if draw is None else np.array([count(draw, "draw", maximum=len(emulator) - 1)])
    if emulator.curves is None:
        return _of_one_output(emulator.posteriors[0], chosen)
    if chosen is None:
        return partial(_mean, emulator.curves)
    scores, components = emulator.scores(chosen), emulator.curves.components
    if components.response.is_plain:
        return partial(_combined, scores, components.vectors, components.centre)
    return partial(_transformed, scores, emulator)


def _of_one_output(posterior: Posterior, chosen: Integers | None) -> _Means:
    """A short cut where there is one, and at a row with a gap the long way, if that differs."""
    fitted, predicted = posterior.fitted, posterior.predicted
    quick: _Means = fitted.mean
    if chosen is not None:
        predicted = predicted.take(chosen)
        quick = _exponential(predicted) or partial(_only_draw, fitted.take(chosen))
    gap_codes = np.nan_to_num([one.gap_code for one in posterior.data.space.inputs], nan=np.inf)
    if has_closed_form(fitted) and np.isinf(gap_codes).all() and not posterior.is_quantile:
        return quick
    return partial(_minding_gaps, quick, predicted.mean, gap_codes)


def _minding_gaps(quick: _Means, careful: _Means, gap_codes: Floats, scaled: Floats) -> Floats:
    is_whole = np.count_nonzero(scaled < gap_codes) == scaled.size  # NaN is below nothing
    return (quick if is_whole else careful)(scaled)


def _mean(curves: Curves, scaled: Floats) -> Floats:
    every = np.arange(len(curves.components.labels))
    return mean_curves(curves, NewRuns(scaled, pd.RangeIndex(len(scaled))), every)


def _only_draw(draw: Splines | Fitted, scaled: Floats) -> Floats:
    return draw.evaluate(scaled)[0]


def _exponential(draw: Fitted) -> _Means | None:
    """A short cut where the mean is a multiple of exp f, as it is under most log links."""
    outcome, origin = draw.outcome, draw.outcome.response.origin
    if not outcome.response.is_exponential or outcome.scale or draw.is_quantile:
        return None
    gain = outcome.means(np.zeros((1, 1)), np.full((1, 1), outcome.spread_scale)).item() - origin
    return partial(_grown, draw.splines.shifted(np.log([gain])), origin)


def _grown(logs: Splines, origin: float, scaled: Floats) -> Floats:
    return np.exp(logs.evaluate(scaled)[0]) + origin


def _combined(scores: Scores, vectors: Floats, centre: Floats, scaled: Floats) -> Floats:
    return scores.evaluate(scaled)[0] @ vectors + centre


def _transformed(scores: Scores, emulator: Emulator, scaled: Floats) -> Floats:
    return emulator.outputs(scores.evaluate(scaled)[0], scaled, slice(None))
