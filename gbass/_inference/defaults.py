"""The defaults in which we depart from R, beside R's. docs/coming-from-r.md gives the reasons."""

import math
from dataclasses import dataclass
from typing import TypeVar

from .._sampler.problem import Mutations

Value = TypeVar("Value")


@dataclass(frozen=True)
class Defaults:
    nmcmc: int
    long_nmcmc: int  # for nwbass and hbass, whose latent variances hold the basis back
    least_burn: int
    burn_share: float  # of nmcmc, where that is more than `least_burn`
    kept_draws: int | None  # thin to about this many, unless the user gives nburn
    move_probs: tuple[float, float, float]
    moves_per_iteration: int
    mutations: Mutations
    copy_share: float
    collapse_shape: bool
    a_tau: float
    b_tau_per_row: float
    a_lambda: float
    b_lambda: float
    set_concentration: float
    knot_data_share: float  # of the prior on knots; the rest is uniform
    functions_per_wait: float
    most_effort: float
    tolerance: float
    s_beta: float  # these four are for nwbass
    lag_beta: int
    m_gamma: float
    s_gamma: float


R_DEFAULTS = Defaults(
    nmcmc=10_000,
    long_nmcmc=10_000,
    least_burn=9_000,
    burn_share=0,
    kept_draws=None,
    move_probs=(1, 1, 1),
    moves_per_iteration=1,
    mutations=Mutations(),
    copy_share=0,
    collapse_shape=False,
    a_tau=0.5,
    b_tau_per_row=0.5,
    a_lambda=1,
    b_lambda=1,
    set_concentration=math.inf,
    knot_data_share=0,
    functions_per_wait=math.inf,
    most_effort=1,
    tolerance=0,
    s_beta=0,
    lag_beta=1001,
    m_gamma=1,
    s_gamma=0,
)

OUR_DEFAULTS = Defaults(
    nmcmc=2_500,
    long_nmcmc=5_000,
    least_burn=500,
    burn_share=0.2,
    kept_draws=1_000,
    move_probs=(1, 1, 2),
    moves_per_iteration=20,
    mutations=Mutations(1, 1, 3, 1, 1, 2),
    copy_share=0.3,
    collapse_shape=True,
    a_tau=0.5,
    b_tau_per_row=0.001,
    a_lambda=5,
    b_lambda=0.1,
    set_concentration=3,
    knot_data_share=0.75,
    functions_per_wait=10,
    most_effort=1.6,
    tolerance=0.001,
    s_beta=10,
    lag_beta=200,
    m_gamma=90,
    s_gamma=25,
)


def defaults_for(r_compat: bool) -> Defaults:
    return R_DEFAULTS if r_compat else OUR_DEFAULTS


def given_or(given: Value | None, default: Value) -> Value:
    return default if given is None else given
