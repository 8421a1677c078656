"""Frames of posterior means with their intervals."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import probability
from .._common.types import Floats
from .chunks import ROUGHLY, Chunk
from .rows import Rows
from .selection import summarise_rows

# Were the draws Gaussian, the search for a quantile would cover this many times those beyond it.
_SPARE, _SPARE_DRAWS = 2.5, 5
_RESPONSE_COLUMNS = pd.Index(["fit", "lower", "upper", "pred_lower", "pred_upper"])
_NOISE_COLUMNS = pd.Index(["s", "lower", "upper", "sd"])


def response_frame(rows: Rows, level: float) -> pd.DataFrame:
    tail = tail_of(level)

    def columns(chunk: Chunk) -> tuple[Floats, ...]:
        responses = chunk.interval(tail, ROUGHLY)
        means = mean_and_interval(chunk.means(), tail)
        return *np.clip(means, *rows.outcome.response.limits), *responses  # against rounding

    return rows.frame(_RESPONSE_COLUMNS, columns)


def noise_frame(rows: Rows, level: float) -> pd.DataFrame:
    tail = tail_of(level)

    def columns(chunk: Chunk) -> tuple[Any, ...]:
        mean_sd = np.sqrt(chunk.variances()).mean(axis=1)
        return *mean_and_interval(chunk.factor, tail), mean_sd

    return rows.frame(_NOISE_COLUMNS, columns)


def tail_of(level: float) -> float:
    return (1 - probability(level, "level")) / 2


def mean_and_interval(values: Floats, tail: float) -> Floats:
    """The mean of each row of `values`, and its quantiles at `tail` from each end, as (3, rows)."""
    cut = -NormalDist().inv_cdf(min(_SPARE * tail + _SPARE_DRAWS / values.shape[1], 0.5))
    return summarise_rows(np.ascontiguousarray(values), tail, cut)
