"""scikit-learn estimators. They follow its conventions, and hold the fitted object as `fit_`."""

from .._common.optional import require

require("sklearn", "gbass.estimators")

from . import _base  # noqa: E402
from ._base import _restored as _restored  # noqa: E402
from ._classifier import GBASSClassifier  # noqa: E402
from ._multi import GBASSMultiOutputRegressor  # noqa: E402
from ._single import GBASSQuantileRegressor, GBASSRegressor  # noqa: E402

_base.hide_fields()

__all__ = [
    "GBASSClassifier",
    "GBASSMultiOutputRegressor",
    "GBASSQuantileRegressor",
    "GBASSRegressor",
]
