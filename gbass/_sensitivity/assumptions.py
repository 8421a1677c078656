"""What Sobol indices assume of the inputs, and where the training data disagree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._common.messages import brief, listing
from .._common.pickles import Lasting
from .._common.types import Floats
from .._data.space import Input, InputSpace
from .marginals import InputDistribution, Marginal
from .wording import percent

_FAR = 0.2  # a difference in the probability of a half-line, or of a set of levels
_DEPENDENT = 0.7  # a rank correlation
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
    if training_scaled is not None:
        leading = [j for j in leading if not space.inputs[j].is_constant]
        if far := [space.names[j] for j in leading if _is_far(*pairs[j], training_scaled[:, j])]:
            notes.append(
                f"The training data are far from the default distribution in {listing(far)}. "
                "For inputs distributed as in the data, pass the table: sobol(X)."
            )
        numeric = [j for j in leading if not space.inputs[j].is_categorical]
        notes += _dependence_notes(training_scaled, numeric, space.names)
    flags = tuple(j for j, one in enumerate(distributions) if one.is_flag)
    return Assumptions(tuple(_words(*pair) for pair in pairs), tuple(notes), flags)


def missing_share(one: Input, distribution: InputDistribution) -> float:
    """A categorical input with gaps holds it as the probability of its last code."""
    if isinstance(distribution.observed, Marginal) or not one.has_gaps:
        return distribution.gap_share
    return float(distribution.observed[-1])


def _words(one: Input, distribution: InputDistribution) -> str:
    if one.is_constant:
        return "constant in training"
    if share := missing_share(one, distribution):
        return f"{distribution.words}; {percent(share)} missing"
    return distribution.words + "; never missing" * one.has_gaps


def _gap_notes(pairs: list[tuple[Input, InputDistribution]]) -> list[str]:
    shares = [(one, missing_share(one, x)) for one, x in pairs if not one.is_constant]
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
    if one.is_categorical or distribution.points is not None:
        shares = np.unique(known, return_counts=True)[1] / len(known)
        cells, distance = len(shares), np.abs(shares - 1 / len(shares)).sum() / 2
    else:
        excess = np.clip(known, 0, 1) - np.arange(len(known)) / len(known)
        cells, distance = 1, max(excess.max(), 1 / len(known) - excess.min())
    by_chance = (1.5 + np.sqrt(cells) / 2) / np.sqrt(len(known))  # seldom reached by a true sample
    return bool(distance > max(_FAR, by_chance))


def _dependence_notes(scaled: Floats, numeric: list[int], names: list[str]) -> list[str]:
    if len(numeric) < 2:
        return []
    ranks = pd.DataFrame(scaled[:: -(-len(scaled) // _MOST_ROWS), numeric]).rank()
    correlation = np.triu(np.nan_to_num(ranks.corr(min_periods=_FEWEST_ROWS).to_numpy()), 1)
    a, b = np.unravel_index(np.abs(correlation).argmax(), correlation.shape)
    if abs(correlation[a, b]) < _DEPENDENT:
        return []
    return [
        f"{brief(names[numeric[a]])} and {brief(names[numeric[b]])} have a rank correlation of "
        f"{correlation[a, b]:.2f} in the training data, so the indices rest on combinations that "
        "the fit never saw."
    ]
