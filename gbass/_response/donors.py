"""Values from the training rows, which stand in turn for the inputs that a row lacks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._basis.gaps import with_gaps_filled
from .._basis.splines import VALUES_PER_CHUNK, Splines
from .._basis.table import BasisTable
from .._common.types import Floats, Shape
from .._data.space import InputSpace

_AVERAGED_DONORS = 256


class Donors:
    def __init__(self, space: InputSpace, training: Floats) -> None:
        self.space, self.training = space, training  # on the unit scale
        self.had_gaps = np.array([one.has_gaps for one in space.inputs])
        self._coded = np.flatnonzero(self.had_gaps & (space.level_counts > 0))  # gaps as a level
        self._made: dict[int, Floats] = {}

    def marked(self, scaled: Floats) -> Floats:
        """The rows with NaN at every gap, also where a level's code stands for it."""
        return np.where(self.space.gaps(scaled), np.nan, scaled) if len(self._coded) else scaled

    def rows(self, count: int) -> Floats:
        """Whole rows: each input's even quantiles, in the order that some training rows have."""
        if count not in self._made:
            rng, training = np.random.default_rng(0), self.marked(self.training)
            rows = training[np.resize(rng.permutation(len(training)), count)]
            for column, known in zip(rows.T, np.sort(training, axis=0).T, strict=True):
                known = known[~np.isnan(known)] if not np.isnan(known[0]) else np.zeros(1)
                column[:] = np.where(np.isnan(column), rng.choice(known, count), column)
                places = (np.arange(count) + 0.5) * len(known) / count
                column[np.lexsort([rng.random(count), column])] = known[places.astype(np.int64)]
            self._made[count] = rows
        return self._made[count]

    def values(self, splines: Splines, scaled: Floats, lacks: np.ndarray, count: int) -> Floats:
        """Rows by donors: the mean of the draws, with a donor's inputs in the cells it `lacks`."""
        donors, values = self.rows(count), np.empty((len(scaled), count))
        step = max(VALUES_PER_CHUNK // donors.size, 1)
        for first in range(0, len(scaled), step):
            part = slice(first, first + step)
            filled = np.where(lacks[part, None], donors, scaled[part, None])
            values[part] = splines.mean(filled.reshape(-1, donors.shape[1])).reshape(-1, count)
        return values

    def blend(self, splines: Splines) -> Callable[[Floats], Splines]:
        """From a trust in each input, to splines with that share of what they learned of its gaps.

        The rest of a factor's value at a gap is its average over the donors. f is linear in each.
        """
        table, learned = splines.table, splines.table.missing.copy()
        for j in self._coded:
            byte, bit = divmod(int(self.space.level_counts[j]) - 1, 8)
            learned[table.variable == j] = table.subset[table.variable == j, byte] >> bit & 1
        unset = splines.with_table(missing=np.full(learned.shape, np.nan))
        averaged = with_gaps_filled(unset, self.rows(_AVERAGED_DONORS)).table.missing
        return partial(_blended, splines, learned, averaged)  # a closure would not pickle


def _blended(splines: Splines, learned: Floats, averaged: Floats, trust: Floats) -> Splines:
    if (derived := splines.derived) is not None:  # a wave follows its input
        waves = derived.sources[: derived.first_projection].argmax(axis=1)
        trust = np.append(trust[waves], np.ones(len(derived.weights)))
    share = np.append(trust, 1)[splines.table.variable]
    mixed = averaged + share * (learned - averaged)
    return splines.with_table(missing=np.where(share < 1, mixed, learned))


def with_offsets(splines: Splines, offsets: Floats, space: InputSpace) -> Splines:
    """With each input's offset added at the rows where it is NaN."""
    inputs, draws = np.flatnonzero(offsets), len(splines)
    if not len(inputs):
        return splines
    # At a level, an empty subset is 0 as the shape GAP is at a number.
    sign = (space.level_counts[inputs, None] == 0).astype(np.int8)
    subset = np.zeros((len(inputs), 1, splines.table.subset.shape[2]), np.uint8)
    table = BasisTable.of_hinges(inputs[:, None].astype(np.int32), sign, sign / 2, subset)
    table = replace(table, shape=sign * np.int8(Shape.GAP), missing=np.ones(sign.shape))
    terms = np.tile(np.arange(len(inputs)), draws), np.tile(offsets[inputs], draws)
    added = Splines(table, np.zeros(draws), np.arange(draws + 1) * len(inputs), *terms)
    return splines.plus(added, np.ones(draws))
