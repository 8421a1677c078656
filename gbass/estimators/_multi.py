"""The estimator of many outputs."""

import os
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

from sklearn.utils import Tags

from .._api.curve_fits import CurveFit
from .._api.curve_fitting import mvbass
from .._common.types import Floats
from .._curves.files import write_curves
from .._io.estimators import SavedEstimator, save_estimator
from .._posterior import Posterior
from ._base import Regressor


@dataclass(eq=False, repr=False)
class GBASSMultiOutputRegressor(Regressor):
    """An emulator of curves or of several outputs, through their principal components.

    A parameter left at None keeps the default of `gbass.mvbass`.

    Parameters
    ----------
    components : int or float, optional
        How many components to fit, or below 1, the share of y's variance that they must hold.
    standardize : bool, array-like or dict, default=False
        True divides each output by its standard deviation, which outputs in different units need.
    drop_outlying : bool, default=True
        Whether to leave out rows that the inputs can't explain, with a warning.
    y_transform, limits, directions, periodic : optional
        As in `GBASSRegressor`.
    likelihood, df, smooth, noise, tolerance, max_int, max_basis, npart, nmcmc, nburn : optional
        As in `GBASSRegressor`, for every component.
    thin, w_prior, a_tau, b_tau, a_lambda, b_lambda, bounds, chains, n_jobs, options : optional
        As in `GBASSRegressor`, for every component.
    random_state, verbose : optional
        As in `GBASSRegressor`.

    Attributes
    ----------
    fit_ : CurveFit
        The fitted object, with bands, Sobol indices and diagnostics.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if X had column names, all of them strings.
    """

    __module__ = "gbass.estimators"
    components: int | float | None = None
    _: KW_ONLY
    standardize: Any = False
    drop_outlying: bool = True
    likelihood: str | Mapping[str, Any] = "t"
    df: float | None = None
    fit_: CurveFit = field(init=False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output, tags.target_tags.single_output = True, False
        return tags

    def _fitting_function(self) -> Callable[..., CurveFit]:
        function = partial(
            mvbass,
            components=self.components,
            likelihood=self.likelihood,
            standardize=self.standardize,
            drop_outlying=self.drop_outlying,
        )
        return partial(function, df=self.df) if self.likelihood == "t" else function

    def _could_have_made(self, fit: Any) -> bool:
        return isinstance(fit, CurveFit)

    @property
    def _leading(self) -> Posterior:
        return self.fit_.fits[0]._posterior

    def _write(self, path: str | os.PathLike[str], saved: SavedEstimator) -> None:
        save_estimator(path, saved, partial(write_curves, self.fit_._curves))

    def predict(self, X: Any) -> Floats:
        """The posterior mean of each output.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_outputs)
        """
        rows = self._rows(X)
        return self.fit_.predict_mean(rows).to_numpy(copy=True)
