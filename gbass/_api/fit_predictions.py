"""A fit's predictions."""

from functools import cached_property
from typing import Any

import pandas as pd

from .._common.types import Floats, Seed
from .._prediction.draws import predicted_draws
from .._prediction.intervals import PooledNoise, response_frame
from .fit_core import FitCore


class FitPredictions(FitCore):
    @cached_property
    def _pooled_noise(self) -> PooledNoise:
        return PooledNoise.of(self._posterior.noise)

    def predict(
        self,
        newdata: Any = None,
        mcmc_use: Any = None,
        predictive: bool | None = None,
        bias_correct: bool = False,
        samples: int = 1,
        *,
        rng: Seed = None,
    ) -> Floats:
        """Draws of the function or of new responses, draws by rows. See `gbass.predict`."""
        return predicted_draws(
            self._posterior, newdata, mcmc_use, predictive, bias_correct, samples, rng
        )

    def predict_frame(self, newdata: Any = None, level: float = 0.9) -> pd.DataFrame:
        """The mean response, with credible and prediction intervals.

        A row's results are the same at every call, whatever other rows come along.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        level : float
            The probability in each central interval. Prediction intervals come from a finite
            sample of the error, and stop widening above 0.99999.

        Returns
        -------
        DataFrame
            Indexed like `newdata`. `fit` is the posterior mean of the mean response, or of f where
            the error has no mean, and `lower` and `upper` are its credible interval. `pred_lower`
            and `pred_upper` are the interval for a new response.
        """
        return response_frame(self._posterior, self._pooled_noise, newdata, level)
