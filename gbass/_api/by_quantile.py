"""A mapping whose keys are quantiles."""

import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

from .._common.pickles import Lasting

Member = TypeVar("Member")

QUANTILE_TOLERANCE = 1e-7  # relative; covers sums such as 0.1 + 0.2, and single precision


class ByQuantile(Lasting, Mapping[float, Member]):
    """Its keys rise, and need only be given up to rounding."""

    def __init__(self, members: Mapping[float, Member]) -> None:
        self._by_q = {q: members[q] for q in sorted(members)}

    def __getitem__(self, q: float) -> Member:
        return self._by_q[_near_key(q, self._by_q)]

    def __iter__(self) -> Iterator[float]:
        return iter(self._by_q)

    def __len__(self) -> int:
        return len(self._by_q)


def _near_key(q: object, keys: Collection[float]) -> float:
    """The quantile among `keys` that `q` equals up to rounding."""
    if isinstance(q, numbers.Real):
        nearest = min(keys, key=lambda key: abs(key - float(q)))
        if math.isclose(nearest, q, rel_tol=QUANTILE_TOLERANCE):
            return nearest
    known = ", ".join(f"{key:.10g}" for key in keys)
    raise KeyError(f"There is no fit at q = {q!r}, only at {known}.")
