"""How a fit's response depends on each input, over the training rows."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
import pandas as pd

from .._common.arguments import count, flag, non_negative, probability
from .._common.limits import require_memory
from .._common.messages import brief
from .._common.types import Floats
from .._data.newdata import find_input
from .._data.training import TrainingData
from .._display import effect_plots
from .._display.direction_plot import plot_direction
from .._effects.active import active_directions
from .._effects.dependence import partial_dependence
from .._effects.gradient import Derivative
from .._effects.grids import grids_of
from .._effects.importance import importance, term_frame
from .._effects.intervals import COLUMNS, Interval
from .._posterior import Posterior
from .._prediction.quantiles import stretch
from .fit_core import FitCore

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MIN_USED = 0.05
_PLOTTED_SLOPES = 500


class Effects:
    """What a fit and `QuantileFits` share. The frames of the second have an outer level `q`."""

    @property
    def _members(self) -> Mapping[Any, "FitEffects"]:
        """The fits by q, or a single fit under None."""
        raise NotImplementedError

    @property
    def _training(self) -> TrainingData:
        return next(iter(self._members.values()))._data

    def _each(
        self, level: float, frame: Callable[[Posterior, Interval], pd.DataFrame]
    ) -> dict[Any, pd.DataFrame]:
        return {q: frame(fit._posterior, fit._interval(level)) for q, fit in self._members.items()}

    @overload
    def gradient(
        self, newdata: Any = None, level: float | None = None, *, draws: Literal[False] = False
    ) -> pd.DataFrame: ...
    @overload
    def gradient(self, newdata: Any = None, *, draws: Literal[True]) -> Any: ...
    def gradient(
        self, newdata: Any = None, level: float | None = None, *, draws: bool = False
    ) -> Any:
        """The derivative of the fitted value in each numeric input.

        It is in y's units per unit of the input, or per second of a date or a duration. It is NaN
        where that input is missing, and at a hinge's knot it is the mean of the two sides.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows, by default the training rows. Columns are matched by name.
        level : float, optional
            If given, the probability in a central interval for each derivative.
        draws : bool
            Whether to return the draws instead of their mean.

        Returns
        -------
        DataFrame or ndarray
            The posterior mean, indexed like `newdata`, with a column for each numeric input. With
            `level`, those columns stand under each of `fit`, `lower` and `upper`. With `draws`, an
            array of draws by rows by numeric inputs, or from `QuantileFits` a dict of them by q.
        """
        if flag(draws, "draws") and level is not None:
            raise ValueError("Draws have no interval. Pass either level or draws=True.")
        members = self._members
        scaled, index = next(iter(members.values()))._posterior.rows(newdata)
        if draws:
            arrays = {q: fit._gradient_draws(scaled) for q, fit in members.items()}
            return arrays.get(None, arrays)
        return joined({q: fit._gradient_frame(scaled, index, level) for q, fit in members.items()})

    def partial_dependence(
        self, inputs: Any, level: float = 0.9, *, grid: Any = None
    ) -> pd.DataFrame:
        """The mean fitted value over the training rows, with one input or two set to given values.

        Parameters
        ----------
        inputs : str or int, or a pair of them
            By name, or by position if X had no names.
        level : float
            The probability in the central interval.
        grid : int, list or dict, optional
            The most values that a numeric input takes, or the values themselves, or a dict of
            either by input. By default 50 values across the training range, or 25 each for two
            inputs; every level; and last a missing value, if the input had gaps in training.

        Returns
        -------
        DataFrame
            Indexed by the inputs' values, with the posterior mean `fit`, and `lower` and `upper`.
        """
        grids = grids_of(self._training, inputs, grid)
        return joined(self._each(level, lambda one, band: partial_dependence(one, grids, band)))

    def importance(self, level: float = 0.9) -> pd.DataFrame:
        """How far the fitted values move when each input is averaged out.

        In each training row, the input is replaced by each of its training values in turn, and
        the fitted values are averaged. Importance is the root mean square of the change, in y's
        units. It measures how much the fit relies on the input, so correlated inputs share their
        importance as the fit happened to, and their intervals are wide.

        Parameters
        ----------
        level : float
            The probability in the central interval.

        Returns
        -------
        DataFrame
            A row for each input, the most important first: the posterior mean `importance`, with
            `lower` and `upper`; `variance_share`, its square over the variance of the fitted
            values; and `used`, the share of draws that have the input.
        """
        return joined(self._each(level, importance))

    def term_frame(self, level: float = 0.9, *, min_used: float = _MIN_USED) -> pd.DataFrame:
        """The fit as main effects and interactions, with the size of each.

        The fitted value is a constant plus a term for each set of inputs, which averages to 0 over
        the training values of any one of them.

        Parameters
        ----------
        level : float
            The probability in the central interval.
        min_used : float
            Terms that a smaller share of the draws have are left out.

        Returns
        -------
        DataFrame
            A row for each term, named like "a:b", the largest first. `importance` is its root mean
            square over the training rows, and the next four columns are as in `importance`.
            `functions` is the mean number of basis functions in just these `inputs`.
        """
        if non_negative(min_used, "min_used") > 1:
            raise ValueError(f"min_used is a share, so it must be at most 1, not {min_used}.")
        return joined(self._each(level, lambda one, band: term_frame(one, band, min_used)))

    def active_directions(self) -> pd.DataFrame:
        """The directions along which the fitted value changes most, about the training rows.

        They are the eigenvectors of the gradient's mean outer product. Any fit has them, whether
        or not it was given `directions`.

        Returns
        -------
        DataFrame
            A row for each direction, the leading one first. Each numeric input's column is its
            weight, with the input divided by its range, and a row's squared weights sum to 1. The
            last column, `share`, is the direction's share of the mean squared gradient.
        """
        return joined({q: active_directions(fit._posterior) for q, fit in self._members.items()})

    def plot_gradient(self, input: Any, level: float = 0.9, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the derivative in one numeric input against it, at up to 500 training rows.

        Scatter at one value of the input comes from its interactions.

        Parameters
        ----------
        input : str or int
            By name, or by position if X had no names.
        level : float
            The probability in each row's interval.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        data = self._training
        position = find_input(data, input, "input")
        if data.space.inputs[position].is_categorical:
            raise ValueError(
                f"{brief(input)} is categorical, so it has no slope. Use plot_partial_dependence."
            )
        column = data.scaled[:, position]
        rows = np.argsort(column)[: np.count_nonzero(~np.isnan(column))]
        scaled = data.scaled[rows[:: 1 + (len(column) - 1) // _PLOTTED_SLOPES]]
        slopes = {
            q: Derivative.of(fit._posterior, position).summary(scaled, fit._interval(level))
            for q, fit in self._members.items()
        }
        return effect_plots.plot_slopes(data, position, scaled[:, position], slopes, level, ax)

    def plot_partial_dependence(
        self, inputs: Any, level: float = 0.9, *, grid: Any = None, ax: Any = None
    ) -> Any:
        """Plot `partial_dependence`, and where the training rows lie.

        Parameters
        ----------
        inputs, level, grid
            As in `partial_dependence`.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
            For two inputs, `QuantileFits` takes and returns an array, with a panel for each q.
        """
        grids = grids_of(self._training, inputs, grid)
        frames = self._each(level, lambda one, band: partial_dependence(one, grids, band))
        return effect_plots.plot_dependence(self._training, grids, frames, level, ax)

    def plot_importance(
        self, level: float = 0.9, *, top: int = 20, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot the `importance` of the most important inputs.

        Parameters
        ----------
        level : float
            The probability in each interval.
        top : int
            How many to show.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        top = count(top, "top", minimum=1)
        return effect_plots.plot_sizes(
            self._training, self._each(level, importance), level, top, ax
        )

    def plot_terms(self, level: float = 0.9, *, top: int = 20, ax: "Axes | None" = None) -> "Axes":
        """Plot the largest terms of `term_frame`. The arguments are as in `plot_importance`."""
        top = count(top, "top", minimum=1)
        frames = self._each(level, lambda one, band: term_frame(one, band, 0))
        return effect_plots.plot_sizes(self._training, frames, level, top, ax)


class FitEffects(FitCore, Effects):
    @property
    def _members(self) -> Mapping[Any, "FitEffects"]:
        return {None: self}

    def plot_active_directions(self, direction: int = 1, *, ax: "Axes | None" = None) -> "Axes":
        """Plot y and the fitted values along one of `active_directions`.

        Parameters
        ----------
        direction : int
            Its label there. The leading one is 1.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        frame = self.active_directions()
        row = count(direction, "direction", minimum=1, maximum=len(frame)) - 1
        return plot_direction(self._posterior, frame.iloc[row], ax)

    def _interval(self, level: float) -> Interval:
        """A quantile's intervals are widened as `predict_frame` widens them by default."""
        widens = self._posterior.is_quantile and not self._model.r_compat
        return Interval(probability(level, "level"), stretch(self._posterior) if widens else 1.0)

    @cached_property
    def _derivatives(self) -> dict[str, Derivative]:
        """Kept, since an optimiser asks for one row after another."""
        return {
            one.name: Derivative.of(self._posterior, position)
            for position, one in enumerate(self._data.space.inputs)
            if not one.is_categorical
        }

    def _gradient_frame(self, scaled: Floats, index: pd.Index, level: float | None) -> pd.DataFrame:
        interval = None if level is None else self._interval(level)
        names = pd.Index(list(self._derivatives))
        values = np.empty((len(scaled), 1 if interval is None else len(COLUMNS), len(names)))
        for j, one in enumerate(self._derivatives.values()):
            values[..., j] = (
                one.summary(scaled, interval) if interval else one.mean(scaled)[:, None]
            )
        columns = pd.MultiIndex.from_product([COLUMNS, names]) if interval else names
        return pd.DataFrame(values.reshape(len(scaled), len(columns)), index, columns)

    def _gradient_draws(self, scaled: Floats) -> Floats:
        shape = len(self._draws.splines), len(scaled), len(self._derivatives)
        require_memory(
            8 * shape[0] * shape[1] * shape[2],
            f"{shape[0]:,} draws of the gradient at each of {len(scaled):,} rows",
            "Pass fewer rows, or level in place of draws.",
        )
        result = np.empty(shape)
        for j, derivative in enumerate(self._derivatives.values()):
            for rows, values in derivative.draws(scaled):
                result[:, rows, j] = values.T
        return result


def joined(frames: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """A single fit's frame, or those of several quantiles under an outer level `q`."""
    return frames[None] if None in frames else pd.concat(frames, names=["q"])
