"""What `CurveFit.cross_validate` returns."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._curves.cross_validation import cross_validated_curves
from .._curves.curves import Curves
from .._display import html
from .._inference.progress import Progress
from .._validation.cross import Judged
from .._validation.scores import Scores
from .cross_validation import CrossValidation, read_folds


class CurveValidation(CrossValidation):
    """A `CrossValidation` of many outputs. `summary()` has each output, and `plot()` pools them."""

    def overall(self) -> pd.DataFrame:
        """The rows `fit` and `constant` of `summary()`, over all the outputs together."""
        pooled = Judged(*map(Scores.joined, zip(*self._judged.values(), strict=True)))
        return CrossValidation(self.frame, self.fold, {None: pooled}).summary()

    def __repr__(self) -> str:
        table = self.overall().to_string(float_format="{:.4g}".format)
        return f"{self._title}\n{table}\n{self._note}"

    def _repr_html_(self) -> str:
        return html.card(self._title, html.table(self.overall()), html.paragraph(self._note))

    @property
    def _note(self) -> str:
        return f"These pool {len(self._judged):,} outputs. summary() has each one's scores."


def validate_curves(
    curves: Curves, folds: Any, groups: Any, run: Mapping[str, Any]
) -> CurveValidation:
    data = curves.data
    fold_of, settings = read_folds(data, folds, groups, run)
    with Progress(settings.verbose) as progress:
        frame, judged = cross_validated_curves(curves, fold_of, settings, progress)
    if isinstance(curves.components.labels, pd.MultiIndex):
        judged = {", ".join(map(str, label)): scores for label, scores in judged.items()}
    return CurveValidation(
        frame, pd.Series(fold_of, data.index.copy(), name="fold"), judged, "output"
    )
