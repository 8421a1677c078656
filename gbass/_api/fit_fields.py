"""The fields that R's fits have, as read-only views."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import pandas as pd

from .._common.arguments import suggestion
from .._common.types import Floats, Integers
from .._data.space import InputSpace
from .._prediction.scores import training_residuals
from .._summaries.basis import lookup_entry
from .._summaries.columns import as_inputs
from .field_views import LazyList, basis_indices, coefficients, read_only
from .fit_core import FitCore


class FitFields(FitCore):
    _KEYS: ClassVar[tuple[str, ...]] = (
        *("M", "nbasis", "w", "tau", "lam", "beta", "s2", "bias", "ss", "v", "v_typical"),
        *("a", "lookup", "basis", "cnt1", "cnt2", "acc_rate_w", "acc_rate_v"),
        *("v_prior", "scale", "X", "y"),
    )
    # Programs loop over `keys`, and expect of each field what release 0.1.0 had there.
    _UNLISTED = ("weights", "residuals", "family", "transform", "limits", "dispersion")

    def keys(self) -> list[str]:
        """The names of the fields, other than `weights`, `residuals` and those of the response."""
        return list(self._KEYS)

    def __iter__(self) -> Iterator[str]:
        return iter(self._KEYS)

    def __getitem__(self, key: str) -> Any:
        if key not in (known := self._KEYS + self._UNLISTED):
            raise KeyError(f"This fit has no field {key!r}. {suggestion(key, known)}")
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
        """Each draw's error variance where s(x) and the weight are 1. Heavy tails give infinity."""
        return read_only(self._posterior.noise.variance())

    @property
    def bias(self) -> Floats:
        """Each draw's error mean where s(x) and the weight are 1. It is 0 where β is 0."""
        return read_only(self._posterior.noise.bias())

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
        return LazyList(len(splines), partial(coefficients, splines))

    @property
    def basis(self) -> Sequence[Integers]:
        """Each draw's basis functions, as indices into `lookup`."""
        splines = self._draws.splines
        return LazyList(len(splines), partial(basis_indices, splines))

    @property
    def lookup(self) -> Sequence[dict[str, Any]]:
        """The basis functions: degree `J`, signs `s`, knots `t` on the unit scale, inputs `u`.

        A factor in a categorical input has s = 0 and t = NaN, and its function's dict also has
        `levels`: for each factor, the levels at which it is 1, or None for a hinge. A function
        along a direction or a cycle has `derived`, which defines each column.
        """
        splines = self._draws.splines
        return LazyList(len(splines.table), partial(lookup_entry, splines, self._columns))

    @cached_property
    def _columns(self) -> InputSpace:
        return as_inputs(self._data.space, self._draws.splines.derived)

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

    @property
    def weights(self) -> Floats | None:
        """The training rows' weights, or None if the fit was given none."""
        return None if self._data.weights is None else read_only(self._data.weights)

    @property
    def family(self) -> str:
        """The family of the counts; "gaussian" for a continuous y, whatever its errors."""
        return self._model.response.family

    @property
    def transform(self) -> str | None:
        """The transform of y, on whose scale `a`, `w` and their kin are."""
        return self._model.response.transform

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """The range of a continuous y, with what its transform implies. None is no limit."""
        low, high = (end if math.isfinite(end) else None for end in self._model.response.limits)
        return low, high

    @property
    def dispersion(self) -> Floats | None:
        """Draws of the negative binomial's r, in a variance of μ + μ²/r; otherwise None."""
        return None if self._draws.dispersion is None else read_only(self._draws.dispersion)

    @property
    def residuals(self) -> pd.Series:
        """y less the column `fit` of `predict_frame`, in y's units, under the rows' labels.

        Each row has its own trials or exposure, and a censored row its y as given.
        """
        index = self._data.index.copy(deep=True)
        return pd.Series(training_residuals(self._posterior), index, name="residuals")
