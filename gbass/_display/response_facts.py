"""What a printed fit says of its response: family, transform, limits and censoring."""

import math

import numpy as np

from .._common.messages import brief
from .._posterior import Posterior

_FAMILIES = {
    "binomial": "binomial, with a logit link",
    "poisson": "Poisson, with a log link",
    "negative-binomial": "negative binomial, with a log link",
}


def response_facts(posterior: Posterior) -> dict[str, str]:
    data, response, facts = posterior.data, posterior.model.response, {}
    if response.is_discrete:
        facts["Family"] = _FAMILIES[response.family]
    if response.labels is not None:
        facts["Family"] += f"; it gives the chance of {brief(response.labels[1])}"
    for name, sizes in {"Trials": data.trials, "Exposure": data.exposure}.items():
        if sizes is not None:
            span = f"{sizes.min():.4g}" + f" to {sizes.max():.4g}" * bool(np.ptp(sizes))
            facts[name] = f"{span}; predictions are for 1, unless given {name.lower()}"
    if response.transform:
        facts["Transform"] = response.transform
    if np.isfinite(response.limits).any():
        facts["Limits"] = _limits(posterior)
    if data.censored is not None:
        above, below = (np.sum(data.censored == side) for side in (1, -1))
        counts = [(above, "at least"), (below, "at most")]
        sides = [f"{count:,} {side} y" for count, side in counts if count]
        facts["Censored rows"] = " and ".join(sides) or "none"
    if (scales := posterior.gap_scales) is not None:
        rows, switch = f"{np.sum(scales > 1):,} rows with gaps", "safeguards={'gaps': False}"
        facts["Discounted"] = f"{rows} count less; {switch} counts them in full"
    if not response.is_plain:
        facts["Scale of f"] = f"{working_scale(posterior)}; predictions are in y's units"
    return facts


def working_scale(posterior: Posterior) -> str:
    """The scale of f, of its raw parts and of the error, in words."""
    response = posterior.model.response
    if response.is_discrete:
        return "log odds" if response.family == "binomial" else "log of the mean count"
    if response.transform is None:
        return "y, as if it had no limits"
    origin, top = response.origin, response.origin + response.width
    moved = f"y {'-' if origin > 0 else '+'} {abs(origin):.4g}" if origin else "y"
    if response.transform == "logit":
        return f"log({f'({moved})' if origin else moved} / ({top:.6g} - y))"
    return f"{response.transform}({moved})"


def lack_of_a_mean(posterior: Posterior) -> list[str]:
    """A paragraph, if a transform or limits leave the fit to give medians."""
    response = posterior.model.response
    if response.is_plain or posterior.is_quantile or posterior.outcome.has_mean:
        return []
    return [
        f"With {posterior.model.likelihood} errors on the scale of f, y's tail is too heavy for a "
        "mean. So the fitted values, effects and indices are those of its median. For the mean, "
        "use bass, or give y an upper limit."
    ]


def _limits(posterior: Posterior) -> str:
    y, (low, high) = posterior.data.response, posterior.model.response.limits
    text = f"{low:.6g} to {high:.6g}"
    if math.isinf(low) or math.isinf(high):
        text = f"at least {low:.6g}" if math.isinf(high) else f"at most {high:.6g}"
    counts = {limit: np.sum(y == limit) for limit in (low, high)}
    masses = [f"{count:,} of the rows on {limit:.6g}" for limit, count in counts.items() if count]
    return f"{text}, with {' and '.join(masses)}" if masses else text
