"""Likelihoods of a mean by name, as `mvbass` and the estimators take them."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from .._common import arguments as check
from .._curves.fitting import Search
from .._inference.settings import Settings
from .._noise.likelihoods import LIKELIHOODS, Likelihood
from . import fitting
from .automatic import autobass, automatic_search
from .fits import GBassFit

_MEAN_LIKELIHOODS = [name for name, kind in LIKELIHOODS.items() if "q" not in kind.shapes]
_SKEW = ("m_beta", "s_beta")
# The arguments of each fitting function that shape its likelihood.
_OPTIONS = {
    "autobass": (),
    "bass": ("g_prior",),
    "gbass": ("v_prior", "scale", *_SKEW),
    "hbass": (),
    "nwbass": ("lag_beta", "m_gamma", "s_gamma", "scale", *_SKEW),
    "tbass": ("df", *_SKEW),
}
LIKELIHOOD_OPTIONS = tuple(dict.fromkeys(name for names in _OPTIONS.values() for name in names))


def fitting_function(likelihood: Any) -> Callable[..., GBassFit]:
    name = _function_name(likelihood)
    function: Any = autobass if name == "autobass" else getattr(fitting, name)
    return partial(function, likelihood=likelihood) if name in ("gbass", "hbass") else function


def mean_likelihood(
    likelihood: Any, options: Mapping[str, Any], settings: Settings
) -> Likelihood | Search:
    """What its fitting function would make of these options; for "auto", the search for one."""
    function = _function_name(likelihood)
    for name in (options.keys() & LIKELIHOOD_OPTIONS) - set(_OPTIONS[function]):
        mend = "Pass likelihood=None with it." if name == "v_prior" else "Drop or change one."
        raise TypeError(f"{name} does not go with likelihood={likelihood!r}. {mend}")
    if function == "autobass":
        return automatic_search(options, settings)
    return fitting.likelihood_of(function, {**options, "likelihood": likelihood}, settings)


def _function_name(likelihood: Any) -> str:
    if not isinstance(likelihood, str):
        return "gbass"
    if likelihood == "auto":
        return "autobass"
    if likelihood in LIKELIHOODS and likelihood not in _MEAN_LIKELIHOODS:
        raise ValueError(
            "The quantiles of components don't add up to a quantile of the outputs. Read the "
            "bands of predict_frame, or call qbass on one output."
        )
    if likelihood not in LIKELIHOODS:
        mend = check.suggestion(likelihood, ["auto", *_MEAN_LIKELIHOODS])
        raise ValueError(f"There is no likelihood {likelihood!r}. {mend}")
    return LIKELIHOODS[likelihood].family
