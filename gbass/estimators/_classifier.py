"""The estimator of a yes/no outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import assert_all_finite, column_or_1d
from typing_extensions import Self

from .._api.fits import GBassFit
from .._api.likelihood_names import fitting_function
from .._common.arguments import flag
from .._common.messages import listing
from .._common.types import Floats
from .._prediction.rows import fitted_means
from ._base import Estimator


@dataclass(eq=False, repr=False, kw_only=True)
class GBASSClassifier(ClassifierMixin, Estimator):
    """Bayesian adaptive regression splines for the log odds of one of two classes.

    It is ``gbass.bass(X, y, family="binomial")``, and a parameter left at None keeps its default.

    Parameters
    ----------
    auto : bool, default=False
        Fit with `gbass.autobass`, which has defaults of its own and takes longer.
    smooth, directions, periodic, max_int, max_basis, npart, nmcmc, nburn, thin : optional
        As in `GBASSRegressor`.
    a_tau, b_tau, a_lambda, b_lambda, bounds, chains, n_jobs, options : optional
        As in `GBASSRegressor`.
    random_state, verbose : optional
        As in `GBASSRegressor`.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels, sorted.
    fit_ : GBassFit
        The fit of the chance of ``classes_[1]``, with intervals, effects and diagnostics.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if X had column names, all of them strings.
    """

    __module__ = "gbass.estimators"
    _SAVED = ("classes_",)
    auto: bool = False
    fit_: GBassFit = field(init=False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _fitting_function(self) -> Callable[..., GBassFit]:
        name = "auto" if flag(self.auto, "auto") else "gaussian"
        return partial(fitting_function(name), family="binomial")

    def _could_have_made(self, fit: Any) -> bool:
        has_two = np.shape(getattr(self, "classes_", ())) == (2,)
        return has_two and isinstance(fit, GBassFit) and fit.family == "binomial"

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:  # type: ignore[override]
        """Sample the posterior. Rows pair up by position, whatever their labels.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)
            As in `GBASSRegressor.fit`.
        y : array-like of shape (n_samples,)
            Two labels of any kind.
        sample_weight : array-like of shape (n_samples,), optional
            A row of weight k counts as k rows, so survey weights should average 1.

        Returns
        -------
        self
        """
        if y is None:
            raise ValueError("GBASSClassifier requires y to be passed, but the target y is None.")
        labels = column_or_1d(y, warn=True)
        assert_all_finite(labels, input_name="y")
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported, but y has {len(classes):,} classes: "
                f"{listing(classes.tolist())}. Wrap the estimator in OneVsRestClassifier."
            )
        weights = np.asarray(sample_weight)  # which the fit goes on to judge
        counted = codes[weights != 0] if weights.shape == codes.shape else codes
        if len(np.unique(counted)) == 1:
            raise ValueError("y has one class in the rows that count, and a classifier needs two.")
        name = getattr(y, "name", None)
        super().fit(X, codes if name is None else pd.Series(codes, name=name), sample_weight)
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The posterior mean of each class's chance.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, 2)
            A column for each of `classes_`.
        """
        rows = self._rows(X)
        chance = fitted_means(self.fit_._posterior, rows.scaled)
        return np.column_stack([1 - chance, chance])

    def predict(self, X: Any) -> np.ndarray:
        """The likelier class.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        likelier = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likelier]
