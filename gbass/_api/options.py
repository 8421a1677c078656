"""The fitting functions' keyword arguments, as editors and type checkers see them."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from .._common.arguments import suggestion
from .._common.types import Seed
from .._noise.priors import PriorDict
from .other_names import FITTING, advice_on


class RunOptions(TypedDict, total=False):
    """The arguments that R lacks. Every fitting function takes them, and `Settings` holds them."""

    rng: Seed
    chains: int
    n_jobs: int | None
    bounds: Any
    keep_v: bool | None
    r_compat: bool
    weights: Any
    na_action: Literal["fail", "omit"]
    merge_copies: bool
    safeguards: bool | Mapping[str, bool]
    smooth: bool
    noise: Literal["constant", "varying"]
    directions: int | None
    periodic: Mapping[Any, Any] | None
    tolerance: float | None
    transform: Literal["log", "sqrt", "logit"] | None
    limits: tuple[float | None, float | None] | None
    censored: Any


class SharedOptions(RunOptions, total=False):
    """The arguments of `gbass` that no likelihood fixes."""

    maxInt: int
    maxBasis: int
    npart: float | None
    nmcmc: int | None
    nburn: int | None
    thin: int | None
    moveProbs: ArrayLike | None
    a_tau: float | None
    b_tau: float | None
    a_lambda: float | None
    b_lambda: float | None
    Iw0: ArrayLike | None
    Zw0: ArrayLike | None
    verbose: bool


class GaussianOptions(SharedOptions, total=False):
    w_prior: PriorDict | None


class FamilyOptions(GaussianOptions, total=False):
    family: Literal["gaussian", "binomial", "poisson", "negative-binomial"]
    trials: Any
    exposure: Any


class TOptions(GaussianOptions, total=False):
    m_beta: float
    s_beta: float


# Each argument that only some fitting functions have, and where to find it.
_OWNERS = {
    **dict.fromkeys(["v_prior", "scale", "m_beta", "s_beta", "likelihood"], "gbass"),
    **dict.fromkeys(["lag_beta", "m_gamma", "s_gamma"], "nwbass"),
    "df": "tbass",
    "q": "qbass",
    **dict.fromkeys(["g_prior", "family", "trials", "exposure"], "bass"),
}


def check_names(given: Mapping[str, Any], options: type, function: str, *others: str) -> None:
    """Refuse a keyword that `options` lacks. `others` are the function's named arguments."""
    known = [*others, *options.__annotations__]
    for name in given:
        if name in known:
            continue
        if name in _OWNERS:
            mend = f"That depends on the likelihood; to choose it, call {_OWNERS[name]}()."
        else:
            mend = advice_on(name, FITTING) or suggestion(name, known)
        raise TypeError(f"{function}() has no argument {name!r}. {mend}")
