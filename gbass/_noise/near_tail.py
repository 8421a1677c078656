"""An error's tail near one of its quantiles, as a polynomial, which is quicker than the table."""

from typing import NamedTuple

import numpy as np

from .._common.types import Floats
from .mixtures import standard_quantiles, standard_tails
from .tail_table import TailTable

_TERMS = 9  # as in mixtures_kernel.h
_ERROR = 2e-4  # of the quantile's own tail probability
_PLACES = np.cos(np.linspace(0, np.pi, 129))
# In distances from the quantile to the one with half its tail.
_REACHES = 4 * 0.8 ** np.arange(10)


class NearTail(NamedTuple):
    """The tail at z = centre + reach · t, over that at the centre, for t between -1 and 1."""

    centre: float
    reach: float
    terms: Floats  # by rising powers of t

    @classmethod
    def of(cls, table: TailTable, mass: float, side: int) -> "NearTail | None":
        """The one that reaches farthest. None if each draw has its own shape, or none fits."""
        if len(table.ends) > 1:
            return None
        centre, beyond = (standard_quantiles(table, one, side)[0] for one in (mass, mass / 2))
        powers = np.vander(_PLACES, _TERMS, increasing=True)
        for reach in abs(beyond - centre) * _REACHES:
            tails = standard_tails(table, centre + reach * _PLACES[np.newaxis], side)[0] / mass
            terms = np.linalg.lstsq(powers, tails, rcond=None)[0]
            if reach > 0 and np.abs(powers @ terms - tails).max() < _ERROR:
                return cls(centre, reach, terms)
        return None
