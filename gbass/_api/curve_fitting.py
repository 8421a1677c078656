"""`mvbass`, the fitting function for many outputs."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .._common import arguments as check
from .._common.messages import warn
from .._curves.fitting import Choices, fit_curves
from .._curves.outputs import read_runs
from .._curves.summaries import named_runs
from .._inference.progress import Progress
from .._inference.settings import read_settings
from .._validation.automatic import AUTOMATIC_OPTIONS
from .curve_fits import CurveFit, new_curve_fit
from .fit_checks import warn_of_copies
from .likelihood_names import LIKELIHOOD_OPTIONS, mean_likelihood
from .options import TOptions, check_names

# Scores have no noise, and mix the inputs. One chain's spread understates its error on new runs.
_MODEL = {"smooth": True, "maxInt": 6, "chains": 2}
# Heavier tails would pass over the sharp features of a score, as if they were outliers.
_DF = 20
# With few runs a chain is cheap, and is slow to leave a basis that fits them by luck.
_ITERATIONS_TIMES_RUNS, _ITERATIONS = 450_000, (1_500, 4_500)
_DRAWS_PER_CHAIN = 500


def mvbass(
    X: Any,
    Y: Any,
    components: int | float | None = None,
    *,
    likelihood: Any = "t",
    standardize: Any = False,
    drop_outlying: bool = True,
    **options: Any,
) -> CurveFit:
    """Emulate a curve, a field or any other set of outputs, through their principal components.

    Parameters
    ----------
    X : DataFrame or array_like of shape (n, p)
        The inputs of each run, as in `gbass`.
    Y : DataFrame or array_like of shape (n, q)
        A row for each run, and a column for each output or time. Its labels carry through.
    components : int or float, optional
        How many components to fit, or below 1, the share of Y's variance that they must hold. By
        default they are added until the rest is within `tolerance`, is small beside the error
        of those fitted, or is noise.
    likelihood : str or dict
        The errors of each component: "t", "gaussian", "normal-wald", "horseshoe",
        "strawderman-berger", "logistic", "laplace", "hyperbolic" or "variance-gamma"; a dict
        with shapes, as in `gbass`; None with `v_prior`; or "auto" for `autobass`.
    standardize : bool, array_like or dict
        True divides each output by its standard deviation, which outputs in different units
        need. Or give each output's own scale. Results are in Y's units either way.
    drop_outlying : bool
        Whether to leave out runs that no region of the inputs and no level of noise accounts for,
        such as failed ones. A warning and `outlying_runs` name them, and `doubtful_runs` names
        odd ones that were kept.
    **options
        Any arguments of the likelihood's fitting function, for every component. The defaults
        here are ``df=20, smooth=True, maxInt=6, keep_v=False`` and two chains, of 4,500
        iterations for up to 100 runs, falling to 1,500 for 300 runs or more.
        `tolerance`, 0.003 by default, is a share of the standard deviation of all of Y. `n_jobs`
        counts the chains run at once, and never changes the draws. ``na_action="omit"``
        drops runs with a missing output. `transform` and `limits` apply to Y, before the
        components. Under a log the errors are Gaussian unless `df` is given, so that Y has a mean.

    Returns
    -------
    CurveFit
    """
    named = ("components", "likelihood", "standardize", "drop_outlying")
    check_names(options, TOptions, "mvbass", *named, *LIKELIHOOD_OPTIONS)
    if isinstance(options.get("scale"), bool):
        raise TypeError("scale is the likelihood's constant. To scale outputs, use standardize.")
    options = {name: value for name, value in options.items() if value is not None}
    if "censored" in options:
        raise TypeError(
            "mvbass takes no censored runs. For a floor or a ceiling on Y, pass limits."
        )
    settings = read_settings(options)
    if likelihood == "t" and "df" not in options and not settings.r_compat:
        if settings.transform == "log" and not options.keys() & {"m_beta", "s_beta"}:
            likelihood = "gaussian"  # The exponential of a t error has no mean.
        else:
            options["df"] = _DF
    errors = mean_likelihood(likelihood, options, settings)
    wanted, drop_outlying = _wanted(components), check.flag(drop_outlying, "drop_outlying")
    runs = read_runs(X, Y, standardize, settings)
    settings = read_settings(
        _component_options(likelihood, options, len(np.unique(runs.originals())))
    )
    choices = Choices(replace(settings, transform=None, limits=None), errors, wanted)
    with Progress(settings.verbose) as progress:
        curves = fit_curves(runs, choices, drop_outlying, progress)
    parts = curves.components
    if isinstance(wanted, int) and len(parts) < wanted:
        warn(f"Y has room for {len(parts):,} of the {wanted:,} components, so the fit has no more.")
    warn_of_copies(curves.posteriors[0])
    for finding in named_runs(parts):
        if not finding.passed:
            warn(finding.advice)
    return new_curve_fit(curves)


def _wanted(components: Any) -> int | float | None:
    if components is None:
        return None
    number = check.positive(components, "components")
    if number < 1:
        return number
    if not number.is_integer() or (number == 1 and not isinstance(components, numbers.Integral)):
        raise ValueError(
            "components must be a count, such as 1 or 6, or a share of variance below 1, such as "
            f"0.999, not {components}."
        )
    return int(number)


def _component_options(likelihood: Any, given: dict[str, Any], runs: int) -> dict[str, Any]:
    defaults: dict[str, Any] = {"keep_v": False}
    if likelihood == "auto":
        defaults |= AUTOMATIC_OPTIONS
    elif not given.get("r_compat"):
        defaults |= _MODEL
        if not given.keys() & {"nmcmc", "nburn", "thin"}:
            total = int(np.clip(_ITERATIONS_TIMES_RUNS // runs, *_ITERATIONS))
            thin = total * 2 // 3 // _DRAWS_PER_CHAIN
            defaults |= {"nmcmc": total, "nburn": total - thin * _DRAWS_PER_CHAIN, "thin": thin}
    return defaults | given
