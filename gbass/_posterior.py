"""What a fit is made of, besides its data: the model that was asked for, and the draws."""

from dataclasses import dataclass
from typing import Literal

from ._basis.splines import Splines
from ._common.types import Floats, Integers
from ._noise.priors import Prior

# The fitting function that made the fit.
Family = Literal["gbass", "tbass", "qbass", "hbass", "nwbass", "bass"]


@dataclass(frozen=True)
class Model:
    family: Family
    likelihood: str  # in words, such as "t(5)" or "horseshoe"
    v_prior: Prior | None  # None for Gaussian errors; for nwbass, gamma² replaces its `a`
    scale: float  # the constant c
    r_compat: bool
    learns_beta: bool = False
    learns_gamma: bool = False
    df: float | None = None  # tbass only
    q: float | None = None  # qbass only


@dataclass(frozen=True, eq=False)
class Draws:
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
