"""scikit-learn estimators. They follow its conventions, and hold the fitted object as `fit_`."""

import inspect
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from typing_extensions import Self

from ._api import fitting
from ._api.fits import GBassFit
from ._common.arguments import probability, suggestion
from ._common.optional import require
from ._common.types import Floats
from ._data.containers import as_container, is_polars
from ._data.newdata import new_rows
from ._io.estimators import SavedEstimator, save_estimator
from ._noise.likelihoods import LIKELIHOODS

require("sklearn", "gbass.estimators")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data  # noqa: E402

__all__ = ["GBASSQuantileRegressor", "GBASSRegressor"]

# Each shared parameter's name in the fitting functions.
_ARGUMENTS = {
    "max_int": "maxInt",
    "max_basis": "maxBasis",
    "npart": "npart",
    "nmcmc": "nmcmc",
    "nburn": "nburn",
    "thin": "thin",
    "w_prior": "w_prior",
    "a_tau": "a_tau",
    "b_tau": "b_tau",
    "a_lambda": "a_lambda",
    "b_lambda": "b_lambda",
    "bounds": "bounds",
    "chains": "chains",
    "n_jobs": "n_jobs",
    "random_state": "rng",
    "verbose": "verbose",
}
_MEAN_LIKELIHOODS = [name for name, kind in LIKELIHOODS.items() if "q" not in kind.shapes]


class _Regressor(RegressorMixin, BaseEstimator):
    options: Mapping[str, Any] | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A parameter that an older release's pickle lacks gets its default."""
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {one.name: one.default for one in parameters if one.default is not one.empty}
        super().__setstate__(defaults | state)

    def _fitting_function(self) -> Callable[..., GBassFit]:
        raise NotImplementedError

    def fit(self, X: Any, y: Any) -> Self:
        """Sample the posterior.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)
            A DataFrame may have categorical, text and date columns. An array holds numbers.
        y : array-like of shape (n_samples,)

        Returns
        -------
        self
        """
        function, arguments = self._fitting_function(), self._arguments()
        if _is_frame(X):
            validate_data(self, X, y, skip_check_array=True)
            y = as_container(y, "y")
            y = y if len(y.shape) == 1 else column_or_1d(y, warn=True)
        else:
            X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2)
        self.fit_ = function(X, y, **arguments)
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted estimator, with its parameters, to a file that `gbass.load` reads.

        Parameters
        ----------
        path : str or path-like
            A file that is already there is replaced only once the new one is whole.
        """
        check_is_fitted(self, "fit_")
        kind = type(self).__name__
        if _CLASSES.get(kind) is not type(self):
            raise TypeError(f"load couldn't rebuild your own class {kind}. Save its fit_ instead.")
        names = list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None
        saved = SavedEstimator(kind, self.get_params(deep=False), names)
        save_estimator(path, saved, self.fit_._posterior)

    def _arguments(self) -> dict[str, Any]:
        """Only what the user set, so that the rest keep the fitting function's defaults."""
        values = {argument: getattr(self, name) for name, argument in _ARGUMENTS.items()}
        arguments = {argument: value for argument, value in values.items() if value is not None}
        if isinstance(arguments.get("rng"), np.random.RandomState):
            arguments["rng"] = arguments["rng"].randint(2**32, size=4, dtype=np.uint32)
        if not isinstance(self.options, Mapping | None):
            raise TypeError(f"options must be a dict of arguments, not {self.options!r}.")
        options = self.options or {}
        for name, argument in {**_ARGUMENTS, "df": "df", "quantile": "q"}.items():
            if argument in options and hasattr(self, name):
                raise ValueError(f"Set the parameter {name} instead of options[{argument!r}].")
        return {**arguments, **options}

    def _scaled_rows(self, X: Any) -> Floats:
        check_is_fitted(self, "fit_")
        space = self.fit_._data.space
        all_numbers = all(one.kind == "number" and not one.is_categorical for one in space.inputs)
        dtype = "numeric" if all_numbers else None
        X = validate_data(self, X, reset=False, skip_check_array=_is_frame(X), dtype=dtype)
        return new_rows(space, X)[0]


def _is_frame(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) or (is_polars(X) and hasattr(X, "get_columns"))


class GBASSRegressor(_Regressor):
    """Bayesian adaptive regression splines for the mean response, under a choice of errors.

    A parameter left at None keeps the default of the fitting function.

    Parameters
    ----------
    likelihood : str or dict, default="t"
        "t", "gaussian", "normal-wald", "horseshoe", "strawderman-berger", "logistic", "laplace",
        "hyperbolic" or "variance-gamma"; or a dict with shapes, as in `gbass.gbass`.
    df : float, optional
        The degrees of freedom of "t". Other likelihoods ignore it.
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

    def __init__(
        self,
        likelihood: str | Mapping[str, Any] = "t",
        *,
        df: float | None = None,
        max_int: int | None = None,
        max_basis: int | None = None,
        npart: float | None = None,
        nmcmc: int | None = None,
        nburn: int | None = None,
        thin: int | None = None,
        w_prior: Mapping[str, Any] | None = None,
        a_tau: float | None = None,
        b_tau: float | None = None,
        a_lambda: float | None = None,
        b_lambda: float | None = None,
        bounds: Any = None,
        chains: int | None = None,
        n_jobs: int | None = None,
        options: Mapping[str, Any] | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.likelihood = likelihood
        self.df = df
        self.max_int = max_int
        self.max_basis = max_basis
        self.npart = npart
        self.nmcmc = nmcmc
        self.nburn = nburn
        self.thin = thin
        self.w_prior = w_prior
        self.a_tau = a_tau
        self.b_tau = b_tau
        self.a_lambda = a_lambda
        self.b_lambda = b_lambda
        self.bounds = bounds
        self.chains = chains
        self.n_jobs = n_jobs
        self.options = options
        self.random_state = random_state
        self.verbose = verbose

    def _fitting_function(self) -> Callable[..., GBassFit]:
        name = self.likelihood
        if not isinstance(name, str):
            return partial(fitting.gbass, likelihood=name)
        if name not in _MEAN_LIKELIHOODS:
            raise ValueError(
                f"There is no likelihood {name!r}. {suggestion(name, _MEAN_LIKELIHOODS)}"
            )
        kind = LIKELIHOODS[name]
        function = getattr(fitting, kind.family)
        if "df" in kind.shapes and self.df is not None:
            return partial(function, df=self.df)
        takes_a_name = "likelihood" in inspect.signature(function).parameters
        return partial(function, likelihood=name) if takes_a_name else function

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The posterior mean of the mean response, or of f where the error has no mean.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)
        return_std : bool, default=False
            Also return the standard deviation of a new response, its noise included. That is
            infinite under the horseshoe, Strawderman-Berger, and t with `df` of 2 or less.

        Returns
        -------
        mean : ndarray of shape (n_samples,)
        std : ndarray of shape (n_samples,)
            Only with `return_std`.
        """
        scaled = self._scaled_rows(X)
        splines = self.fit_._posterior.fitted
        if not return_std:
            return splines.mean(scaled)
        mean, variance = np.empty(len(scaled)), np.empty(len(scaled))
        for rows, values in splines.evaluate_in_chunks(scaled):
            mean[rows], variance[rows] = values.mean(axis=1), values.var(axis=1)
        return mean, np.sqrt(variance + self.fit_.s2.mean())


class GBASSQuantileRegressor(_Regressor):
    """Bayesian adaptive regression splines for one quantile of the response.

    A parameter left at None keeps the default of `gbass.qbass`.

    Parameters
    ----------
    quantile : float, default=0.5
        The quantile to estimate, strictly between 0 and 1.
    max_int, max_basis, npart, nmcmc, nburn, thin, w_prior, a_tau, b_tau : optional
        As in `GBASSRegressor`.
    a_lambda, b_lambda, bounds, chains, n_jobs, options, random_state, verbose : optional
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

    def __init__(
        self,
        quantile: float = 0.5,
        *,
        max_int: int | None = None,
        max_basis: int | None = None,
        npart: float | None = None,
        nmcmc: int | None = None,
        nburn: int | None = None,
        thin: int | None = None,
        w_prior: Mapping[str, Any] | None = None,
        a_tau: float | None = None,
        b_tau: float | None = None,
        a_lambda: float | None = None,
        b_lambda: float | None = None,
        bounds: Any = None,
        chains: int | None = None,
        n_jobs: int | None = None,
        options: Mapping[str, Any] | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.quantile = quantile
        self.max_int = max_int
        self.max_basis = max_basis
        self.npart = npart
        self.nmcmc = nmcmc
        self.nburn = nburn
        self.thin = thin
        self.w_prior = w_prior
        self.a_tau = a_tau
        self.b_tau = b_tau
        self.a_lambda = a_lambda
        self.b_lambda = b_lambda
        self.bounds = bounds
        self.chains = chains
        self.n_jobs = n_jobs
        self.options = options
        self.random_state = random_state
        self.verbose = verbose

    def _fitting_function(self) -> Callable[..., GBassFit]:
        return partial(fitting.qbass, q=probability(self.quantile, "quantile"))

    def predict(self, X: Any) -> Floats:
        """The posterior mean of the quantile.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        scaled = self._scaled_rows(X)
        return self.fit_._posterior.fitted.mean(scaled)


_CLASSES: dict[str, type[_Regressor]] = {
    kind.__name__: kind for kind in (GBASSRegressor, GBASSQuantileRegressor)
}


def _restored(saved: SavedEstimator, fit: GBassFit) -> _Regressor:
    """The estimator that `save` wrote. Parameters that the file lacks keep their defaults."""
    if saved.kind not in _CLASSES:
        raise ValueError(f"the estimator {saved.kind!r} is unknown")
    estimator = _CLASSES[saved.kind]()
    if isinstance(estimator, GBASSQuantileRegressor) != fit._posterior.is_quantile:
        raise ValueError(f"the fit does not match the estimator {saved.kind}")
    known = estimator.get_params(deep=False)
    estimator.set_params(**{name: one for name, one in saved.parameters.items() if name in known})
    estimator.fit_, estimator.n_features_in_ = fit, len(fit._data.space)
    if saved.feature_names is not None:
        if len(saved.feature_names) != estimator.n_features_in_:
            raise ValueError("feature_names does not match the inputs")
        estimator.feature_names_in_ = np.array(saved.feature_names, dtype=object)
    return estimator
