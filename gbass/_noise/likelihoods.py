"""Likelihoods by name. Each is a prior on the latent variances v."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from .._common.arguments import known_keys, positive, suggestion
from .priors import Prior

# For each name, its shapes and the (p, a, b) of the GIG prior that they give.
_FAMILIES: dict[str, tuple[tuple[str, ...], Callable[..., tuple[float, float, float]]]] = {
    "logistic": ((), lambda: (2.5, 15 / math.pi**2, 0.0)),
    "laplace": (("lambda_",), lambda lambda_: (1.0, 2 / lambda_, 0.0)),
    "hyperbolic": (("a", "b"), lambda a, b: (1.0, a, b)),
    "variance-gamma": (("kappa",), lambda kappa: (3 / kappa, 6 / kappa, 0.0)),
}

# Likelihoods that have a fitting function of their own.
_FITTING_FUNCTIONS = {
    "t": "tbass",
    "student": "tbass",
    "quantile": "qbass",
    "normal-wald": "nwbass",
    "horseshoe": "hbass",
    "strawderman-berger": "hbass",
    "gaussian": "bass",
    "normal": "bass",
}

_HORSESHOE = ("horseshoe", Prior("GBP", 1.0, 0.5, 0.5))
# As in the paper and in R. Strawderman and Berger's own prior is GBP(1, 1, 1/2).
_STRAWDERMAN_BERGER = ("Strawderman-Berger", Prior("GBP", 0.5, 1.0, 0.5))
_HORSESHOES = {
    "horseshoe": _HORSESHOE,
    "h": _HORSESHOE,
    "strawderman-berger": _STRAWDERMAN_BERGER,
    "sb": _STRAWDERMAN_BERGER,
}


def named_likelihood(spec: Any) -> tuple[str, Prior]:
    """The description and v prior of a name, or of a dict of `name` and shapes."""
    given = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    name = _family_name(given.pop("name", None), spec)
    shape_names, parameters = _FAMILIES[name]
    if given and not shape_names:
        raise ValueError(f"The {name} likelihood has no shapes. Leave out {next(iter(given))!r}.")
    known_keys(given, shape_names, f"The {name} likelihood")
    shapes = [positive(given.get(key, 1), f"likelihood's {key}") for key in shape_names]
    p, a, b = parameters(*shapes)
    if not math.isfinite(a):
        raise ValueError(f"likelihood's {shape_names[0]} is too small: {shapes[0]}.")
    listed = f"({', '.join(f'{shape:g}' for shape in shapes)})" if shapes else ""
    return name + listed, Prior("GIG", p, a, b)


def horseshoe_likelihood(name: Any) -> tuple[str, Prior]:
    """The description and v prior of one of `hbass`'s likelihoods."""
    if not isinstance(name, str):
        raise TypeError(f"likelihood must be 'horseshoe' or 'strawderman-berger', not {name!r}.")
    if _spelling(name) not in _HORSESHOES:
        raise ValueError(f"hbass has no likelihood {name!r}. {suggestion(name, _HORSESHOES)}")
    return _HORSESHOES[_spelling(name)]


def t_prior(df: float) -> Prior:
    """The v prior that makes √v ζ Student's t with `df` degrees of freedom."""
    df = positive(df, "df")
    return Prior("GIG", -df / 2, 0.0, df)


def _family_name(given: Any, spec: Any) -> str:
    if not isinstance(given, str):
        raise TypeError(
            "likelihood must be a name such as 'laplace', or a dict such as "
            f"dict(name='hyperbolic', a=1, b=1), not {spec!r}."
        )
    name = _spelling(given)
    if name in _FITTING_FUNCTIONS:
        raise ValueError(f"For likelihood={given!r}, call {_FITTING_FUNCTIONS[name]}(X, y).")
    if name not in _FAMILIES:
        raise ValueError(f"There is no likelihood {given!r}. {suggestion(name, _FAMILIES)}")
    return name


def _spelling(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")
