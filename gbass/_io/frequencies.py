"""The names of pandas' frequencies, many of which changed in pandas 2.2."""

import re

import pandas as pd

# The old and the present name of each. Periods kept M and Q, and their year is Y.
_OF_TIMES = {"H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_OF_PERIODS = {**_OF_TIMES, "A": "Y"}
_OF_STEPS = {
    **_OF_TIMES,
    **{name: f"{name}E" for name in ("M", "SM", "BM", "CBM", "Q", "BQ")},
    **{"A": "YE", "BA": "BYE", "AS": "YS", "BAS": "BYS", "BH": "bh", "CBH": "cbh"},
}


def period_frequency(name: str) -> str:
    """A period's frequency as any pandas wrote it, such as "2A-JUN", as this pandas names it."""
    return _renamed(name, _OF_PERIODS)


def step_frequency(name: str) -> str:
    """The same for the step of an index of dates or durations."""
    return _renamed(name, _OF_STEPS)


def _renamed(name: str, names: dict[str, str]) -> str:
    if pd.offsets.Hour().rule_code == "H":
        names = {present: old for old, present in names.items()}
    return re.sub("[A-Za-z]+", lambda word: names.get(word[0], word[0]), name, count=1)
