"""Values from the training rows, which stand in turn for the inputs that a row lacks."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._basis.gaps import with_gaps_filled
from .._basis.splines import VALUES_PER_CHUNK, Splines
from .._basis.table import BasisTable
from .._common.types import Floats, Shape
from .._data.space import InputSpace

_AVERAGED_DONORS = 256


@dataclass(frozen=True, eq=False)
class Donors:
    space: InputSpace
    training: Floats  # on the unit scale
    _made: dict[int, Floats] = field(default_factory=dict)

    def marked(self, scaled: Floats) -> Floats:
        """The rows with NaN at every gap, also where a level's code stands for it."""
        if not any(one.has_gaps and one.is_categorical for one in self.space.inputs):
            return scaled
        return np.where(self.space.gaps(scaled), np.nan, scaled)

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

    def gap_values(self, splines: Splines) -> tuple[Floats, Floats]:
        """Each factor's value at a gap: as the chain learned it, and averaged over the donors."""
        table, learned = splines.table, splines.table.missing.copy()
        for j, one in enumerate(self.space.inputs):
            if one.has_gaps and one.levels is not None:
                byte, bit = divmod(len(one.levels), 8)
                learned[table.variable == j] = table.subset[table.variable == j, byte] >> bit & 1
        unset = with_gap_values(splines, np.full(learned.shape, np.nan))
        return learned, with_gaps_filled(unset, self.rows(_AVERAGED_DONORS)).table.missing


def with_gap_values(splines: Splines, missing: Floats) -> Splines:
    return replace(splines, table=replace(splines.table, missing=missing))


def between(splines: Splines, learned: Floats, averaged: Floats, trust: Floats) -> Splines:
    """With each input's `trust` as the share of the learned values. f is linear in each."""
    shares = np.append(trust, 1)
    if (derived := splines.derived) is not None:  # a wave follows its input
        waves = derived.sources[: derived.first_projection].argmax(axis=1)
        shares = np.concatenate([trust[waves], np.ones(len(derived.weights) + 1)])
    share = shares[splines.table.variable]
    return with_gap_values(
        splines, np.where(share < 1, averaged + share * (learned - averaged), learned)
    )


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
