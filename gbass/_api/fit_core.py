"""What every part of a fit builds on: its posterior, its display, and its file."""

import os
from typing import Any

from .._data.training import TrainingData
from .._display.report import fit_html, fit_text
from .._io.records import save_posteriors
from .._posterior import Draws, Model, Posterior


class FitCore:
    def __init__(self, model: Model, data: TrainingData, draws: Draws) -> None:
        self._model, self._data, self._draws = model, data, draws
        self._posterior = Posterior(model, data, draws)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model, self._data, self._draws)  # leaves the caches behind

    def __repr__(self) -> str:
        return fit_text(type(self).__name__, self._posterior)

    def _repr_html_(self) -> str:
        return fit_html(type(self).__name__, self._posterior)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to a file that `gbass.load` reads.

        Parameters
        ----------
        path : str or path-like
            A file that is already there is replaced only once the new one is whole.
        """
        save_posteriors(path, "fit", [self._posterior])
