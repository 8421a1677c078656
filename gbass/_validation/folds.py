"""Which rows are held out together."""

import numpy as np

from .._common.types import Integers
from .._data.training import TrainingData
from .._inference.copies import originals
from .._inference.rows import tree_order

_NEIGHBOURHOODS = 200


def make_folds(
    data: TrainingData, folds: int, groups: Integers | None, rng: np.random.Generator
) -> Integers:
    """Each row's fold. There are fewer folds only if there are fewer groups or rows.

    Each few near rows are dealt out at random. So every fold is spread over the inputs and over y,
    and none can fall in step with the order of a factorial table.
    """
    units = _units(data, folds) if groups is None else groups
    shuffle = rng.permutation(len(units))
    _, firsts, unit_of = np.unique(units[shuffle], return_index=True, return_inverse=True)
    by_chance = np.argsort(firsts)  # so that ties are in no order
    level = (np.bincount(unit_of, data.response[shuffle]) / np.bincount(unit_of))[by_chance]
    size = folds * (1 + len(level) // (folds * _NEIGHBOURHOODS))
    order = tree_order(data.scaled[shuffle[firsts[by_chance]]], level, size)
    order = order[np.lexsort([level[order], np.arange(len(order)) // size])]
    hands = np.tile(np.arange(min(folds, len(order))), (-(-len(order) // folds), 1))
    fold_of_unit, fold_of = np.empty(len(order), np.int64), np.empty(len(units), np.int64)
    fold_of_unit[by_chance[order]] = rng.permuted(hands, axis=1).ravel()[: len(order)]
    fold_of[shuffle] = fold_of_unit[unit_of]
    return fold_of


def _units(data: TrainingData, folds: int) -> Integers:
    """Sites; but single rows if there are too few sites, or nothing lies between them."""
    numeric = data.scaled[:, data.space.level_counts == 0]
    has_between = any(len(np.unique(column)) > 2 for column in numeric.T)
    return data.sites if has_between and data.sites.max() + 1 >= folds else originals(data)
