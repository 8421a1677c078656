"""A fit's summaries, scores, diagnostics and plots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common.types import Floats
from .._display.fit_plots import plot_fit
from .._prediction.scores import bic, log_likelihood
from .._summaries.diagnostics import diagnostics
from .._summaries.parameters import draws_frame, summary
from .._summaries.to_arviz import to_arviz
from .fit_core import FitCore


class FitSummaries(FitCore):
    def summary(self) -> pd.DataFrame:
        """The posterior of each scalar parameter.

        Returns
        -------
        DataFrame
            A row for each parameter of `to_frame`, with its `mean`, `sd` and three quantiles.
        """
        return summary(self._posterior)

    def to_frame(self) -> pd.DataFrame:
        """The draws of the scalar parameters.

        Returns
        -------
        DataFrame
            A row for each draw, numbered as `mcmc_use` counts them, with its `chain`. Where the
            noise varies, `M_s` counts the basis functions of log s, and `log_s_min` and
            `log_s_max` are its extremes over the training rows.
        """
        return draws_frame(self._posterior)

    def log_likelihood(self) -> Floats:
        """The log density of each training response under each draw, with v integrated out.

        It is in y's units, with any transform's Jacobian, so that fits on different scales compare.
        A count, a row on a limit and a censored row have the log of their chance.

        Each of k merged copies has 1/k of it, so that they count once, as in the fit.

        Returns
        -------
        ndarray of shape (K, n)
        """
        return log_likelihood(self._posterior)

    def bic(self) -> float:
        """The Bayesian information criterion of the error distribution. Lower is better.

        Returns
        -------
        float
            k log n - 2 Σ log p(yᵢ - ŷᵢ), at the posterior means of the fitted values and of w,
            √w β and γ. k counts those of w, β and γ that are learned: 1 for Gaussian and t errors,
            and 3 for Normal-Wald; the negative binomial has 1, and other families none. Basis
            functions are not counted. p is as in `log_likelihood`.
        """
        return bic(self._posterior)

    def diagnostics(self) -> pd.DataFrame:
        """How well the chains agree, and how many independent draws they are worth.

        Returns
        -------
        DataFrame
            `r_hat`, the rank-normalised split R-hat, and `ess`, the bulk effective sample size.
            There is a row for each scalar parameter that varies, then "fitted (median)" and
            "fitted (worst)", over the fitted values at up to 200 evenly spread training rows.
            Where the noise varies, "log s (median)" and "log s (worst)" come before those two.
            One chain is judged by its halves, and fewer than four draws a chain give NaN.
        """
        return diagnostics(self._posterior)

    def plot(self, ax: Any = None, *, panels: str | Sequence[str] | None = None) -> np.ndarray:
        """Plot the traces, the fitted values and the residuals.

        Values far from the rest are counted and left off the scale. Where the noise varies or rows
        have weights, each residual is divided by its row's factor in the error. Under a family, a
        transform, limits or censoring they are randomised quantile residuals, which are standard
        normal if the fit is right.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            Where to draw: one for each of `panels`, or without those, four for the first four
            panels. By default, on a new figure.
        panels : str or sequence of str, optional
            By default, all six. "M" and "w" are traces, a line for each chain. "fitted" is fitted
            against observed values, "histogram" is the residuals under the fitted error density,
            or for a quantile with the share below 0, and "residuals" is residuals against fitted
            values. "input" is the data, the curve and its 90% bands if there is one input, and
            otherwise the residuals along the input that the basis functions use most.

        Returns
        -------
        ndarray of Axes
            One for each of `panels`, or without those, the first four. Their figure has any others.
        """
        return plot_fit(self._posterior, ax, panels)

    def to_arviz(self) -> Any:
        """The draws in ArviZ's container, ready for its `summary`, `plot_trace` and `loo`.

        Returns
        -------
        arviz.InferenceData, or xarray.DataTree from ArviZ 1.0 on
            `posterior` has the scalar parameters that vary. `log_likelihood` and `observed_data`
            each have `y`, along the dimension `row`.
        """
        return to_arviz(self._posterior, log_likelihood)
