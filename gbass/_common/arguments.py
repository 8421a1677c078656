"""Checks of single arguments. Each returns the value in its plain Python type."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from .types import Seed

QUANTILE_TOLERANCE = 1e-7  # relative; covers sums such as 0.1 + 0.2, and single precision


def finite(value: Any, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}.")
    return float(value)


def positive(value: Any, name: str) -> float:
    number = finite(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value}.")
    return number


def non_negative(value: Any, name: str) -> float:
    number = finite(value, name)
    if number < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}.")
    return number


def probability(value: Any, name: str) -> float:
    """A number strictly between 0 and 1."""
    number = finite(value, name)
    if not 0 < number < 1:
        hint = f" For {number:g}%, write {number / 100:g}." if 1 < number < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}.{hint}")
    return number


def count(value: Any, name: str, minimum: int = 0, maximum: int | None = None) -> int:
    """A whole number. Floats such as 1e4 pass, as R users write them."""
    number = finite(value, name)
    if not number.is_integer() or number < minimum:
        raise ValueError(f"{name} must be a whole number, {minimum} or more, not {value}.")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, not {value}.")
    return int(number)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a whole number of 0 or more, or a NumPy Generator, not {rng!r}."
        ) from error


def suggestion(given: object, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or else all of them."""
    by_lower = {word.lower(): word for word in known}
    close = difflib.get_close_matches(str(given).lower(), by_lower, n=1)
    if close:
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Choose from {', '.join(map(repr, by_lower.values()))}."


def known_keys(given: Iterable[object], known: Collection[str], name: str) -> None:
    for key in given:
        if key not in known:
            raise ValueError(f"{name} has an unknown key {key!r}. {suggestion(key, known)}")


def near_key(q: object, keys: Collection[float]) -> float:
    """The quantile among `keys` that `q` equals up to rounding."""
    if isinstance(q, numbers.Real):
        nearest = min(keys, key=lambda key: abs(key - float(q)))
        if math.isclose(nearest, q, rel_tol=QUANTILE_TOLERANCE):
            return nearest
    known = ", ".join(f"{key:.10g}" for key in keys)
    raise KeyError(f"There is no fit at q = {q!r}, only at {known}.")
