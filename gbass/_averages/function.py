"""Draws of any function of the inputs, and how it changes when some of them are replaced."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple, Protocol, TypeGuard

import numpy as np
from numpy.typing import NDArray

from .._basis.splines import Splines
from .._common.spacing import midpoints
from .._common.types import Floats, Integers

Inputs = tuple[int, ...]  # in rising order

_GUIDES = 16
_GUIDE_OUTPUTS = 512


class Evaluable(Protocol):
    def take(self, draws: Integers) -> "Evaluable": ...

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by rows, or draws by outputs by rows."""


class Values(NamedTuple):
    """Draws by outputs by rows, held only for the draws in which they need not be 0."""

    users: NDArray[np.bool_]
    held: Floats

    def of(self, draws: NDArray[np.bool_]) -> Floats:
        """For some of the users."""
        kept = draws[self.users]
        return self.held if kept.all() else self.held[kept]


def has_closed_form(function: Any) -> TypeGuard[Splines]:
    """Whether it is a sum of products of factors in the user's own inputs."""
    return isinstance(function, Splines) and function.derived is None


def inputs_of_terms(splines: Splines, inputs: int) -> NDArray[np.bool_]:
    """The table's functions by inputs: whether the function depends on the input."""
    derived = splines.derived
    sources = np.eye(inputs, dtype=bool) if derived is None else derived.sources
    of_factors = np.vstack([sources, np.zeros(inputs, bool)])[splines.table.variable]
    return np.logical_or.reduce(of_factors, axis=1)


@dataclass(frozen=True, eq=False)
class Function:
    draws: Evaluable
    used: NDArray[np.bool_]  # (K, p): False only where a draw doesn't depend on an input
    outputs: int = 1
    sketch: Evaluable | None = None  # the same draws roughly, where that is far quicker
    _users: dict[bytes, "Function"] = field(default_factory=dict)

    @classmethod
    def of(
        cls, draws: Evaluable, made_of: Sequence[Splines | None], inputs: int, outputs: int = 1
    ) -> "Function":
        """Draw k sees the inputs only through draw k of each of the splines."""
        uses = [_used(splines, inputs) for splines in made_of if splines is not None]
        return cls(draws, np.any(uses, axis=0), outputs)

    def __len__(self) -> int:
        return len(self.used)

    @property
    def inputs(self) -> list[int]:
        """Those that some draw uses."""
        return np.flatnonzero(self.used.any(axis=0)).tolist()

    def take(self, draws: Integers) -> "Function":
        sketch = None if self.sketch is None else self.sketch.take(draws)
        return Function(self.draws.take(draws), self.used[draws], self.outputs, sketch)

    def guides(self) -> "Function":
        """A few draws from all over the chains, which can afford many more points than all can.

        They only rank inputs and serve as control variates, so a sketch of them biases nothing.
        """
        count = min(len(self), _GUIDES, max(_GUIDE_OUTPUTS // self.outputs, 2))
        quick = Function(self.sketch or self.draws, self.used, self.outputs)
        return quick.take(midpoints(len(self), count))

    def evaluate(self, scaled: Floats) -> Floats:
        """Draws by outputs by rows."""
        return self.draws.evaluate(scaled).reshape(len(self), self.outputs, len(scaled))

    def changes(self, base: Floats, other: Floats, sets: Sequence[Inputs]) -> dict[Inputs, Values]:
        """What each set of inputs adds, beyond its subsets, on taking its values from `other`.

        Under the empty set are the values at `base`. A set's subsets must come before it.
        """
        found: dict[Inputs, Values] = {(): Values(np.ones(len(self), bool), self.evaluate(base))}
        rows = base.copy()
        for inputs in sets:
            users = np.logical_and.reduce(self.used[:, inputs], axis=1)
            if not users.any():
                found[inputs] = Values(users, np.empty((0, self.outputs, len(base))))
                continue
            rows[:, inputs] = other[:, inputs]
            change = self._only(users).evaluate(rows)
            rows[:, inputs] = base[:, inputs]
            for size in range(len(inputs)):
                for subset in combinations(inputs, size):
                    change -= found[subset].of(users)
            found[inputs] = Values(users, change)
        return found

    def _only(self, users: NDArray[np.bool_]) -> "Function":
        if users.all():
            return self
        if (key := users.tobytes()) not in self._users:
            self._users[key] = self.take(np.flatnonzero(users))
        return self._users[key]


def interactions(ranked: Sequence[int], crossed: int) -> list[Inputs]:
    """All pairs of the inputs, and the larger sets among the first `crossed`."""
    larger = (combinations(sorted(ranked[:crossed]), size) for size in range(3, crossed + 1))
    return [*combinations(sorted(ranked), 2), *(one for size in larger for one in size)]


def _used(splines: Splines, inputs: int) -> NDArray[np.bool_]:
    from scipy.sparse import csr_array

    terms = np.ones(len(splines.basis), bool), splines.basis, splines.start
    has = csr_array(terms, (len(splines), len(splines.table)))
    return has @ inputs_of_terms(splines, inputs)
