"""The estimators of one output."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
from sklearn.utils.validation import column_or_1d

from .._api import fitting
from .._api.fits import GBassFit, QBassFit
from .._api.likelihood_names import fitting_function
from .._common.arguments import probability
from .._common.types import Floats
from .._data.containers import as_container, as_frame
from .._prediction.distribution import PredictiveDistribution
from .._prediction.rows import Rows, fitted_means
from ._base import Regressor, by_position


class _OfOneOutput(Regressor):
    fit_: GBassFit

    def _response(self, y: Any) -> Any:
        if len(y.shape) == 2 and y.shape[1] > 1:
            raise ValueError(
                f"y should be a 1d array, but has shape {y.shape}. For curves or several outputs, "
                "use GBASSMultiOutputRegressor or gbass.mvbass."
            )
        return y if len(y.shape) == 1 else column_or_1d(y, warn=True)


@dataclass(eq=False, repr=False)
class GBASSRegressor(_OfOneOutput):
    """Bayesian adaptive regression splines for the mean response, under a choice of errors.

    A parameter left at None keeps the default of the fitting function.

    Parameters
    ----------
    likelihood : str or dict, default="t"
        "t", "gaussian", "normal-wald", "horseshoe", "strawderman-berger", "logistic", "laplace",
        "hyperbolic" or "variance-gamma"; or a dict with shapes, as in `gbass.gbass`; or "auto"
        for `gbass.autobass`, which has defaults of its own.
    df : float, optional
        The degrees of freedom of "t". Other likelihoods ignore it.
    family : {"gaussian", "binomial", "poisson", "negative-binomial"}, optional
        What y is. The last three have no errors, so they take the place of "t" or "gaussian".
    y_transform : {"log", "sqrt", "logit"}, optional
        The fitting functions' `transform`. Predictions are in y's units all the same.
    limits : pair, optional
        The range of y, which no prediction leaves. Either end may be None.
    directions, periodic : optional
        How many combinations of the inputs the fit may learn, and the periods of inputs by name.
    smooth : bool, optional
        Whether basis functions may have smooth factors.
    noise : {"constant", "varying"}, optional
        Whether the size of the error changes with the inputs.
    tolerance : float, optional
        The error, as a share of y's spread, below which the fit stops refining.
    max_int, max_basis : int, optional
        The most inputs in one basis function, and the most basis functions.
    npart : float, optional
        The fewest training rows on which a basis function is positive.
    nmcmc, nburn, thin : int, optional
        Each chain's length, its burn-in, and the step between kept draws.
    w_prior : dict, optional
        The prior on the global variance factor.
    a_tau, b_tau, a_lambda, b_lambda : float, optional
        The priors on the size of the coefficients, and on the number of basis functions.
    bounds : sequence of pairs or dict, optional
        Each input's (low, high). By default, its training range.
    chains, n_jobs : int, optional
        The number of chains, and how many run at once.
    options : dict, optional
        Any other arguments of the fitting function, such as ``dict(m_gamma=50)``.
    random_state : int, RandomState or Generator, optional
        An int gives the draws that `rng` gives in the fitting function.
    verbose : bool, default=False
        Show a progress bar on long fits.

    Attributes
    ----------
    fit_ : GBassFit
        The fitted object, with intervals, Sobol indices and diagnostics.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if X had column names, all of them strings.
    """

    __module__ = "gbass.estimators"
    likelihood: str | Mapping[str, Any] = "t"
    _: KW_ONLY
    df: float | None = None
    family: str | None = None

    def _fitting_function(self) -> Callable[..., GBassFit]:
        if self.likelihood == "quantile":
            raise ValueError("For the likelihood 'quantile', use GBASSQuantileRegressor.")
        function = fitting_function(self.likelihood)
        if self.family is not None and self.likelihood == "auto":
            return partial(function, family=self.family)
        if self.family not in (None, "gaussian"):
            if self.likelihood not in ("t", "gaussian"):
                raise ValueError(
                    f"family={self.family!r} has no errors, so it can't take "
                    f"likelihood={self.likelihood!r}. Drop one of them."
                )
            return partial(fitting_function("gaussian"), family=self.family)
        if self.likelihood == "t" and self.df is not None:
            return partial(function, df=self.df)
        return function

    def _could_have_made(self, fit: Any) -> bool:
        return isinstance(fit, GBassFit) and not isinstance(fit, QBassFit)

    def predict(
        self, X: Any, return_std: bool = False, *, trials: Any = None, exposure: Any = None
    ) -> Any:
        """The posterior mean of the mean response, as in `predict_frame`.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)
        return_std : bool, default=False
            Also return the standard deviation of a new response of weight 1, with the noise at its
            row. That is infinite under the horseshoe, Strawderman-Berger, and t with `df` of 2 or
            less. It includes the spread that comes of a missing input or a new level.
        trials, exposure : float or array-like of shape (n_samples,), optional
            The rows' own, under a family. By default 1.

        Returns
        -------
        mean : ndarray of shape (n_samples,)
        std : ndarray of shape (n_samples,)
            Only with `return_std`.
        """
        read, posterior = self._rows(X), self.fit_._posterior
        rows = Rows.of(posterior, read, None, by_position(trials), by_position(exposure))
        mean = fitted_means(posterior, rows.scaled) * (1 if rows.size is None else rows.size)
        if not return_std:
            return mean
        space = posterior.data.space
        unknown = space.gaps(rows.scaled) & (space.level_counts > 0)
        if unknown.any():
            given = pd.notna(as_frame(as_container(X, "X"), "X")).to_numpy()
            rows = replace(rows, new_levels=unknown & given)
        return mean, PredictiveDistribution(rows, posterior.model).std().to_numpy(copy=True)


@dataclass(eq=False, repr=False)
class GBASSQuantileRegressor(_OfOneOutput):
    """Bayesian adaptive regression splines for one quantile of the response.

    A parameter left at None keeps the default of `gbass.qbass`.

    Parameters
    ----------
    quantile : float, default=0.5
        The quantile to estimate, strictly between 0 and 1.
    y_transform, limits, directions, periodic : optional
        As in `GBASSRegressor`.
    smooth, noise, tolerance, max_int, max_basis, npart, nmcmc, nburn, thin, w_prior : optional
        As in `GBASSRegressor`.
    a_tau, b_tau, a_lambda, b_lambda, bounds, chains, n_jobs, options : optional
        As in `GBASSRegressor`.
    random_state, verbose : optional
        As in `GBASSRegressor`.

    Attributes
    ----------
    fit_ : QBassFit
        The fitted object, with intervals, Sobol indices and diagnostics.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if X had column names, all of them strings.

    Notes
    -----
    `score` is R², as for every regressor. To tune a quantile, score with
    ``make_scorer(mean_pinball_loss, alpha=quantile, greater_is_better=False)``.
    """

    __module__ = "gbass.estimators"
    quantile: float = 0.5

    def _fitting_function(self) -> Callable[..., GBassFit]:
        return partial(fitting.qbass, q=probability(self.quantile, "quantile"))

    def _could_have_made(self, fit: Any) -> bool:
        return isinstance(fit, QBassFit)

    def predict(self, X: Any) -> Floats:
        """The posterior mean of the quantile.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        rows = self._rows(X)
        return fitted_means(self.fit_._posterior, rows.scaled)
