"""Draws of the mean response, or of a quantile, in y's units where they are not plain splines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from typing_extensions import Self

from .._basis.splines import Splines
from .._common.types import Floats, Integers
from .outcome import Outcome
from .unknown import UnknownInputs, guesses_per_row


@dataclass(frozen=True, eq=False)
class Fitted:
    """It reads like `Splines`. A row has a typical weight, and one trial or an exposure of 1."""

    splines: Splines  # f, on the working scale
    outcome: Outcome
    is_quantile: bool = False
    unknown: UnknownInputs | None = None

    def __len__(self) -> int:
        return len(self.splines)

    def take(self, draws: Integers) -> Self:
        return replace(self, splines=self.splines.take(draws), outcome=self.outcome.take(draws))

    def mean(self, scaled: Floats) -> Floats:
        means = [values.mean(axis=1) for _, values in self.evaluate_in_chunks(scaled)]
        return np.concatenate([np.empty(0), *means]).clip(*self.outcome.response.limits)

    def evaluate(self, scaled: Floats) -> Floats:
        values = np.empty((len(self), len(scaled)))
        for rows, part in self.evaluate_in_chunks(scaled):
            values[:, rows] = part.T
        return values

    def evaluate_in_chunks(self, scaled: Floats, width: int = 0) -> Iterator[tuple[slice, Floats]]:
        unknown, outcome = self.unknown, self.outcome
        if unknown is not None:
            scaled = unknown.marked(scaled)
            width = max(width, guesses_per_row(scaled))
        for rows, f in self.splines.evaluate_in_chunks(scaled, width):
            guesses = None if unknown is None else unknown.guesses(scaled[rows])
            if self.is_quantile:
                yield rows, outcome.response.from_working(guesses.centred(f) if guesses else f)
            elif guesses is None:
                yield rows, outcome.means(f, outcome.factor(scaled[rows]))
            else:
                yield rows, guesses.means(outcome, f, outcome.factor(scaled[rows]))


class SkewedMean(Fitted):
    """f + bias s(x), where skewed noise varies. Sobol indices may then be of f alone."""
