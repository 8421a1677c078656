"""Checks of single arguments. Each returns the value in its plain Python type."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from .types import Integers, Seed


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


def chosen_draws(mcmc_use: Any, total: int) -> Integers:
    """The positions among `total` draws that `mcmc_use` names."""
    everything = np.arange(total)
    if mcmc_use is None:
        return everything
    chosen = everything[mcmc_use] if isinstance(mcmc_use, slice) else np.atleast_1d(mcmc_use)
    if chosen.dtype == bool:
        if chosen.shape != (total,):
            raise ValueError(f"As a mask, mcmc_use needs one value for each of the {total} draws.")
        chosen = everything[chosen]
    if chosen.size == 0:
        raise ValueError("mcmc_use selects no draws.")
    if chosen.ndim > 1 or chosen.dtype.kind not in "iuf" or (chosen != np.round(chosen)).any():
        raise TypeError("mcmc_use must be a whole number, a list of them, a slice or a mask.")
    outside = chosen[(chosen < 0) | (chosen >= total)]
    if outside.size:
        raise ValueError(f"mcmc_use has {outside[0]}, but draws count from 0 to {total - 1}.")
    return chosen.astype(np.int64)
