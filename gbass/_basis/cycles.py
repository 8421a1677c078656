"""An input that repeats, as waves that are continuous where its cycle closes."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from .._common.pickles import Lasting
from .._common.types import Floats

Calendar: TypeAlias = Literal["year", "week", "day"]

DAY = 86_400.0
SECONDS: dict[Calendar, float] = {"year": 365 * DAY, "week": 7 * DAY, "day": DAY}
# A factor in one wave is symmetric about its peak. Peaks at uneven distances let a sum of such
# factors make every harmonic.
PEAKS = (0.0, 0.25, 0.11, 0.38)
_FEBRUARY_28 = 58 * DAY
_FARTHEST_DATE = 9e9  # seconds from 1970, within which every release of pandas knows time zones


@dataclass(frozen=True)
class Cycle(Lasting):
    """Wave k is (1 + cos 2π(phase - peaks[k])) / 2, where the phase counts periods.

    A year's phase starts on 1 January, a week's on Monday and a day's at midnight, by the local
    clock. In a leap year, 28 and 29 February pass at half speed, so that each date keeps its phase.
    """

    position: int  # of the input
    low: float  # the input is low + width times its value on the unit scale
    width: float
    period: float  # in the input's units
    calendar: Calendar | None = None  # only for dates
    timezone: str | None = None
    peaks: tuple[float, ...] = PEAKS

    def waves(self, scaled: Floats) -> Floats:
        """(rows, waves), at rows of all the inputs."""
        return (1 + np.cos(self._angles(self.phase(scaled)[0]))) / 2

    def rates(self, scaled: Floats) -> Floats:
        """The waves' derivatives in the input, on its unit scale."""
        phase, speed = self.phase(scaled)
        return -np.pi * speed[:, np.newaxis] * np.sin(self._angles(phase))

    def phase(self, scaled: Floats) -> tuple[Floats, Floats]:
        """Each row's phase in [0, 1], and its derivative on the unit scale."""
        values = self.low + self.width * scaled[:, self.position]
        speed = np.full(len(values), self.width / self.period)
        if self.calendar is not None:
            values = values + self._clock_offset(values)
        if self.calendar == "week":
            values += 3 * DAY  # 1970 began on a Thursday
        elif self.calendar == "year":
            values, in_leap_days = _within_year(values)
            speed[in_leap_days] /= 2
        return values % self.period / self.period, speed

    def _angles(self, phase: Floats) -> Floats:
        return 2 * np.pi * np.subtract.outer(phase, self.peaks)

    def _clock_offset(self, seconds: Floats) -> Floats | float:
        if self.timezone is None:
            return 0.0
        utc = _as_dates(seconds.clip(-_FARTHEST_DATE, _FARTHEST_DATE))
        local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(self.timezone).tz_localize(None)
        return (local.to_numpy() - utc) / np.timedelta64(1, "s")


def _as_dates(seconds: Floats) -> np.ndarray:
    # The unit scale's rounding must not put the hour at which the clocks change before itself.
    return np.floor(np.nan_to_num(seconds).clip(-1e15, 1e15) + 1e-3).astype("M8[s]")


def _within_year(seconds: Floats) -> tuple[Floats, np.ndarray]:
    """The seconds since 1 January in a year of 365 days, and where they pass at half speed."""
    year = _as_dates(seconds).astype("M8[Y]")
    first, last = (one.astype("M8[s]").astype(np.int64) for one in (year, year + 1))
    since, leap_day = seconds - first, last - first - SECONDS["year"]
    skipped = np.clip((since - _FEBRUARY_28) / 2, 0, leap_day)
    return since - skipped, (skipped > 0) & (skipped < leap_day)
