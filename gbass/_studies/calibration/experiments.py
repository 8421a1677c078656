"""The emulator with its known inputs filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._common.types import Floats, Integers
from ..emulator import Emulator, Scores
from .measurements import Measurements, Places


@dataclass(frozen=True, eq=False)
class Experiments:
    """The emulator at some rows of known inputs and some outputs, as a function of the unknowns."""

    emulator: Emulator
    known: Integers
    inputs: Floats
    sizes: Floats
    columns: pd.Index

    @classmethod
    def of(cls, emulator: Emulator, measured: Measurements) -> "Experiments":
        return cls(emulator, measured.known, measured.inputs, measured.sizes, measured.columns)

    def take(self, rows: slice | Integers) -> "Experiments":
        return replace(self, inputs=self.inputs[rows], sizes=self.sizes[rows])

    def moved_to(self, inputs: Floats) -> "Experiments":
        return replace(self, inputs=inputs, sizes=np.ones(len(inputs)))

    @cached_property
    def unknown(self) -> Integers:
        return np.setdiff1d(np.arange(len(self.emulator.space)), self.known)

    @cached_property
    def places(self) -> Places:
        return Places.of(self.columns, self.emulator.labels, "outputs")

    @property
    def width(self) -> int:
        """About how many numbers the work on one point takes."""
        return len(self.inputs) * (len(self.emulator.space) + len(self.places.chosen))

    def rows(self, unknowns: Floats) -> Floats:
        """Every experiment for the first point, then for the second, and so on."""
        rows = np.empty((len(unknowns), len(self.inputs), len(self.emulator.space)))
        rows[:, :, self.known], rows[:, :, self.unknown] = self.inputs, unknowns[:, None]
        return rows.reshape(-1, rows.shape[2])

    def means(self, unknowns: Floats, functions: Sequence[Scores]) -> Floats:
        """Points by experiments by columns. Each function has an equal run of the points."""
        rows = self.rows(unknowns).reshape(len(functions), -1, len(self.emulator.space))
        scores = np.hstack([one.evaluate(own) for one, own in zip(functions, rows, strict=True)])
        outputs = self.outputs(scores.mean(axis=0), rows.reshape(-1, rows.shape[2]))
        return outputs.reshape(len(unknowns), len(self.inputs), -1)

    def outputs(self, scores: Floats, rows: Floats) -> Floats:
        return self.places.at(self.emulator.outputs(scores, rows, self.places.chosen))

    def errors(self, unknowns: Floats, draws: Integers, rng: np.random.Generator) -> Floats:
        """Of a new run at each point under each draw, by experiments by columns."""
        sizes = np.tile(self.sizes, len(unknowns))
        errors = self.emulator.errors(self.rows(unknowns), sizes, draws, self.places.chosen, rng)
        return self.places.at(errors).reshape(-1, len(self.inputs), len(self.columns))

    def variances(self, unknowns: Floats, rough: bool = False) -> Floats:
        """Points by experiments."""
        sizes = np.tile(self.sizes, len(unknowns))
        return self.emulator.variances(self.rows(unknowns), sizes, rough).reshape(len(unknowns), -1)

    def noise_level(self, unknowns: Floats) -> Floats:
        """For each point, a variance that is good enough to compare with another's."""
        return self.variances(unknowns, rough=True).mean(axis=1)
