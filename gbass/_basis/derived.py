"""Columns that a spline works out from the user's inputs: cycles' waves, and projections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._common.pickles import Lasting
from .._common.types import Floats
from .cycles import Cycle
from .trends import Trend

Variables = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Derived(Lasting):
    """A table's variables count the p inputs, then each cycle's waves, then each trend's periods
    before and after its span, then the projections.

    Projection c of a row x is 1/2 + (x - centre) @ weights[c], with the centre in place of a gap.
    An input with a trend is itself folded into that span.
    """

    centre: Floats  # (p,), on the unit scale
    weights: Floats  # (projections, p)
    cycles: tuple[Cycle, ...] = ()
    trends: tuple[Trend, ...] = ()

    @property
    def inputs(self) -> int:
        return len(self.centre)

    @property
    def first_projection(self) -> int:
        return self.inputs + sum(len(cycle.peaks) for cycle in self.cycles) + 2 * len(self.trends)

    @property
    def columns(self) -> int:
        return self.first_projection + len(self.weights)

    @property
    def waves(self) -> list[tuple[Cycle, float]]:
        """The cycle and the peak of each wave."""
        return [(cycle, peak) for cycle in self.cycles for peak in cycle.peaks]

    @property
    def sources(self) -> NDArray[np.bool_]:
        """(columns, p): the inputs on which each column depends."""
        own = np.eye(self.inputs, dtype=bool)
        of_waves = own[[cycle.position for cycle, _ in self.waves]]
        of_trends = own[[trend.position for trend in self.trends]].repeat(2, axis=0)
        return np.concatenate([own, of_waves, of_trends, self.weights != 0])

    def extend(self, scaled: Floats) -> Floats:
        """Rows of the p inputs, with the derived columns after them."""
        inputs = np.array(scaled, order="C")
        centred = inputs - self.centre
        centred[np.isnan(centred)] = 0
        # BLAS would round a row by its place among the others.
        projections = 0.5 + np.einsum("ij,cj->ic", centred, self.weights)
        waves = (cycle.waves(scaled) for cycle in self.cycles)
        beyond = [trend.periods_beyond(scaled[:, trend.position]) for trend in self.trends]
        for trend in self.trends:
            inputs[:, trend.position] = trend.folded(scaled[:, trend.position])
        return np.hstack([inputs, *waves, *beyond, projections])

    def rates(self, scaled: Floats, along: int) -> Floats:
        """The derivative of each of those columns in one input; 0 where that is missing."""
        own = np.broadcast_to(np.arange(self.inputs) == along, scaled.shape)
        waves = (cycle.rates(scaled) * (cycle.position == along) for cycle in self.cycles)
        beyond = np.zeros((len(scaled), 2 * len(self.trends)))
        projections = np.broadcast_to(self.weights[:, along], (len(scaled), len(self.weights)))
        rates = np.hstack([own, *waves, beyond, projections])
        return np.where(np.isnan(rates + scaled[:, along, np.newaxis]), 0, rates)

    def differs_only_in_projections(self, other: "Derived") -> bool:
        alike = (self.cycles, self.trends) == (other.cycles, other.trends)
        return alike and np.array_equal(self.centre, other.centre)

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
    """The projections of several splines of the same rows together, and each one's variables then.

    A spline without derived columns takes the others' inputs, folded as they are.
    """
    present = [part for part in parts if part is not None]
    if not present:
        return None, list(variables)
    whole = replace(present[0], weights=np.concatenate([part.weights for part in present]))
    if not all(map(whole.differs_only_in_projections, present)):
        raise ValueError("Splines can be joined only if they derive their columns alike.")
    counts = np.cumsum([0, *(0 if part is None else len(part.weights) for part in parts[:-1])])
    pairs = zip(variables, counts.astype(np.int32), strict=True)
    return whole, [own + count * (own >= whole.first_projection) for own, count in pairs]
