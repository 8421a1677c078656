"""The public classes of fits, and what only one likelihood's fits have."""

from collections.abc import Sequence
from typing import Any, cast

import pandas as pd
from typing_extensions import Self, Unpack

from .._common.arguments import flag
from .._common.types import Floats
from .._inference.resume import resume
from .._inference.stacking import thinned
from .._posterior import Posterior
from .._prediction.quantiles import quantile_frame
from .._studies.update import updated
from .cross_validation import FitValidation
from .field_views import read_only
from .fit_checks import FitChecks, warn_of_copies, warn_of_findings
from .fit_effects import FitEffects
from .fit_fields import FitFields
from .fit_predictions import FitPredictions
from .fit_runs import FitRuns, UpdateOptions
from .fit_sensitivity import FitSensitivity
from .fit_summaries import FitSummaries
from .options import check_names


class GBassFit(
    FitFields,
    FitPredictions,
    FitSummaries,
    FitChecks,
    FitValidation,
    FitSensitivity,
    FitEffects,
    FitRuns,
):
    """Posterior draws of a generalized Bayesian MARS model, as the fitting functions return them.

    Fields read as ``fit.w`` or ``fit["w"]``, and ``fit.keys()`` lists them. They are read-only or
    copies, so a fit never changes. Below, K is the number of kept draws, chain after chain, and n
    the number of training rows. The error of row i is √w (β vᵢ + √(c vᵢ) ζᵢ), with ζᵢ ~ N(0, 1).
    """

    __module__ = "gbass"  # so that pickles name no private module for it

    def resume(
        self, nmcmc: int, *, keep: bool = True, n_jobs: int | None = None, verbose: bool = True
    ) -> Self:
        """A new fit, whose chains went on from where these stopped, with their own generators.

        Parameters
        ----------
        nmcmc : int
            How many more iterations each chain makes. They are thinned as before.
        keep : bool
            Whether the new fit has the present draws too. With False they serve as burn-in,
            which suits chains that were still drifting.
        n_jobs, verbose
            As in `gbass`.

        Returns
        -------
        GBassFit
            Of the same class. This fit stays as it is.
        """
        return cast(Self, new_fits(resume([self._posterior], nmcmc, keep, n_jobs, verbose))[0])

    def update(self, X: Any, y: Any, **options: Unpack[UpdateOptions]) -> "GBassFit":
        """A new fit, of this one's rows and these, by a short run from where its chains stood.

        It keeps this fit's choices, but `autobass` looks at its own again as the rows grow. The
        bounds widen to hold the new rows, which may also bring new levels.

        Parameters
        ----------
        X, y
            Only the rows to add. Columns are matched by name.

        Other Parameters
        ----------------
        weights, trials, exposure, censored : optional
            Those of the new rows. The first three are needed if the old rows have them.
        nmcmc : int, optional
            The iterations of each chain. By default about a fifth of a fresh fit's, and more
            where many of the rows are new.
        rng : int or numpy.random.Generator, optional
            By default the seed comes from this fit's chains, so a seeded fit's updates repeat.
        na_action, n_jobs, verbose : str, int, bool
            As in `gbass`.

        Returns
        -------
        GBassFit
            This fit stays as it is.
        """
        return updated_fits([self._posterior], X, y, options)[0]

    def thinned(self, draws: int) -> Self:
        """A fit with fewer draws, which makes a smaller file and predicts more quickly.

        Parameters
        ----------
        draws : int
            About how many to keep. Every chain gives as many, and at least one, evenly spaced.

        Returns
        -------
        GBassFit
            Of the same class, and able to `resume`. This fit stays as it is.
        """
        return cast(Self, make_fit(thinned(self._posterior, draws)))


class TBassFit(GBassFit):
    """A fit with Student's t errors, from `tbass`."""

    __module__ = "gbass"
    _KEYS = (*GBassFit._KEYS, "df")

    @property
    def df(self) -> float:
        """The error's degrees of freedom."""
        return cast(float, self._model.df)


class QBassFit(GBassFit):
    """A fit of one quantile of the response, from `qbass`."""

    __module__ = "gbass"
    _KEYS = (*GBassFit._KEYS, "q")

    @property
    def q(self) -> float:
        """The quantile that f estimates."""
        return cast(float, self._model.q)

    def predict_frame(  # type: ignore[override]  # a row's weight doesn't move its quantile
        self, newdata: Any = None, level: float = 0.9, *, adjust: bool | None = None
    ) -> pd.DataFrame:
        """The quantile, with an interval for it.

        A row's results are the same at every call, whatever other rows come along.

        Parameters
        ----------
        newdata : DataFrame or array-like, optional
            Rows to predict at, by default the training rows. Columns are matched by name.
        level : float
            The probability in the central interval.
        adjust : bool, optional
            Whether to widen the posterior's interval; by default True, but False under
            `r_compat`. A default fit is calibrated, and its width grows 1.2 times, or more with
            few rows beyond q. Under `r_compat` or a given `w_prior`, and in files of
            format 1, it grows 1.25 times at q = 0.5, and 1.71 times at 0.1 and 0.9.

        Returns
        -------
        DataFrame
            Indexed like `newdata`, with the posterior mean `fit`, and `lower` and `upper`.
        """
        adjust = not self._model.r_compat if adjust is None else flag(adjust, "adjust")
        return quantile_frame(self._posterior, newdata, level, adjust)


class HBassFit(GBassFit):
    """A fit with horseshoe or Strawderman-Berger errors, from `hbass`."""

    __module__ = "gbass"


class NWBassFit(GBassFit):
    """A fit with Normal-Wald errors, whose skewness and tails it can learn, from `nwbass`."""

    __module__ = "gbass"
    _KEYS = (*GBassFit._KEYS, "gamma", "lamb", "cntw")

    @property
    def gamma(self) -> Floats:
        """Draws of γ. The larger it is, the closer the error is to Gaussian."""
        return read_only(cast(Floats, self._draws.gamma))

    @property
    def lamb(self) -> Floats:
        """Another name for `lam`."""
        return self.lam

    @property
    def cntw(self) -> int:
        """Accepted updates of w, at the rate `acc_rate_w` over the K kept draws."""
        return round(self.acc_rate_w * len(self.w))


_CLASSES: dict[str, type[GBassFit]] = {
    "tbass": TBassFit,
    "qbass": QBassFit,
    "hbass": HBassFit,
    "nwbass": NWBassFit,
}


def make_fit(posterior: Posterior) -> GBassFit:
    """A fit of the class that belongs to the model's family."""
    kind = _CLASSES.get(posterior.model.family, GBassFit)
    return kind(posterior.model, posterior.data, posterior.draws)


def new_fits(posteriors: Sequence[Posterior]) -> list[GBassFit]:
    """The fits of a call that has just sampled, after any warnings about them."""
    fits = [make_fit(posterior) for posterior in posteriors]
    warn_of_findings(fits)
    return fits


def updated_fits(
    posteriors: Sequence[Posterior], X: Any, y: Any, options: UpdateOptions
) -> list[GBassFit]:
    check_names(options, UpdateOptions, "update")
    posteriors = updated(posteriors, X, y, options)
    warn_of_copies(posteriors[0])
    return new_fits(posteriors)
