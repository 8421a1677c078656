"""`cross_validate` and its result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common import arguments as check
from .._common.types import Integers, Seed
from .._data.groups import read_groups
from .._data.newdata import ScaledRows
from .._data.training import TrainingData
from .._display import html
from .._display.validation_plots import plot_validation
from .._inference.progress import Progress
from .._inference.settings import Settings, read_settings
from .._posterior import Posterior
from .._prediction.intervals import response_frame
from .._prediction.quantiles import quantile_frame
from .._prediction.rows import Rows
from .._validation.cross import Judged, cross_validated
from .._validation.folds import make_folds
from .._validation.scores import LEVEL
from .fit_core import FitCore

_LEAST_ROWS = 4


class CrossValidation:
    """Each training row's prediction by a fit that has not seen it, from `cross_validate`.

    Attributes
    ----------
    frame : DataFrame
        The fit's `predict_frame` at each training row, from the refit without that row's fold.
    fold : Series
        Each row's fold, from 0.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        fold: pd.Series,
        judged: Mapping[Any, Judged],
        by: str | None = None,
        quantiles: bool = False,
    ) -> None:
        """`by` names the keys of `judged`, if there are several. Those of quantiles are q."""
        self.frame, self.fold = frame, fold
        self._judged, self._by, self._quantiles = dict(judged), by, quantiles

    def summary(self) -> pd.DataFrame:
        """The held-out scores of the fit, and of a constant that ignores the inputs.

        Returns
        -------
        DataFrame
            With the rows `fit` and `constant`, for each q or output if there are several. `rmse`
            and `crps` are in y's units, and lower is better. `coverage` is the share of rows in
            their 90% prediction intervals. A quantile has the `pinball` loss in place of `crps`,
            and its `coverage` is the share of rows at or below its curve, which should be q.
            Rows count by their weights, and censored rows count only in `coverage`.
        """
        columns = ["rmse", "pinball" if self._quantiles else "crps", "coverage"]
        index = pd.Index(Judged._fields, name="model")
        frames = {
            key: pd.DataFrame([scores.figures() for scores in pair], index, columns)
            for key, pair in self._judged.items()
        }
        return pd.concat(frames, names=[self._by]) if self._by else frames.popitem()[1]

    def plot(self, *, ax: Any = None) -> np.ndarray:
        """Plot predicted against observed values with intervals, and the calibration of those.

        Parameters
        ----------
        ax : sequence of two Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        ndarray of Axes
        """
        scores = {key: one.fit for key, one in self._judged.items()}
        return plot_validation(scores, self._quantiles, ax)

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format, max_rows=20)
        return f"{self._title}\n{table}"

    def _repr_html_(self) -> str:
        return html.card(self._title, html.table(self.summary()))

    @property
    def _title(self) -> str:
        return f"CrossValidation: {len(self.fold):,} rows, held out in {self.fold.max() + 1} folds"


class FitValidation(FitCore):
    def cross_validate(
        self,
        folds: int = 5,
        groups: Any = None,
        rng: Seed = None,
        *,
        n_jobs: int | None = None,
        verbose: bool = True,
    ) -> CrossValidation:
        """Judge the fit on rows that it has not seen, by fitting it again without each fold.

        The refits have this fit's model, priors and length, and start afresh. Those of an
        `autobass` fit keep its choices.

        Parameters
        ----------
        folds : int
            How many parts the rows are dealt into. A site's replicates stay together.
        groups : array_like or str, optional
            A label for each row, such as its subject, or the name of an input. A group's rows
            stay together, so the scores are those for a new group.
        rng, n_jobs, verbose
            As in `gbass`.

        Returns
        -------
        CrossValidation
            With `frame`, `fold`, `summary()` and `plot()`.
        """
        run = {"rng": rng, "n_jobs": n_jobs, "verbose": verbose}
        return cross_validate([self._posterior], _frame_at, folds, groups, run)


def cross_validate(
    posteriors: Sequence[Posterior],
    frame_at: Callable[[Sequence[Posterior], TrainingData], pd.DataFrame],
    folds: Any,
    groups: Any,
    run: Mapping[str, Any],
    by: str | None = None,
) -> CrossValidation:
    data = posteriors[0].data
    fold_of, settings = read_folds(data, folds, groups, run)
    with Progress(settings.verbose) as progress:
        frame, judged = cross_validated(posteriors, fold_of, frame_at, settings, progress)
    by_q = {one.model.q: scores for one, scores in zip(posteriors, judged, strict=True)}
    fold = pd.Series(fold_of, data.index.copy(), name="fold")
    return CrossValidation(frame, fold, by_q, by, posteriors[0].is_quantile)


def read_folds(
    data: TrainingData, folds: Any, groups: Any, run: Mapping[str, Any]
) -> tuple[Integers, Settings]:
    """Each row's fold, and settings that hold the generator, the workers and `verbose`."""
    rows = len(data.response)
    if rows < _LEAST_ROWS:
        raise ValueError(f"cross_validate needs at least {_LEAST_ROWS} rows, but has {rows}.")
    count = check.count(folds, "folds", minimum=2, maximum=rows)
    rng = check.generator(run["rng"])
    settings = read_settings({**run, "rng": rng})
    return make_folds(data, count, read_groups(groups, data), rng), settings


def _frame_at(fits: Sequence[Posterior], held: TrainingData) -> pd.DataFrame:
    (fit,), rows = fits, ScaledRows(held.scaled, held.index)
    if fit.is_quantile:
        return quantile_frame(fit, rows, LEVEL, adjust=not fit.model.r_compat)
    return response_frame(Rows.of(fit, rows, held.weights), LEVEL)
