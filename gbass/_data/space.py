"""The inputs of a fit, and the map between the user's units and the sampler's unit scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import suggestion
from .._common.messages import brief, row_name
from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .columns import Kind, Numbers, level_codes, read_numbers
from .labels import Level, tidy
from .misreads import describe_text


@dataclass(frozen=True)
class Input(Lasting):
    """One column of X. On the unit scale `low` is 0 and `high` is 1, and a level is its code.

    Dates count seconds from the start of 1970, and durations count seconds. A missing value is
    NaN, but in a categorical input with gaps it is one more code, after those of `levels`.
    """

    name: str
    low: float = 0.0
    high: float = 1.0  # equals `low` only if the input took one value, or none
    levels: tuple[Level, ...] | None = None
    kind: Kind = "number"
    timezone: str | None = None
    seen: tuple[float, float] | None = None  # the range of the training values, where known
    has_gaps: bool = False  # whether any training value was missing

    @property
    def is_categorical(self) -> bool:
        return self.levels is not None

    @property
    def level_count(self) -> int:
        """The number of codes, that of a gap included; 0 for a numeric input."""
        return 0 if self.levels is None else len(self.levels) + self.has_gaps

    @property
    def is_empty(self) -> bool:
        """Whether every training value was missing."""
        return self.has_gaps and self.levels is None and self.seen is None

    @property
    def has_one_value(self) -> bool:
        """Whether the training values that aren't missing are all alike, whatever its bounds."""
        if self.levels is not None:
            return len(self.levels) == 1
        smallest, largest = self.seen or (self.low, self.high)
        return smallest == largest or self.is_empty

    @property
    def is_constant(self) -> bool:
        """Whether it is alike in every training row. One value among gaps is not."""
        return self.is_empty or (self.has_one_value and not self.has_gaps)

    @property
    def gap_code(self) -> float:
        """What stands for a missing value on the unit scale."""
        return len(self.levels) if self.levels is not None and self.has_gaps else np.nan

    def is_gap(self, scaled: Floats) -> np.ndarray:
        """Which of these values on the unit scale are missing."""
        return np.isnan(scaled) if self.levels is None else ~(scaled < len(self.levels))

    @property
    def width(self) -> float:
        """The user's units in one step of the unit scale. Never 0."""
        return (self.high - self.low) or 1.0

    def to_scaled(self, values: Any) -> Floats:
        """Numbers, dates or levels on the unit scale, in the same shape. Infinities pass."""
        array = np.asarray(values, dtype=object if self.is_categorical else None)
        if array.dtype.kind in "biuf":
            return (array.astype(np.float64) - self.low) / self.width
        numbers = self.read(pd.Series(array.ravel()), f"Input {brief(self.name)}")
        return ((numbers - self.low) / self.width).reshape(array.shape)

    def from_scaled(self, scaled: Any) -> Floats:
        """Numbers in the user's units. Codes of levels stay as they are."""
        return self.low + np.asarray(scaled, dtype=np.float64) * self.width

    def display(self, scaled: Any) -> Any:
        """Like `from_scaled`, but dates, durations and levels come back as such.

        A missing level is None.
        """
        numbers = self.from_scaled(scaled)
        if self.levels is not None:
            codes = np.where(np.isnan(numbers), len(self.levels), numbers).astype(np.int64)
            return np.array([*self.levels, None], dtype=object)[codes]
        if self.kind == "number":
            return numbers
        microseconds = np.round(np.ravel(numbers) * 1e6)
        times: Any = pd.Index(microseconds.astype("M8[us]" if self.kind == "date" else "m8[us]"))
        if self.timezone is not None:
            times = times.tz_localize("UTC").tz_convert(self.timezone)
        if np.ndim(numbers) > 1:
            return times.to_numpy().reshape(numbers.shape)
        return times if np.ndim(numbers) else times[0]

    def read(self, column: pd.Series, where: str) -> Floats:
        """New values of this input, as numbers in the user's units or as codes of levels."""
        if self.is_empty or not len(column):
            return np.full(len(column), np.nan)
        if self.levels is None:
            return self._read_numbers(column, where)
        # A constant has no effect, so any level will do.
        return self.from_codes(level_codes(column, self.levels, where, self.is_constant))

    def from_codes(self, codes: Integers) -> Floats:
        """What `level_codes` gave, on the unit scale. An unseen level counts as a gap."""
        gap = len(self.levels or ())
        if self.is_constant:
            return np.where(codes == gap, np.nan, 0.0)
        return np.where((codes < 0) | (codes == gap), self.gap_code, codes)

    def _read_numbers(self, column: pd.Series, where: str) -> Floats:
        numbers = read_numbers(column, where)
        if numbers is None and self.kind == "date":
            numbers = _read_iso_dates(column, where)
        if numbers is None:
            raise ValueError(f"{where} {describe_text(column)}")
        given, wanted = _in_words(numbers), _in_words(self)
        if given != wanted and not np.isnan(numbers.values).all():
            raise ValueError(f"{where} holds {given}, but the training data held {wanted}.")
        return numbers.values


def _in_words(column: Input | Numbers) -> str:
    if column.kind == "date":
        return f"dates {'with' if column.timezone else 'without'} a time zone"
    return f"{column.kind}s"


def _read_iso_dates(column: pd.Series, where: str) -> Numbers | None:
    """Dates written year first, which can be read in only one way."""
    present = column.notna().to_numpy(dtype=bool)
    words = column.astype(object).where(present, "NaT").astype(str).str.strip()
    iso = words.str.match(r"\d{4}-\d\d-\d\d").to_numpy(dtype=bool) | ~present
    if not iso.all():
        row = int(iso.argmin())
        raise ValueError(
            f"{where} has {brief(column.iloc[row])} in {row_name(column.index, row)}, "
            "but the training data held dates. Convert it with pd.to_datetime."
        )
    try:
        dates = words.astype(object).map(pd.Timestamp)
    except ValueError as error:
        raise ValueError(f"{where} can't be read as dates: {error}") from error
    return read_numbers(dates, where)


@dataclass(frozen=True)
class InputSpace(Lasting):
    inputs: tuple[Input, ...]
    named: bool  # if not, the inputs are called x1, x2, ...

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.inputs]

    @property
    def is_all_numbers(self) -> bool:
        """Whether it has no dates, durations or levels."""
        return all(one.levels is None and one.kind == "number" for one in self.inputs)

    @property
    def level_counts(self) -> Integers:
        """Each input's number of levels, a gap being one; 0 for a numeric input."""
        return np.array([one.level_count for one in self.inputs], dtype=np.int64)

    def gaps(self, scaled: Floats) -> np.ndarray:
        """Which cells of these rows are missing."""
        codes = [np.nan if one.levels is None else len(one.levels) for one in self.inputs]
        return np.isnan(scaled) | (scaled == codes)

    def scale_in_place(self, values: Floats) -> None:
        """Put rows in the user's units on the unit scale."""
        with np.errstate(over="ignore"):
            values -= [one.low for one in self.inputs]
            values /= [one.width for one in self.inputs]

    def position(self, name: Any, argument: str) -> int:
        """Which input a key of the user's dict `argument` means."""
        names = self.names
        if tidy(name) not in names:
            raise ValueError(
                f"{argument} names {brief(name)}, which is not a column of X. "
                + suggestion(name, names)
            )
        return names.index(tidy(name))


def default_names(p: int) -> list[str]:
    return [f"x{j + 1}" for j in range(p)]
