"""The inputs' distributions, which `sobol` takes as `prior`: checked, and on the unit scale."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._common.arguments import finite, known_keys, non_negative, positive, suggestion
from .._common.messages import brief, listing, warn
from .._common.types import Floats
from .._data.columns import level_codes
from .._data.labels import tidy
from .._data.space import Input, InputSpace
from .._posterior import Posterior
from .empirical import is_table, of_levels, of_two_values, table_distributions
from .marginals import InfiniteVariance, InputDistribution, Marginal, continuous, uniform
from .scipy_marginals import is_scipy_distribution, scipy_marginal
from .wording import level_words, numeric_words

_KEYS = ("dist", "trunc", "mean", "sd", "df", "weights")
_SHAPES = {"uniform": (), "normal": ("mean", "sd"), "student": ("mean", "sd", "df")}
_NARROWEST = 1e-10  # an sd below this share of the range, or of the mean, is lost in rounding
_WIDEST = 1e30  # times the range; products of wider ones' variances overflow
_MOST_OUTSIDE = 0.25  # the share that may lie outside the bounds without a warning


def distributions_for(posterior: Posterior, prior: Any) -> list[InputDistribution]:
    """Under `r_compat` every numeric input is uniform by default, as in R."""
    data = posterior.data
    return input_distributions(data.space, prior, None if posterior.model.r_compat else data.scaled)


def input_distributions(
    space: InputSpace, prior: Any, training_scaled: Floats | None = None
) -> list[InputDistribution]:
    """Without the training rows, the defaults know only the bounds."""
    if is_table(prior):
        return table_distributions(space, prior)
    given, distributions, outside = _by_position(space, prior), [], []
    for j, one in enumerate(space.inputs):
        spec, found = given.get(j), None
        if spec is None and training_scaled is not None:
            found = of_two_values(one, training_scaled[:, j])
        distributions.append(replace(found or _distribution(one, spec), is_default=spec is None))
        if spec is not None and _lies_outside(one, distributions[j].observed):
            outside.append(one.name)
    if outside:
        warn(
            f"Much of the prior lies outside the bounds of {listing(outside)}, where the fit is "
            "extrapolated. Priors are in the units of X."
        )
    return distributions


def _by_position(space: InputSpace, prior: Any) -> dict[int, Any]:
    if prior is None:
        return {}
    if isinstance(prior, Mapping | pd.Series):
        if "dist" in prior and "dist" not in space.names:
            raise ValueError(
                "prior is one distribution, but must be a list with one for each input, or a dict "
                f"by name. For the same on every input, pass [prior] * {len(space)}."
            )
        given = {_position(space, name): spec for name, spec in prior.items()}
        if len(given) < len(prior):
            raise ValueError(f"prior names an input twice, among {listing(prior.keys())}.")
        return given
    if not is_list_like(prior, allow_sets=False):
        raise TypeError(
            "prior must be a list with a distribution for each input, a dict by name, or a table, "
            f"not {brief(prior)}."
        )
    given = dict(enumerate(prior))
    if len(given) != len(space):
        raise ValueError(
            f"prior has length {len(given)}, but the fit has {len(space)} inputs. "
            "None keeps an input's default, and a dict by name may leave some out."
        )
    return given


def _position(space: InputSpace, name: Any) -> int:
    # Unnamed inputs also answer to their labels in the result: "1", "2", ...
    if not space.named and isinstance(name, str) and f"x{name}" in space.names:
        name = f"x{name}"
    return space.position(name, "prior")


def _distribution(one: Input, spec: Any) -> InputDistribution:
    where = f"The prior for {brief(one.name)}"
    if one.levels is not None:
        chances = _level_probabilities(one, spec, where)
        return of_levels(one, chances, level_words(one, chances[:-1]))
    given = _checked(spec, where)
    low, high = _truncation(one, given.get("trunc"), where)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            marginal = _marginal(one, given, low, high, where)
            if not marginal.mass() > 0:
                raise ValueError(
                    f"{where} has no probability within trunc. Priors are in the units of X."
                )
            variance = marginal.rule().variance()
    except InfiniteVariance:
        raise ValueError(
            f"{where} has infinite variance, so Sobol indices are undefined. Give it a finite "
            "range, as in dict(dist=..., trunc=(low, high)), or lighter tails (df > 2)."
        ) from None
    if not variance < _WIDEST**2:
        raise ValueError(f"{where} is too wide for the variance to be computed. Narrow its trunc.")
    return InputDistribution(marginal, numeric_words(one, given, marginal, low, high))


def _level_probabilities(one: Input, spec: Any, where: str) -> Floats:
    """Those of the levels, and then that of a gap."""
    levels = one.levels or ()
    if spec is None:
        return np.append(np.full(len(levels), 1 / len(levels)), 0)
    if not isinstance(spec, Mapping | pd.Series) or ("dist" in spec and "dist" not in levels):
        raise TypeError(
            f"{where} must be a dict from level to weight, as the input is categorical. "
            f"Its levels are {listing(levels)}."
        )
    weights = np.zeros(len(levels) + 1)
    for level, weight in spec.items():
        value = non_negative(weight, f"{where}: the weight of {brief(level)}")
        if value > 0:  # value_counts also lists the categories that never occur
            weights[_level_code(one, level, where)] += value
    return _normalised(weights, where)


def _level_code(one: Input, level: Any, where: str) -> int:
    levels = one.levels or ()
    try:
        return int(level_codes(pd.Series([level], dtype=object), levels, where)[0])
    except ValueError:
        raise ValueError(
            f"{where} names {brief(level)}, which is not among its levels: {listing(levels)}."
        ) from None


def _normalised(weights: Floats, where: str) -> Floats:
    if not weights.any():
        raise ValueError(f"{where} needs at least one positive weight.")
    weights = weights / weights.max()
    return weights / weights.sum()


def _marginal(one: Input, given: dict[str, Any], low: float, high: float, where: str) -> Marginal:
    if given["dist"] in ("normal", "student"):
        return _mixture(one, given, low, high, where)
    if given["dist"] != "uniform" and low < high:
        return scipy_marginal(given["dist"], one, low, high, where)
    if math.isinf(high - low):
        raise InfiniteVariance
    return uniform(low, high)


def _checked(spec: Any, where: str) -> dict[str, Any]:
    """A numeric input's prior as a dict, whose keys suit its `dist`: a name or a SciPy object."""
    if spec is None:
        return {"dist": "uniform"}
    if is_scipy_distribution(spec):
        return {"dist": spec, "trunc": (-math.inf, math.inf)}
    if not isinstance(spec, Mapping):
        raise TypeError(
            f"{where} must be a dict such as dict(dist='normal', mean=0, sd=1), or a frozen SciPy "
            f"distribution such as scipy.stats.norm(0, 1), not {brief(spec)}."
        )
    known_keys(spec, _KEYS, where)
    given = {key: value for key, value in spec.items() if value is not None}
    if "dist" not in given:
        raise ValueError(f"{where} needs the key 'dist': {listing(_SHAPES)}.")
    dist = given["dist"]
    if is_scipy_distribution(dist):
        needed: tuple[str, ...] = ()
    elif isinstance(dist, str) and tidy(dist).lower() in _SHAPES:
        dist = tidy(dist).lower()
        needed = _SHAPES[dist]
    else:
        raise ValueError(f"{where} has an unknown dist {brief(dist)}. {suggestion(dist, _SHAPES)}")
    missing = [key for key in needed if key not in given]
    if missing:
        raise ValueError(f"{where} is {dist}, so it needs {listing(missing)}.")
    allowed = ["dist", "trunc", *needed, *(["weights"] if needed else [])]
    extra = [key for key in given if key not in allowed]
    if extra:
        raise ValueError(f"{where} can't use {listing(extra)}. Its keys are {listing(allowed)}.")
    return given | {"dist": dist}


def _truncation(one: Input, trunc: Any, where: str) -> tuple[float, float]:
    if trunc is None:
        return 0.0, float(one.high > one.low)
    ends = list(trunc) if is_list_like(trunc, allow_sets=False) else []
    if len(ends) != 2:
        raise ValueError(f"{where}: trunc must be a pair (low, high), not {brief(trunc)}.")
    low, high = (
        float(end)
        if isinstance(end, float | np.floating) and math.isinf(end)
        else _location(one, end, f"{where}: each end of trunc")
        for end in ends
    )
    if low > high or (low == high and math.isinf(low)):
        raise ValueError(f"{where}: trunc must have low < high, not {brief(trunc)}.")
    return low, high


def _location(one: Input, value: Any, name: str) -> float:
    """A number, date or duration on the unit scale."""
    if one.kind == "number":
        return (finite(value, name) - one.low) / one.width
    return float(one.read(pd.Series([value]), name)[0] - one.low) / one.width


def _spread(one: Input, value: Any, name: str) -> float:
    if one.kind == "number":
        return positive(value, name) / one.width
    if not (isinstance(value, np.timedelta64) or hasattr(value, "total_seconds")):
        raise TypeError(f"{name} must be a duration such as pd.Timedelta(days=7), not {value!r}.")
    return positive(pd.Timedelta(value).total_seconds(), name) / one.width


def _components(one: Input, given: dict[str, Any], where: str) -> dict[str, Floats]:
    """The mean, sd, weights and any df of each component that has weight."""
    checks = {
        "mean": lambda value, name: _location(one, value, name),
        "sd": lambda value, name: _spread(one, value, name),
        "df": positive,
        "weights": non_negative,
    }
    values = {
        key: [
            checks[key](x, f"{where}: {key}")
            for x in (vector if is_list_like(vector) else [vector])
        ]
        for key, vector in {"weights": 1, **given}.items()
        if key in checks
    }
    lengths = {key: len(vector) for key, vector in values.items()}
    if 0 in lengths.values() or len(set(lengths.values()) - {1}) > 1:
        raise ValueError(
            f"{where} needs one value, or one per component, but has lengths {lengths}."
        )
    arrays = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
    arrays["weights"] = _normalised(arrays["weights"], where)
    return {key: vector[arrays["weights"] > 0] for key, vector in arrays.items()}


def _mixture(one: Input, given: dict[str, Any], low: float, high: float, where: str) -> Marginal:
    from scipy.special import betaln

    parts = _components(one, given, where)
    mean, sd, df = parts["mean"], parts["sd"], parts.get("df")
    if df is not None and df.min() <= 2 and math.isinf(high - low):
        raise InfiniteVariance
    if low == high or one.low == one.high:
        return uniform(*np.clip([0.0, 0.0], low, high))
    if (sd < _NARROWEST * np.maximum(1, np.abs(mean))).any():
        raise ValueError(
            f"{where} has an sd too small to resolve on this input's scale. "
            "To fix the input at a value c, use dict(dist='uniform', trunc=(c, c))."
        )
    if (sd > _WIDEST).any():
        raise ValueError(f"{where} has an sd too large for this input's scale.")
    constant = np.log(parts["weights"] / sd)
    if df is not None:
        constant -= np.log(df) / 2 + betaln(0.5, df / 2)

    @np.errstate(over="ignore")
    def log_density(x: Floats) -> Floats:
        total = np.full(x.shape, -np.inf)
        for i in range(len(mean)):
            square = ((x - mean[i]) / sd[i]) ** 2
            fall = square if df is None else (df[i] + 1) * np.log1p(square / df[i])
            term = constant[i] - fall / 2
            total = np.logaddexp(total, term) if i else term
        return total

    landmarks = mean + np.outer([-8, -3, 0, 3, 8], sd)
    return continuous(log_density, landmarks.ravel(), low, high)[0]


def _lies_outside(one: Input, marginal: Marginal) -> bool:
    if one.is_constant or one.is_categorical:
        return False
    rule = marginal.rule(np.array([0.0, 1.0]))
    return bool(rule.weight[np.abs(rule.distances(0.5)) > 0.5 + 1e-9].sum() > _MOST_OUTSIDE)
