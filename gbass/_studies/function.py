"""A fit as a plain function, for other people's samplers and optimisers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arguments import chosen_draws, count
from .._common.types import Floats
from .._data.newdata import new_rows
from .emulator import Emulator, Scores


@dataclass(frozen=True, eq=False)
class _Means(Scores):
    """Each component's mean over its draws, as if that were one draw."""

    def evaluate(self, scaled: Floats) -> Floats:
        return np.array([part.mean(scaled) for part in self.parts])


class MeanFunction:
    """The mean response at a row or at rows, in y's units. See `GBassFit.as_function`."""

    def __init__(self, emulator: Emulator, draw: int | None) -> None:
        self._space, self._of_curves = emulator.space, emulator.components is not None
        self._outputs = Emulator((), emulator.components).outputs  # so a pickle is without the fit
        if draw is None:
            self._scores: Scores = _Means([one.fitted for one in emulator.posteriors])
        else:
            try:
                self._scores = emulator.scores(chosen_draws(count(draw, "draw"), len(emulator)))
            except ValueError:
                last = len(emulator) - 1
                raise ValueError(f"draw must be from 0 to {last}, or None, not {draw}.") from None
        self._low = np.array([one.low for one in self._space.inputs])
        self._width = np.array([one.width for one in self._space.inputs])
        self._shape = self._low.shape if self._space.is_all_numbers else None

    def __call__(self, rows: Any) -> Any:
        if type(rows) in (list, tuple) and self._shape:
            plain = np.asarray(rows)
            rows = plain if plain.dtype.kind in "fiu" else rows
        if type(rows) is np.ndarray and rows.ndim < 3 and rows.shape[-1:] == self._shape:
            is_one = rows.ndim == 1
            scaled = (rows - self._low) / self._width
            scaled = scaled[None] if is_one else scaled
        else:
            scaled = new_rows(self._space, rows).scaled
            is_one = len(scaled) == 1 and np.ndim(rows) < 2
        scores = self._scores.evaluate(scaled)
        if not self._of_curves:
            return scores[0, 0] if is_one else scores[0]
        return self._outputs(scores[:, 0] if is_one else scores.T, slice(None))
