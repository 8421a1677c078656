"""A fit's predictions."""

from typing import Any

import pandas as pd

from .._common.types import Floats, Seed
from .._prediction.distribution import PredictiveDistribution
from .._prediction.draws import predicted_draws
from .._prediction.intervals import noise_frame, response_frame
from .._prediction.rows import Rows
from .fit_core import FitCore
from .other_names import PREDICTING, translating


class FitPredictions(FitCore):
    @translating(PREDICTING)
    def predict(
        self,
        newdata: Any = None,
        mcmc_use: Any = None,
        predictive: bool | None = None,
        bias_correct: bool = False,
        samples: int = 1,
        *,
        weights: Any = None,
        trials: Any = None,
        exposure: Any = None,
        rng: Seed = None,
    ) -> Floats:
        """Draws of the function or of new responses, draws by rows. See `gbass.predict`.

        `weights`, `trials` and `exposure` are as in `predict_distribution`.
        """
        choices = mcmc_use, predictive, bias_correct, samples, rng
        return predicted_draws(self._posterior, newdata, weights, *choices, trials, exposure)

    def predict_frame(
        self,
        newdata: Any = None,
        level: float = 0.9,
        *,
        weights: Any = None,
        trials: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """The mean response, with credible and prediction intervals.

        A row's results are the same at every call, whatever other rows come along.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        level : float
            The probability in each central interval.
        weights, trials, exposure : float or array-like, optional
            As in `predict_distribution`.

        Returns
        -------
        DataFrame
            Indexed like `newdata`. `fit` is the posterior mean of the mean response in y's units,
            and `lower` and `upper` are its credible interval. Where heavy tails leave y no mean,
            they are of f, or under a transform or limits of the median. `pred_lower` and
            `pred_upper` are the interval for a new response.
        """
        return response_frame(Rows.of(self._posterior, newdata, weights, trials, exposure), level)

    def predict_distribution(
        self, newdata: Any = None, *, weights: Any = None, trials: Any = None, exposure: Any = None
    ) -> PredictiveDistribution:
        """Each row's posterior predictive distribution.

        For a `qbass` fit it is that of the asymmetric Laplace, which is only a working likelihood:
        the fitted quantile is meant to be right, and the rest of the shape is not.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        weights : float or array-like, optional
            The rows' positive weights, on the scale of those in the fit. By default 1 for each
            row of `newdata`, and without `newdata` the training weights.
        trials, exposure : float or array-like, optional
            The rows' own, for a binomial fit and for one of counts. By default 1, also at the
            training rows: the results are then for one trial, or for an exposure of 1.

        Returns
        -------
        PredictiveDistribution
            With `mean()`, `std()`, `cdf(y)`, `sf(y)`, `ppf(q)`, `logpdf(y)`, `crps(y)` and
            `interval(level)`, each indexed like `newdata`.
        """
        return PredictiveDistribution(
            Rows.of(self._posterior, newdata, weights, trials, exposure), self._model
        )

    def predict_noise(
        self,
        newdata: Any = None,
        level: float = 0.9,
        *,
        weights: Any = None,
        trials: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """The size of the error at each row, without the uncertainty in f.

        Parameters
        ----------
        newdata, level, weights, trials, exposure : optional
            As in `predict_frame`.

        Returns
        -------
        DataFrame
            Indexed like `newdata`. `s` is the posterior mean of the factor on the row's error,
            which at weight 1 is s(x), and `lower` and `upper` are its credible interval. `sd` is
            the posterior mean of the error's standard deviation, infinite for the heaviest tails.
            Under a family, a transform or limits, it is that of y around its mean, in y's units.
        """
        return noise_frame(Rows.of(self._posterior, newdata, weights, trials, exposure), level)
