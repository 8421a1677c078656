"""The fitted objects: R's fields, and methods that hand their work to other modules."""

import copy
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np
import pandas as pd

from .._common.arguments import flag, suggestion
from .._common.types import Floats, Integers, Seed
from .._data.training import TrainingData
from .._display import report as _report
from .._noise.distribution import Noise
from .._posterior import Draws, Family, Model
from .._prediction import draws as _prediction
from .._prediction.intervals import PooledNoise
from .._summaries import diagnostics as _diagnostics
from .._summaries import parameters as _summaries
from .._summaries import scores as _scores
from .._summaries.basis import basis_frame
from .._summaries.to_arviz import to_arviz
from . import field_views as _fields
from .field_views import LazyList, read_only

if TYPE_CHECKING:
    from .sobol_results import SobolResult


class GBassFit:
    """Posterior draws of a generalized Bayesian MARS model, as the fitting functions return them.

    Fields read as ``fit.w`` or ``fit["w"]``, and ``fit.keys()`` lists them. They are read-only or
    copies, so a fit never changes. Below, K is the number of kept draws, chain after chain, and n
    the number of training rows. The error of row i is √w (β vᵢ + √(c vᵢ) ζᵢ), with ζᵢ ~ N(0, 1).
    """

    _KEYS: ClassVar[tuple[str, ...]] = (
        *("M", "nbasis", "w", "tau", "lam", "beta", "s2", "bias", "ss", "v", "v_typical"),
        *("a", "lookup", "basis", "cnt1", "cnt2", "acc_rate_w", "acc_rate_v"),
        *("v_prior", "scale", "X", "y"),
    )

    def __init__(self, model: Model, data: TrainingData, draws: Draws) -> None:
        self._model = model
        self._data = data
        self._draws = draws

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model, self._data, self._draws)  # leaves the caches behind

    def __repr__(self) -> str:
        return _report.fit_text(self)

    def _repr_html_(self) -> str:
        return _report.fit_html(self)

    @cached_property
    def _noise(self) -> Noise:
        model, draws = self._model, self._draws
        return Noise(model.v_prior, model.scale, draws.w, draws.beta, draws.gamma)

    @cached_property
    def _pooled_noise(self) -> PooledNoise:
        return PooledNoise.of(self._noise)

    @cached_property
    def _fitted_r_hat(self) -> float:
        return _diagnostics.median_fitted_r_hat(self)

    def keys(self) -> list[str]:
        """The names of the fields."""
        return list(self._KEYS)

    def __iter__(self) -> Iterator[str]:
        return iter(self._KEYS)

    def __getitem__(self, key: str) -> Any:
        if key not in self._KEYS:
            raise KeyError(f"This fit has no field {key!r}. {suggestion(key, self._KEYS)}")
        return getattr(self, key)

    @property
    def M(self) -> Integers:
        """Each draw's number of basis functions, not counting the intercept."""
        return read_only(self._draws.splines.sizes)

    @property
    def nbasis(self) -> Integers:
        """Another name for `M`."""
        return self.M

    @property
    def w(self) -> Floats:
        """Draws of the global variance factor."""
        return read_only(self._draws.w)

    @property
    def tau(self) -> Floats:
        """Draws of τ: the coefficients' prior variance is wτ."""
        return read_only(self._draws.tau)

    @property
    def lam(self) -> Floats:
        """Draws of λ, the prior mean of `M`."""
        return read_only(self._draws.lam)

    @property
    def beta(self) -> Floats:
        """Draws of β, which skews the error."""
        return read_only(self._draws.beta)

    @property
    def s2(self) -> Floats:
        """Each draw's error variance, which is infinite under the heaviest tails."""
        return read_only(self._noise.variance())

    @property
    def bias(self) -> Floats:
        """Each draw's error mean, 0 where β is 0."""
        return read_only(self._noise.bias())

    @property
    def ss(self) -> Floats:
        """Each draw's mean of (y - f)². Under a skewed error it includes the square of `bias`."""
        return read_only(self._draws.ss)

    @property
    def v(self) -> Floats | None:
        """The K × n draws of the local variance factors, or None if `keep_v` dropped them."""
        return None if self._draws.v is None else read_only(self._draws.v)

    @property
    def v_typical(self) -> Floats:
        """Each row's geometric mean of v. It is large for outliers."""
        return read_only(self._draws.v_typical)

    @property
    def a(self) -> Sequence[Floats]:
        """Each draw's coefficients in y's units: the intercept, then one for each of `basis`."""
        splines = self._draws.splines
        return LazyList(len(splines), partial(_fields.coefficients, splines))

    @property
    def basis(self) -> Sequence[Integers]:
        """Each draw's basis functions, as indices into `lookup`."""
        splines = self._draws.splines
        return LazyList(len(splines), partial(_fields.basis_indices, splines))

    @property
    def lookup(self) -> Sequence[dict[str, Any]]:
        """The basis functions: degree `J`, signs `s`, knots `t` on the unit scale, inputs `u`.

        A factor in a categorical input has s = 0 and t = NaN, and its function's dict also has
        `levels`: for each factor, the levels at which it is 1, or None for a hinge.
        """
        table = self._draws.splines.table
        return LazyList(len(table), partial(_fields.lookup_entry, table, self._data.space))

    @property
    def cnt1(self) -> Integers:
        """The births, deaths and mutations proposed, over all chains."""
        return read_only(self._draws.proposed)

    @property
    def cnt2(self) -> Integers:
        """The births, deaths and mutations accepted, over all chains."""
        return read_only(self._draws.accepted)

    @property
    def acc_rate_w(self) -> float:
        """The share of w's updates that were accepted: 1 for a step that never rejects."""
        return self._draws.acc_rate_w

    @property
    def acc_rate_v(self) -> float:
        """The share of v's updates that were accepted: 1 for a step that never rejects."""
        return self._draws.acc_rate_v

    @property
    def v_prior(self) -> dict[str, Any] | None:
        """The prior on v, or None for Gaussian errors. Normal-Wald's `a` is the last draw's γ²."""
        prior, gamma = self._model.v_prior, self._draws.gamma
        if prior is None:
            return None
        return (prior if gamma is None else replace(prior, a=float(gamma[-1]) ** 2)).as_dict()

    @property
    def scale(self) -> float:
        """The constant c in the error."""
        return self._model.scale

    @property
    def X(self) -> Any:
        """A copy of the training inputs, as they were given."""
        return copy.deepcopy(self._data.X)

    @property
    def y(self) -> Any:
        """A copy of the training response, as it was given."""
        return copy.deepcopy(self._data.y)

    def predict(
        self,
        newdata: Any = None,
        mcmc_use: Any = None,
        predictive: bool | None = None,
        bias_correct: bool = False,
        samples: int = 1,
        *,
        rng: Seed = None,
    ) -> Floats:
        """Draws of the function or of new responses, draws by rows. See `gbass.predict`."""
        return _prediction.predict(
            self, newdata, mcmc_use, predictive, bias_correct, samples, rng=rng
        )

    def predict_frame(self, newdata: Any = None, level: float = 0.9) -> pd.DataFrame:
        """The mean response, with credible and prediction intervals.

        A row's results are the same at every call, whatever other rows come along.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        level : float
            The probability in each central interval. Prediction intervals come from a finite
            sample of the error, and stop widening above 0.99999.

        Returns
        -------
        DataFrame
            Indexed like `newdata`. `fit` is the posterior mean of the mean response, or of f where
            the error has no mean, and `lower` and `upper` are its credible interval. `pred_lower`
            and `pred_upper` are the interval for a new response.
        """
        return _prediction.response_frame(self, newdata, level)

    def summary(self) -> pd.DataFrame:
        """The posterior of each scalar parameter.

        Returns
        -------
        DataFrame
            A row for each parameter of `to_frame`, with its `mean`, `sd` and three quantiles.
        """
        return _summaries.summary(self)

    def to_frame(self) -> pd.DataFrame:
        """The draws of the scalar parameters.

        Returns
        -------
        DataFrame
            A row for each draw, numbered as `mcmc_use` counts them, with its `chain`.
        """
        return _summaries.draws_frame(self)

    def basis_frame(self) -> pd.DataFrame:
        """The basis functions in the inputs' own names, units and levels.

        Returns
        -------
        DataFrame
            A row for each function, the most used first, indexed by its place in `lookup`:
            its `formula`, its `degree`, the `share` of draws that have it, and its mean
            `coefficient` in those draws. `inputs`, `signs` and `knots` are tuples with an entry
            for each factor. A categorical factor has sign 0, and its levels in place of a knot.
        """
        return basis_frame(self._draws.splines, self._data.space)

    def log_likelihood(self) -> Floats:
        """The log density of each training response under each draw, with v integrated out.

        Returns
        -------
        ndarray of shape (K, n)
        """
        return _scores.log_likelihood(self)

    def bic(self) -> float:
        """The Bayesian information criterion of the error distribution. Lower is better.

        Returns
        -------
        float
            k log n - 2 Σ log p(yᵢ - ŷᵢ), at the posterior means of the fitted values and of w,
            √w β and γ. k counts those of w, β and γ that are learned: 1 for Gaussian and t errors,
            and 3 for Normal-Wald. Basis functions are not counted.
        """
        return _scores.bic(self)

    def diagnostics(self) -> pd.DataFrame:
        """How well the chains agree, and how many independent draws they are worth.

        Returns
        -------
        DataFrame
            `r_hat`, the rank-normalised split R-hat, and `ess`, the bulk effective sample size.
            There is a row for each scalar parameter that varies, then "fitted (median)" and
            "fitted (worst)", over the fitted values at up to 200 evenly spread training rows.
            One chain is judged by its halves, and fewer than four draws a chain give NaN.
        """
        return _diagnostics.diagnostics(self)

    def sobol(
        self,
        prior: Any = None,
        *,
        mcmc_use: Any = None,
        verbose: bool = True,
        getEffects: bool = False,
    ) -> "SobolResult":
        """Sobol sensitivity indices of each draw. See `gbass.sobol`."""
        from .._sensitivity.indices import sobol

        return sobol(self, prior, mcmc_use=mcmc_use, verbose=verbose, getEffects=getEffects)

    def plot(self, ax: Any = None) -> np.ndarray:
        """Plot the traces, the fitted values and the residuals.

        The four panels are the traces of M and of w, a line for each chain; fitted against
        observed values; and a histogram of the residuals under the fitted error density. Values
        far from the rest are counted and left off the scale.

        Parameters
        ----------
        ax : sequence of four Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        ndarray of four Axes
        """
        from .._display.fit_plots import plot_fit

        return plot_fit(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to a file that `gbass.load` reads.

        Parameters
        ----------
        path : str or path-like
            A file that is already there is replaced only once the new one is whole.
        """
        from .._io.records import save

        save(self, path)

    def to_arviz(self) -> Any:
        """The draws in ArviZ's container, ready for its `summary`, `plot_trace` and `loo`.

        Returns
        -------
        arviz.InferenceData, or xarray.DataTree from ArviZ 1.0 on
            `posterior` has the scalar parameters that vary. `log_likelihood` and `observed_data`
            each have `y`, along the dimension `row`.
        """
        return to_arviz(self)


class TBassFit(GBassFit):
    """A fit with Student's t errors, from `tbass`."""

    _KEYS = (*GBassFit._KEYS, "df")

    @property
    def df(self) -> float:
        """The error's degrees of freedom."""
        return cast(float, self._model.df)


class QBassFit(GBassFit):
    """A fit of one quantile of the response, from `qbass`."""

    _KEYS = (*GBassFit._KEYS, "q")

    @property
    def q(self) -> float:
        """The quantile that f estimates."""
        return cast(float, self._model.q)

    def predict_frame(
        self, newdata: Any = None, level: float = 0.9, *, adjust: bool | None = None
    ) -> pd.DataFrame:
        """The quantile, with an interval for it.

        A row's results are the same at every call, whatever other rows come along.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        level : float
            The probability in the central interval.
        adjust : bool, optional
            Whether to widen the posterior's interval, which is too narrow because the asymmetric
            Laplace is only a working likelihood. The width grows 1.25 times at q = 0.5, and
            1.71 times at 0.1 and 0.9. By default True, but False under `r_compat`.

        Returns
        -------
        DataFrame
            Indexed like `newdata`, with the posterior mean `fit`, and `lower` and `upper`.
        """
        adjust = not self._model.r_compat if adjust is None else flag(adjust, "adjust")
        return _prediction.quantile_frame(self, newdata, level, adjust)


class HBassFit(GBassFit):
    """A fit with horseshoe or Strawderman-Berger errors, from `hbass`."""


class NWBassFit(GBassFit):
    """A fit with Normal-Wald errors, whose skewness and tails it can learn, from `nwbass`."""

    _KEYS = (*GBassFit._KEYS, "gamma", "lamb", "cntw")

    @property
    def gamma(self) -> Floats:
        """Draws of γ. The larger it is, the closer the error is to Gaussian."""
        return read_only(cast(Floats, self._draws.gamma))

    @property
    def lamb(self) -> Floats:
        """Another name for `lam`."""
        return self.lam

    @property
    def cntw(self) -> int:
        """Accepted updates of w, at the rate `acc_rate_w` over the K kept draws."""
        return round(self.acc_rate_w * len(self.w))


_CLASSES: dict[Family, type[GBassFit]] = {
    "gbass": GBassFit,
    "bass": GBassFit,
    "tbass": TBassFit,
    "qbass": QBassFit,
    "hbass": HBassFit,
    "nwbass": NWBassFit,
}


def make_fit(model: Model, data: TrainingData, draws: Draws) -> GBassFit:
    """A fit of the class that belongs to the model's family."""
    return _CLASSES[model.family](model, data, draws)
