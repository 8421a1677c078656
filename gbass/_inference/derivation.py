"""From `periodic` and `directions` to the columns that a chain sees."""

import datetime
import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._basis.cycles import SECONDS, Calendar, Cycle
from .._basis.knots import knot_quantiles
from .._basis.trends import Trend
from .._common import arguments as check
from .._common.limits import require_memory
from .._common.messages import brief
from .._common.types import Floats, Integers
from .._data.newdata import find_input
from .._data.space import Input, InputSpace
from .._data.training import TrainingData
from .._plan import Derivation, Plan
from .._sampler.problem import Directions
from .settings import Settings

_ONE_TURN = 1.05  # periods. An input that spans no more has no trend beside its cycle.
_MARGIN_IN_STEPS, _MARGIN_IN_PERIODS = 3, 0.2
_MOST_TURNS = 1e9  # beyond which the phase is lost in rounding
_WEIGHT_SCALE = 0.7  # over the root of the number of inputs
_SLACK = 0.4  # likewise
_MOST_WEIGHTS = 2_000
_NORMAL = ndtri((np.arange(1024) + 0.5) / 1024)


def make_derivation(data: TrainingData, settings: Settings) -> Derivation | None:
    cycles = read_cycles(settings.periodic, data)
    if not cycles and not settings.directions:
        return None
    centre, scales = np.zeros((2, len(data.space)))
    if not settings.directions:
        return Derivation(cycles, _trends(cycles, data), 0, centre, scales)
    positions = combinable(data, cycles)
    if len(positions) < 2:
        raise ValueError(
            "directions combine two or more numeric inputs that vary and are not periodic, but X "
            f"has {len(positions)}. Leave directions out."
        )
    if (weights := settings.directions * len(positions)) > _MOST_WEIGHTS:
        raise ValueError(
            f"{settings.directions} directions in {len(positions):,} inputs have {weights:,} "
            f"weights, and the limit is {_MOST_WEIGHTS:,}. Lower directions, or drop idle inputs."
        )
    require_memory(
        16 * weights * len(data.response), "Directions on so many rows", "Lower directions."
    )
    values = data.scaled[:, positions]
    centre[positions] = np.nanmean(values, axis=0)
    values = np.nan_to_num(values - centre[positions])
    scales[positions] = 1 / values.std(axis=0)
    # Room for the farthest row of a normal sample, and of any one input.
    reach = max(math.sqrt(2 * math.log(len(values))), np.abs(values * scales[positions]).max())
    trends = _trends(cycles, data)
    return Derivation(cycles, trends, settings.directions, centre, scales, 0.5 / reach)


def _trends(cycles: tuple[Cycle, ...], data: TrainingData) -> tuple[Trend, ...]:
    """One for each input that spans more than its longest period."""
    trends = []
    for j in dict.fromkeys(cycle.position for cycle in cycles):
        one, longest = data.space.inputs[j], max(c.period for c in cycles if c.position == j)
        values, period = np.unique(data.scaled[:, j]), longest / one.width
        values = values[~np.isnan(values)]
        if len(values) and (span := float(np.ptp(values))) > _ONE_TURN * period:
            # New rows from the same range may fall just outside the span.
            margin = min(_MARGIN_IN_STEPS * span / len(values), _MARGIN_IN_PERIODS * period)
            trends.append(Trend(j, float(values[0]) - margin, float(values[-1]) + margin, period))
    return tuple(trends)


def combinable(data: TrainingData, cycles: tuple[Cycle, ...] = ()) -> Integers:
    """The inputs that a direction combines."""
    values, repeating = data.scaled, {cycle.position for cycle in cycles}
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    numeric = np.flatnonzero(varies & (data.space.level_counts == 0))
    return np.setdiff1d(numeric, list(repeating)).astype(np.int64)


def read_cycles(periodic: Mapping[Any, Any] | None, data: TrainingData) -> tuple[Cycle, ...]:
    cycles = []
    for name, periods in (periodic or {}).items():
        position = find_input(data, name, "periodic")
        one, where = data.space.inputs[position], f"periodic[{brief(name)}]"
        if one.is_categorical:
            raise ValueError(f"{where} is for a categorical input, whose levels have no cycle.")
        several = isinstance(periods, list | tuple | np.ndarray) and np.ndim(periods) > 0
        for period in periods if several else [periods]:
            length, calendar = _read_period(period, one, where)
            if not one.is_constant:
                cycles.append(Cycle(position, one.low, one.width, length, calendar, one.timezone))
    return tuple(dict.fromkeys(cycles))


def _read_period(period: Any, one: Input, where: str) -> tuple[float, Calendar | None]:
    is_span = isinstance(period, datetime.timedelta | np.timedelta64)
    if (is_span or isinstance(period, str)) and one.kind == "number":
        raise ValueError(
            f"{where} is {brief(period)}, but that input holds numbers. Give the period in its "
            "units, or convert it with pd.to_datetime."
        )
    if isinstance(period, str):
        if period not in SECONDS:
            raise ValueError(f"{where} must be 'year', 'week', 'day' or a length, not {period!r}.")
        calendar = cast(Calendar, period)
        return SECONDS[calendar], calendar if one.kind == "date" else None
    length = check.positive(pd.Timedelta(period).total_seconds() if is_span else period, where)
    if one.kind == "date" and not is_span and length < 1e-5 * one.width:
        raise ValueError(
            f"{where} is {length:g} seconds, as that input holds dates. Give 'year', 'week', "
            "'day' or a pd.Timedelta."
        )
    if max(abs(one.low), abs(one.high)) > _MOST_TURNS * length and not is_span:
        raise ValueError(f"{where} is {length:g}, which is too short for that input's values.")
    return length, None


def periodic_of(cycles: tuple[Cycle, ...], space: InputSpace) -> dict[str, list[Any]] | None:
    """The argument that gives these cycles."""
    periodic: dict[str, list[Any]] = {}
    for cycle in cycles:
        one = space.inputs[cycle.position]
        length = cycle.period if one.kind == "number" else pd.Timedelta(seconds=cycle.period)
        periodic.setdefault(one.name, []).append(cycle.calendar or length)
    return periodic or None


def chain_columns(space: InputSpace, derivation: Derivation | None) -> Integers:
    """The inputs and waves that a chain uses."""
    used = [not one.is_constant for one in space.inputs]
    if derivation is not None:
        for cycle in derivation.cycles:
            used[cycle.position] = cycle.position in [one.position for one in derivation.trends]
            used += [True] * len(cycle.peaks)
    return np.flatnonzero(used)


def chain_values(plan: Plan, data: TrainingData) -> Floats:
    """Those columns, at the chain's rows."""
    if plan.derivation is None:
        return data.scaled[np.ix_(plan.rows, plan.columns)]
    values = plan.derivation.derived().extend(data.scaled[plan.rows])
    # Rows of one phase must tie exactly, or a narrow step could tell them apart by their rounding.
    values[:, len(data.space) :] = values[:, len(data.space) :].round(7)
    return values[:, plan.columns]


def chain_knots(plan: Plan, values: Floats) -> Floats:
    """The quantiles of the prior on each column's knots, given `chain_values`."""
    return knot_quantiles(values, plan.knot_data_share, plan.knots_inside)


def chain_directions(plan: Plan, data: TrainingData) -> Directions | None:
    derivation = plan.derivation
    if derivation is None or not derivation.directions:
        return None
    standard = np.nan_to_num(data.scaled[plan.rows] - derivation.centre) * derivation.scales
    inputs = np.asfortranarray(standard[:, derivation.scales > 0])
    typical = 0.5 + derivation.unit * _NORMAL[:, np.newaxis]
    quantiles = knot_quantiles(typical.clip(0, 1), plan.knot_data_share)[0]
    scale, slack = np.array([_WEIGHT_SCALE, _SLACK]) / math.sqrt(inputs.shape[1])
    return Directions(derivation.directions, inputs, derivation.unit, quantiles, scale, slack)
