"""Views of a fit's arrays that users can't change the fit through."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .._basis.splines import Splines
from .._common.types import Floats, Integers

Item = TypeVar("Item")
Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A view whose flags can't be set back to writeable."""
    return np.asarray(array.data.toreadonly())


class LazyList(Sequence[Item]):
    """A read-only list that makes a fresh item each time one is asked for."""

    def __init__(self, length: int, make: Callable[[int], Item]) -> None:
        self._positions = range(length)
        self._make = make

    def __len__(self) -> int:
        return len(self._positions)

    @overload
    def __getitem__(self, key: int) -> Item: ...
    @overload
    def __getitem__(self, key: slice) -> list[Item]: ...
    def __getitem__(self, key: int | slice) -> Item | list[Item]:
        if isinstance(key, slice):
            return [self._make(position) for position in self._positions[key]]
        return self._make(self._positions[key])

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self[:],)

    def __repr__(self) -> str:
        rest = [f"... {len(self) - 3:,} more"] if len(self) > 3 else []
        return "[" + ",\n ".join([*map(repr, self[:3]), *rest]) + "]"


def coefficients(splines: Splines, draw: int) -> Floats:
    return np.append(splines.intercept[draw], splines.coefficient[_terms(splines, draw)])


def basis_indices(splines: Splines, draw: int) -> Integers:
    return splines.basis[_terms(splines, draw)].copy()


def _terms(splines: Splines, draw: int) -> slice:
    return slice(splines.start[draw], splines.start[draw + 1])
