"""Fits that each lack one fold of the rows."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._common.types import Integers
from .._inference.sample import Request


def fold_requests(
    request: Request, fold_of: Integers, folds: Iterable[int] | None = None
) -> list[Request]:
    """The request without each fold in turn. None has a start, which would have seen its fold."""
    chosen = range(fold_of.max() + 1) if folds is None else folds
    kept = (np.flatnonzero(fold_of != fold) for fold in chosen)
    return [replace(request, data=request.data.take(rows), start=None) for rows in kept]
