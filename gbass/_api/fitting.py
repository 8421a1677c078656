"""The public fitting functions. Each is a choice of likelihood for the one sampler."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

from .._common import arguments as check
from .._common.messages import warn
from .._inference.defaults import Defaults, defaults_for, given_or
from .._inference.progress import Progress
from .._inference.sample import Request, read_data, sample
from .._inference.settings import Settings, read_settings
from .._noise.likelihoods import LIKELIHOODS, Likelihood, horseshoe_likelihood, mixture_likelihood
from .._noise.priors import PriorDict
from .fit_checks import warn_of_copies
from .fits import GBassFit, HBassFit, NWBassFit, QBassFit, TBassFit, new_fits
from .options import FamilyOptions, RunOptions, SharedOptions, TOptions, check_names
from .quantile_fits import QuantileFits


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
    smooth : bool
        If True, a factor may also be a power of a hinge, a line, a bump or a smooth step, and the
        chain learns which kinds each input needs.
    noise : {"constant", "varying"}
        If "varying", each row's error is multiplied by s(x), where log s is a second spline.
    directions : int
        How many linear combinations of the numeric inputs the fit may learn, and use as inputs.
    periodic : dict, optional
        The period of each input that repeats, in its units. For a date it may be "year", "week",
        "day" or a Timedelta, and a list gives several. Over more than one period there may be a
        trend as well.
    weights : array_like of shape (n,), optional
        Known precisions, such as counts of replicates. A weight divides its row's error variance,
        or in `qbass` multiplies its loss, and 0 drops the row. A new row has a weight of 1.
    na_action : {"fail", "omit"}
        Whether a missing y is an error, or drops its row. Missing inputs are always fitted.
    merge_copies : bool
        Whether rows that repeat others, y included, count once where chance can't explain that.
    safeguards : bool or dict
        False turns off the rules that protect a fit from awkward data, and a dict some of them,
        as in ``{"ties": False}``. The others are "peaks", "waves", "far_inputs", "exact_rows"
        and "gaps".
    transform : {"log", "sqrt", "logit"}, optional
        The model is then for this transform of y, while results stay in y's units. A logit spans
        `limits`, or else 0 to 1.
    limits : (low, high), optional
        y's range, in which either may be None. No prediction leaves it, and rows on a limit are a
        mass there.
    censored : array_like of shape (n,), optional
        0 or False if y is exact, 1 or True if the true value is at least y, and -1 if at most y.
    tolerance : float, optional
        The fit stops refining once its error is below about this share of y's standard deviation,
        0.001 by default. With 0 it goes on.
    r_compat : bool
        If True, use R's priors, moves, run length and units instead of ours.

    Returns
    -------
    GBassFit
    """
    fit = _fit("gbass", RunOptions, locals())
    if fit._model.likelihood == "logistic" and fit._data.is_zero_or_one:
        warn(
            'likelihood="logistic" is the shape of a continuous error, and not logistic '
            'regression. For a yes/no y, call bass(X, y, family="binomial").'
        )
    return fit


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
    return cast(TBassFit, _fit("tbass", TOptions, locals()))


@overload
def qbass(
    X: Any,
    y: Any,
    q: float = ...,
    w_prior: PriorDict | None = ...,
    *,
    prop_sigma_v: float | None = ...,
    **options: Unpack[SharedOptions],
) -> QBassFit: ...


@overload
def qbass(
    X: Any,
    y: Any,
    q: Sequence[float] | NDArray[Any],
    w_prior: PriorDict | None = ...,
    *,
    prop_sigma_v: float | None = ...,
    **options: Unpack[SharedOptions],
) -> QuantileFits: ...


def qbass(
    X: Any,
    y: Any,
    q: Any = 0.5,
    w_prior: PriorDict | None = None,
    *,
    prop_sigma_v: float | None = None,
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
        The prior on w, which sets how fast the chain learns from its loss. By default a short
        first fit finds the rate that the data support, and w is bounded there. Under a prior of
        your own, a tail's curve may follow single rows.
    prop_sigma_v : float, optional
        Ignored with a warning, as in R.
    **options
        The other arguments of `gbass`, but for `v_prior`, `scale`, `m_beta`, `s_beta` and
        `likelihood`.

    Returns
    -------
    QBassFit or QuantileFits
        One fit for a number, and a mapping from q to fit for a sequence.
    """
    check_names(options, SharedOptions, "qbass", "q", "w_prior")
    if prop_sigma_v is not None:
        warn("prop_sigma_v is ignored: v is drawn exactly, with no proposal. Leave it out.")
    several = np.ndim(q) > 0
    levels = sorted(check.probability(level, "q") for level in (q if several else [q]))
    if not levels or np.any(np.diff(levels) < 1e-9):
        raise ValueError(f"q must hold one quantile or more, each of them once, not {q!r}.")
    likelihoods = [LIKELIHOODS["quantile"].with_shapes(q=level) for level in levels]
    settings = read_settings({**options, "w_prior": w_prior})
    fits = cast(list[QBassFit], _fits(X, y, likelihoods, settings))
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
    return cast(HBassFit, _fit("hbass", SharedOptions, locals()))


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
        The other parameters of `gbass`, such as `rng`, `chains` and `noise`.

    Returns
    -------
    NWBassFit
    """
    return cast(NWBassFit, _fit("nwbass", RunOptions, locals()))


def nwbass2(*args: Any, **kwargs: Any) -> NWBassFit:
    """R's deprecated name for `nwbass`, which takes the same arguments."""
    warn("nwbass2 is an old name of nwbass. Call nwbass instead.", DeprecationWarning)
    return nwbass(*args, **kwargs)


def bass(X: Any, y: Any, *, g_prior: bool = False, **options: Unpack[FamilyOptions]) -> GBassFit:
    """Fit with Gaussian errors, whose variance is w; or fit a yes/no response or counts.

    Parameters
    ----------
    X, y
        As in `gbass`.
    g_prior : bool
        If True the coefficients have Zellner's prior, N(0, wτ (B'B)⁻¹), as in R's BASS.
    **options
        The other arguments of `gbass`, but for `v_prior`, `scale`, `m_beta`, `s_beta` and
        `likelihood`.

    Other Parameters
    ----------------
    family : {"gaussian", "binomial", "poisson", "negative-binomial"}
        The binomial has a logit link, and takes y as 0 and 1, booleans, two labels (of which the
        later in sorted order is 1) or counts of successes. The last two have a log link. Under a
        family, a weight of k says that y is the average of k such rows, as a rate is.
    trials : int or array_like of shape (n,), optional
        For the binomial, each row's number of trials.
    exposure : float or array_like of shape (n,), optional
        For counts, a known factor in each row's mean, such as a time or an area.

    Returns
    -------
    GBassFit
    """
    return _fit("bass", FamilyOptions, locals())


def _fit(function: str, known: type, call: Mapping[str, Any]) -> GBassFit:
    """`call` has a fitting function's arguments, of which `options` may hold the `known` keys."""
    named = {name: value for name, value in call.items() if name not in ("X", "y", "options")}
    check_names(call["options"], known, function, *named)
    given = named | call["options"]
    settings = read_settings(given)
    return _fits(call["X"], call["y"], [likelihood_of(function, given, settings)], settings)[0]


def _fits(X: Any, y: Any, likelihoods: Sequence[Likelihood], settings: Settings) -> list[GBassFit]:
    data = read_data(X, y, settings)
    with Progress(settings.verbose) as progress:
        posteriors = sample([Request(data, one, settings) for one in likelihoods], progress)
    warn_of_copies(posteriors[0])
    return new_fits(posteriors)


def likelihood_of(function: str, given: Mapping[str, Any], settings: Settings) -> Likelihood:
    """What a fitting function of the mean makes of its arguments."""
    m_beta, s_beta = given.get("m_beta", 0), given.get("s_beta", 0)
    if function == "bass":
        g_prior = check.flag(given.get("g_prior", False), "g_prior")
        return replace(LIKELIHOODS["gaussian"].with_shapes(), g_prior=g_prior)
    if function == "hbass":
        return horseshoe_likelihood(given["likelihood"])
    if function == "tbass":
        chosen = LIKELIHOODS["t"].with_shapes(df=check.positive(given.get("df", 5), "df"))
    elif function == "gbass":
        chosen = mixture_likelihood(given.get("v_prior"), given["likelihood"])
    else:
        defaults = defaults_for(settings.r_compat)
        chosen = _normal_wald(given, defaults)
        s_beta = given_or(given.get("s_beta"), defaults.s_beta)
    return replace(
        chosen,
        scale=check.positive(given.get("scale", chosen.scale), "scale"),
        m_beta=check.finite(m_beta, "m_beta"),
        s_beta=check.non_negative(s_beta, "s_beta"),
    )


def _normal_wald(given: Mapping[str, Any], defaults: Defaults) -> Likelihood:
    m_gamma = check.finite(given_or(given.get("m_gamma"), defaults.m_gamma), "m_gamma")
    s_gamma = check.non_negative(given_or(given.get("s_gamma"), defaults.s_gamma), "s_gamma")
    lag_beta = check.count(given_or(given.get("lag_beta"), defaults.lag_beta), "lag_beta")
    if s_gamma == 0 and m_gamma <= 0:
        raise ValueError(
            f"With s_gamma=0, gamma is m_gamma, which must be positive, not {m_gamma}."
        )
    likelihood = LIKELIHOODS["normal-wald"].with_shapes(gamma=max(m_gamma, 0))
    return replace(likelihood, lag_beta=lag_beta, m_gamma=m_gamma, s_gamma=s_gamma)
