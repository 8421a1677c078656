"""Priors on the variance factors w and v: plain dicts for users, `Prior` inside."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

from .._common.arguments import count, finite, flag, known_keys, non_negative, positive, suggestion
from .._common.pickles import Lasting

PriorDict: TypeAlias = Mapping[str, Any]
PriorType = Literal["GIG", "GBP"]
_TYPES: tuple[PriorType, ...] = ("GIG", "GBP")


@dataclass(frozen=True)
class Prior(Lasting):
    """GIG ∝ x^(p-1) exp(-(ax + b/x)/2) or GBP ∝ x^(ap-1) (1 + x^p)^(-a-b), for x ≥ lower_bound."""

    type: PriorType
    p: float
    a: float
    b: float
    lower_bound: float | None = None
    prop_sigma: float | None = None
    adapt: bool = True
    adapt_delay: int | None = None
    adapt_thin: int | None = None

    def as_dict(self) -> dict[str, Any]:
        """The dict that `parse_prior` reads back, less the keys left at their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    @property
    def is_proper(self) -> bool:
        """Whether the density has a finite integral over all x > 0, whatever the bound."""
        if self.type == "GBP":
            return self.a > 0 and self.b > 0
        return (self.a > 0 or self.p < 0) and (self.b > 0 or self.p > 0)


_KEYS = [field.name for field in fields(Prior)]
_OPTIONAL_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "lower_bound": non_negative,
    "prop_sigma": positive,
    "adapt": flag,
    "adapt_delay": count,
    "adapt_thin": lambda value, name: count(value, name, minimum=1),
}


def parse_prior(value: Any, name: str) -> Prior:
    """Check the keys and values of a user's dict. An improper prior passes."""
    if isinstance(value, Prior):
        return value
    if not isinstance(value, Mapping):
        raise TypeError(
            f"{name} must be a dict such as dict(type='GIG', p=-15, a=0, b=30), not {value!r}."
        )
    given = _given_entries(value, name)
    kind = _parse_type(given.get("type", "GIG"), name)
    check_p = positive if kind == "GBP" else finite
    optional = {
        key: check(given[key], f"{name}'s {key}")
        for key, check in _OPTIONAL_CHECKS.items()
        if key in given
    }
    return Prior(
        kind,
        check_p(given["p"], f"{name}'s p"),
        non_negative(given["a"], f"{name}'s a"),
        non_negative(given["b"], f"{name}'s b"),
        **optional,
    )


def _given_entries(value: Mapping[Any, Any], name: str) -> dict[str, Any]:
    """The entries that are not None, with `lb` under its new name."""
    known_keys((key for key in value if key != "lb"), _KEYS, name)
    given = {key: entry for key, entry in value.items() if entry is not None}
    if "lb" in given:
        if "lower_bound" in given:
            raise ValueError(f"{name} has both 'lower_bound' and its old name 'lb'. Keep one.")
        given["lower_bound"] = given.pop("lb")
    missing = [key for key in ("p", "a", "b") if key not in given]
    if missing:
        raise ValueError(
            f"{name} needs the keys 'p', 'a' and 'b', but lacks {', '.join(map(repr, missing))}."
        )
    return given


def _parse_type(value: Any, name: str) -> PriorType:
    for kind in _TYPES:
        if isinstance(value, str) and value.upper() == kind:
            return kind
    raise ValueError(f"{name} has an unknown type {value!r}. {suggestion(value, _TYPES)}")


def build_prior(
    type: str = "GIG",
    p: float | None = None,
    a: float | None = None,
    b: float | None = None,
    lower_bound: float | None = None,
    prop_sigma: float | None = None,
    adapt: bool = True,
    adapt_delay: int | None = None,
    adapt_thin: int | None = None,
) -> dict[str, Any]:
    """Build a checked prior, to pass as `w_prior` or `v_prior`.

    Parameters
    ----------
    type : {"GIG", "GBP"}
        Generalized inverse Gaussian (the default), with density ∝ x^(p-1) exp(-(ax + b/x)/2), or
        generalized beta prime, with density ∝ x^(ap-1) (1 + x^p)^(-a-b).
    p, a, b : float
        The shapes, all required. `a` and `b` are 0 or more, and a GBP's `p` is positive.
    lower_bound : float, optional
        The prior is cut off below this value. By default the fitting function chooses.
    prop_sigma, adapt, adapt_delay, adapt_thin : optional
        R's settings for its Metropolis steps. They are checked and kept, but have no effect: here
        w and v have exact draws or slice steps, which need no tuning.

    Returns
    -------
    dict
        The keys `type`, `p`, `a` and `b`, and any other that differs from its default.

    Examples
    --------
    >>> build_prior("GIG", -2.5, 0, 5)
    {'type': 'GIG', 'p': -2.5, 'a': 0.0, 'b': 5.0}
    """
    values = (type, p, a, b, lower_bound, prop_sigma, adapt, adapt_delay, adapt_thin)
    return parse_prior(dict(zip(_KEYS, values, strict=True)), "The prior").as_dict()


def build_GIG(
    p: float,
    a: float,
    b: float,
    lower_bound: float | None = None,
    prop_sigma: float | None = None,
    adapt: bool = True,
    adapt_delay: int | None = None,
    adapt_thin: int | None = None,
) -> dict[str, Any]:
    """Build a generalized inverse Gaussian prior, with density ∝ x^(p-1) exp(-(ax + b/x)/2).

    Parameters
    ----------
    p, a, b : float
        The shapes. With `a=0` it is an inverse gamma, and with `b=0` a gamma.
    lower_bound, prop_sigma, adapt, adapt_delay, adapt_thin
        As in `build_prior`.

    Returns
    -------
    dict
        A prior to pass as `w_prior` or `v_prior`.
    """
    return build_prior("GIG", p, a, b, lower_bound, prop_sigma, adapt, adapt_delay, adapt_thin)


def build_GBP(
    p: float,
    a: float,
    b: float,
    lower_bound: float | None = None,
    prop_sigma: float | None = None,
    adapt: bool = True,
    adapt_delay: int | None = None,
    adapt_thin: int | None = None,
) -> dict[str, Any]:
    """Build a generalized beta prime prior, with density ∝ x^(ap-1) (1 + x^p)^(-a-b).

    Parameters
    ----------
    p, a, b : float
        The shapes. (1, 0.5, 0.5) is the horseshoe: the square of a half-Cauchy variable.
    lower_bound, prop_sigma, adapt, adapt_delay, adapt_thin
        As in `build_prior`.

    Returns
    -------
    dict
        A prior to pass as `w_prior` or `v_prior`.
    """
    return build_prior("GBP", p, a, b, lower_bound, prop_sigma, adapt, adapt_delay, adapt_thin)
