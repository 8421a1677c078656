"""One number that a run gives, under some of the draws: a response, or one output of many."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._common.messages import brief, listing
from .._common.types import Floats, Integers
from .._curves.outputs import output_positions
from .emulator import Emulator, Scores

_GUIDE_DRAWS = 10
_FEW_RUNS = 64


@dataclass(frozen=True, eq=False)
class Surface:
    emulator: Emulator
    output: int = 0
    most_draws: int = 256

    @classmethod
    def of(cls, emulator: Emulator, output: Any) -> "Surface":
        """`output` is a label of Y's, which a fit of one response does without."""
        if emulator.components is None:
            return cls(emulator)
        labels = emulator.labels
        chosen = output_positions(labels, output)
        if len(chosen) != 1:
            raise ValueError(
                f"output must name one of Y's columns ({listing(labels)}), not {brief(output)}. "
                "For a curve's peak or total, fit that number as y."
            )
        return cls(emulator, int(chosen[0]))

    @cached_property
    def draws(self) -> Integers:
        return self.emulator.spread_draws(min(self.most_draws, len(self.emulator)))

    @cached_property
    def guide(self) -> "Surface":
        """The same under a few draws, which is enough to steer a search."""
        return Surface(self.emulator, self.output, _GUIDE_DRAWS)

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by rows of the mean, or of the quantile."""
        scores = self._scores.evaluate(scaled)
        return self.emulator.outputs(scores, scaled, np.array([self.output]))[:, :, 0]

    def errors(self, scaled: Floats, rng: np.random.Generator) -> Floats:
        """Draws by rows of a new run, less that draw's mean."""
        sizes, chosen = np.ones(len(scaled)), np.array([self.output])
        return self.emulator.errors(scaled, sizes, self.draws, chosen, rng)[:, :, 0]

    def noise_variances(self, scaled: Floats) -> Floats:
        """Roughly, at each row."""
        if self.emulator.components is None and self.emulator.noise_varies:
            return self.emulator.variances(scaled, np.ones(len(scaled)), rough=True)
        return np.full(len(scaled), self._usual_variance)

    @cached_property
    def _scores(self) -> Scores:
        return self.emulator.scores(self.draws)

    @cached_property
    def _usual_variance(self) -> float:
        runs = self.emulator.posteriors[0].data.scaled
        runs = runs[:: -(-len(runs) // _FEW_RUNS)]
        if self.emulator.components is None:
            return float(self.emulator.variances(runs, np.ones(len(runs)), rough=True).mean())
        return float(np.mean(self.guide.errors(runs, np.random.default_rng(0)) ** 2))
