"""The arguments that every fitting function shares, checked and under the code's own names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np

from .._common import arguments as check
from .._common.limits import MAX_BASIS, MAX_CHAINS
from .._common.messages import brief
from .._common.types import Seed
from .._noise.priors import Prior, parse_prior
from .._response.reading import Limits, read_limits
from .._response.response import FAMILIES, TRANSFORMS
from .._sampler.problem import Kind

_MAX_ITERATIONS = 10**12
_MAX_DIRECTIONS = 50
_SAFEGUARDS = ("ties", "peaks", "waves", "far_inputs", "exact_rows", "gaps")


def _argument(name: str, read: Callable[[Any, str], Any] | None = None, default: Any = None) -> Any:
    """A field, with its public name and any check that doesn't need the data."""
    return field(default=default, metadata={"name": name, "read": read})


def _count(most: int | None = None) -> Callable[[Any, str], int]:
    return partial(check.count, minimum=1, maximum=most)


def _choice(*words: str) -> Callable[[Any, str], str]:
    def read(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in words:
            raise ValueError(f"{name} must be {' or '.join(map(repr, words))}, not {value!r}.")
        return value

    return read


def _tolerance(value: Any, name: str) -> float:
    share = check.non_negative(value, name)
    if share >= 1:
        raise ValueError(f"{name} is a share of y's standard deviation, below 1, not {value}.")
    return share


def _periodic(value: Any, name: str) -> dict[Any, Any]:
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a dict from names of inputs to periods, not {value!r}.")
    return dict(value)


def _n_jobs(value: Any, name: str) -> int:
    number = check.finite(value, name)
    if number == 0 or not number.is_integer():
        raise ValueError(f"{name} must be a count of workers, or -1 for every core, not {value}.")
    return int(number)


def _switched_off(value: Any, name: str) -> tuple[str, ...]:
    if isinstance(value, bool | np.bool_):
        value = dict.fromkeys(_SAFEGUARDS, value)
    if not isinstance(value, Mapping):
        raise TypeError(
            f"{name} must be True, False or a dict such as {{'ties': False}}, not {brief(value)}."
        )
    check.known_keys(value, _SAFEGUARDS, name)
    return tuple(key for key in value if not check.flag(value[key], f"{name}[{key!r}]"))


@dataclass(frozen=True, eq=False)
class Settings:
    """None leaves the choice to `Defaults`, to the likelihood or to the size of the data."""

    w_prior: Prior | None = _argument("w_prior", parse_prior)
    max_int: int = _argument("maxInt", _count(), default=3)
    max_basis: int = _argument("maxBasis", _count(MAX_BASIS), default=1000)
    npart: float | None = _argument("npart", check.non_negative)
    a_tau: float | None = _argument("a_tau", check.positive)
    b_tau: float | None = _argument("b_tau", check.positive)
    a_lambda: float | None = _argument("a_lambda", check.positive)
    b_lambda: float | None = _argument("b_lambda", check.positive)
    bounds: Any = _argument("bounds")
    weights: Any = _argument("weights")
    na_action: str = _argument("na_action", _choice("fail", "omit"), default="fail")
    merge_copies: bool = _argument("merge_copies", check.flag, default=True)
    unguarded: tuple[str, ...] = _argument("safeguards", _switched_off, default=())
    smooth: bool = _argument("smooth", check.flag, default=False)
    kinds: tuple[Kind, ...] | None = _argument("")  # of smooth factors; only autobass chooses
    noise: str = _argument("noise", _choice("constant", "varying"), default="constant")
    directions: int = _argument("directions", partial(check.count, maximum=_MAX_DIRECTIONS), 0)
    periodic: dict[Any, Any] | None = _argument("periodic", _periodic)
    tolerance: float | None = _argument("tolerance", _tolerance)
    r_compat: bool = _argument("r_compat", check.flag, default=False)

    family: str = _argument("family", _choice(*FAMILIES), default="gaussian")
    transform: str | None = _argument("transform", _choice(*TRANSFORMS))
    limits: Limits | None = _argument("limits", read_limits)
    # Like `weights`, these three go into the TrainingData, and are read from there.
    trials: Any = _argument("trials")
    exposure: Any = _argument("exposure")
    censored: Any = _argument("censored")

    move_probs: Any = _argument("moveProbs")
    degree_weights: Any = _argument("Iw0")
    variable_weights: Any = _argument("Zw0")

    nmcmc: int | None = _argument("nmcmc", _count(_MAX_ITERATIONS))
    nburn: int | None = _argument("nburn", check.count)
    thin: int | None = _argument("thin", _count(_MAX_ITERATIONS))
    keep_v: bool | None = _argument("keep_v", check.flag)
    chains: int = _argument("chains", _count(MAX_CHAINS), default=1)
    n_jobs: int | None = _argument("n_jobs", _n_jobs)
    rng: Seed = _argument("rng")
    verbose: bool = _argument("verbose", check.flag, default=True)

    def guards(self, name: str) -> bool:
        """Whether a safeguard is on. R has none, and no weights either."""
        return name not in self.unguarded and (name == "exact_rows" or not self.r_compat)


def read_settings(arguments: Mapping[str, Any]) -> Settings:
    """The settings among a call's arguments. None stands for the default."""
    given = {}
    for one in fields(Settings):
        name, read = one.metadata["name"], one.metadata["read"]
        if (value := arguments.get(name)) is not None:
            given[one.name] = value if read is None else read(value, name)
    return Settings(**given)
