"""The functional ANOVA of each draw, for independent inputs.

Write each factor as its mean plus a centred part, and multiply out. A term with J factors falls
into a constant and 2^J - 1 pieces, one for each subset of its variables. The pieces of one subset
sum to that subset's ANOVA component, so its variance needs no inclusion-exclusion, and only the
subsets that occur are visited.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .._basis.splines import Splines
from .._common.types import Floats, Integers
from .factors import factors_of
from .marginals import InputDistribution
from .pairs import Pairs
from .sets import VariableSets, variable_sets

if TYPE_CHECKING:
    from scipy.sparse import csc_array

FACTORS_PER_BLOCK = 2**14
MAX_PIECES_PER_DRAW = 2**21
MAX_PIECES = 2**27


@dataclass(frozen=True, eq=False)
class Anova:
    mean: Floats  # (K,)
    variance: Floats  # (K,)
    sets: list[Integers]  # sets[r - 1] has a row for each set of r variables; sets[0] has all p
    shares: "csc_array"  # of the variance, draws by sets; all 0 for a draw with no variance
    totals: Floats  # (K, p)
    factor_means: Floats | None  # (L, D), laid out as the table is; 1 where there is no factor
    has_rest: bool = False  # whether a last share stands for all the sets that aren't listed
    error: float | None = None  # the largest standard error of an index; None for a closed form


def check_size(splines: Splines, most: float | None = None) -> None:
    """Refuse a draw with too many pieces, or more than `most` of them in all."""
    per_term = 2.0 ** np.minimum(splines.table.degree, 100)[splines.basis] - 1
    pieces = np.bincount(splines.draw_of_term, per_term, len(splines))
    if pieces.max() > MAX_PIECES_PER_DRAW:
        raise ValueError(
            f"A draw has basis functions of degree {splines.table.degree.max()}, and so up to "
            f"{pieces.max():,.0f} interactions; the limit is {MAX_PIECES_PER_DRAW:,}. "
            "Fit again with a smaller maxInt."
        )
    if pieces.sum() > (most or MAX_PIECES):
        raise ValueError(
            f"These draws have up to {pieces.sum():,.0f} interactions between them; the limit is "
            f"{MAX_PIECES:,}. Choose fewer draws with mcmc_use."
        )


def decompose(splines: Splines, distributions: Sequence[InputDistribution], verbose: bool) -> Anova:
    """`splines` has only functions that it uses, as after `take`."""
    from scipy.sparse import csr_array

    sets = variable_sets(splines.table, len(distributions))
    factor_means = np.ones_like(splines.table.knot)
    columns, values = [], []
    with tqdm(desc="Sobol", total=len(splines), delay=2, leave=False, disable=not verbose) as bar:
        output = np.zeros(len(splines.basis), np.int64)
        for found, variances in by_draw(splines, distributions, sets, output, 1, factor_means):
            columns.append(found)
            values.append(variances)
            bar.update()
    start = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    data = np.concatenate(values).ravel()
    values.clear()
    np.maximum(data, 0, out=data)  # rounding, where terms cancel
    shares = csr_array((data, np.concatenate(columns), start), (len(splines), len(sets)))
    variance = shares @ np.ones(len(sets))
    shares.data /= np.repeat(np.where(variance > 0, variance, 1), np.diff(start))
    totals = np.minimum((shares @ sets.holds()).toarray(), 1)
    expected = splines.coefficient * factor_means.prod(axis=1)[splines.basis]
    mean = splines.intercept + np.bincount(splines.draw_of_term, expected, len(splines))
    return Anova(mean, variance, sets.members, shares.tocsc(), totals, factor_means)


def by_draw(
    splines: Splines,
    distributions: Sequence[InputDistribution],
    sets: VariableSets,
    output: Integers,
    outputs: int,
    factor_means: Floats | None = None,
) -> Iterator[tuple[NDArray[np.int32], Floats]]:
    """Each draw's sets, and the covariances between outputs in each. Fills in `factor_means`.

    Term t is part of output[t].
    """
    for first, stop in _blocks(splines):
        terms = slice(splines.start[first], splines.start[stop])
        used = np.zeros(len(splines.table), bool)
        used[splines.basis[terms]] = True
        block = Splines(
            splines.table.take(np.flatnonzero(used)),
            splines.intercept[first:stop],
            splines.start[first : stop + 1].astype(np.int64) - terms.start,
            np.cumsum(used, dtype=np.int64)[splines.basis[terms]] - 1,
            np.ascontiguousarray(splines.coefficient[terms]),
        )
        factors = factors_of(block.table, distributions)
        if factor_means is not None:
            factor_means[used] = factors.mean
        yield from Pairs(block, factors, sets, sets.first_piece[used], output[terms], outputs)


def main_effects(splines: Splines, factor_means: Floats) -> Iterator[tuple[int, Splines]]:
    """For each variable that occurs, E[f | x] - E[f] in each draw, as splines in x alone."""
    table, draw = splines.table, splines.draw_of_term
    for variable in np.unique(table.variable[table.variable >= 0]).tolist():
        chosen = table.variable == variable
        has_it = chosen.any(axis=1)
        others = np.where(chosen[has_it], 1, factor_means[has_it]).prod(axis=1)
        terms = np.flatnonzero(has_it[splines.basis])
        basis = np.cumsum(has_it, dtype=np.int64)[splines.basis[terms]] - 1
        weight = splines.coefficient[terms] * others[basis]
        mean = np.bincount(draw[terms], weight * factor_means[chosen][basis], len(splines))
        singles = table.single_factors(np.flatnonzero(chosen))
        singles = replace(singles, variable=np.zeros_like(singles.variable))
        start = np.searchsorted(terms, splines.start)
        yield variable, Splines(singles, -mean.astype(float), start, basis, weight)


def _blocks(splines: Splines) -> list[tuple[int, int]]:
    """Ranges of draws with few enough factors to hold the moments between all their breaks."""
    draws, degree = len(splines), splines.table.degree
    if degree.sum() <= FACTORS_PER_BLOCK:
        return [(0, draws)]
    uses = np.sort(splines.basis.astype(np.int64) * (draws + 1) + splines.draw_of_term)
    function, draw = np.divmod(uses[np.diff(uses, prepend=-2) > 1], draws + 1)  # not in the last
    block = np.cumsum(np.bincount(draw, degree[function], draws)) // FACTORS_PER_BLOCK
    return list(pairwise([0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), draws]))
