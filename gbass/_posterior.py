"""What a fit is made of: the model that was asked for, the data, and the draws."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ._basis.gaps import with_gaps_filled
from ._basis.splines import Splines
from ._common.pickles import Lasting
from ._common.types import Floats, Integers
from ._data.newdata import ScaledRows, new_rows
from ._data.training import TrainingData
from ._noise.distribution import Noise
from ._noise.priors import Prior
from ._plan import Continuation, Plan
from ._response.donors import Donors
from ._response.fitted import Fitted, SkewedMean
from ._response.gap_evidence import GapEvidence
from ._response.outcome import NoiseScale, Outcome
from ._response.response import Response
from ._response.support import Support
from ._response.unknown import UnknownInputs

# How far log s may go beyond its range over the training rows. Its hinges have no other bound.
_LOG_SCALE_MARGIN = 0.5
_FEW_ROWS = 10


@dataclass(frozen=True)
class Choice(Lasting):
    """What `autobass`'s search was free to choose, and how its winner fared on held-out rows."""

    basis: str  # in words
    given: tuple[str, ...]  # the arguments that it left as they were
    errors: tuple[str, ...]  # those that it could choose from
    rows: int  # of the data at that time
    grouped: bool = False  # whether it held out the user's groups
    trained: int = 0  # the rows of each trial; 0 if there were too few to hold any out
    error: float = 0  # the RMSE
    constant_error: float = 0


@dataclass(frozen=True)
class Model(Lasting):
    family: str  # the fitting function that made the fit
    likelihood: str  # in words, such as "t(5)" or "horseshoe"
    v_prior: Prior | None  # None for Gaussian errors; for nwbass, gamma² replaces its `a`
    scale: float  # the constant c
    r_compat: bool
    learns_beta: bool = False
    learns_gamma: bool = False
    df: float | None = None  # tbass only
    q: float | None = None  # qbass only
    smooth: bool = False
    calibrated: bool = False  # qbass only: the chain ran at the rate that the data support
    least_error: float = 0  # in y's units: the fit stops refining about here
    automatic: bool = False  # autobass chose the likelihood and the run length
    response: Response = Response()  # f, w and all that follows from them are on its working scale
    least_scale: float = 0  # of the factor that a weight puts in a row's error
    unguarded: tuple[str, ...] = ()  # the safeguards that the user turned off
    keeps_v: bool = False  # the user asked for the draws of v, however large
    choice: Choice | None = None  # autobass only


@dataclass(frozen=True, eq=False)
class Draws(Lasting):
    """K kept draws in y's units: `chains` runs of equal length, one after another."""

    splines: Splines
    w: Floats
    tau: Floats
    lam: Floats
    beta: Floats
    gamma: Floats | None  # nwbass only
    ss: Floats  # mean of (y - f)²
    v: Floats | None  # (K, n), where kept
    v_typical: Floats  # (n,), each row's geometric mean of v
    proposed: Integers  # births, deaths and mutations, over all chains
    accepted: Integers
    acc_rate_w: float  # 1 for a step that never rejects
    acc_rate_v: float
    chains: int
    log_scale: Splines | None = None  # log s, where the noise varies; its training mean is 0
    log_scale_range: Floats | None = None  # (K, 2): its least and greatest at the training rows
    continuation: Continuation | None = None  # None in fits from R and from format 1
    dispersion: Floats | None = None  # negative binomial only: r, in a variance of μ + μ²/r


@dataclass(frozen=True, eq=False)
class Posterior:
    """What sampling makes, and all that predictions, summaries, plots and files read."""

    model: Model
    data: TrainingData
    draws: Draws

    def __post_init__(self) -> None:
        # New rows may lack an input that was whole in training.
        draws, scaled = self.draws, self.data.scaled
        log_scale = draws.log_scale and with_gaps_filled(draws.log_scale, scaled)
        filled = replace(
            draws, splines=with_gaps_filled(draws.splines, scaled), log_scale=log_scale
        )
        object.__setattr__(self, "draws", filled)

    @property
    def is_quantile(self) -> bool:
        return self.model.q is not None

    @property
    def plan(self) -> Plan | None:
        """None for a fit that did not keep its chains."""
        return None if self.draws.continuation is None else self.draws.continuation.plan

    @property
    def gap_scales(self) -> Floats | None:
        """`Plan.gap_scale` at each training row, or None if the chain discounted no row."""
        plan = self.plan
        return None if plan is None or plan.gap_scale is None else plan.gap_scale[plan.places]

    @cached_property
    def noise(self) -> Noise:
        """The error of a row whose weight is 1, where s is 1."""
        model, draws = self.model, self.draws
        return Noise(model.v_prior, model.scale, draws.w, draws.beta, draws.gamma)

    @cached_property
    def noise_scale(self) -> NoiseScale | None:
        """None where the noise is constant."""
        log_scale, extent = self.draws.log_scale, self.draws.log_scale_range
        if log_scale is None or extent is None:
            return None
        return NoiseScale(log_scale, extent + [-_LOG_SCALE_MARGIN, _LOG_SCALE_MARGIN])

    def weight_scale(self, weights: Floats) -> Floats:
        """The factor in the error of rows with these weights."""
        return np.maximum(weight_scale(weights, self.is_quantile), self.model.least_scale)

    @property
    def row_scales(self) -> Floats:
        """That factor at each training row."""
        weights = self.data.weights
        return np.ones(len(self.data.response)) if weights is None else self.weight_scale(weights)

    @cached_property
    def typical_scale(self) -> float:
        """That factor where the rows fix the mean best: its mean, weighted by their precisions."""
        scales = np.sort(self.row_scales)
        least = scales[min(_FEW_ROWS, len(scales) // 10)]  # so that a few rows don't decide
        scales = np.maximum(scales, least)
        return float(np.average(scales, weights=(least / scales) ** 2))

    @cached_property
    def outcome(self) -> Outcome:
        widest = float(self.row_scales.max())
        parts = self.model.response, self.noise, self.noise_scale, self.draws.dispersion
        # A weight moves the mean under skew, a transform or limits, and the weights' unit must not.
        mean = spread = float(self.weight_scale(np.ones(1))[0])
        if not (self.is_quantile or self.model.response.is_discrete):
            mean = self.typical_scale
            spread = spread if self.model.response.is_plain else mean
        return replace(Outcome.of(*parts, widest), mean_scale=mean, spread_scale=spread)

    @cached_property
    def unknown(self) -> UnknownInputs:
        """How to predict at rows with gaps. At all others, its f and outcome are the chain's."""
        data, splines, outcome, gaps = self.data, self.draws.splines, self.outcome, self.gap_scales
        donors = Donors(data.space, data.scaled)
        v = self.draws.v_typical * (1 if gaps is None else gaps**2)
        weigh = partial(
            GapEvidence, splines, outcome, data, donors, self.row_scales, v, self.model.q
        )
        return UnknownInputs(splines, outcome, donors, weigh)

    @cached_property
    def predicted(self) -> Fitted:
        """Draws in y's units of the mean response, or of the quantile. See `Outcome.means`."""
        return Fitted(self.unknown.splines, self.unknown.outcome, self.is_quantile, self.unknown)

    @cached_property
    def fitted(self) -> Splines | Fitted:
        """`predicted`, as a spline where it is one. That may differ from it at a gap."""
        splines, outcome = self.unknown.splines, self.unknown.outcome
        if not self.model.response.is_plain:
            return self.predicted
        if self.is_quantile or (bias := outcome.bias) is None:
            return splines
        return splines.shifted(bias) if outcome.scale is None else SkewedMean(splines, outcome)

    @cached_property
    def row_shares(self) -> Floats:
        """How much each training row counted: 1, or 1/k for each of k merged copies."""
        places = np.arange(len(self.data.response)) if self.plan is None else self.plan.places
        return 1 / np.bincount(places)[places]

    @property
    def counted_rows(self) -> int:
        return round(self.row_shares.sum())

    @property
    def stopped_refining(self) -> bool:
        """Whether the error is so small that `tolerance`, and not the data, set it."""
        return bool(np.median(self.draws.ss) < (2 * self.model.least_error) ** 2)

    @property
    def scalars(self) -> dict[str, Floats | Integers]:
        """The draws of each scalar parameter, under the name of the fit's field."""
        draws = self.draws
        return {
            "M": draws.splines.sizes,
            "w": draws.w,
            "tau": draws.tau,
            "lam": draws.lam,
            "beta": draws.beta,
            **({} if draws.gamma is None else {"gamma": draws.gamma}),
            **({} if draws.dispersion is None else {"dispersion": draws.dispersion}),
            "s2": self.noise.variance(),
            "bias": self.noise.bias(),
            "ss": draws.ss,
        }

    def rows(self, newdata: Any) -> tuple[Floats, pd.Index]:
        """`newdata`, or for None the training rows, on the unit scale and with their labels."""
        if newdata is None:
            return self.data.scaled, self.data.index.copy(deep=True)
        rows = new_rows(self.data.space, newdata)
        if not isinstance(newdata, ScaledRows):
            self.support.check(*rows)
        return rows

    @cached_property
    def support(self) -> Support:
        return Support.of(self.draws.splines, self.model.response, self.data)


def weight_scale(weights: Floats, quantile: bool) -> Floats:
    """A weight divides a row's error variance, or for a quantile multiplies its loss."""
    return weights ** (-1.0 if quantile else -0.5)
