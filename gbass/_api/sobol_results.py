"""What `sobol` returns: the indices of one fit, or of several quantiles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._averages.function import Function
from .._basis.splines import Splines
from .._common.arguments import count, probability, suggestion
from .._common.limits import require_memory
from .._common.pickles import Lasting
from .._common.types import Floats
from .._data.space import InputSpace
from .._display.layout import Reported, SobolReport
from .._display.sobol_plots import plot_effects, plot_indices, plot_indices_along
from .._prediction.intervals import mean_and_interval, tail_of
from .._sensitivity.anova import Anova
from .._sensitivity.assumptions import Assumptions, assumptions
from .._sensitivity.indices import of_kind, set_labels, sobol_indices
from .._sensitivity.marginals import GRID_POINTS, InputDistribution
from .by_quantile import ByQuantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STATISTICS = ["mean", "lower", "upper"]
_KINDS = ("main", "interaction", "total")
_VALUES_PER_CHUNK = 2**21
INPUTS_SHOWN = 20
_INTERACTIONS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Subject:
    """The function that is explained, and what is known of the fit behind it."""

    name: str
    training_scaled: Floats | None
    is_noise: bool = False
    notes: tuple[str, ...] = ()


class SobolResult(Reported, Lasting):
    """The Sobol indices of each draw of a fit, as `sobol` returns them.

    A draw that doesn't vary, such as one with only an intercept, has every index 0.

    Attributes
    ----------
    S : DataFrame
        A row per draw. The main effect of every input, then each interaction that occurs in any
        draw, by order. A row sums to 1. Without a closed form, the interactions are those that
        can be told from 0 among the leading inputs, and "(other interactions)" has any rest.
    T : DataFrame
        A row per draw. The total index of every input.
    var_tot, f0 : ndarray
        The variance and the mean of each draw's function.
    names_ind : list of list of str
        The labels of `S`: those of the main effects, those of the pairs, and so on.
    effects : dict of DataFrame, or None
        With `getEffects`, each input's curve E[f | x] - f0: a row per draw, and a column per
        value of the input, in its own units. If the input may be missing, that comes last.
    monte_carlo_error : float or None
        The largest standard error of an index in a typical draw; None for a closed form.
    """

    # What a result pickled by an earlier release lacks.
    monte_carlo_error: float | None = None
    _assumptions, _is_noise = Assumptions(), False
    _subject_notes: tuple[str, ...] = ()

    def __init__(
        self,
        anova: Anova,
        space: InputSpace,
        draws: pd.Index,
        curves: list[pd.DataFrame] | None,
        subject: Subject,
        assumed: Assumptions,
    ) -> None:
        self._shares = anova.shares
        self._space = space
        self._response_name, self._is_noise = subject.name, subject.is_noise
        self._subject_notes, self._assumptions = subject.notes, assumed
        self.names_ind = set_labels(space, anova)
        self.T = pd.DataFrame(anova.totals, draws, self.names_ind[0])
        self.var_tot = anova.variance
        self.f0 = anova.mean
        self.monte_carlo_error = anova.error
        self.effects = dict(zip(self.names_ind[0], curves, strict=True)) if curves else None

    @cached_property
    def S(self) -> pd.DataFrame:
        """The main effects and interactions. It is mostly zeros, so it is made on first use."""
        draws, columns = self._shares.shape
        mend = "Use summary(), or choose fewer draws with mcmc_use."
        require_memory(8 * draws * columns, f"S, of {draws:,} by {columns:,},", mend)
        labels = [label for order in self.names_ind for label in order]
        return pd.DataFrame(self._shares.toarray(), self.T.index, labels, copy=False)

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The posterior mean of each index, and its credible interval.

        Parameters
        ----------
        level : float
            The probability of the equal-tailed intervals.

        Returns
        -------
        DataFrame
            The columns `mean`, `lower` and `upper`, by `kind` ("main", "interaction" or "total")
            and `effect` (the label in `S` or `T`).
        """
        return self._summary(level)

    def _summary(self, level: float, most_interactions: int | None = None) -> pd.DataFrame:
        inputs, tail = np.arange(len(self._space)), tail_of(level)
        sums = np.ravel(self._shares.sum(axis=0))[len(inputs) :]
        columns = np.append(inputs, len(inputs) + np.array(largest(sums, most_interactions), int))
        step = max(1, _VALUES_PER_CHUNK // len(self.T))
        chunks = (self._shares[:, columns[j : j + step]] for j in range(0, len(columns), step))
        values = [mean_and_interval(chunk.toarray().T, tail) for chunk in chunks]
        values.append(mean_and_interval(self.T.to_numpy().T, tail))
        labels = [label for order in self.names_ind for label in order]
        kinds = np.repeat(range(3), [len(inputs), len(columns) - len(inputs), len(inputs)])
        index = pd.MultiIndex(
            levels=[list(_KINDS), [labels[j] for j in columns]],
            codes=[kinds.tolist(), [*range(len(columns)), *inputs]],
            names=["kind", "effect"],
        )
        return pd.DataFrame(np.hstack(values).T, index, STATISTICS)

    def plot(
        self,
        kind: Literal["indices", "effects"] = "indices",
        *,
        ax: Any = None,
        level: float = 0.9,
        top: int = 12,
    ) -> "Axes | np.ndarray":
        """Plot the indices or the main effects, with credible intervals.

        Parameters
        ----------
        kind : {"indices", "effects"}
            "effects" draws a panel per input, and needs `sobol(..., getEffects=True)`.
        ax : Axes, or for "effects" a sequence of them, optional
            Where to draw. By default, on a new figure.
        level : float
            The probability of the intervals.
        top : int
            The most inputs to show, and the most interactions. The largest are chosen.

        Returns
        -------
        Axes, or for "effects" an array of them
        """
        check_kind(kind, ("indices", "effects"))
        level, top = probability(level, "level"), count(top, "top", minimum=1)
        if kind == "indices":
            return plot_indices(self._summary(level, top), ax, level, top)
        if self.effects is None:
            raise ValueError("There are no main effects to plot. Call sobol with getEffects=True.")
        curves = list(self.effects.values())
        for j in self._assumptions.flags:
            curves[j] = curves[j].iloc[:, [0, *range(GRID_POINTS - 1, curves[j].shape[1])]]
        panels = [(self._space.inputs[j], curves[j]) for j in largest(self.T.mean(), top)]
        return plot_effects(panels, self._response_name, ax, level)

    def _report(self) -> SobolReport:
        summary = self._summary(0.9, _INTERACTIONS_SHOWN)
        inputs = main_and_total(summary)
        shown = largest(inputs["total"], INPUTS_SHOWN)
        interactions = of_kind(summary, "interaction").nlargest(_INTERACTIONS_SHOWN, "mean")
        tables = [inputs.iloc[shown]]
        if len(interactions):
            tables.append(interactions.rename(columns={"mean": "interaction"}).rename_axis(None))
        title = f"Sobol indices of {self._response_name}, from {len(self.T):,} draws"
        return SobolReport(title, self._notes(), tables, *self._assumed(shown))

    def _assumed(self, shown: list[int]) -> tuple[dict[str, str], tuple[str, ...]]:
        words = self._assumptions.distributions
        return {self.names_ind[0][j]: words[j] for j in shown if words}, self._assumptions.notes

    def _notes(self) -> list[str]:
        notes = ["Posterior means, with 90% credible intervals."]
        notes += [method_note([self]), *self._subject_notes]
        flat = int((self.var_tot == 0).sum())
        if self._is_noise:  # shares alone would make any trace of variation look important
            lower, upper = np.quantile(np.sqrt(self.var_tot), [0.05, 0.95])
            notes.append(
                f"Over these inputs, log s has a standard deviation of "
                f"{np.sqrt(self.var_tot).mean():.2f} ({lower:.2f} to {upper:.2f})."
            )
        if flat:
            which = "have constant noise, and" if self._is_noise else "don't vary, and have"
            notes.append(f"Draws that {which} every index 0: {flat:,}.")
        interactions = self._shares.shape[1] - len(self._space)
        if len(self._space) > INPUTS_SHOWN or interactions > _INTERACTIONS_SHOWN:
            notes.append("Only the largest are shown: summary() has all.")
        return notes


class QuantileSobol(Reported, ByQuantile[SobolResult]):
    """Sobol indices by quantile: a mapping from q to the `SobolResult` of that quantile's fit."""

    def __init__(self, results: Mapping[float, SobolResult]) -> None:
        super().__init__(results)

    def summary(self, level: float = 0.8) -> pd.DataFrame:
        """Each quantile's `SobolResult.summary`, indexed by `q`, `kind` and `effect`."""
        frame = pd.concat({q: result.summary(level) for q, result in self.items()}, names=["q"])
        # Codes that rise down the frame let pandas look up (q, kind) without a warning.
        levels: list[Any] = [pd.Index(list(self)), pd.Index(_KINDS), frame.index.unique("effect")]
        codes = [
            known.get_indexer(frame.index.get_level_values(j)) for j, known in enumerate(levels)
        ]
        frame.index = pd.MultiIndex(levels, codes, names=["q", "kind", "effect"])
        return frame

    def plot(
        self,
        kind: Literal["main", "total"] = "main",
        *,
        ax: "Axes | None" = None,
        level: float = 0.8,
        top: int = 8,
    ) -> "Axes":
        """Plot each input's index against the quantile, with a credible band.

        Parameters
        ----------
        kind : {"main", "total"}
            Which index to draw.
        ax : Axes, optional
            Where to draw. By default, on a new figure.
        level : float
            The probability of the bands.
        top : int
            The most inputs to show. Those with the largest index at any quantile are chosen.

        Returns
        -------
        Axes
        """
        check_kind(kind, ("main", "total"))
        level, top = probability(level, "level"), count(top, "top", minimum=1)
        names = next(iter(self.values()))._space.names
        rows = [
            of_kind(one._summary(level, 0), kind).set_axis(names).unstack() for one in self.values()
        ]
        frame = pd.DataFrame(rows, pd.Index(list(self), name="Quantile"))
        return plot_indices_along(frame, kind, level, top, ax)

    def _report(self) -> SobolReport:
        means = {f"q = {q:g}": result._summary(0.8, 0)["mean"] for q, result in self.items()}
        main, total = (
            pd.DataFrame({q: mean.loc[kind] for q, mean in means.items()}).rename_axis(kind)
            for kind in ("main", "total")
        )
        shown, first = largest(total.max(axis=1), INPUTS_SHOWN), next(iter(self.values()))
        chosen = f" of the {INPUTS_SHOWN} largest inputs" if len(main) > INPUTS_SHOWN else ""
        return SobolReport(
            f"Sobol indices of {first._response_name}, by quantile",
            [
                f"Posterior means{chosen}. summary() has intervals and interactions.",
                method_note(self.values()),
            ],
            [main.iloc[shown], total.iloc[shown]],
            *first._assumed(shown),
        )


def sobol_result(
    function: Splines | Function,
    space: InputSpace,
    subject: Subject,
    distributions: list[InputDistribution],
    mcmc_use: Any,
    verbose: bool,
    effects: bool,
) -> SobolResult:
    anova, draws, curves = sobol_indices(function, space, distributions, mcmc_use, verbose, effects)
    leading = largest(anova.totals.mean(axis=0), INPUTS_SHOWN)
    assumed = assumptions(distributions, space, subject.training_scaled, leading)
    return SobolResult(anova, space, draws, curves, subject, assumed)


def method_note(results: Iterable[Any]) -> str:
    errors = [one.monte_carlo_error for one in results if one.monte_carlo_error is not None]
    if not errors:
        return "Each draw's indices are exact, from a closed form."
    top = max(errors)
    return f"Each draw's indices are by quasi-Monte Carlo, with standard errors of up to {top:.4f}."


def largest(values: pd.Series | Floats, most: int | None) -> list[int]:
    """The positions of the largest values, in their own order."""
    return sorted(np.argsort(-np.asarray(values), kind="stable")[:most].tolist())


def main_and_total(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each input, to print."""
    parts = [of_kind(summary, kind).rename(columns={"mean": kind}) for kind in ("main", "total")]
    return pd.concat(parts, axis=1).rename_axis(None)


def check_kind(kind: Any, known: tuple[str, ...], what: str = "plot") -> None:
    if not isinstance(kind, str) or kind not in known:
        raise ValueError(f"There is no {what} of kind {kind!r}. {suggestion(kind, known)}")
