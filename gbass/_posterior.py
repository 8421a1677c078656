"""What a fit is made of: the model that was asked for, the data, and the draws."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ._basis.splines import Splines
from ._common.pickles import Lasting
from ._common.types import Floats, Integers
from ._data.newdata import new_rows
from ._data.training import TrainingData
from ._noise.distribution import Noise
from ._noise.priors import Prior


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


@dataclass(frozen=True, eq=False)
class Posterior:
    """What sampling makes, and all that predictions, summaries, plots and files read."""

    model: Model
    data: TrainingData
    draws: Draws

    @property
    def is_quantile(self) -> bool:
        return self.model.q is not None

    @cached_property
    def noise(self) -> Noise:
        model, draws = self.model, self.draws
        return Noise(model.v_prior, model.scale, draws.w, draws.beta, draws.gamma)

    @cached_property
    def fitted(self) -> Splines:
        """Draws of the mean response; or of f, for a quantile and where the error has no mean."""
        if not self.is_quantile and self.noise.has_mean:
            return self.draws.splines.shifted(self.noise.bias())
        return self.draws.splines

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
            "s2": self.noise.variance(),
            "bias": self.noise.bias(),
            "ss": draws.ss,
        }

    def rows(self, newdata: Any) -> tuple[Floats, pd.Index]:
        """`newdata`, or for None the training rows, on the unit scale and with their labels."""
        if newdata is None:
            return self.data.scaled, self.data.index.copy(deep=True)
        return new_rows(self.data.space, newdata)
