"""The functional ANOVA of each draw, for independent inputs.

Write each factor as its mean plus a centred part, and multiply out. A term with J factors falls
into a constant and 2^J - 1 pieces, one for each subset of its variables. The pieces of one subset
sum to that subset's ANOVA component, so its variance needs no inclusion-exclusion, and only the
subsets that occur are visited.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .._basis.splines import Splines
from .._common.types import Floats, Integers
from .factors import Factors, distinct_rows

if TYPE_CHECKING:
    from scipy.sparse import csc_array

PIECES_PER_BLOCK = 2**17
MAX_PIECES_PER_DRAW = 2**21
MAX_PIECES = 2**27


@dataclass(frozen=True, eq=False)
class Anova:
    mean: Floats  # (K,)
    variance: Floats  # (K,)
    sets: list[Integers]  # sets[r - 1] has a row for each set of r variables; sets[0] has all p
    shares: "csc_array"  # of the variance, draws by sets; all 0 for a draw with no variance
    totals: Floats  # (K, p)


@dataclass(frozen=True, eq=False)
class _Variances:
    """Draw draw[i] has variance value[i] in the component of the variables sets[which[i]]."""

    sets: Integers
    which: NDArray[np.int32]
    draw: NDArray[np.int32]
    value: Floats


@dataclass(frozen=True, eq=False)
class _Terms:
    """Terms of one degree."""

    draw: Integers
    coefficient: Floats
    factor: Integers  # (terms, degree), in the order of the variables


def check_size(splines: Splines) -> None:
    pieces = _pieces_per_draw(splines)
    if pieces.max() > MAX_PIECES_PER_DRAW:
        raise ValueError(
            f"A draw has basis functions of degree {splines.table.degree.max()}, and so up to "
            f"{pieces.max():,.0f} interactions; the limit is {MAX_PIECES_PER_DRAW:,}. "
            "Fit again with a smaller maxInt."
        )
    if pieces.sum() > MAX_PIECES:
        raise ValueError(
            f"These draws have up to {pieces.sum():,.0f} interactions between them; the limit is "
            f"{MAX_PIECES:,}. Choose fewer draws with mcmc_use."
        )


def decompose(splines: Splines, factors: Factors, inputs: int, verbose: bool) -> Anova:
    from scipy.sparse import hstack

    mean = splines.intercept.copy()
    by_order: list[list[_Variances]] = [[] for _ in range(splines.table.degree.max(initial=1))]
    blocks = tqdm(_blocks(splines), "Sobol", delay=2, leave=False, disable=not verbose)
    for first, stop in blocks:
        terms = list(_terms_by_degree(splines, factors, first, stop))
        for group in terms:
            expected = group.coefficient * factors.mean[group.factor].prod(axis=1)
            mean[first:stop] += np.bincount(group.draw - first, expected, stop - first)
        for order in range(1, terms[-1].factor.shape[1] + 1 if terms else 1):
            by_order[order - 1].append(_variances(terms, factors, order))

    none = np.empty(0, dtype=np.int32)
    by_order[0].append(_Variances(np.arange(inputs)[:, None], none, none, np.empty(0)))
    sets, parts = zip(*(_merged(found, len(splines)) for found in by_order if found), strict=True)
    shares = hstack(parts, format="csc")
    variance = np.bincount(shares.indices, shares.data, len(splines)).astype(float)
    shares.data /= np.where(variance > 0, variance, 1)[shares.indices]
    return Anova(mean, variance, list(sets), shares, _totals(shares, list(sets)))


def main_effects(splines: Splines, factors: Factors) -> Iterator[tuple[int, Splines]]:
    """For each variable that occurs, E[f | x] - E[f] in each draw, as splines in x alone."""
    pieces = [_pieces(group, factors, 1) for group in _terms_by_degree(splines, factors)]
    if not pieces:
        return
    draw, weight, factor = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    factor = factor[:, 0]
    variable = factors.variable[factor]
    order = np.lexsort((draw, variable))
    for rows in np.split(order, np.flatnonzero(np.diff(variable[order])) + 1):
        used, basis = np.unique(factor[rows], return_inverse=True)
        mean = np.bincount(draw[rows], weight[rows] * factors.mean[factor[rows]], len(splines))
        table = replace(factors.table.take(used), variable=np.zeros((len(used), 1), np.int32))
        start = np.searchsorted(draw[rows], np.arange(len(splines) + 1))
        yield (
            int(variable[rows[0]]),
            Splines(table, -mean.astype(float), start, basis, weight[rows]),
        )


def _pieces_per_draw(splines: Splines) -> Floats:
    per_term = 2.0 ** np.minimum(splines.table.degree, 100)[splines.basis] - 1
    draw = np.repeat(np.arange(len(splines)), splines.sizes)
    return np.bincount(draw, per_term, len(splines)).astype(float)


def _blocks(splines: Splines) -> list[tuple[int, int]]:
    """Ranges of draws with few enough pieces to hold at once."""
    block = np.cumsum(_pieces_per_draw(splines)) // PIECES_PER_BLOCK
    return list(pairwise([0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), len(splines)]))


def _terms_by_degree(
    splines: Splines, factors: Factors, first: int = 0, stop: int | None = None
) -> Iterator[_Terms]:
    stop = len(splines) if stop is None else stop
    rows = slice(splines.start[first], splines.start[stop])
    draw = np.repeat(np.arange(first, stop), np.diff(splines.start[first : stop + 1]))
    factor = factors.of_function[splines.basis[rows]]
    degrees = (factor < len(factors.mean)).sum(axis=1)
    for degree in np.unique(degrees):
        chosen = degrees == degree
        yield _Terms(draw[chosen], splines.coefficient[rows][chosen], factor[chosen, :degree])


def _pieces(terms: _Terms, factors: Factors, order: int) -> tuple[Integers, Floats, Integers]:
    """Each piece's draw, its weight, and its `order` centred factors."""
    degree = terms.factor.shape[1]
    centred = np.array(list(combinations(range(degree), order)), dtype=np.int64)
    # Complements come in the reverse of lexicographic order.
    averaged = np.array(list(combinations(range(degree), degree - order))[::-1], dtype=np.int64)
    weight = terms.coefficient[:, None] * factors.mean[terms.factor][:, averaged].prod(axis=2)
    factor = terms.factor[:, centred].reshape(-1, order)
    return np.repeat(terms.draw, len(centred)), weight.ravel(), factor


def _variances(terms: list[_Terms], factors: Factors, order: int) -> _Variances:
    pieces = [_pieces(group, factors, order) for group in terms if group.factor.shape[1] >= order]
    draw, weight, factor = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    # NumPy sorts narrow integers by radix, several times as fast.
    variables = factors.variable[factor].astype(np.min_scalar_type(factors.variable[-1]))
    place = draw - draw.min()
    by_group = np.lexsort([place.astype(np.min_scalar_type(place.max())), *variables.T[::-1]])
    draw, variables = draw[by_group], variables[by_group]
    new_set = np.concatenate([[True], (variables[1:] != variables[:-1]).any(axis=1)])
    start = np.flatnonzero(new_set | (np.diff(draw, prepend=-1) != 0))
    value = factors.covariances.variances(
        np.append(start, len(draw)), weight[by_group], np.ascontiguousarray(factor[by_group])
    )
    which = np.cumsum(new_set[start], dtype=np.int32) - 1
    return _Variances(variables[new_set], which, draw[start].astype(np.int32), value)


def _merged(blocks: list[_Variances], draws: int) -> tuple[Integers, "csc_array"]:
    """The distinct sets of one order, and their variances in every draw."""
    from scipy.sparse import csc_array

    sets = np.concatenate([block.sets for block in blocks])
    first, rank = distinct_rows(sets)
    ranks = np.split(rank.astype(np.int32), np.cumsum([len(block.sets) for block in blocks])[:-1])
    column = np.concatenate([rank[b.which] for rank, b in zip(ranks, blocks, strict=True)])
    draw = np.concatenate([block.draw for block in blocks])
    value = np.concatenate([block.value for block in blocks])
    return sets[first].astype(np.int64), csc_array((value, (draw, column)), (draws, len(first)))


def _totals(shares: "csc_array", sets: list[Integers]) -> Floats:
    """For each variable, the sum of the shares of the sets that hold it."""
    from scipy.sparse import csr_array

    variable = np.concatenate([members.ravel() for members in sets])
    sizes = np.concatenate([np.full(len(members), members.shape[1]) for members in sets])
    start = np.concatenate([[0], np.cumsum(sizes)])
    holds = csr_array((np.ones(len(variable)), variable, start), (len(sizes), len(sets[0])))
    return np.minimum((shares @ holds).toarray(), 1)
