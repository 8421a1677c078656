"""How a fit's chains were set up and where they stopped, so that they can go on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._basis.cycles import Cycle
from ._basis.derived import Derived
from ._basis.trends import Trend
from ._common.pickles import Lasting
from ._common.types import Floats, Integers
from ._response.response import Response
from ._sampler.problem import BasisPrior, Moves, ScaleSpline, Schedule, State, Target


@dataclass(frozen=True)
class Units(Lasting):
    """The chain sees (y - centre) / spread, with y on its working scale, and w / w_unit."""

    centre: float
    spread: float
    w_unit: float
    row_unit: float = 1  # of the rows' known scales, whose geometric mean the chain sees as 1

    @property
    def variance_unit(self) -> float:
        """The unit of c and β², each of which makes a row's variance when multiplied by w."""
        return self.tau_unit / self.row_unit**2

    @property
    def tau_unit(self) -> float:
        return self.spread**2 / self.w_unit

    def standardise(self, response: Floats) -> Floats:
        return (response - self.centre) / self.spread


@dataclass(frozen=True, eq=False)
class Derivation(Lasting):
    """A fit's cycles and directions. Directions combine (x - centre) × scales, of variance 1."""

    cycles: tuple[Cycle, ...]
    trends: tuple[Trend, ...]
    directions: int
    centre: Floats  # (p,), on the unit scale
    scales: Floats  # (p,); 0 for an input that no direction has
    unit: float = 1  # a projection's standard deviation

    def derived(self, directions: Floats | None = None) -> Derived:
        """The cycles' waves, and the projections with a chain's weights."""
        weights = np.zeros((0 if directions is None else len(directions), len(self.scales)))
        if directions is not None:
            weights[:, self.scales > 0] = directions
        weights *= self.unit * self.scales
        return Derived(self.centre, weights, self.cycles, self.trends)


@dataclass(frozen=True, eq=False)
class Plan(Lasting):
    """With the training data, this makes the chain's `Problem`."""

    units: Units
    columns: Integers  # of X and then of its waves, for each of the chain's fixed inputs
    places: Integers  # each training row's place among the chain's rows. Copies may share one.
    row_scale: Floats  # a known factor in the error of each of the chain's rows
    knot_data_share: float
    target: Target
    basis: BasisPrior
    moves: Moves
    schedule: Schedule
    scale_spline: ScaleSpline | None = None
    response: Response = Response()
    derivation: Derivation | None = None
    # The part of each row's scale that comes of its gaps. Under a family it acts as a weight.
    gap_scale: Floats | None = None
    knots_inside: bool = False  # within the span of the data, and not of the bounds

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        return () if self.derivation is None else self.derivation.cycles

    @property
    def directions(self) -> int:
        return 0 if self.derivation is None else self.derivation.directions

    def level_counts(self, of_inputs: Integers) -> Integers:
        """Those of `columns`, from those of X."""
        return np.append(of_inputs, 0)[np.minimum(self.columns, len(of_inputs))]

    @property
    def rows(self) -> Integers:
        """The training row in each of the chain's places."""
        first = np.full(len(self.row_scale), len(self.places))
        np.minimum.at(first, self.places, np.arange(len(self.places)))
        return first


@dataclass(frozen=True, eq=False)
class Continuation(Lasting):
    plan: Plan
    states: tuple[State, ...]  # one for each chain
    generators: NDArray[np.uint64]  # (chains, 4): the state of each chain's SFC64
