"""Frames of posterior means with their intervals."""

from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import probability
from .._common.types import Floats
from .rows import Chunk, Rows

# Nearly always met by the first step, which leaves a tail within about 1e-4 of its size.
_TOLERANCE = 0.05
_RESPONSE_COLUMNS = pd.Index(["fit", "lower", "upper", "pred_lower", "pred_upper"])
_NOISE_COLUMNS = pd.Index(["s", "lower", "upper", "sd"])


def response_frame(rows: Rows, level: float) -> pd.DataFrame:
    tail = tail_of(level)

    def columns(chunk: Chunk) -> tuple[Floats, ...]:
        responses = chunk.interval(tail, _TOLERANCE)
        return *mean_and_interval(chunk.means(), tail), *responses

    return rows.frame(_RESPONSE_COLUMNS, columns)


def noise_frame(rows: Rows, level: float) -> pd.DataFrame:
    tail, sd = tail_of(level), np.sqrt(rows.noise.variance())

    def columns(chunk: Chunk) -> tuple[Any, ...]:
        mean_sd = (chunk.factor * sd).mean(axis=1)
        return *mean_and_interval(chunk.factor, tail), mean_sd

    return rows.frame(_NOISE_COLUMNS, columns)


def tail_of(level: float) -> float:
    return (1 - probability(level, "level")) / 2


def mean_and_interval(values: Floats, tail: float) -> tuple[Floats, Floats, Floats]:
    """Each row's mean and its two quantiles. The rows are reordered in place."""
    return values.mean(axis=1), *sort_for_interval(values, tail).T


def sort_for_interval(values: Floats, tail: float) -> Floats:
    """Sort each row in place, which beats `numpy.quantile`, and return its two quantiles."""
    values.sort(axis=1)
    places = np.array([tail, 1 - tail]) * (values.shape[1] - 1)
    below, above = (values[:, side(places).astype(np.int64)] for side in (np.floor, np.ceil))
    return below + (places % 1) * (above - below)
