"""From a call's family, transform and limits to a `Response`, if y suits them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._common import arguments as check
from .._common.messages import row_name
from .._common.types import Floats
from .._data.training import TrainingData
from .response import Response

Limits = tuple[float, float]

_UNLIMITED = -math.inf, math.inf
_LARGEST_COUNT = 1e12  # beyond it, a log likelihood's differences are lost in rounding
_LEAST_EXACT_ROWS = 3


class ImpossibleValue(ValueError):
    """It keeps the row and the end of its message, for a caller whose rows are cells of Y."""

    row: int
    rest: str


def read_limits(value: Any, name: str) -> Limits:
    """A pair, with infinities for None."""
    is_list = isinstance(value, Sequence | np.ndarray | pd.Series) and not isinstance(value, str)
    if not is_list or np.shape(value) != (2,):
        raise ValueError(f"{name} must be a pair (low, high), such as (0, None), not {value!r}.")
    low, high = (
        end if given is None or given == end else check.finite(given, f"Each of {name}")
        for given, end in zip(value, _UNLIMITED, strict=True)
    )
    if low >= high:
        raise ValueError(f"{name} must be (low, high) with low below high, not {value!r}.")
    return low, high


def looks_like(data: TrainingData) -> tuple[str, Limits | None]:
    """The family and the limits that y's values suggest. Whether they fit well is another matter.

    Counts come back as "poisson", which stands for the negative binomial too.
    """
    y = data.response
    if data.trials is not None or data.exposure is not None:
        return "poisson" if data.trials is None else "binomial", None
    if y.min() < 0:
        return "gaussian", None
    if data.censored is None:
        if data.is_zero_or_one:
            return "binomial", None
        # A rate, whose weights are its exposure or its trials, is a count too.
        weights = 1 if data.weights is None or _is_whole(y).all() else data.weights
        if _is_whole(y * weights).all() and np.max(y * weights) <= _LARGEST_COUNT:
            return "binomial" if y.max() <= 1 and np.all(weights % 1 == 0) else "poisson", None
    return "gaussian", (0, math.inf)


def make_response(
    data: TrainingData, family: str, transform: str | None, limits: Limits | None
) -> Response:
    if data.trials is not None and family != "binomial":
        raise ValueError(f'trials needs family="binomial", but the family is {family!r}.')
    if data.exposure is not None and family in ("gaussian", "binomial"):
        raise ValueError(
            f'exposure needs family="poisson" or "negative-binomial", but the family is {family!r}.'
        )
    if data.labels is not None and family != "binomial":
        raise ValueError(f'y holds two labels, which need family="binomial", not {family!r}.')
    if family == "gaussian":
        return _continuous(data, transform, limits or _UNLIMITED)
    for name, given in ("transform", transform), ("censored", data.censored):
        if given is not None:
            raise ValueError(f"{name} can't be combined with family={family!r}. Drop one of them.")
    _check_counts(data, family, limits or _UNLIMITED)
    return Response(family, labels=data.labels)


def require_some_contrast(data: TrainingData, family: str) -> None:
    y, trials = data.response, 1 if data.trials is None else data.trials
    if not y.any() or (family == "binomial" and (y == trials).all()):
        outcome = "every trial is a success" if y.any() else "always 0"
        raise ValueError(f"y is constant ({outcome}), so there is nothing to fit.")


def _continuous(data: TrainingData, transform: str | None, limits: Limits) -> Response:
    y, (low, high) = data.response, limits
    _refuse(data, (y < low) | (y > high), f"is outside limits=({low:g}, {high:g})")
    if transform == "logit" and not np.isfinite(limits).all():
        if low not in (0, -math.inf) or high not in (1, math.inf):
            raise ValueError('transform="logit" needs both limits, as in limits=(0, 100).')
        low, high = 0, 1
        mend = "Give y's range, as in limits=(0, 100)."
        _refuse(data, (y < 0) | (y > 1), 'is outside 0 to 1, the range of transform="logit"', mend)
    elif transform is not None and low == -math.inf:
        low, mend = 0, "If y has a floor below 0, give it, as in limits=(-1, None)."
        _refuse(data, y < 0, f"is negative, and so has no {transform}", mend)
        if transform == "log":
            mend = "Pass limits=(0, None), and such rows are a mass at 0."
            _refuse(data, y == 0, "has no log", mend)
    response = Response("gaussian", transform, (float(low), float(high)))
    if transform is not None or data.censored is not None or limits != _UNLIMITED:
        exact = y[response.sides(y, data.censored) == 0]
        if len(exact) < min(len(y), _LEAST_EXACT_ROWS) or (
            len(exact) < len(y) and np.ptp(exact) == 0
        ):
            raise ValueError(
                f"Only {len(exact):,} of the {len(y):,} rows are neither censored nor on a limit, "
                f"with {len(np.unique(exact))} distinct values: too few to show the error's size. "
                'For a yes/no y, call bass(X, y, family="binomial").'
            )
    below = transform == "logit" or (transform == "log" and low <= 0)
    offsets = _offset(y - low) if below else 0.0, _offset(high - y) if transform == "logit" else 0.0
    return replace(response, offsets=offsets)


def _offset(distances: Floats) -> float:
    """The distance from a limit within which the other rows are as common as those on it.

    For a cut log-normal that is near the true offset, whatever the share of the mass.
    """
    share = np.mean(distances == 0)
    return float(np.quantile(distances[distances > 0], min(share, 0.5))) if share else 0.0


def _check_counts(data: TrainingData, family: str, limits: Limits) -> None:
    y, most = data.response, math.inf
    _refuse(data, y < 0, f"is negative, which family={family!r} can't give")
    if family == "binomial" and data.trials is None:
        most, mend = 1, "For counts of successes, pass trials. For other codes, pass y == code."
        _refuse(data, y > 1, "is neither 0 nor 1", mend)
    elif data.trials is not None:
        most = data.trials.max()
        _refuse(data, y > data.trials, "is above its number of trials")
    if data.weights is None:
        size = "trials" if family == "binomial" else "exposure"
        mend = f"Give the counts with {size}, or else rates with their {size} as weights."
        _refuse(data, ~_is_whole(y), f"is not a whole number, as family={family!r} needs", mend)
    counts = y if data.weights is None else y * data.weights
    _refuse(data, counts > _LARGEST_COUNT, "is too large a count", 'Try transform="log" instead.')
    if limits[0] > 0 or limits[1] < most:
        raise ValueError(
            f"limits can't narrow the range of family={family!r}. For counts out of a known "
            'total, pass family="binomial" and trials.'
        )


def _is_whole(values: Floats) -> np.ndarray:
    return np.abs(values - np.round(values)) <= 1e-9 + 1e-14 * values


def _refuse(data: TrainingData, marked: np.ndarray, fault: str, mend: str = "") -> None:
    if marked.any():
        row = int(marked.argmax())
        others = f" The same goes for {marked.sum() - 1:,} more." if marked.sum() > 1 else ""
        rest = f"which {fault}.{others} {mend}".strip()
        error = ImpossibleValue(
            f"y has {data.response[row]:.10g} in {row_name(data.index, row)}, {rest}"
        )
        error.row, error.rest = row, rest
        raise error
