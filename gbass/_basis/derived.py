"""Columns that a spline works out from the user's inputs: cycles' waves, and projections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .cycles import Cycle
from .taming import Taming, tamed

Variables = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Derived(Lasting):
    """A table's variables count the p inputs, then each cycle's waves, then the projections.

    Projection c of a row x is 1/2 + (x - centre) @ weights[c], with the centre in place of a gap.
    A tamed input stands in for the input itself, both there and as a variable.
    """

    centre: Floats  # (p,), on the unit scale
    weights: Floats  # (projections, p)
    cycles: tuple[Cycle, ...] = ()
    tamings: tuple[Taming, ...] = ()

    @property
    def inputs(self) -> int:
        return len(self.centre)

    @property
    def first_projection(self) -> int:
        return self.inputs + sum(len(cycle.peaks) for cycle in self.cycles)

    @property
    def columns(self) -> int:
        return self.first_projection + len(self.weights)

    @property
    def waves(self) -> list[tuple[Cycle, float]]:
        """The cycle and the peak of each column between the inputs and the projections."""
        return [(cycle, peak) for cycle in self.cycles for peak in cycle.peaks]

    @property
    def sources(self) -> NDArray[np.bool_]:
        """(columns, p): the inputs on which each column depends."""
        own = np.eye(self.inputs, dtype=bool)
        of_waves = own[[cycle.position for cycle, _ in self.waves]]
        return np.concatenate([own, of_waves, self.weights != 0])

    def extend(self, scaled: Floats) -> Floats:
        """Rows of the p inputs, with the derived columns after them."""
        inputs = tamed(scaled, self.tamings)
        centred = inputs - self.centre
        centred[np.isnan(centred)] = 0
        # BLAS would round a row by its place among the others.
        projections = 0.5 + np.einsum("ij,cj->ic", centred, self.weights)
        return np.hstack([inputs, *(cycle.waves(scaled) for cycle in self.cycles), projections])

    def rates(self, scaled: Floats, along: int) -> Floats:
        """The derivative of each of those columns in one input; 0 where that is missing."""
        x = scaled[:, along, np.newaxis]
        rate = next((one.rate(x) for one in self.tamings if one.position == along), np.ones_like(x))
        own = rate * (np.arange(self.inputs) == along)
        waves = (cycle.rates(scaled) * (cycle.position == along) for cycle in self.cycles)
        rates = np.hstack([own, *waves, rate * self.weights[:, along]])
        return np.where(np.isnan(rates + x), 0, rates)

    def pruned(self, variable: Variables) -> tuple["Derived", Variables]:
        """Without the projections that a table doesn't use, and the table's variables then."""
        projects = variable >= self.first_projection
        used, position = np.unique(variable[projects], return_inverse=True)
        variable = variable.copy()
        variable[projects] = self.first_projection + position
        return replace(self, weights=self.weights[used - self.first_projection]), variable


def pooled(
    parts: Sequence[Derived | None], variables: Sequence[Variables]
) -> tuple[Derived | None, list[Variables]]:
    """The columns of several splines of the same rows together, and each one's variables then."""
    present = [part for part in parts if part is not None]
    if not present:
        return None, list(variables)
    cycles = tuple(dict.fromkeys(cycle for part in present for cycle in part.cycles))
    weights = np.concatenate([part.weights for part in present])
    whole = replace(present[0], weights=weights, cycles=cycles)
    same_centre = all(np.array_equal(part.centre, whole.centre) for part in present)
    if not same_centre or len({part.tamings if part else () for part in parts}) > 1:
        raise ValueError("Splines can be joined only if they centre and tame their inputs alike.")
    renumbered, first = [], whole.first_projection
    for part, variable in zip(parts, variables, strict=True):
        if part is not None:
            variable = _places(part, whole, first).astype(np.int32)[variable]
            first += len(part.weights)
        renumbered.append(variable)
    return whole, renumbered


def _places(part: Derived, whole: Derived, first_projection: int) -> Integers:
    """Each of a part's columns among the whole's. The last entry keeps a table's -1."""
    waves = [whole.inputs + whole.waves.index(wave) for wave in part.waves]
    projections = range(first_projection, first_projection + len(part.weights))
    return np.array([*range(part.inputs), *waves, *projections, -1])
