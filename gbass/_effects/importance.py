"""How much of the fitted values each input, and each set of inputs, accounts for.

A factor is its mean over the training rows plus a centred part. Averaging an input out takes from
a function its centred factor in that input, times the other factors. Multiplying out every factor
gives one piece for each set of a function's inputs, and a term is the sum of the pieces of one
set. Either kind of part is again a sum of products, whose mean square the evaluator finds.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._averages.function import has_closed_form, inputs_of_terms
from .._basis.evaluate import Evaluator
from .._basis.gaps import factor_means
from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common.limits import require_memory
from .._common.types import Floats, Integers
from .._posterior import Posterior
from .intervals import Interval
from .sampled import mean_response, sampled_parts

_TERMS_PER_BATCH = 50_000
_BYTES_PER_FACTOR = 200  # of a piece, at the peak


class _Pieces(NamedTuple):
    """Products of centred and plain factors, in the order of the functions they come from."""

    function: Integers
    weight: Floats
    table: BasisTable
    centres: Floats  # what each factor is less
    inputs: NDArray[np.int32]  # those of its part, padded with -1


def importance(posterior: Posterior, interval: Interval) -> pd.DataFrame:
    names = posterior.data.space.names
    inputs, frame = _summary(posterior, interval, as_terms=False)
    frame = frame.set_index(inputs[:, 0]).reindex(range(len(names)), fill_value=0.0)
    return _ranked(frame.drop(columns="functions"), pd.Index(names, name="input"))


def term_frame(posterior: Posterior, interval: Interval, min_used: float) -> pd.DataFrame:
    inputs, frame = _summary(posterior, interval, as_terms=True)
    kept = (frame["used"] >= min_used).to_numpy()
    names = posterior.data.space.names
    members = [tuple(names[u] for u in row if u >= 0) for row in inputs[kept].tolist()]
    frame = frame[kept].assign(inputs=np.fromiter(members, object, len(members)))
    return _ranked(frame, pd.Index([":".join(term) for term in members], name="term"))


def _ranked(frame: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    return frame.set_axis(index).sort_values("importance", ascending=False, kind="stable")


def _pieces_by_input(table: BasisTable, means: Floats) -> _Pieces:
    function, place = np.nonzero(table.variable >= 0)
    own = place[:, np.newaxis] == np.arange(table.variable.shape[1])
    inputs = table.variable[function, place, np.newaxis]
    weight = np.ones(len(function))
    return _Pieces(function, weight, table.take(function), means[function] * own, inputs)


def _pieces_by_set(table: BasisTable, means: Floats) -> _Pieces:
    counts, depth = 2**table.degree - 1, table.variable.shape[1]
    require_memory(
        int(_BYTES_PER_FACTOR * depth * counts.sum(dtype=np.float64)),
        f"The terms of functions of up to {table.degree.max(initial=0)} inputs",
        "Use importance(), or fit with a smaller maxInt.",
    )
    function, number = _expand(counts)
    own = ((number[:, np.newaxis] + 1) >> np.arange(depth) & 1).astype(bool)
    means = means[function]
    centres = np.take_along_axis(means, np.argsort(~own, axis=1, kind="stable"), axis=1)
    pieces = table.take(function).only(own)
    weight = np.where(own, 1, means).prod(axis=1)
    return _Pieces(function, weight, pieces, centres, np.sort(pieces.variable, axis=1))


def _expand(counts: Integers) -> tuple[Integers, Integers]:
    """For items with these counts of entries: each entry's item, and its place in that."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (counts.cumsum() - counts)[item]


class _Parts(NamedTuple):
    """An entry for each part of each draw."""

    inputs: NDArray[np.int32]
    draw: Integers
    mean_square: Floats
    functions: Integers  # how many of the draw's functions have these inputs and no others


def _summary(
    posterior: Posterior, interval: Interval, as_terms: bool
) -> tuple[NDArray[np.int32], pd.DataFrame]:
    """The inputs of each part that some draw has, and its figures."""
    fitted, total = posterior.fitted, len(posterior.fitted)
    training = posterior.unknown.marked(posterior.data.scaled)
    if has_closed_form(fitted):
        parts, variance = _exact_parts(fitted, training, as_terms)
    else:
        parts, variance = _sampled_parts(posterior, training, as_terms)
    part = _row_numbers(parts.inputs)
    size, variance = np.sqrt(parts.mean_square), variance[parts.draw]
    share = np.divide(parts.mean_square, variance, out=np.zeros(len(size)), where=variance > 0)
    limits = _limits(part, size, total, interval)
    columns = {
        "importance": np.bincount(part, size) / total,
        "lower": limits[:, 0],
        "upper": limits[:, 1],
        "variance_share": np.bincount(part, share) / total,
        "used": np.bincount(part) / total,
        "functions": np.bincount(part, parts.functions) / total,
    }
    return parts.inputs[np.unique(part, return_index=True)[1]], pd.DataFrame(columns)


def _exact_parts(splines: Splines, training: Floats, as_terms: bool) -> tuple[_Parts, Floats]:
    """The parts, and each draw's variance."""
    total = len(splines)
    batches = np.array_split(range(total), min(1 + len(splines.basis) // _TERMS_PER_BATCH, total))
    found = [_parts(splines.take(draws), draws, training, as_terms) for draws in batches]
    return _Parts(*map(np.concatenate, zip(*found, strict=True))), splines.moments(training)[1]


def _sampled_parts(posterior: Posterior, training: Floats, as_terms: bool) -> tuple[_Parts, Floats]:
    """A draw has each set whose inputs it uses, as a link or a direction lets them all interact."""
    function, splines = mean_response(posterior), posterior.draws.splines
    sets, squares, variance = sampled_parts(function, training, as_terms)
    held = inputs_of_terms(splines, len(posterior.data.space))
    degree = held.sum(axis=1)
    inputs = np.full((len(sets), max(map(len, sets), default=1)), -1, np.int32)
    has, functions = np.zeros((2, len(sets), len(function)), np.int64)
    for k, own in enumerate(sets):
        inputs[k, : len(own)], has[k] = own, function.used[:, own].all(axis=1)
        is_whole = held[:, own].all(axis=1) & (degree == len(own))
        functions[k] = np.diff(np.append(0, is_whole[splines.basis].cumsum())[splines.start])
    part, draw = np.nonzero(has)
    return _Parts(inputs[part], draw, squares[part, draw], functions[part, draw]), variance


def _parts(splines: Splines, draws: Integers, training: Floats, as_terms: bool) -> _Parts:
    split = _pieces_by_set if as_terms else _pieces_by_input
    pieces = split(splines.table, factor_means(splines.table, training))
    counts = np.bincount(pieces.function, minlength=len(splines.table))
    term, place = _expand(counts[splines.basis])
    piece = (counts.cumsum() - counts)[splines.basis[term]] + place
    # Each part's draws run together, so that few pieces are in use at a time.
    key = _row_numbers(pieces.inputs)[piece] * len(splines) + splines.draw_of_term[term]
    order = np.argsort(key, kind="stable")
    term, piece, key = term[order], piece[order], key[order]
    first = np.flatnonzero(np.diff(key, prepend=-1))
    coefficient = splines.coefficient[term] * pieces.weight[piece]
    start = np.append(first, len(key))
    parts = Splines(pieces.table, np.zeros(len(first)), start, piece, coefficient)
    shares = np.full(len(training), 1 / len(training))
    mean_square = Evaluator(parts, pieces.centres).moments(training, shares)[1]
    is_whole = (pieces.inputs >= 0).sum(axis=1) == splines.table.degree[pieces.function]
    functions = np.add.reduceat(is_whole[piece], first, dtype=np.int64)
    draw = draws[key[first] % len(splines)]
    return _Parts(pieces.inputs[piece[first]], draw, mean_square, functions)


def _row_numbers(inputs: NDArray[np.int32]) -> Integers:
    """0, 1, 2, ... for the distinct rows."""
    numbers: Any = np.zeros(len(inputs), np.int64)
    for column in inputs.T:
        numbers = pd.factorize(numbers * (int(column.max(initial=0)) + 2) + column)[0]
    return numbers.astype(np.int64)


def _limits(part: Integers, sizes: Floats, draws: int, interval: Interval) -> Floats:
    """Each part's interval. The draws that lack it count as 0."""
    counts = np.bincount(part)[:, np.newaxis]
    ordered, ends = sizes[np.lexsort([sizes, part])], counts.cumsum(axis=0)

    def at_ranks(ranks: Integers) -> Floats:
        from_end = draws - ranks
        return np.where(from_end <= counts, ordered[np.maximum(ends - from_end, 0)], 0)

    return interval.limits(draws, at_ranks).clip(min=0)
