"""The calls that a failed check recommends.

They lead one way, so that advice never comes back to a fit that was tried: from a free y to its
family, limits or transform; from other errors to Gaussian ones; from constant noise to varying
noise; from the Poisson to the negative binomial; and from all of these to quantiles.
"""

import math

import numpy as np

from .._data.ties import is_tied
from .._posterior import Posterior

YES_OR_NO = 'family="binomial"'
QUANTILES = "fit its quantiles with qbass, which assumes no shape"
_LEAST_SKEW = 1.0


def own_kind(posterior: Posterior) -> str | None:
    """For a fit that takes y as a free number, the arguments that would say what y is."""
    data = posterior.data
    y = data.response
    if not posterior.model.response.is_plain:
        return None
    if data.censored is None and not posterior.is_quantile and y.min() == 0:
        if data.is_zero_or_one:
            return YES_OR_NO
        # Ratings are whole numbers too, but vary less than counts do.
        if (y % 1 == 0).all() and y.var() > 0.8 * y.mean() and (y == 1).any():
            return 'family="negative-binomial"'
    low, high = evident_limits(posterior)
    skewed = np.mean((y - y.mean()) ** 3) > _LEAST_SKEW * y.std() ** 3
    arguments = ['transform="log"'] if low == 0 and high == math.inf and skewed else []
    if (math.isfinite(low) or math.isfinite(high)) and not (arguments and y.min() > 0):
        arguments.append(_limits(low, high))
    return ", ".join(arguments) or None


def evident_limits(posterior: Posterior) -> tuple[float, float]:
    """The ends of y where rows pile up on them, or else the round numbers that y stays within."""
    y = posterior.data.response
    piled, least, most = is_tied(y), float(y.min()), float(y.max())
    low = least if piled[y.argmin()] else 0 if least >= 0 else -math.inf
    tops = [top for top in (1, 100) if least >= 0 and 0.9 * top < most <= top]
    return low, most if piled[y.argmax()] else min(tops, default=math.inf)


def call_for_its_kind(posterior: Posterior) -> str | None:
    kind = own_kind(posterior)
    function = "qbass(X, y, q" if posterior.is_quantile else "bass(X, y"
    return kind and f"{function}, {kind}{_censored(posterior)})"


def calls_for_a_mean(posterior: Posterior) -> str:
    """The calls whose fitted values follow the mean of y, whatever the shape of its errors."""
    response, own = posterior.model.response, _censored(posterior)
    if not response.is_plain:
        own = f", {_limits(*response.limits)}{own}"
    kind, plain = call_for_its_kind(posterior), f"bass(X, y{own})"
    if posterior.model.v_prior is not None or response.transform is not None:
        return " or ".join(filter(None, [plain, kind or f'bass(X, y{own}, noise="varying")']))
    if kind is None and posterior.noise_scale is None:
        return f'bass(X, y{own}, noise="varying")'
    return kind or "bass(X, y), for the mean alone: its intervals for new values will be wrong"


def for_an_uneven_spread(posterior: Posterior) -> str:
    kind = own_kind(posterior)
    if kind and kind.startswith("family"):
        return f"Say what y is, with {call_for_its_kind(posterior)}."
    if posterior.model.response.is_discrete:
        return for_a_wrong_dispersion(posterior, too_wide=True)
    if posterior.noise_scale is None:
        return f'Fit again with noise="varying"{f", or with {kind}" if kind else ""}.'
    return f"Fit again with {kind}, or {QUANTILES}." if kind else f"For intervals, {QUANTILES}."


def for_a_wrong_dispersion(posterior: Posterior, too_wide: bool) -> str:
    family = posterior.model.response.family
    if family == "poisson" and too_wide:
        return 'Fit again with family="negative-binomial".'
    if family == "binomial":
        return 'Fit the shares y / trials, with transform="logit" and limits=(0, 1).'
    total = (
        "" if too_wide else 'If y counts out of a known total, pass family="binomial" and trials. '
    )
    return f"{total}For intervals, {QUANTILES}."


def _limits(low: float, high: float) -> str:
    ends = (f"{end:.10g}" if math.isfinite(end) else "None" for end in (low, high))
    return "limits=({}, {})".format(*ends)


def _censored(posterior: Posterior) -> str:
    return "" if posterior.data.censored is None else ", censored=..."
