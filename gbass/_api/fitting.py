"""The public fitting functions. Each is a choice of likelihood for the one sampler."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

from .._common import arguments as check
from .._common.messages import warn
from .._inference.defaults import defaults_for
from .._inference.plan import Likelihood
from .._inference.sample import sample
from .._noise.likelihoods import horseshoe_likelihood, named_likelihood, t_prior
from .._noise.priors import Prior, parse_prior
from .._posterior import Model
from .fits import GBassFit, HBassFit, NWBassFit, QBassFit, TBassFit
from .options import (
    GaussianOptions,
    PriorDict,
    RunOptions,
    SharedOptions,
    TOptions,
    check_names,
)
from .quantile_fits import QuantileFits

_JEFFREYS = Prior("GIG", 0, 0, 0)
_VAGUE = Prior("GIG", -0.1, 0, 0.1)
_HALF_CAUCHY = Prior("GBP", 1, 0.5, 0.5)


def gbass(
    X: Any,
    y: Any,
    w_prior: PriorDict | None = None,
    v_prior: PriorDict | None = None,
    maxInt: int = 3,
    maxBasis: int = 1000,
    npart: float | None = None,
    nmcmc: int | None = None,
    nburn: int | None = None,
    thin: int | None = None,
    moveProbs: ArrayLike | None = None,
    a_tau: float | None = None,
    b_tau: float | None = None,
    a_lambda: float | None = None,
    b_lambda: float | None = None,
    m_beta: float = 0,
    s_beta: float = 0,
    scale: float = 1,
    Iw0: ArrayLike | None = None,
    Zw0: ArrayLike | None = None,
    verbose: bool = True,
    *,
    likelihood: str | Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> GBassFit:
    """Fit adaptive regression splines under any normal mean-variance mixture of errors.

    The model is y = f(x) + √w (β v + √(c v) ζ), with ζ standard normal and one latent v for each
    row. The prior on v chooses the likelihood, which is t(30) by default.

    Parameters
    ----------
    X : DataFrame or array_like of shape (n, p)
        The inputs, in any units. Text and categorical columns are categorical inputs.
    y : array_like of shape (n,)
        The response.
    w_prior : dict, optional
        The prior on the global variance factor w, in y's units; see `build_prior`. By default
        it is proportional to 1/w.
    v_prior : dict, optional
        A proper prior on each v. The default is GIG(-15, 0, 30).
    maxInt : int
        The most variables in one basis function. It is capped at p.
    maxBasis : int
        The most basis functions.
    npart : float, optional
        Each basis function is positive on at least this many rows; by default min(20, n/10).
    nmcmc, nburn, thin : int, optional
        Of `nmcmc` iterations, the first `nburn` are dropped, and then one in `thin` is kept.
        By default `nmcmc` is 2,500 (5,000 in `nwbass` and `hbass`), and `nburn` and `thin` follow
        it so that a chain keeps about 1,000 draws: for a longer run, raise `nmcmc` alone. Given
        `nburn`, the other two default to 10,000 and 1.
    moveProbs : array_like of 3, optional
        The weights of births, deaths and mutations among the proposals, by default 1 : 1 : 2.
    a_tau, b_tau : float, optional
        The inverse gamma prior on τ, where wτ is the coefficients' prior variance. By default
        its shape is 1/2 and its scale n/1000.
    a_lambda, b_lambda : float, optional
        The shape and rate of the gamma prior on the mean number of basis functions, by default
        5 and 0.1.
    m_beta, s_beta : float
        The normal prior on the skewness parameter β. With `s_beta=0`, β is fixed.
    scale : float
        The constant c.
    Iw0, Zw0 : array_like, optional
        The base weights with which moves propose each degree, and each variable. They change
        how the chain explores, and not the posterior.
    verbose : bool
        Whether to show a progress bar on long fits.
    likelihood : str or dict, optional
        In place of `v_prior`: "logistic", "laplace", "hyperbolic" or "variance-gamma", or a dict
        with shapes, such as ``dict(name="hyperbolic", a=1, b=1)``.

    Other Parameters
    ----------------
    rng : int or numpy.random.Generator, optional
        The source of randomness. The same seed gives the same draws.
    chains : int
        The number of independent chains, 1 by default. Their draws are stacked in order.
    n_jobs : int, optional
        How many chains run at once. By default joblib's `parallel_config` decides, or else every
        core is used. It never changes the draws.
    bounds : sequence of pairs or dict, optional
        Each input's (low, high), by position or by name. The default is the training range, or
        with `r_compat` [0, 1].
    keep_v : bool, optional
        Whether to keep every draw of v. By default they are kept if they take under 256 MB.
    r_compat : bool
        If True, use R's priors, moves, run length and units instead of ours.

    Returns
    -------
    GBassFit
    """
    check_names(options, RunOptions, "gbass", "likelihood", *TOptions.__annotations__)
    name, prior = _choose_v_prior(v_prior, likelihood)
    model = Model("gbass", name, prior, check.positive(scale, "scale"), _r_compat(options))
    arguments = {
        **{"w_prior": w_prior, "maxInt": maxInt, "maxBasis": maxBasis, "npart": npart},
        **{"nmcmc": nmcmc, "nburn": nburn, "thin": thin, "moveProbs": moveProbs},
        **{"a_tau": a_tau, "b_tau": b_tau, "a_lambda": a_lambda, "b_lambda": b_lambda},
        **{"m_beta": m_beta, "s_beta": s_beta, "Iw0": Iw0, "Zw0": Zw0, "verbose": verbose},
        **options,
    }
    return sample(X, y, [_with_beta(model, _JEFFREYS, arguments)], arguments)[0]


def tbass(X: Any, y: Any, df: float = 5, **options: Unpack[TOptions]) -> TBassFit:
    """Fit with Student's t errors, which resist outliers.

    Parameters
    ----------
    X, y
        As in `gbass`.
    df : float
        The degrees of freedom. Above 2, w is the variance of the errors.
    **options
        The other arguments of `gbass`, but for `v_prior`, `scale` and `likelihood`.

    Returns
    -------
    TBassFit
    """
    check_names(options, TOptions, "tbass", "df")
    df = check.positive(df, "df")
    scale = (df - 2) / df if df > 2 else 1.0
    model = Model("tbass", f"t({df:g})", t_prior(df), scale, _r_compat(options), df=df)
    return cast(TBassFit, sample(X, y, [_with_beta(model, _JEFFREYS, options)], options)[0])


@overload
def qbass(
    X: Any,
    y: Any,
    q: float = ...,
    w_prior: PriorDict | None = ...,
    **options: Unpack[SharedOptions],
) -> QBassFit: ...


@overload
def qbass(
    X: Any,
    y: Any,
    q: Sequence[float] | NDArray[Any],
    w_prior: PriorDict | None = ...,
    **options: Unpack[SharedOptions],
) -> QuantileFits: ...


def qbass(
    X: Any,
    y: Any,
    q: Any = 0.5,
    w_prior: PriorDict | None = None,
    **options: Unpack[SharedOptions],
) -> QBassFit | QuantileFits:
    """Fit a quantile of the response, or several, with asymmetric Laplace errors.

    Parameters
    ----------
    X, y
        As in `gbass`.
    q : float or sequence of float
        The quantile, strictly between 0 and 1. Several are fitted in parallel.
    w_prior : dict, optional
        The prior on w. The default is GIG(-0.1, 0, b), with b tiny beside the spread of y.
    **options
        The other arguments of `gbass`, but for `v_prior`, `scale`, `m_beta`, `s_beta` and
        `likelihood`.

    Returns
    -------
    QBassFit or QuantileFits
        One fit for a number, and a mapping from q to fit for a sequence.
    """
    check_names(options, SharedOptions, "qbass", "q", "w_prior")
    several = np.ndim(q) > 0
    levels = sorted(check.probability(level, "q") for level in (q if several else [q]))
    if not levels or np.any(np.diff(levels) < 1e-9):
        raise ValueError(f"q must hold one quantile or more, each of them once, not {q!r}.")
    likelihoods = [_quantile_likelihood(level, _r_compat(options)) for level in levels]
    fits = cast(list[QBassFit], sample(X, y, likelihoods, {**options, "w_prior": w_prior}))
    return QuantileFits(dict(zip(levels, fits, strict=True))) if several else fits[0]


def hbass(
    X: Any,
    y: Any,
    w_prior: PriorDict | None = None,
    likelihood: str = "h",
    **options: Unpack[SharedOptions],
) -> HBassFit:
    """Fit with horseshoe errors, for data that are mostly near exact and sometimes far out.

    Parameters
    ----------
    X, y
        As in `gbass`.
    w_prior : dict, optional
        The prior on w, GBP(1, 1/2, 1/2) by default. Here w has no units: c is y's squared spread.
    likelihood : {"h", "horseshoe", "sb", "strawderman-berger"}
        The prior on v: GBP(1, 1/2, 1/2) for the horseshoe, and GBP(1/2, 1, 1/2) for the other.
    **options
        The other arguments of `gbass`, but for `v_prior`, `scale`, `m_beta` and `s_beta`.

    Returns
    -------
    HBassFit
    """
    check_names(options, SharedOptions, "hbass", "w_prior", "likelihood")
    model = Model("hbass", *horseshoe_likelihood(likelihood), 1.0, _r_compat(options))
    arguments = {**options, "w_prior": w_prior}
    return cast(HBassFit, sample(X, y, [Likelihood(model, _HALF_CAUCHY)], arguments)[0])


def nwbass(
    X: Any,
    y: Any,
    w_prior: PriorDict | None = None,
    maxInt: int = 3,
    maxBasis: int = 1000,
    npart: float | None = None,
    nmcmc: int | None = None,
    nburn: int | None = None,
    thin: int | None = None,
    moveProbs: ArrayLike | None = None,
    a_tau: float | None = None,
    b_tau: float | None = None,
    a_lambda: float | None = None,
    b_lambda: float | None = None,
    m_beta: float = 0,
    s_beta: float | None = None,
    lag_beta: int | None = None,
    m_gamma: float | None = None,
    s_gamma: float | None = None,
    scale: float = 1,
    Iw0: ArrayLike | None = None,
    Zw0: ArrayLike | None = None,
    verbose: bool = True,
    **options: Unpack[RunOptions],
) -> NWBassFit:
    """Fit with Normal-Wald errors, whose skewness and tail weight are learned from the data.

    Parameters
    ----------
    X, y
        As in `gbass`.
    w_prior : dict, optional
        The prior on w. The default is GIG(-0.1, 0, b), with b tiny beside the spread of y.
    maxInt, maxBasis, npart, nmcmc, nburn, thin, moveProbs, a_tau, b_tau, a_lambda, b_lambda
        As in `gbass`.
    m_beta, s_beta : float
        The normal prior on the skewness parameter β, N(0, 10²) by default.
    lag_beta : int, optional
        β stays at `m_beta` for the first min(`lag_beta`, `nburn`) iterations, so that the splines
        and not the skewness explain the signal. By default 200.
    m_gamma, s_gamma : float, optional
        The normal prior on γ, cut to γ > 0; N(90, 25²) by default. A small γ gives heavy tails.
        `nw_gamma_prior` helps to choose. A standard deviation of 0 fixes γ, or β.
    scale, Iw0, Zw0, verbose
        As in `gbass`.
    **options
        `rng`, `chains`, `n_jobs`, `bounds`, `keep_v` and `r_compat`, as in `gbass`.

    Returns
    -------
    NWBassFit
    """
    others = ("lag_beta", "m_gamma", "s_gamma", "scale", *TOptions.__annotations__)
    check_names(options, RunOptions, "nwbass", *others)
    r_compat = _r_compat(options)
    defaults = defaults_for(r_compat)
    m_gamma = check.finite(defaults.m_gamma if m_gamma is None else m_gamma, "m_gamma")
    s_gamma = check.non_negative(defaults.s_gamma if s_gamma is None else s_gamma, "s_gamma")
    if s_gamma == 0 and m_gamma <= 0:
        raise ValueError(
            f"With s_gamma=0, gamma is m_gamma, which must be positive, not {m_gamma}."
        )
    prior = Prior("GIG", -0.5, max(m_gamma, 0) ** 2, 1.0)
    scale = check.positive(scale, "scale")
    model = Model("nwbass", "Normal-Wald", prior, scale, r_compat, learns_gamma=s_gamma > 0)
    arguments = {
        **{"w_prior": w_prior, "maxInt": maxInt, "maxBasis": maxBasis, "npart": npart},
        **{"nmcmc": nmcmc, "nburn": nburn, "thin": thin, "moveProbs": moveProbs},
        **{"a_tau": a_tau, "b_tau": b_tau, "a_lambda": a_lambda, "b_lambda": b_lambda},
        **{"m_beta": m_beta, "s_beta": defaults.s_beta if s_beta is None else s_beta},
        **{"Iw0": Iw0, "Zw0": Zw0, "verbose": verbose},
        **options,
    }
    likelihood = replace(
        _with_beta(model, _VAGUE, arguments),
        lag_beta=check.count(defaults.lag_beta if lag_beta is None else lag_beta, "lag_beta"),
        m_gamma=m_gamma,
        s_gamma=s_gamma,
    )
    return cast(NWBassFit, sample(X, y, [likelihood], arguments)[0])


def nwbass2(*args: Any, **kwargs: Any) -> NWBassFit:
    """R's deprecated name for `nwbass`, which takes the same arguments."""
    warn("nwbass2 is an old name of nwbass. Call nwbass instead.", DeprecationWarning)
    return nwbass(*args, **kwargs)


def bass(X: Any, y: Any, *, g_prior: bool = False, **options: Unpack[GaussianOptions]) -> GBassFit:
    """Fit with Gaussian errors, whose variance is w.

    Parameters
    ----------
    X, y
        As in `gbass`.
    g_prior : bool
        If True the coefficients have Zellner's prior, N(0, wτ (B'B)⁻¹), as in R's BASS.
    **options
        The other arguments of `gbass`, but for `v_prior`, `scale`, `m_beta`, `s_beta` and
        `likelihood`.

    Returns
    -------
    GBassFit
    """
    check_names(options, GaussianOptions, "bass", "g_prior")
    model = Model("bass", "Gaussian", None, 1.0, _r_compat(options))
    likelihood = Likelihood(model, _JEFFREYS, g_prior=check.flag(g_prior, "g_prior"))
    return sample(X, y, [likelihood], options)[0]


def _r_compat(options: Mapping[str, Any]) -> bool:
    return check.flag(options.get("r_compat", False), "r_compat")


def _with_beta(model: Model, w_prior: Prior, options: Mapping[str, Any]) -> Likelihood:
    m_beta = check.finite(options.get("m_beta", 0), "m_beta")
    s_beta = check.non_negative(options.get("s_beta", 0), "s_beta")
    return Likelihood(replace(model, learns_beta=s_beta > 0), w_prior, m_beta, s_beta)


def _quantile_likelihood(q: float, r_compat: bool) -> Likelihood:
    variance = q * (1 - q)
    prior = Prior("GIG", 1.0, 2.0, 0.0)
    model = Model("qbass", f"quantile({q:g})", prior, 2 / variance, r_compat, q=q)
    return Likelihood(model, _VAGUE, m_beta=(1 - 2 * q) / variance)


def _choose_v_prior(v_prior: PriorDict | None, likelihood: Any) -> tuple[str, Prior]:
    if v_prior is None:
        return ("t(30)", t_prior(30)) if likelihood is None else named_likelihood(likelihood)
    if likelihood is not None:
        raise ValueError("Give likelihood or v_prior, not both: a likelihood is a prior on v.")
    prior = parse_prior(v_prior, "v_prior")
    if not prior.is_proper:
        rule = "b > 0 unless p > 0, and a > 0 unless p < 0" if prior.type == "GIG" else "a, b > 0"
        raise ValueError(f"v_prior is improper. A {prior.type} prior needs {rule}.")
    return f"{prior.type}({prior.p:g}, {prior.a:g}, {prior.b:g}) mixture", prior
