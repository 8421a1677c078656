"""What `CurveFit.sobol` returns: the indices of each output, and of all together."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._averages.function import has_closed_form
from .._common.arguments import chosen_draws, count
from .._common.limits import require_memory
from .._common.messages import warn
from .._common.pickles import Lasting
from .._common.types import Floats, Integers
from .._curves.components import Components
from .._curves.cross import KINDS, CrossVariances, cross_variances
from .._curves.curves import Curves
from .._curves.outputs import output_positions
from .._curves.prediction import under_each
from .._curves.sampled import SampledCurves, affordable_draws
from .._curves.summaries import MISSED_OUTPUTS_REMEDY, missed_outputs, missed_outputs_problem
from .._display.curve_plots import shown_outputs
from .._display.layout import Reported, SobolReport
from .._display.sobol_plots import plot_indices_along
from .._prediction.intervals import mean_and_interval, tail_of
from .._response.fitted import SkewedMean
from .._sensitivity.assumptions import Assumptions, assumptions
from .._sensitivity.cube import Cube
from .._sensitivity.input_distributions import distributions_for
from .._sensitivity.sampled import warn_if_rough
from .sobol_results import (
    INPUTS_SHOWN,
    STATISTICS,
    check_kind,
    largest,
    main_and_total,
    method_note,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGE_LEFTOVER = 0.01


class CurveSobol(Reported, Lasting):
    """The Sobol indices of a fit of many outputs, as `CurveFit.sobol` returns them.

    An overall index is the input's share of the variance summed over the outputs, after any
    `standardize`. An output that doesn't vary has every index 0.

    Attributes
    ----------
    S, T : DataFrame
        A row per draw: each input's overall main effect, and its overall total index.
    missed_outputs : Index
        Those that the components miss, so that their own indices can't be trusted.
    monte_carlo_error : float or None
        The largest standard error of an output's index in a typical draw; None for a closed form.
    """

    missed_outputs: pd.Index = pd.Index([])
    monte_carlo_error: float | None = None

    def __init__(
        self,
        source: CrossVariances | SampledCurves,
        components: Components,
        draws: pd.Index,
        inputs: pd.Index,
        assumed: Assumptions,
        missed: pd.Index,
    ) -> None:
        self._cross, self._assumed, self.missed_outputs = source, assumed, missed
        self._vectors, self._labels = components.vectors, components.labels
        self.S, self.T = (pd.DataFrame(one, draws, inputs) for one in source.overall)
        if isinstance(source, SampledCurves):
            self.monte_carlo_error = source.error

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The posterior mean of each overall index, and its credible interval.

        Parameters
        ----------
        level : float
            The probability of the equal-tailed intervals.

        Returns
        -------
        DataFrame
            The columns `mean`, `lower` and `upper`, by `kind` ("main" or "total") and `effect`.
        """
        values = mean_and_interval(np.vstack([self.S.T, self.T.T]), tail_of(level)).T
        index = under_each(KINDS, self.S.columns).set_names(["kind", "effect"])
        return pd.DataFrame(values, index, STATISTICS)

    def by_output(self, level: float = 0.9, *, outputs: Any = None) -> pd.DataFrame:
        """The same for each output, in little more memory than the result takes.

        Parameters
        ----------
        level : float
            The probability of the equal-tailed intervals.
        outputs : label, list or slice, optional
            Columns of Y. By default all.

        Returns
        -------
        DataFrame
            A row for each output, and columns by kind, statistic and input, so that
            ``frame["total"]["mean"]`` has a column for each input.
        """
        return self._by_position(output_positions(self._labels, outputs), tail_of(level))

    def draws(self, kind: Literal["main", "total"] = "main", *, outputs: Any = None) -> Floats:
        """Each draw's indices of each output.

        Parameters
        ----------
        kind : {"main", "total"}
        outputs : label, list or slice, optional
            Columns of Y. By default all.

        Returns
        -------
        ndarray of shape (draws, outputs, inputs)
        """
        check_kind(kind, KINDS, "index")
        chosen = output_positions(self._labels, outputs)
        mend = "Use by_output, or choose fewer outputs."
        require_memory(8 * self.S.size * len(chosen), "The draws of the indices", mend)
        result = np.empty((len(self.S), len(chosen), self.S.shape[1]))
        for block, shares in self._shares(chosen):
            result[:, block] = shares[KINDS.index(kind)].transpose(2, 0, 1)
        return result

    def plot(
        self,
        kind: Literal["main", "total"] = "main",
        *,
        ax: "Axes | None" = None,
        level: float = 0.9,
        top: int = 8,
    ) -> "Axes":
        """Plot each input's index along the curve, as `QuantileSobol.plot` does along q.

        The `top` inputs are those with the largest index at any output.
        """
        check_kind(kind, KINDS, "index")
        top = count(top, "top", minimum=1)
        frame: Any = self._by_position(shown_outputs(self._labels), tail_of(level))[kind]
        return plot_indices_along(frame, kind, level, top, ax)

    def _shares(self, chosen: Integers) -> Iterator[tuple[slice, Floats]]:
        asked = self._labels[chosen]
        if len(missed := asked[asked.isin(list(self.missed_outputs))]):
            warn(f"{missed_outputs_problem(missed)} {MISSED_OUTPUTS_REMEDY}")
        if isinstance(self._cross, SampledCurves):
            return self._cross.output_indices(chosen)
        return self._cross.output_indices(self._vectors[:, chosen])

    def _by_position(self, chosen: Integers, tail: float) -> pd.DataFrame:
        columns = under_each(KINDS, under_each(STATISTICS, self.S.columns))
        columns.names = ["kind", "statistic", "effect"]
        require_memory(8 * len(chosen) * len(columns), "The indices", "Choose fewer outputs.")
        result = np.empty((len(chosen), len(columns)))
        for block, shares in self._shares(chosen):
            values = mean_and_interval(shares.reshape(-1, len(self.S)), tail).T
            values = values.reshape(*shares.shape[:3], len(STATISTICS)).transpose(1, 0, 3, 2)
            result[block] = values.reshape(-1, len(columns))
        return pd.DataFrame(result, self._labels[chosen], columns, copy=False)

    def _report(self) -> SobolReport:
        table, shown = main_and_total(self.summary()), largest(self.T.mean(), INPUTS_SHOWN)
        notes = [
            "Shares of the variance summed over the outputs: posterior means, with 90% credible "
            "intervals. by_output() has each output's.",
            method_note([self]),
        ]
        if len(shown) < len(table):
            notes.append("Only the largest are shown: summary() has all.")
        return SobolReport(
            f"Sobol indices of {len(self._labels):,} outputs, from {len(self.S):,} draws",
            notes,
            [table.iloc[shown]],
            {self.S.columns[j]: self._assumed.distributions[j] for j in shown},
            self._assumed.notes,
        )


def curve_sobol(curves: Curves, prior: Any, mcmc_use: Any) -> CurveSobol:
    components, posteriors, data = curves.components, curves.posteriors, curves.data
    draws = chosen_draws(mcmc_use, curves.joint_draws.shape[1])
    distributions = distributions_for(posteriors[0], prior)
    notes, splines = [], [one.draws.splines for one in posteriors]
    source: CrossVariances | SampledCurves
    if components.response.is_plain and all(map(has_closed_form, splines)):
        joint = curves.joint_draws[:, draws]
        splines = [one.take(own) for one, own in zip(splines, joint, strict=True)]
        source = cross_variances(splines, data.space, distributions)
        if any(isinstance(one.fitted, SkewedMean) for one in posteriors):
            notes.append("They are of f alone. The noise is skewed, so s also moves the mean.")
    else:
        if mcmc_use is None:
            draws = affordable_draws(len(draws), len(components.labels))
        source = SampledCurves(curves, draws, Cube.of(distributions))
        warn_if_rough(source.error)
        if len(source.first) < len(components.labels):
            notes.append(f"In the overall indices, {len(source.first)} outputs stand for all.")
    if (share := curves.leftover_share) > _LARGE_LEFTOVER:
        notes.append(f"They ignore the {share:.1%} of Y's variance that is outside the components.")
    if len(missed := missed_outputs(curves)):
        notes.append(missed_outputs_problem(missed))
    leading = largest(source.overall[-1].mean(axis=0), INPUTS_SHOWN)
    assumed = assumptions(distributions, data.space, data.scaled, leading)
    assumed = Assumptions(assumed.distributions, (*assumed.notes, *notes))
    labels = pd.Index(draws, name="draw"), pd.Index(data.space.names)
    return CurveSobol(source, components, *labels, assumed, missed)
