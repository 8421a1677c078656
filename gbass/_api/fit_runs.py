"""What a fit says of runs that are yet to be made."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

import pandas as pd
from typing_extensions import Unpack

from .._common.types import Seed
from .._studies.design.suggest import suggest
from .._studies.emulator import Emulator
from .._studies.function import MeanFunction
from .._studies.probability import probability
from .._studies.surface import Surface
from .fit_core import FitCore
from .options import check_names

Goal = Literal["explore", "threshold", "minimize", "maximize"]
NAMED = ("goal", "threshold", "rng")  # `suggest`'s other arguments


class SuggestOptions(TypedDict, total=False):
    prior: Any
    bounds: Any
    integers: Any
    where: Any
    candidates: Any
    pending: Any
    repeats: bool | None


class RunsOptions(TypedDict, total=False):
    weights: Any
    na_action: Literal["fail", "omit"]
    nmcmc: int | None
    rng: Seed
    n_jobs: int | None
    verbose: bool


class UpdateOptions(RunsOptions, total=False):
    trials: Any
    exposure: Any
    censored: Any


class FitRuns(FitCore):
    def as_function(self, draw: int | None = None) -> Callable[[Any], Any]:
        """The mean response as a quick, picklable function, for samplers and optimisers.

        Parameters
        ----------
        draw : int, optional
            Which draw, counted from 0. By default the posterior mean, which is slower.

        Returns
        -------
        callable
            It takes one row of the inputs, in their order and units, and gives a number; or rows,
            and gives an array. Plain numbers aren't checked against the training range. Anything
            else that `predict` takes is read as it is there. For `qbass` it gives the quantile.
        """
        return MeanFunction(Emulator([self._posterior]), draw)

    def suggest(
        self,
        n: int,
        goal: Goal = "explore",
        threshold: float | None = None,
        rng: Seed = None,
        **options: Unpack[SuggestOptions],
    ) -> pd.DataFrame:
        """The runs to make next. They spread out, as each allows for those before it.

        Parameters
        ----------
        n : int
            How many.
        goal : {"explore", "threshold", "minimize", "maximize"}
            To lower the error over the inputs' distribution, to find where the response crosses
            `threshold`, or to seek an optimum. Each is of the mean, or for `qbass` the quantile.
        threshold : float, optional
            In y's units.
        rng : int or numpy.random.Generator, optional
            The source of the rows that are tried.

        Other Parameters
        ----------------
        prior : list, dict or DataFrame, optional
            The inputs' distribution, as in `probability`: where the error or the crossing
            matters. By default it is even over the rows that are allowed.
        bounds : list or dict, optional
            In place of the fit's bounds, which by default are the training ranges. Equal ends fix
            an input.
        integers : list, optional
            The inputs that take only whole numbers. By default, those whose training values all
            are whole; dates then keep to whole days, hours, minutes or seconds in the same way.
        where : callable or str, optional
            A condition on a frame of rows, as a function or as text for `DataFrame.eval`.
        candidates : DataFrame or array-like, optional
            The only rows to choose from. They come back under their own labels.
        pending : DataFrame or array-like, optional
            Runs that have been started, whose results the fit lacks.
        repeats : bool, optional
            Whether a run may be made again. By default only if the fit shows that there is
            noise: it is of a quantile, or some runs differ at the same inputs.

        Returns
        -------
        DataFrame
            `n` rows in the inputs' own names, units and levels, the most useful first.
        """
        check_names(options, SuggestOptions, "suggest", *NAMED)
        return suggest(Emulator([self._posterior]), n, goal, threshold, rng, **options)

    def probability(
        self,
        above: float | None = None,
        below: float | None = None,
        prior: Any = None,
        *,
        level: float = 0.9,
        predictive: bool | None = None,
        trials: int | None = None,
        exposure: float | None = None,
        rng: Seed = 0,
    ) -> pd.Series:
        """The chance that a run at random inputs passes a limit, even a chance as small as 1e-5.

        A `FitWarning` says if no training run lies near the limit, or if far more or fewer of
        them pass it than the fit expects.

        Parameters
        ----------
        above, below : float, optional
            The event is y > `above`, or y < `below`. With both it is the band between them if
            `above` is the smaller, and otherwise all that lies outside.
        prior : list, dict or DataFrame, optional
            The inputs' distributions, as in `gbass.sobol`; but a table's rows are kept whole.
        level : float
            The probability in the interval.
        predictive : bool, optional
            By default a run has the fit's noise. With False it is the mean that must pass. A fit
            of a quantile has only that choice, and it is then the quantile that must pass.
        trials, exposure : number, optional
            Those of each run, under a family. By default 1.
        rng : int or numpy.random.Generator, optional
            The source of the random inputs. The default makes a call repeat.

        Returns
        -------
        Series
            The posterior mean `fit`, and `lower` and `upper`, which allow for the doubt about
            the emulator and for the Monte Carlo error.
        """
        surface = Surface(Emulator([self._posterior]))
        return probability(surface, above, below, prior, level, predictive, rng, trials, exposure)
