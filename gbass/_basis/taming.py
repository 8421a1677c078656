"""An input with long tails, on a scale that is linear in its bulk and logarithmic beyond."""

from dataclasses import dataclass

import numpy as np

from .._common.pickles import Lasting
from .._common.types import Floats

MARGIN = 0.1  # past the bounds, where the scale ends, so that one typo can't run away
_SPREAD = 0.3  # of the span from the 10% to the 90% quantile


@dataclass(frozen=True)
class Taming(Lasting):
    """asinh((x - centre) / spread) of x on the unit scale, mapped so that 0 and 1 stay put."""

    position: int  # of the input
    centre: float
    spread: float

    @classmethod
    def of(cls, position: int, column: Floats) -> "Taming":
        low, middle, high = np.nanquantile(column, [0.1, 0.5, 0.9])
        spread = _SPREAD * (high - low) or np.nanstd(column) or 1
        return cls(position, float(middle), max(float(spread), 1e-100))

    @property
    def ends(self) -> Floats:
        """asinh at the bounds."""
        return np.arcsinh((np.array([0, 1]) - self.centre) / self.spread)

    def apply(self, x: Floats) -> Floats:
        low, high = self.ends
        with np.errstate(over="ignore"):
            tamed = (np.arcsinh((x - self.centre) / self.spread) - low) / (high - low)
        return tamed.clip(-MARGIN, 1 + MARGIN)

    def undo(self, tamed: Floats) -> Floats:
        low, high = self.ends
        return self.centre + self.spread * np.sinh(low + (high - low) * tamed)

    def rate(self, x: Floats) -> Floats:
        """The derivative of `apply`."""
        moves = ~np.isin(self.apply(x), [-MARGIN, 1 + MARGIN])
        return moves / (np.hypot(x - self.centre, self.spread) * np.ptp(self.ends))


def tamed(scaled: Floats, tamings: tuple[Taming, ...]) -> Floats:
    """A copy of the rows, with these inputs tamed."""
    values = np.array(scaled, order="C")
    for one in tamings:
        values[:, one.position] = one.apply(scaled[:, one.position])
    return values
