"""What `sobol` returns: the indices of one fit, or of several quantiles."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._basis.splines import Splines
from .._common.arguments import count, probability, suggestion
from .._common.limits import require_memory
from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .._data.space import InputSpace
from .._display import html
from .._display.sobol_plots import plot_by_quantile, plot_effects, plot_indices
from .._sensitivity.anova import Anova
from .._sensitivity.marginals import InputDistribution
from .._sensitivity.indices import of_kind, sobol_indices
from .by_quantile import ByQuantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = ("main", "interaction", "total")
_VALUES_PER_CHUNK = 2**21
_INPUTS_SHOWN = 20
_INTERACTIONS_SHOWN = 5


class SobolResult(Lasting):
    """The Sobol indices of each draw of a fit, as `sobol` returns them.

    A draw that doesn't vary, such as one with only an intercept, has every index 0.

    Attributes
    ----------
    S : DataFrame
        A row per draw. The main effect of every input, then each interaction that occurs in any
        draw, by order. A row sums to 1.
    T : DataFrame
        A row per draw. The total index of every input.
    var_tot, f0 : ndarray
        The variance and the mean of each draw's function.
    names_ind : list of list of str
        The labels of `S`: those of the main effects, those of the pairs, and so on.
    effects : dict of DataFrame, or None
        With `getEffects`, each input's curve E[f | x] - f0: a row per draw, and a column per
        value of the input, in its own units.
    """

    def __init__(
        self,
        anova: Anova,
        space: InputSpace,
        draws: pd.Index,
        curves: list[pd.DataFrame] | None,
        response_name: str,
    ) -> None:
        self._shares = anova.shares
        self._space = space
        self._response_name = response_name
        self.names_ind = _labels(space, anova.sets)
        self.T = pd.DataFrame(anova.totals, draws, self.names_ind[0])
        self.var_tot = anova.variance
        self.f0 = anova.mean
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
        level = probability(level, "level")
        draws, columns = self._shares.shape
        step = max(1, _VALUES_PER_CHUNK // draws)
        chunks = (self._shares[:, j : j + step].toarray() for j in range(0, columns, step))
        values = [*(_summarise(chunk, level) for chunk in chunks), _summarise(self.T, level)]
        inputs = np.arange(len(self._space))
        index = pd.MultiIndex(
            levels=[list(_KINDS), [label for order in self.names_ind for label in order]],
            codes=[
                np.repeat(range(3), [len(inputs), columns - len(inputs), len(inputs)]).tolist(),
                [*range(columns), *inputs],
            ],
            names=["kind", "effect"],
        )
        return pd.DataFrame(np.concatenate(values), index, ["mean", "lower", "upper"])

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
        _check_kind(kind, ("indices", "effects"))
        level, top = probability(level, "level"), count(top, "top", minimum=1)
        if kind == "indices":
            return plot_indices(self.summary(level), ax, level, top)
        if self.effects is None:
            raise ValueError("There are no main effects to plot. Call sobol with getEffects=True.")
        curves = list(self.effects.values())
        panels = [(self._space.inputs[j], curves[j]) for j in _largest(self.T.mean(), top)]
        return plot_effects(panels, self._response_name, ax, level)

    def __repr__(self) -> str:
        tables = [frame.to_string(float_format="{:.3f}".format) for frame in self._tables()]
        return "\n\n".join(["\n".join([self._title(), *self._notes()]), *tables])

    def _repr_html_(self) -> str:
        notes = map(html.paragraph, self._notes())
        tables = (html.table(frame.round(3)) for frame in self._tables())
        return html.card(self._title(), *notes, *tables)

    def _display_names(self) -> dict[str, str]:
        return dict(zip(self.names_ind[0], self._space.names, strict=True))

    def _title(self) -> str:
        return f"Sobol indices of {self._response_name}, from {len(self.T):,} draws"

    def _notes(self) -> list[str]:
        notes = ["Posterior means, with 90% credible intervals."]
        if flat := int((self.var_tot == 0).sum()):
            notes.append(f"Draws that don't vary, and have every index 0: {flat:,}.")
        interactions = self._shares.shape[1] - len(self._space)
        if len(self._space) > _INPUTS_SHOWN or interactions > _INTERACTIONS_SHOWN:
            notes.append("Only the largest are shown: summary() has all.")
        return notes

    def _tables(self) -> list[pd.DataFrame]:
        summary = self.summary()
        main, interactions, total = (of_kind(summary, kind) for kind in _KINDS)
        inputs = pd.concat(
            [main.rename(columns={"mean": "main"}), total.rename(columns={"mean": "total"})], axis=1
        )
        shown = inputs.iloc[_largest(total["mean"], _INPUTS_SHOWN)]
        largest = interactions.nlargest(_INTERACTIONS_SHOWN, "mean")
        tables = [shown, largest.rename(columns={"mean": "interaction"})]
        return [table.rename_axis(None) for table in tables if len(table)]


class QuantileSobol(ByQuantile[SobolResult]):
    """Sobol indices by quantile: a mapping from q to the `SobolResult` of that quantile's fit."""

    def __init__(self, results: Mapping[float, SobolResult]) -> None:
        super().__init__(results)

    def summary(self, level: float = 0.8) -> pd.DataFrame:
        """The posterior mean of each index at each quantile, and its credible interval.

        Parameters
        ----------
        level : float
            The probability of the equal-tailed intervals.

        Returns
        -------
        DataFrame
            The columns `mean`, `lower` and `upper`, by `q`, `kind` ("main", "interaction" or
            "total") and `effect`.
        """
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
        _check_kind(kind, ("main", "total"))
        level, top = probability(level, "level"), count(top, "top", minimum=1)
        names = next(iter(self.values()))._display_names()
        return plot_by_quantile(of_kind(self.summary(level), kind), names, kind, ax, level, top)

    def __repr__(self) -> str:
        tables = [frame.to_string(float_format="{:.3f}".format) for frame in self._tables()]
        return "\n\n".join([f"{self._title()}\n{self._note()}", *tables])

    def _repr_html_(self) -> str:
        tables = (html.table(frame.round(3)) for frame in self._tables())
        return html.card(self._title(), html.paragraph(self._note()), *tables)

    def _title(self) -> str:
        return f"Sobol indices of {next(iter(self.values()))._response_name}, by quantile"

    def _note(self) -> str:
        many = len(next(iter(self.values()))._space) > _INPUTS_SHOWN
        chosen = f" of the {_INPUTS_SHOWN} largest inputs" if many else ""
        return f"Posterior means{chosen}. summary() has intervals and interactions."

    def _tables(self) -> list[pd.DataFrame]:
        means = {f"q = {q:g}": result.summary()["mean"] for q, result in self.items()}
        main, total = (
            pd.DataFrame({q: mean.loc[kind] for q, mean in means.items()}).rename_axis(kind)
            for kind in ("main", "total")
        )
        shown = _largest(total.max(axis=1), _INPUTS_SHOWN)
        return [main.iloc[shown], total.iloc[shown]]


def sobol_result(
    splines: Splines,
    space: InputSpace,
    response_name: str,
    distributions: list[InputDistribution],
    mcmc_use: Any,
    verbose: bool,
    effects: bool,
) -> SobolResult:
    anova, draws, curves = sobol_indices(splines, space, distributions, mcmc_use, verbose, effects)
    return SobolResult(anova, space, draws, curves, response_name)


def _largest(values: pd.Series, most: int) -> list[int]:
    """The positions of the largest values, in their own order."""
    return sorted(np.argsort(-values.to_numpy(), kind="stable")[:most].tolist())


def _summarise(draws: Floats | pd.DataFrame, level: float) -> Floats:
    values = np.asarray(draws).T
    lower, upper = np.quantile(np.sort(values, axis=1), [(1 - level) / 2, (1 + level) / 2], axis=1)
    return np.column_stack([values.mean(axis=1), lower, upper])


def _check_kind(kind: Any, known: tuple[str, ...]) -> None:
    if not isinstance(kind, str) or kind not in known:
        raise ValueError(f"There is no plot of kind {kind!r}. {suggestion(kind, known)}")


def _labels(space: InputSpace, sets: list[Integers]) -> list[list[str]]:
    names = space.names if space.named else [str(j + 1) for j in range(len(space))]
    joint = ":" if space.named else "x"
    taken: set[str] = set()

    def label(members: list[int]) -> str:
        parts = [names[j] for j in members]
        while (text := joint.join(parts)) in taken:  # as when a column is itself called "a:b"
            parts = [f"({part})" for part in parts]
        taken.add(text)
        return text

    return [[label(members) for members in order.tolist()] for order in sets]
