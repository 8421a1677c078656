"""What Sobol indices assume of the inputs, and where the training data disagree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._common.messages import brief, listing
from .._common.pickles import Lasting
from .._common.types import Floats
from .._data.space import Input, InputSpace
from .marginals import InputDistribution
from .wording import percent

_FAR = 0.2  # a difference in the probability of a half-line, or of a set of levels
# Rank correlations. In the inputs' own distribution, a smaller one already moves the indices.
_DEPENDENT, _DEPENDENT_IN_TABLE = 0.7, 0.3
_BY_CHANCE = 3.8  # standard errors of a correlation
_MOST_LEVELS = 4  # the commonest, whose indicators stand for a categorical input
_FEWEST_ROWS, _MOST_ROWS = 30, 500  # from which a correlation is taken


@dataclass(frozen=True)
class Assumptions(Lasting):
    distributions: tuple[str, ...] = ()  # each input's, in words
    notes: tuple[str, ...] = ()
    flags: tuple[int, ...] = ()  # the inputs whose effects mean something only at their two ends


def assumptions(
    distributions: Sequence[InputDistribution],
    space: InputSpace,
    training_scaled: Floats | None,
    leading: Sequence[int],
) -> Assumptions:
    """Only the `leading` inputs are compared with the training data."""
    pairs = list(zip(space.inputs, distributions, strict=True))
    notes = _gap_notes(pairs)
    leading = [j for j in leading if not space.inputs[j].is_constant]
    table = {j: column for j in leading if (column := distributions[j].column) is not None}
    if found := _strongest_pair(table, space, _DEPENDENT_IN_TABLE):
        notes.append(
            f"{found} in the table given as prior. Its columns are taken as independent, so "
            "var_tot and the indices are not those of its rows."
        )
    if training_scaled is not None:
        if far := [space.names[j] for j in leading if _is_far(*pairs[j], training_scaled[:, j])]:
            notes.append(
                f"The training data are far from the default distribution in {listing(far)}. "
                "For inputs distributed as in the data, pass the table: sobol(X)."
            )
        numeric = {j: training_scaled[:, j] for j in leading if not space.inputs[j].is_categorical}
        if found := _strongest_pair(numeric, space, _DEPENDENT):
            notes.append(
                f"{found} in the training data, so the indices rest on combinations that the fit "
                "never saw."
            )
    flags = tuple(j for j, pair in enumerate(pairs) if _is_flag(*pair))
    return Assumptions(tuple(_words(*pair) for pair in pairs), tuple(notes), flags)


def _is_flag(one: Input, distribution: InputDistribution) -> bool:
    """Whether by default it takes only the two ends of the unit scale."""
    at_ends = distribution.observed.atoms.tolist() == [0, 1]
    return distribution.is_default and at_ends and not one.is_categorical


def _words(one: Input, distribution: InputDistribution) -> str:
    if one.is_constant:
        return "constant in training"
    if share := distribution.gap_share:
        return f"{distribution.words}; {percent(share)} missing"
    return distribution.words + "; never missing" * one.has_gaps


def _gap_notes(pairs: list[tuple[Input, InputDistribution]]) -> list[str]:
    shares = [(one, x.gap_share) for one, x in pairs if not one.is_constant]
    notes = []
    if counted := [one.name for one, share in shares if share]:
        notes.append(f"Being missing counts as one more value of {listing(counted)}.")
    if left_out := [one.name for one, share in shares if one.has_gaps and not share]:
        notes.append(
            "The indices are over observed values, though training had gaps in "
            f"{listing(left_out)}. A table with gaps, as in sobol(X), counts them with their share."
        )
    return notes


def _is_far(one: Input, distribution: InputDistribution, column: Floats) -> bool:
    if not distribution.is_default:
        return False
    known = np.sort(column[~one.is_gap(column)])
    if distribution.points is not None:
        shares = np.unique(known, return_counts=True)[1] / len(known)
        cells, distance = len(shares), np.abs(shares - 1 / len(shares)).sum() / 2
    else:
        excess = np.clip(known, 0, 1) - np.arange(len(known)) / len(known)
        cells, distance = 1, max(excess.max(), 1 / len(known) - excess.min())
    by_chance = (1.5 + np.sqrt(cells) / 2) / np.sqrt(len(known))  # seldom reached by a true sample
    return bool(distance > max(_FAR, by_chance))


def _strongest_pair(columns: dict[int, Floats], space: InputSpace, least: float) -> str | None:
    """In words, if its rank correlation is at least `least`."""
    if len(columns) < 2:
        return None
    rows = len(next(iter(columns.values())))
    some = np.random.default_rng(0).permutation(rows)[:_MOST_ROWS]  # a stride could follow a grid
    series: dict[tuple[int, str], pd.Series] = {}
    for j, column in columns.items():
        one, values = space.inputs[j], pd.Series(column[some])
        if not one.is_categorical:
            series[j, brief(one.name)] = values.rank()
            continue
        for code, count in values.value_counts().head(_MOST_LEVELS).items():
            if count >= _FEWEST_ROWS / 3:
                series[j, f"{brief(one.name)} being {brief(one.display([code])[0])}"] = (
                    values == code
                )
    frame, owner = pd.DataFrame(series, dtype=float), np.array([j for j, _ in series])
    correlation = np.nan_to_num(frame.corr(min_periods=_FEWEST_ROWS).to_numpy())
    present = frame.notna().to_numpy(float)
    is_real = np.abs(correlation) * np.sqrt(present.T @ present) >= _BY_CHANCE
    correlation *= is_real & (owner[:, np.newaxis] < owner)
    if np.abs(correlation).max(initial=0) < least:
        return None
    a, b = np.unravel_index(np.abs(correlation).argmax(), correlation.shape)
    names = [name for _, name in series]
    return f"{names[a]} and {names[b]} have a rank correlation of {correlation[a, b]:.2f}"
