"""The sets of variables that have an ANOVA component: the subsets of each function's variables."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._basis.table import BasisTable
from .._common.types import Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class VariableSets:
    """Sets are numbered by size, then in the order of their variables.

    The subset of function f's variables with bit mask m is number column[first_piece[f] + m],
    where bit 0 stands for the lowest variable.
    """

    members: list[Integers]  # members[r - 1] has a row for each set of r; members[0] has all p
    first_piece: Integers  # (L,)
    column: NDArray[np.int32]

    def __len__(self) -> int:
        return sum(map(len, self.members))

    def holds(self) -> "csr_array":
        """Sets by variables: 1 where the set has the variable."""
        from scipy.sparse import csr_array

        variable = np.concatenate([rows.ravel() for rows in self.members])
        sizes = np.concatenate([np.full(len(rows), rows.shape[1]) for rows in self.members])
        start = np.append(0, np.cumsum(sizes))
        shape = len(sizes), len(self.members[0])
        return csr_array((np.ones(len(variable)), variable, start), shape)


def variable_sets(table: BasisTable, inputs: int) -> VariableSets:
    # NumPy sorts narrow integers by radix, several times as fast.
    narrow = np.min_scalar_type(inputs)
    variables = np.sort(np.where(table.variable < 0, inputs, table.variable).astype(narrow), axis=1)
    first, rank = distinct_rows(variables)
    variables, degree = variables[first], table.degree[first]
    start = np.append(0, np.cumsum(2**degree))
    column = np.zeros(start[-1], np.int32)
    members: list[Integers] = []
    for size in range(1, degree.max(initial=1) + 1):
        subsets, pieces = [np.empty((0, size), narrow)], [np.empty(0, np.int64)]
        for whole in np.unique(degree[degree >= size]):
            rows, places = degree == whole, np.array(list(combinations(range(whole), size)))
            subsets.append(variables[rows][:, places].reshape(-1, size))
            pieces.append(np.add.outer(start[:-1][rows], (1 << places).sum(axis=1)).ravel())
        found = np.concatenate(subsets)
        if size == 1:
            distinct, number = np.arange(inputs)[:, None], found[:, 0].astype(np.int64)
        else:
            one_of_each, number = distinct_rows(found)
            distinct = found[one_of_each]
        column[np.concatenate(pieces)] = sum(map(len, members)) + number
        members.append(distinct.astype(np.int64))
    return VariableSets(members, start[rank], column)


def distinct_rows(rows: NDArray[Any]) -> tuple[Integers, Integers]:
    """One position of each distinct row, in sorted order, and each row's rank in that order."""
    keys = [key for key in rows.T[::-1] if (key != key[:1]).any()]
    order = np.lexsort(keys) if keys else np.arange(len(rows))
    is_new = np.arange(len(rows)) == 0
    for key in keys:
        is_new[1:] |= np.diff(key[order]) != 0
    rank = np.empty(len(rows), dtype=np.int64)
    rank[order] = np.cumsum(is_new) - 1
    return order[is_new], rank
