"""Rows that are copies of others. Counted in full, they would say that there is no noise."""

import numpy as np
import pandas as pd

from .._common.types import Integers
from .._data.training import TrainingData

_SHARE_THAT_MATTERS = 0.1


def originals(data: TrainingData) -> Integers:
    """For each row, the first row that it copies, or itself.

    Equal rows also arise by chance, as with counts at a replicated design. They are taken for
    copies only where their y occurs nowhere else, or if replicates hardly ever differ.
    """
    rows = np.arange(len(data.response))
    values = pd.factorize(data.response)[0]
    if len(rows) - values.max() - 1 < _SHARE_THAT_MATTERS * len(rows):
        return rows
    inputs = pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(data.scaled), index=False))[0]
    _, firsts, groups = np.unique(inputs * len(rows) + values, True, True)
    copied = firsts[groups] != rows
    differing_replicates = len(firsts) - inputs.max() - 1
    few_sites = len(firsts) < 20  # where a handful of equal replicates proves little
    if few_sites or differing_replicates > 0.05 * copied.sum():
        copied &= np.bincount(values[firsts])[values] == 1
        if len(firsts) > 1.1 * (values.max() + 1):  # y is rounded, so some match by chance
            return rows
    if copied.mean() < _SHARE_THAT_MATTERS or len(firsts) < 5:
        return rows
    return np.where(copied, firsts[groups], rows)
