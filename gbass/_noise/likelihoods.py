"""The table of likelihoods. Each is a prior on the latent variances v, and a few constants."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._common.arguments import known_keys, positive, suggestion
from .priors import Prior, PriorDict, parse_prior

_JEFFREYS = Prior("GIG", 0, 0, 0)
_VAGUE = Prior("GIG", -0.1, 0, 0.1)
_HALF_CAUCHY = Prior("GBP", 1, 0.5, 0.5)


@dataclass(frozen=True)
class LikelihoodKind:
    """A row of the table. `words` and the three functions take the shapes by name."""

    family: str  # the fitting function
    words: str
    v_prior: Callable[..., Prior] | None  # None for v = 1
    shapes: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    scale: Callable[..., float] = lambda **_: 1.0  # the constant c
    beta: Callable[..., float] = lambda **_: 0.0
    w_prior: Prior = _JEFFREYS  # R's default, for when the user gives none
    long_run: bool = False  # its latent variances hold the basis back
    unitless_w: bool = False  # c carries the units of y, and w has none
    normal_wald: bool = False  # γ is sampled, and its square replaces v_prior's `a`

    def with_shapes(self, **shapes: Any) -> "Likelihood":
        return Likelihood(
            kind=self,
            words=self.words.format(**shapes),
            v_prior=None if self.v_prior is None else self.v_prior(**shapes),
            scale=self.scale(**shapes),
            m_beta=self.beta(**shapes),
            df=shapes.get("df"),
            q=shapes.get("q"),
        )


@dataclass(frozen=True)
class Likelihood:
    """A kind with its shapes, and the priors on those that are learned. All is in y's units."""

    kind: LikelihoodKind
    words: str
    v_prior: Prior | None
    scale: float
    m_beta: float
    df: float | None
    q: float | None
    s_beta: float = 0
    lag_beta: int = 0
    m_gamma: float = 1
    s_gamma: float = 0
    g_prior: bool = False


def t_prior(df: float) -> Prior:
    """The v prior that makes √v ζ Student's t with `df` degrees of freedom."""
    df = positive(df, "df")
    return Prior("GIG", -df / 2, 0.0, df)


LIKELIHOODS = {
    "t": LikelihoodKind(
        "tbass",
        "t({df:g})",
        t_prior,
        shapes=("df",),
        aliases=("student",),
        scale=lambda df: (df - 2) / df if df > 2 else 1.0,
    ),
    "gaussian": LikelihoodKind("bass", "Gaussian", None, aliases=("normal",)),
    "quantile": LikelihoodKind(
        "qbass",
        "quantile({q:g})",
        lambda q: Prior("GIG", 1.0, 2.0, 0.0),
        shapes=("q",),
        scale=lambda q: 2 / (q * (1 - q)),
        beta=lambda q: (1 - 2 * q) / (q * (1 - q)),
        w_prior=_VAGUE,
    ),
    "normal-wald": LikelihoodKind(
        "nwbass",
        "Normal-Wald",
        lambda gamma: Prior("GIG", -0.5, gamma**2, 1.0),
        shapes=("gamma",),
        w_prior=_VAGUE,
        long_run=True,
        normal_wald=True,
    ),
    "horseshoe": LikelihoodKind(
        "hbass",
        "horseshoe",
        lambda: Prior("GBP", 1.0, 0.5, 0.5),
        aliases=("h",),
        w_prior=_HALF_CAUCHY,
        long_run=True,
        unitless_w=True,
    ),
    # As in the paper and in R. Strawderman and Berger's own prior is GBP(1, 1, 1/2).
    "strawderman-berger": LikelihoodKind(
        "hbass",
        "Strawderman-Berger",
        lambda: Prior("GBP", 0.5, 1.0, 0.5),
        aliases=("sb",),
        w_prior=_HALF_CAUCHY,
        long_run=True,
        unitless_w=True,
    ),
    "logistic": LikelihoodKind(
        "gbass", "logistic", lambda: Prior("GIG", 2.5, 15 / math.pi**2, 0.0)
    ),
    "laplace": LikelihoodKind(
        "gbass",
        "laplace({lambda_:g})",
        lambda lambda_: Prior("GIG", 1.0, 2 / lambda_, 0.0),
        shapes=("lambda_",),
    ),
    "hyperbolic": LikelihoodKind(
        "gbass", "hyperbolic({a:g}, {b:g})", lambda a, b: Prior("GIG", 1.0, a, b), shapes=("a", "b")
    ),
    "variance-gamma": LikelihoodKind(
        "gbass",
        "variance-gamma({kappa:g})",
        lambda kappa: Prior("GIG", 3 / kappa, 6 / kappa, 0.0),
        shapes=("kappa",),
    ),
}
# A user's own prior on v, which has no name to be chosen by.
_ANY_MIXTURE = LikelihoodKind(
    "gbass", "{v.type}({v.p:g}, {v.a:g}, {v.b:g}) mixture", lambda v: v, shapes=("v",)
)
# A row of each fitting function. Its rows differ only in their priors on v, words and shapes.
BY_FUNCTION = {kind.family: kind for kind in [*LIKELIHOODS.values(), _ANY_MIXTURE]}
_BY_NAME = {alias: kind for name, kind in LIKELIHOODS.items() for alias in (name, *kind.aliases)}


def names_in(family: str) -> list[str]:
    """The names and aliases of one fitting function's likelihoods."""
    return [name for name, kind in _BY_NAME.items() if kind.family == family]


def mixture_likelihood(v_prior: PriorDict | None, spec: Any) -> Likelihood:
    """What `gbass`'s arguments `v_prior` and `likelihood` choose."""
    if v_prior is None and spec is None:
        return replace(_ANY_MIXTURE.with_shapes(v=t_prior(30)), words="t(30)")
    if v_prior is None:
        return named_likelihood(spec)
    if spec is not None:
        raise ValueError("Give likelihood or v_prior, not both: a likelihood is a prior on v.")
    prior = parse_prior(v_prior, "v_prior")
    if not prior.is_proper:
        rule = "b > 0 unless p > 0, and a > 0 unless p < 0" if prior.type == "GIG" else "a, b > 0"
        raise ValueError(f"v_prior is improper. A {prior.type} prior needs {rule}.")
    return _ANY_MIXTURE.with_shapes(v=prior)


def named_likelihood(spec: Any) -> Likelihood:
    """One of `gbass`'s likelihoods, by its name or by a dict of `name` and shapes."""
    given = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    name = _mixture_name(given.pop("name", None), spec)
    kind = _BY_NAME[name]
    if given and not kind.shapes:
        raise ValueError(f"The {name} likelihood has no shapes. Leave out {next(iter(given))!r}.")
    known_keys(given, kind.shapes, f"The {name} likelihood")
    shapes = {key: positive(given.get(key, 1), f"likelihood's {key}") for key in kind.shapes}
    likelihood = kind.with_shapes(**shapes)
    if likelihood.v_prior is not None and not math.isfinite(likelihood.v_prior.a):
        raise ValueError(f"likelihood's {kind.shapes[0]} is too small: {shapes[kind.shapes[0]]}.")
    return likelihood


def horseshoe_likelihood(name: Any) -> Likelihood:
    """One of `hbass`'s likelihoods."""
    if not isinstance(name, str):
        raise TypeError(f"likelihood must be 'horseshoe' or 'strawderman-berger', not {name!r}.")
    known = names_in("hbass")
    if _spelling(name) not in known:
        raise ValueError(f"hbass has no likelihood {name!r}. {suggestion(name, known)}")
    return _BY_NAME[_spelling(name)].with_shapes()


def words_for(kind: LikelihoodKind, v_prior: Prior, q: float | None) -> str:
    """The words for a fit of which only the family and the prior on v are known, as from R."""
    if kind.normal_wald or q is not None:
        return kind.words.format(q=q)
    unbounded = Prior(v_prior.type, v_prior.p, v_prior.a, v_prior.b)
    candidates = [horseshoe_likelihood(name) for name in names_in("hbass")]
    if v_prior.b > 0:
        candidates.append(LIKELIHOODS["t"].with_shapes(df=v_prior.b))
    matches = (one for one in candidates if one.v_prior == unbounded)
    return next(matches, _ANY_MIXTURE.with_shapes(v=v_prior)).words


def _mixture_name(given: Any, spec: Any) -> str:
    if not isinstance(given, str):
        raise TypeError(
            "likelihood must be a name such as 'laplace', or a dict such as "
            f"dict(name='hyperbolic', a=1, b=1), not {spec!r}."
        )
    name, known = _spelling(given), names_in("gbass")
    if name not in _BY_NAME:
        raise ValueError(f"There is no likelihood {given!r}. {suggestion(name, known)}")
    if name not in known:
        raise ValueError(f"For likelihood={given!r}, call {_BY_NAME[name].family}(X, y).")
    return name


def _spelling(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")
