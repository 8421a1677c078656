"""Rows that are copies of others. Counted in full, they would say that there is no noise.

Separate runs also agree by chance, as counts do. So a site is thinned only if each of its values
of y occurs equally often, which leaves the distribution of y there as it was.
"""

import numpy as np
import pandas as pd

from .._common.types import Integers
from .._data.training import TrainingData

_SHARE_THAT_MATTERS = 0.1  # of the rows
_LEAST_SITES = 5
_NEARLY_ALL = 0.95
_MOST_CHANCE = 0.25  # that two sites have the same y


def originals(data: TrainingData) -> Integers:
    """For each row, the first row that it copies, or itself."""
    rows = np.arange(len(data.response))
    values = pd.factorize(data.response)[0]
    if len(rows) - values.max() - 1 < _SHARE_THAT_MATTERS * len(rows):
        return rows
    _, firsts, groups, repeats = np.unique(data.sites * len(rows) + values, True, True, True)
    copied_sites = _copied_sites(data.sites[firsts], values[firsts], repeats)
    source = np.where(copied_sites[data.sites], firsts[groups], rows)
    matters = np.mean(source != rows) >= _SHARE_THAT_MATTERS
    return source if matters and copied_sites.sum() >= _LEAST_SITES else rows


def _copied_sites(site: Integers, value: Integers, repeats: Integers) -> np.ndarray:
    """Whether chance can't explain each site's repeats. The arguments list the distinct rows."""
    rows = np.bincount(site, repeats)
    uneven = repeats * np.bincount(site)[site] != rows[site]
    copied = np.bincount(site, uneven | (repeats == 1)) == 0
    sites_with = np.bincount(value)
    share = copied.sum() / max(np.sum(rows > 1), 1)
    if share >= _NEARLY_ALL:
        # Replicates all but never differ, which is chance only if y has few values.
        return copied & (np.sum((sites_with / len(value)) ** 2) < _MOST_CHANCE)
    # Some replicates do differ, so only a continuous y shows that the others are copies.
    is_plain = share > 0.5 and len(sites_with) >= _NEARLY_ALL * len(value)
    return copied & is_plain & (np.bincount(site, sites_with[value] > 1) == 0)
