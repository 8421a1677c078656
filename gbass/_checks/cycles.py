"""Whether the residuals repeat along an input, by their periodogram."""

import math
from dataclasses import dataclass

import numpy as np

from .._basis.cycles import DAY
from .._common.messages import brief
from .._common.types import Floats
from .._data.space import Input
from .findings import NEGLIGIBLE, Finding
from .residuals import Residuals, ranks_of

_FALSE_ALARMS = 0.001  # the chance that any frequency of pure noise counts as significant
_MOST_INPUTS = 12
_LEAST_VALUES = 16
_LEAST_TURNS, _MOST_TURNS = 3, 2**14  # of a cycle, over the input's range
_FINENESS = 8  # frequencies for each whole number of turns
_NEIGHBOURS = 16  # turns on either side of a peak, which give its background
_OVERTONES = 4
_CALENDAR = {"day": DAY, "week": 7 * DAY, "year": 365.25 * DAY}


@dataclass(frozen=True)
class _Cycle:
    input: Input
    span: float  # of the input's values, in its units
    turns: float
    doubt: float  # of `turns`
    share: float  # of y's variance


def no_cycle(residuals: Residuals) -> Finding:
    measure = "share of y's variance in a cycle of the residuals"
    residuals = residuals.without_copies
    inputs = residuals.posterior.data.space.inputs
    numeric = [j for j in residuals.inputs if not inputs[j].is_categorical][:_MOST_INPUTS]
    found = [cycle for j in numeric if (cycle := _plainest_cycle(residuals, j, len(numeric)))]
    worst = max(found, key=lambda cycle: cycle.share, default=None)
    finding = Finding("cycle", min(worst.share, 1.0) if worst else 0.0, measure)
    if worst is None or worst.share < (2 * NEGLIGIBLE) ** 2:
        return finding
    name, (words, argument) = worst.input.name, _period(worst)
    return finding.failed(
        f"The residuals repeat along {brief(name)} with a period of {words}, so the fit takes a "
        f"cycle worth {100 * finding.figure:.2g}% of the response's variance for noise.",
        f"Pass periodic={{{brief(name)}: {argument}}}.",
        serious=worst.share > 0.1,
    )


def _plainest_cycle(residuals: Residuals, position: int, inputs: int) -> _Cycle | None:
    """None unless a frequency stands out from white noise, and from the frequencies about it."""
    x = residuals.posterior.data.scaled[residuals.rows, position]
    present = ~np.isnan(x)
    distinct = np.unique(x[present])
    if len(distinct) < _LEAST_VALUES:
        return None
    x = (x[present] - distinct[0]) / np.ptp(distinct)
    steps = np.ptp(distinct) / np.median(np.diff(distinct))
    most = min(steps / 2, 2 * len(x), _MOST_TURNS)
    # Ranks, so that a few wild rows neither make a cycle nor hide one.
    scores = ranks_of((residuals.values / residuals.error_size)[present])
    if residuals.posterior.is_quantile:
        scores = 1 * (residuals.values[present] > 0)
    power = _power(x, (scores - scores.mean()) / scores.std(), most)
    least = math.log(inputs * len(power) / _FALSE_ALARMS)
    peak = _LEAST_TURNS * _FINENESS + int(power[_LEAST_TURNS * _FINENESS :].argmax())
    # At two values a turn, the power has one degree of freedom, and so twice the tail.
    if not _stands_out(power, peak, least * (1 + (peak > len(power) - _FINENESS))):
        return None
    turns = _summit(power, peak) / _FINENESS
    wave = np.exp(2j * np.pi * turns * x)
    parts = np.c_[wave.real, wave.imag, np.ones(len(x))]
    values = residuals.tamed[present] / residuals.spread
    share = np.var(parts @ np.linalg.lstsq(parts, values, rcond=0.05)[0])
    # Ranks also follow a cycle in the size of a skewed error, which the mean need not.
    if not len(x) * share > least * values.var():
        return None
    # It may be an overtone of a cycle in y, which f has followed in part.
    y = residuals.fitted[present] / residuals.spread + values
    whole = _power(x, (y - np.polyval(np.polyfit(x, y, 1), x)) / values.std(), most)
    lower = [k for k in range(2, _OVERTONES + 1) if turns >= k * _LEAST_TURNS]
    overtone = max((k for k in lower if _stands_out(whole, round(peak / k), least / 2)), default=1)
    turns /= overtone
    even = steps / round(steps / turns)  # of a period that is a whole number of steps
    if abs(even - turns) < 0.5 and steps * np.diff(distinct).min() > 0.8 * np.ptp(distinct):
        turns = even
    one = residuals.posterior.data.space.inputs[position]
    doubt = 1.2 / math.sqrt(power[peak])  # three standard errors
    return _Cycle(one, np.ptp(distinct) * one.width, turns, doubt / overtone, share)


def _power(x: Floats, scores: Floats, most: float) -> Floats:
    """From 0 to `most` turns over [0, 1]. For white noise, each is a standard exponential."""
    cells = 2 ** math.ceil(math.log2(6 * most))
    sums = np.bincount(np.rint(x * cells).astype(np.int64), scores)
    spectrum = np.fft.rfft(sums, _FINENESS * cells)[: round(_FINENESS * most) + 1]
    return np.abs(spectrum) ** 2 / len(x)


def _stands_out(power: Floats, peak: int, least: float) -> bool:
    """Residuals that drift have much power at all low frequencies, which is no cycle."""
    reach = min(_NEIGHBOURS * _FINENESS, peak)
    sides = power[peak - reach : peak], power[peak : peak + reach]
    background = max(np.median(side) for side in sides if 2 * len(side) > reach) / math.log(2)
    return bool(power[peak] > least * max(1, 1.5 * background))


def _summit(power: Floats, peak: int) -> float:
    if peak == len(power) - 1:
        return peak
    before, at, after = power[peak - 1 : peak + 2]
    return peak + float(np.clip((after - before) / (2 * (2 * at - before - after)), -0.5, 0.5))


def _period(cycle: _Cycle) -> tuple[str, str]:
    """In words and as an argument: the roundest period that fits."""
    period = cycle.span / cycle.turns
    if cycle.input.kind == "number":
        return (_round(period, cycle),) * 2
    for name, seconds in _CALENDAR.items():
        if abs(cycle.span / seconds - cycle.turns) < 0.5:
            return f"a {name}", repr(name)
    unit, seconds = ("days", DAY) if period > DAY else ("hours", DAY / 24)
    length = _round(period / seconds, cycle)
    return f"{length} {unit}", f"pd.Timedelta({unit}={length})"


def _round(period: float, cycle: _Cycle) -> str:
    roundings = (float(f"{period:.{digits}g}") for digits in range(1, 18))
    near = (one for one in roundings if abs(period / one - 1) * cycle.turns <= cycle.doubt)
    return f"{next(near):.12g}"
