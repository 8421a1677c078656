"""Fits of several quantiles of one response."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
import pandas as pd
from typing_extensions import Unpack

from .._common.types import Seed
from .._data.training import TrainingData
from .._display.layout import Report, Reported
from .._display.quantile_plots import plot_quantiles
from .._display.report import quantiles_report
from .._inference.resume import resume
from .._io.records import save_posteriors
from .._posterior import Posterior
from .._prediction.quantiles import sorted_curves
from .._studies.design.suggest import suggest
from .._studies.emulator import Emulator
from .by_quantile import QUANTILE_TOLERANCE, ByQuantile
from .cross_validation import CrossValidation, cross_validate
from .fit_effects import Effects, joined
from .fit_runs import NAMED, Goal, SuggestOptions, UpdateOptions
from .fit_sensitivity import sobol_of
from .fits import QBassFit, new_fits, updated_fits
from .options import check_names
from .sobol_results import QuantileSobol

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class QuantileFits(ByQuantile[QBassFit], Effects, Reported):
    """A mapping from each q to its fit, in rising order, as `qbass` returns for several q.

    A key need only be given up to rounding: 0.3 finds the fit at ``0.1 + 0.2``. Frames are labelled
    by each q as it was given. Those with rows for each fit have an outer level `q`.

    Parameters
    ----------
    fits : mapping from float to QBassFit
        Fits to the same data, each under its own q.
    """

    __module__ = "gbass"

    def __init__(self, fits: Mapping[float, QBassFit]) -> None:
        _check_members(fits)
        super().__init__({fit.q: fit for fit in fits.values()})

    @property
    def _posteriors(self) -> list[Posterior]:
        return [fit._posterior for fit in self.values()]

    @property
    def _members(self) -> Mapping[float, QBassFit]:
        return self._by_q

    def _report(self) -> Report:
        return quantiles_report(self._posteriors)

    def predict_frame(self, newdata: Any = None) -> pd.DataFrame:
        """Curves of the quantiles that never cross.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.

        Returns
        -------
        DataFrame
            Indexed like `newdata`, with a column for each q: the posterior means, sorted within
            each row. For intervals, use ``fits[q].predict_frame``.
        """
        scaled, index = self._posteriors[0].rows(newdata)
        curves = sorted_curves(self._posteriors, scaled)
        return pd.DataFrame(curves, index, pd.Index(list(self), name="q"))

    def check(self) -> pd.DataFrame:
        """Whether each fit can be trusted, and what to do where it can't.

        Returns
        -------
        DataFrame
            The frames of `GBassFit.check`, under an outer level `q`.
        """
        return joined({q: fit.check() for q, fit in self.items()})

    def cross_validate(
        self,
        folds: int = 5,
        groups: Any = None,
        rng: Seed = None,
        *,
        n_jobs: int | None = None,
        verbose: bool = True,
    ) -> CrossValidation:
        """Judge every quantile on the same folds. See `GBassFit.cross_validate`."""

        def frame_at(fits: Sequence[Posterior], held: TrainingData) -> pd.DataFrame:
            curves = sorted_curves(fits, held.scaled)
            return pd.DataFrame(curves, columns=pd.Index(list(self), name="q"))

        run = {"rng": rng, "n_jobs": n_jobs, "verbose": verbose}
        return cross_validate(self._posteriors, frame_at, folds, groups, run, by="q")

    def sobol(
        self,
        prior: Any = None,
        *,
        of: Literal["f", "noise"] = "f",
        mcmc_use: Any = None,
        verbose: bool = True,
        getEffects: bool = False,
    ) -> QuantileSobol:
        """Sobol indices by quantile.

        Parameters
        ----------
        prior, of, mcmc_use, verbose, getEffects : optional
            As in `gbass.sobol`.

        Returns
        -------
        QuantileSobol
            The indices at each q, with `summary()` and `plot()`.
        """
        results = sobol_of(self._posteriors, prior, of, mcmc_use, verbose, getEffects)
        return QuantileSobol(dict(zip(self, results, strict=True)))

    def plot(
        self, input: Any = None, *, at: Mapping[Any, Any] | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot a fan of the quantile curves along one input, over the data if no other varies.

        Parameters
        ----------
        input : str or int, optional
            The input along the horizontal axis, by name, or by position if X had no names. By
            default, the one that the basis functions use most.
        at : dict, optional
            The other inputs' values. By default their medians, or commonest levels.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        return plot_quantiles({q: fit._posterior for q, fit in self.items()}, input, at, ax)

    def suggest(
        self,
        n: int,
        goal: Goal = "explore",
        threshold: float | None = None,
        rng: Seed = None,
        **options: Unpack[SuggestOptions],
    ) -> pd.DataFrame:
        """The runs that most lower the error of all the quantiles. See `GBassFit.suggest`.

        The other goals are each for one quantile, as in ``fits[0.9].suggest(5, "minimize")``.
        """
        check_names(options, SuggestOptions, "suggest", *NAMED)
        if goal in ("threshold", "minimize", "maximize") and len(self) > 1:
            raise ValueError(
                f"goal={goal!r} is for one quantile. Choose it, as in fits[{max(self):g}].suggest."
            )
        return suggest(Emulator(self._posteriors), n, goal, threshold, rng, **options)

    def update(self, X: Any, y: Any, **options: Unpack[UpdateOptions]) -> "QuantileFits":
        """New fits, of the old rows and these. See `GBassFit.update`."""
        fits = updated_fits(self._posteriors, X, y, options)
        return QuantileFits(dict(zip(self, cast(list[QBassFit], fits), strict=True)))

    def resume(
        self, nmcmc: int, *, keep: bool = True, n_jobs: int | None = None, verbose: bool = True
    ) -> "QuantileFits":
        """New fits, whose chains went on for `nmcmc` more iterations. See `GBassFit.resume`."""
        fits = new_fits(resume(self._posteriors, nmcmc, keep, n_jobs, verbose))
        return QuantileFits(dict(zip(self, cast(list[QBassFit], fits), strict=True)))

    def thinned(self, draws: int) -> "QuantileFits":
        """Fits with about this many draws each. See `GBassFit.thinned`."""
        return QuantileFits({q: fit.thinned(draws) for q, fit in self.items()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the fits to one file that `gbass.load` reads.

        Parameters
        ----------
        path : str or path-like
            A file that is already there is replaced only once the new one is whole.
        """
        save_posteriors(path, "quantile_fits", self._posteriors)


def _check_members(fits: Mapping[float, QBassFit]) -> None:
    if not isinstance(fits, Mapping) or not all(isinstance(f, QBassFit) for f in fits.values()):
        raise TypeError("fits must be a dict from each q to its fit from qbass.")
    if not fits:
        raise ValueError("fits must hold at least one fit.")
    first = next(iter(fits.values()))._data
    for q, fit in fits.items():
        if not math.isclose(q, fit.q, rel_tol=QUANTILE_TOLERANCE):
            raise ValueError(f"The fit under the key {q} is of q = {fit.q}.")
        data = fit._data
        if not (
            data.space == first.space
            and np.array_equal(data.scaled, first.scaled, equal_nan=True)
            and np.array_equal(data.response, first.response)
        ):
            raise ValueError(f"The fit at q = {q} has other data or bounds than the first.")
