"""The fit of many outputs, which `mvbass` returns."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from typing_extensions import Unpack

from .._common.arguments import count
from .._common.messages import FitWarning, warn
from .._common.types import Floats, Seed
from .._curves.components import Components
from .._curves.curves import Curves
from .._curves.files import save_curves
from .._curves.outputs import output_positions
from .._curves.prediction import NewRuns, as_frame, curve_bands, curve_draws, mean_curves
from .._curves.summaries import component_summary, curve_check, curve_findings
from .._display.curve_plots import plot_components, plot_curves
from .._display.curve_report import curves_report
from .._display.layout import Report, Reported
from .._inference.resume import resume
from .._prediction.intervals import tail_of
from .._studies.design.suggest import suggest
from .._studies.emulator import Emulator
from .._studies.function import MeanFunction
from .._studies.probability import probability
from .._studies.surface import Surface
from .._studies.update import updated_curves
from .curve_sobol import CurveSobol, curve_sobol
from .curve_validation import CurveValidation, validate_curves
from .fit_runs import NAMED, Goal, RunsOptions, SuggestOptions
from .fits import GBassFit, make_fit
from .options import check_names
from .other_names import PREDICTING, SOBOL, translating

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CurveFit(Reported):
    """An emulator of many outputs: a fit for each principal component, as `mvbass` returns it.

    Below, K is the number of draws, C of components and q of outputs. Wherever a method takes
    `outputs`, that chooses columns of Y by label, as ``Y.loc[:, outputs]`` would.
    """

    __module__ = "gbass"

    def __init__(self, components: Components, fits: Sequence[GBassFit]) -> None:
        self._fits = tuple(fits)
        self._curves = Curves(components, [fit._posterior for fit in fits])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._components, self._fits)

    def _report(self) -> Report:
        return curves_report(self._curves)

    @property
    def _components(self) -> Components:
        return self._curves.components

    @property
    def _emulator(self) -> Emulator:
        return Emulator(self._curves.posteriors, self._components)

    @property
    def fits(self) -> tuple[GBassFit, ...]:
        """The fit of each component's scores, the largest component first."""
        return self._fits

    @property
    def outputs(self) -> pd.Index:
        """The labels of Y's columns."""
        return self._components.labels.copy(deep=True)

    @property
    def centre(self) -> pd.Series:
        """The curve from which the components depart, in Y's units after any `transform`."""
        return pd.Series(self._components.centre, self.outputs, name="centre", copy=True)

    @property
    def components(self) -> pd.DataFrame:
        """What a score of 1 adds to each output, in `centre`'s units: C by q, numbered from 1."""
        numbers = pd.RangeIndex(1, len(self._fits) + 1, name="component")
        return pd.DataFrame(self._components.vectors, numbers, self.outputs, copy=True)

    @property
    def outlying_runs(self) -> pd.Index:
        """The labels of the runs that were left out because the inputs can't explain them."""
        return self._components.outlying.copy(deep=True)

    @property
    def doubtful_runs(self) -> pd.Index:
        """The labels of runs as odd as those, which a region or the noise may account for."""
        return self._components.doubtful.copy(deep=True)

    @translating(PREDICTING)
    def predict(
        self,
        newdata: Any = None,
        mcmc_use: Any = None,
        predictive: bool = True,
        *,
        outputs: Any = None,
        rng: Seed = None,
        weights: Any = None,
    ) -> Floats:
        """Draws of whole curves, from which any function of a curve, such as its peak, follows.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        mcmc_use : int, sequence, slice or mask, optional
            Which draws to use, counted from 0. By default all.
        predictive : bool
            If True, draws of a new run, with the components' errors and what they leave out.
            If False, draws of the components' mean curve.
        outputs : label, list or slice, optional
            By default all.
        rng : int or numpy.random.Generator, optional
            The source of the errors.
        weights : float or array-like, optional
            Of the new runs: a weight divides the variance of a run's errors. By default it is 1,
            and at the training runs their own.

        Returns
        -------
        ndarray of shape (draws, rows, outputs)
        """
        return curve_draws(self._curves, newdata, mcmc_use, predictive, outputs, rng, weights)

    def predict_mean(
        self, newdata: Any = None, *, outputs: Any = None, weights: Any = None
    ) -> pd.DataFrame:
        """The `fit` of `predict_frame` alone, which is far quicker.

        It is indexed like `newdata`, with Y's columns. The arguments are as in `predict`.
        """
        chosen = output_positions(self._components.labels, outputs)
        runs = NewRuns.of(self._curves, newdata, weights)
        means = mean_curves(self._curves, runs, chosen)
        return pd.DataFrame(means, runs.index, self.outputs[chosen], copy=False)

    def predict_frame(
        self, newdata: Any = None, level: float = 0.9, *, outputs: Any = None, weights: Any = None
    ) -> pd.DataFrame:
        """The mean of each output, with bands, in little more memory than the result takes.

        A row's results are the same at every call, whatever other rows come along.

        Parameters
        ----------
        newdata, outputs, weights : optional
            As in `predict`.
        level : float
            The probability in each band, at each output.

        Returns
        -------
        DataFrame
            Indexed like `newdata`, with Y's columns under each of five heads, so that
            ``frame["fit"]`` has the shape of Y. `pred_lower` and `pred_upper` are the band for a
            new run, even of a simulator without noise. `lower` and `upper` are the band for the
            components' mean curve, without their errors and leftovers.
        """
        runs = NewRuns.of(self._curves, newdata, weights)
        tail, chosen = tail_of(level), output_positions(self._components.labels, outputs)
        bands = curve_bands(self._curves, runs, tail, chosen)
        return as_frame(bands, runs.index, self._components.labels[chosen])

    def as_function(self, draw: int | None = None) -> Callable[[Any], Any]:
        """The mean curve as a quick, picklable function. See `GBassFit.as_function`.

        It gives an array of the outputs for one row, and rows by outputs for rows.
        """
        return MeanFunction(self._emulator, draw)

    @translating(SOBOL)
    def sobol(self, prior: Any = None, *, mcmc_use: Any = None) -> CurveSobol:
        """Sobol indices of each output, and of all together, for each draw.

        They have a closed form, but under a transform, limits, directions or periods come from
        quasi-Monte Carlo, and then by default from 50 draws or more, as the outputs allow.

        Parameters
        ----------
        prior : list, dict or DataFrame, optional
            The inputs' distributions, as in `gbass.sobol`.
        mcmc_use : optional
            As in `predict`. A draw's time grows with the square of its basis functions in all
            the components, so a large fit may want ``slice(None, None, 20)``.

        Returns
        -------
        CurveSobol
        """
        return curve_sobol(self._curves, prior, mcmc_use)

    def summary(self) -> pd.DataFrame:
        """What each component holds, and how well it is fitted.

        Returns
        -------
        DataFrame
            A row for each component: its `share` of Y's variance, the share of its own variance
            that the fit leaves `unexplained` at the training runs, its mean number of basis
            functions `M`, and `r_hat`, the median R-hat of its fitted values.
        """
        return component_summary(self._curves)

    def diagnostics(self) -> pd.DataFrame:
        """Each component's `GBassFit.diagnostics`, indexed by component and parameter."""
        frames = {number: fit.diagnostics() for number, fit in enumerate(self._fits, start=1)}
        return pd.concat(frames, names=["component"])

    def check(self) -> pd.DataFrame:
        """Whether the fit can be trusted, and what to do where it can't.

        A component's fault counts only if its errors matter beside the spread of all of Y.

        Returns
        -------
        DataFrame
            As from `GBassFit.check`: each of those checks for the `component` that it says most
            about, and then the checks of the components as a whole.
        """
        return curve_check(self._curves)

    def cross_validate(
        self,
        folds: int = 5,
        groups: Any = None,
        rng: Seed = None,
        *,
        n_jobs: int | None = None,
        verbose: bool = True,
    ) -> CurveValidation:
        """Judge the fit on runs that it has not seen. See `GBassFit.cross_validate`.

        Each refit finds its components again, as many as here, and fits them with the same
        choices. Runs that this fit left out stay out.

        Returns
        -------
        CurveValidation
            With `frame`, `fold`, `summary()` for each output, `overall()` and `plot()`.
        """
        run = {"rng": rng, "n_jobs": n_jobs, "verbose": verbose}
        return validate_curves(self._curves, folds, groups, run)

    def plot(
        self,
        newdata: Any = None,
        Y: Any = None,
        *,
        level: float = 0.9,
        top: int = 5,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot predicted curves, with bands for a new run.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at. By default the training rows, with their own curves.
        Y : DataFrame or array-like, optional
            The true curves at `newdata`, to draw as dots.
        level : float
            The probability in the bands.
        top : int
            The most curves to show. They are spread evenly over the first component.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        top = count(top, "top", minimum=1)
        return plot_curves(self._curves, newdata, Y, level, top, ax)

    def plot_components(self, *, top: int = 5, ax: Any = None) -> np.ndarray:
        """Plot the centre, the largest components, and each one's variance beside its error.

        Parameters
        ----------
        top : int
            How many components to draw.
        ax : sequence of three Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        ndarray of three Axes
        """
        return plot_components(self._curves, count(top, "top", minimum=1), ax)

    def suggest(
        self,
        n: int,
        goal: Goal = "explore",
        threshold: float | None = None,
        rng: Seed = None,
        *,
        output: Any = None,
        **options: Unpack[SuggestOptions],
    ) -> pd.DataFrame:
        """The runs to make next. See `GBassFit.suggest`.

        "explore" lowers the error of whole curves. The other goals need the label of one `output`.
        """
        check_names(options, SuggestOptions, "suggest", "output", *NAMED)
        return suggest(self._emulator, n, goal, threshold, rng, output=output, **options)

    def probability(
        self,
        above: float | None = None,
        below: float | None = None,
        prior: Any = None,
        *,
        output: Any = None,
        level: float = 0.9,
        predictive: bool = True,
        rng: Seed = 0,
    ) -> pd.Series:
        """The chance that the `output` with this label passes. See `GBassFit.probability`."""
        surface = Surface.of(self._emulator, output)
        return probability(surface, above, below, prior, level, predictive, rng)

    def update(self, X: Any, Y: Any, **options: Unpack[RunsOptions]) -> "CurveFit":
        """A new fit, of this one's runs and these. See `GBassFit.update`.

        The components are worked out again from all the runs, and unless `components` fixed it,
        their number follows the runs. The new runs are not searched for outlying ones.
        """
        check_names(options, RunsOptions, "update")
        return new_curve_fit(updated_curves(self._curves, X, Y, options))

    def resume(
        self, nmcmc: int, *, keep: bool = True, n_jobs: int | None = None, verbose: bool = True
    ) -> "CurveFit":
        """A new fit, whose chains went on for `nmcmc` more iterations. See `GBassFit.resume`."""
        posteriors = resume(self._curves.posteriors, nmcmc, keep, n_jobs, verbose)
        return new_curve_fit(Curves(self._components, posteriors))

    def thinned(self, draws: int) -> "CurveFit":
        """A fit with about this many draws of each component. See `GBassFit.thinned`."""
        return CurveFit(self._components, [fit.thinned(draws) for fit in self._fits])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to a file that `gbass.load` reads. See `GBassFit.save`."""
        save_curves(path, self._curves)


def new_curve_fit(curves: Curves) -> CurveFit:
    """The fit of a call that has just sampled, after any warnings about it."""
    fit = CurveFit(curves.components, [make_fit(one) for one in curves.posteriors])
    if serious := [one for one, _ in curve_findings(fit._curves) if one.serious]:
        warn("\n".join(one.advice for one in serious), FitWarning)
    return fit
