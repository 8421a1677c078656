"""How y scatters about f, as a chain is to see it: the units, the priors and the floors."""

from dataclasses import dataclass, replace

import numpy as np

from .._common.types import Floats, Integers
from .._data.training import TrainingData
from .._noise.likelihoods import Likelihood
from .._plan import Units
from .._posterior import weight_scale
from .._response.response import Response
from .._sampler.problem import Target
from .defaults import Defaults, given_or
from .floors import can_collapse, foretold_tail, least_blur, resolution, with_blur
from .settings import Settings
from .target import make_target
from .units import response_units
from .weighting import weighed
from .working import exact_rows, link_target, link_units


@dataclass(frozen=True, eq=False)
class ErrorModel:
    likelihood: Likelihood
    units: Units
    target: Target
    row_scale: Floats  # of each of the chain's rows
    least_scale: float = 0  # these two are as in `Model`
    least_error: float = 0
    opens_gaussian: bool = False  # whether v must wait until the basis has fitted a peak


def of_counts(
    likelihood: Likelihood,
    response: Response,
    data: TrainingData,
    places: Integers,
    settings: Settings,
) -> ErrorModel:
    """A family's spread follows from its mean, so nothing can collapse."""
    named = replace(likelihood, words=response.family.replace("poisson", "Poisson"))
    row_scale = np.ones(places.max() + 1)
    return ErrorModel(named, link_units(response, data), link_target(settings), row_scale)


def of_errors(
    likelihood: Likelihood,
    response: Response,
    data: TrainingData,
    places: Integers,
    settings: Settings,
    defaults: Defaults,
) -> ErrorModel:
    quantile, unitless_w = likelihood.q is not None, likelihood.kind.unitless_w
    telling, least_scale, widest = weighed(exact_rows(response, data), quantile, settings)
    weights = np.bincount(places, data.weights) / np.bincount(places)  # copies share their mean
    row_scale = np.maximum(weight_scale(weights, quantile), least_scale)
    row_unit = float(np.exp(np.log(row_scale[row_scale <= widest]).mean()))
    row_scale /= row_unit
    units = response_units(telling.response, not settings.r_compat, unitless_w, row_unit)
    if unitless_w:
        scale = telling.response.var(ddof=1) if settings.r_compat else units.spread**2
        likelihood = replace(likelihood, scale=float(scale))
    target = make_target(likelihood, telling, units, settings, defaults)
    model = ErrorModel(likelihood, units, target, row_scale, least_scale)
    return _blurred(model, telling, settings, given_or(settings.tolerance, defaults.tolerance))


def _blurred(
    model: ErrorModel, telling: TrainingData, settings: Settings, tolerance: float
) -> ErrorModel:
    standard, quantile = model.units.standardise(telling.response), model.likelihood.q is not None
    peak = 0 if "peaks" in settings.unguarded else foretold_tail(telling.scaled, standard)
    blur = least_blur(standard, peak, tolerance)
    # A quantile may rightly sit on tied values, and a blur would move it.
    at_risk = settings.noise == "varying" or (can_collapse(model.target) and not quantile)
    tie_reach = resolution(standard) if at_risk and settings.guards("ties") else 0.0
    peak_reach = peak if at_risk and settings.guards("peaks") else 0.0
    return replace(
        model,
        target=with_blur(model.target, blur, max(tie_reach, peak_reach), model.row_scale),
        least_error=model.units.spread * blur**0.5 if tolerance else 0.0,
        opens_gaussian=peak_reach > 0 and not quantile,
    )
