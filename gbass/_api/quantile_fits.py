"""Fits of several quantiles of one response."""

import math
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._common.arguments import QUANTILE_TOLERANCE, near_key
from .._display import report as _report
from .._prediction.draws import posterior_mean, rows_to_predict
from .fits import QBassFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .sobol_results import QuantileSobol


class QuantileFits(Mapping[float, QBassFit]):
    """A mapping from each q to its fit, in rising order, as `qbass` returns for several q.

    A key need only be right up to rounding, so ``fits[0.3]`` finds the fit at ``0.1 + 0.2``.

    Parameters
    ----------
    fits : mapping from float to QBassFit
        Fits to the same data, each under its own q.
    """

    def __init__(self, fits: Mapping[float, QBassFit]) -> None:
        _check_members(fits)
        self._fits = {fit.q: fit for fit in sorted(fits.values(), key=lambda fit: fit.q)}

    def __getitem__(self, q: float) -> QBassFit:
        return self._fits[near_key(q, self._fits)]

    def __iter__(self) -> Iterator[float]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return _report.quantiles_text(self)

    def _repr_html_(self) -> str:
        return _report.quantiles_html(self)

    def predict_frame(self, newdata: Any = None) -> pd.DataFrame:
        """Curves of the quantiles that never cross.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.

        Returns
        -------
        DataFrame
            Indexed like `newdata`, with a column for each q: the posterior means, sorted within
            each row. For intervals, use ``fits[q].predict_frame``.
        """
        fits = list(self.values())
        unit, index = rows_to_predict(fits[0], newdata)
        curves = np.column_stack([posterior_mean(fit._draws.splines, unit) for fit in fits])
        curves.sort(axis=1)
        return pd.DataFrame(curves, index, pd.Index(list(self), name="q"))

    def sobol(
        self,
        prior: Any = None,
        *,
        mcmc_use: Any = None,
        verbose: bool = True,
        getEffects: bool = False,
    ) -> "QuantileSobol":
        """Sobol indices by quantile.

        Parameters
        ----------
        prior, mcmc_use, verbose, getEffects : optional
            As in `gbass.sobol`.

        Returns
        -------
        QuantileSobol
            The indices at each q, with `summary()` and `plot()`.
        """
        from .._sensitivity.indices import quantile_sobol

        return quantile_sobol(
            self, prior, mcmc_use=mcmc_use, verbose=verbose, getEffects=getEffects
        )

    def plot(
        self, input: Any = None, *, at: Mapping[Any, Any] | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Plot a fan of the quantile curves along one input, over the data if no other varies.

        Parameters
        ----------
        input : str or int, optional
            The input along the horizontal axis, by name, or by position if X had no names. By
            default, the one that the basis functions use most.
        at : dict, optional
            The other inputs' values. By default their medians, or commonest levels.
        ax : Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        Axes
        """
        from .._display.fit_plots import plot_quantiles

        return plot_quantiles(self, input, at, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the fits to one file that `gbass.load` reads.

        Parameters
        ----------
        path : str or path-like
            A file that is already there is replaced only once the new one is whole.
        """
        from .._io.records import save

        save(self, path)


def _check_members(fits: Mapping[float, QBassFit]) -> None:
    if not isinstance(fits, Mapping) or not all(isinstance(f, QBassFit) for f in fits.values()):
        raise TypeError("fits must be a dict from each q to its fit from qbass.")
    if not fits:
        raise ValueError("fits must hold at least one fit.")
    first = next(iter(fits.values()))._data
    for q, fit in fits.items():
        if not math.isclose(q, fit.q, rel_tol=QUANTILE_TOLERANCE):
            raise ValueError(f"The fit under the key {q} is of q = {fit.q}.")
        data = fit._data
        if not (
            data.space == first.space
            and np.array_equal(data.unit, first.unit)
            and np.array_equal(data.response, first.response)
        ):
            raise ValueError(f"The fit at q = {q} has other data or bounds than the first.")
