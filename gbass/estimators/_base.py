"""What the estimators share: parameters to arguments, scikit-learn's view of data, and files."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data
from typing_extensions import Self

from .._data.containers import as_container, is_pandas, is_polars
from .._data.newdata import ScaledRows, new_rows
from .._io.estimators import SavedEstimator, save_estimator
from .._io.records import write_posteriors
from .._posterior import Posterior

# Each shared parameter's name in the fitting functions.
_ARGUMENTS = {
    "smooth": "smooth",
    "noise": "noise",
    "tolerance": "tolerance",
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
# These may be given in `options` too, which is the only way to pass None.
_MODEL_ARGUMENTS = {
    "y_transform": "transform",  # scikit-learn takes whatever has a `transform` for a transformer
    "limits": "limits",
    "directions": "directions",
    "periodic": "periodic",
}
# Our own readers judge y's values, as they know of `na_action`.
_ARRAY_RULES = (
    {"ensure_all_finite": "allow-nan", "ensure_min_samples": 2},
    {"ensure_all_finite": False, "ensure_2d": False},
)


@dataclass(eq=False, repr=False, kw_only=True)
class Estimator(BaseEstimator):
    """Its fields are the parameters."""

    directions: int | None = None
    periodic: Mapping[Any, Any] | None = None
    smooth: bool | None = None
    max_int: int | None = None
    max_basis: int | None = None
    npart: float | None = None
    nmcmc: int | None = None
    nburn: int | None = None
    thin: int | None = None
    a_tau: float | None = None
    b_tau: float | None = None
    a_lambda: float | None = None
    b_lambda: float | None = None
    bounds: Any = None
    chains: int | None = None
    n_jobs: int | None = None
    options: Mapping[str, Any] | None = None
    random_state: Any = None
    verbose: bool = False

    fit_: Any = field(init=False)
    _SAVED: ClassVar[tuple[str, ...]] = ()  # fitted attributes that a file holds, besides `fit_`
    _ours: ClassVar[dict[str, type["Estimator"]]] = {}  # the classes that `load` can rebuild

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        if cls.__module__ == "gbass.estimators":
            Estimator._ours[cls.__name__] = cls

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A parameter that an older pickle lacks gets its default, also in a user's subclass."""
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {one.name: one.default for one in parameters if one.default is not one.empty}
        super().__setstate__(defaults | state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fitting_function(self) -> Callable[..., Any]:
        raise NotImplementedError

    def _response(self, y: Any) -> Any:
        """An array or a table in the shape that the fitting function takes."""
        return y

    def _could_have_made(self, fit: Any) -> bool:
        raise NotImplementedError

    @property
    def _leading(self) -> Posterior:
        """The posterior against which new rows are read."""
        posterior: Posterior = self.fit_._posterior
        return posterior

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        trials: Any = None,
        exposure: Any = None,
        censored: Any = None,
    ) -> Self:
        """Sample the posterior. Rows pair up by position, whatever their labels.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_samples, n_features)
            A DataFrame may have categorical, text and date columns. An array holds numbers.
            Either may have missing values.
        y : array-like of shape (n_samples,), or (n_samples, n_outputs) for several outputs
        sample_weight : array-like of shape (n_samples,), optional
            The fitting functions' `weights`: a row's error variance is divided by its weight, or
            for a quantile its loss is multiplied. A weight of 0 drops the row. Under a
            family, a row of weight k is the average of k rows, as in `PoissonRegressor`.
        trials, exposure, censored : array-like of shape (n_samples,), optional
            As in the fitting functions.

        Returns
        -------
        self
        """
        function, arguments = self._fitting_function(), self._arguments()
        if _is_frame(X):
            validate_data(self, X, y, skip_check_array=True)
            y = as_container(y, "y")
        else:
            labelled = as_container(y, "y") if hasattr(y, "columns") else None
            X, y = validate_data(self, _unmasked(X), _unmasked(y), validate_separately=_ARRAY_RULES)
            y = y if labelled is None else labelled
        if is_pandas(X) and is_pandas(y) and len(X) == len(y):
            y = y.set_axis(X.index)
        by_row = {
            "weights": sample_weight,
            "trials": trials,
            "exposure": exposure,
            "censored": censored,
        }
        for argument, values in by_row.items():
            if values is not None and argument in arguments:
                name = argument.replace("weights", "sample_weight")
                raise ValueError(f"Pass {name} or options[{argument!r}], not both.")
            if values is not None:
                arguments[argument] = by_position(values)
        self.fit_ = function(X, self._response(y), **arguments)
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted estimator, with its parameters, to a file. See `GBassFit.save`."""
        check_is_fitted(self, "fit_")
        kind = type(self).__name__
        if self._ours.get(kind) is not type(self):
            raise TypeError(f"load couldn't rebuild your own class {kind}. Save its fit_ instead.")
        names = list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None
        values = self.get_params(deep=False) | {name: getattr(self, name) for name in self._SAVED}
        self._write(path, SavedEstimator(kind, values, names))

    def _write(self, path: str | os.PathLike[str], saved: SavedEstimator) -> None:
        save_estimator(path, saved, lambda writer: write_posteriors(writer, [self.fit_._posterior]))

    def _arguments(self) -> dict[str, Any]:
        """Only what the user set, so that the rest keep the fitting function's defaults."""
        names = _ARGUMENTS | _MODEL_ARGUMENTS
        values = {argument: getattr(self, name, None) for name, argument in names.items()}
        arguments = {argument: value for argument, value in values.items() if value is not None}
        if isinstance(values["rng"], np.random.RandomState | None):  # None is NumPy's global one
            state = check_random_state(values["rng"])
            arguments["rng"] = state.randint(2**32, size=4, dtype=np.uint32)
        if not isinstance(self.options, Mapping | None):
            raise TypeError(f"options must be a dict of arguments, not {self.options!r}.")
        options = self.options or {}
        for name, argument in {**_ARGUMENTS, "df": "df", "quantile": "q"}.items():
            if argument in options and hasattr(self, name):
                raise ValueError(f"Set the parameter {name} instead of options[{argument!r}].")
        for name, argument in _MODEL_ARGUMENTS.items():
            if argument in options and argument in arguments:
                raise ValueError(f"Set the parameter {name} or options[{argument!r}], not both.")
        return {**arguments, **options}

    def _rows(self, X: Any) -> ScaledRows:
        check_is_fitted(self, "fit_")
        space = self._leading.data.space
        X = validate_data(
            self,
            _unmasked(X),
            reset=False,
            skip_check_array=_is_frame(X),
            dtype="numeric" if space.is_all_numbers else None,
            ensure_all_finite="allow-nan" if space.is_all_numbers else False,
        )
        rows = new_rows(space, X, lenient=True)
        self._leading.support.check(*rows)
        return rows


@dataclass(eq=False, repr=False, kw_only=True)
class Regressor(RegressorMixin, Estimator):
    y_transform: str | None = None
    limits: tuple[float | None, float | None] | None = None
    noise: str | None = None
    tolerance: float | None = None
    w_prior: Mapping[str, Any] | None = None


def hide_fields() -> None:
    """Leave the estimators plain classes, once `dataclass` has written their constructors.

    Or else `asdict` would take them apart, and a user's dataclass would inherit their fields.
    """
    for kind in Estimator, Regressor, *Estimator._ours.values():
        delattr(kind, "__dataclass_fields__")


def by_position(values: Any) -> Any:
    return values.to_numpy() if is_pandas(values) else values


def _is_frame(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) or (is_polars(X) and hasattr(X, "get_columns"))


def _unmasked(values: Any) -> Any:
    """scikit-learn would drop a mask, and use the values under it."""
    return as_container(values, "The masked array") if np.ma.isMaskedArray(values) else values


def _restored(saved: SavedEstimator, fit: Any) -> Estimator:
    """The estimator that `save` wrote. Parameters that the file lacks keep their defaults."""
    if saved.kind not in Estimator._ours:
        raise ValueError(f"the estimator {saved.kind!r} is unknown")
    estimator = Estimator._ours[saved.kind]()
    for name in estimator._SAVED:
        setattr(estimator, name, saved.parameters.get(name))
    if not estimator._could_have_made(fit):
        raise ValueError(f"the fit does not match the estimator {saved.kind}")
    known = estimator.get_params(deep=False)
    estimator.set_params(**{name: one for name, one in saved.parameters.items() if name in known})
    estimator.fit_ = fit
    estimator.n_features_in_ = len(estimator._leading.data.space)
    if saved.feature_names is not None:
        if len(saved.feature_names) != estimator.n_features_in_:
            raise ValueError("feature_names does not match the inputs")
        estimator.feature_names_in_ = np.array(saved.feature_names, dtype=object)
    return estimator
