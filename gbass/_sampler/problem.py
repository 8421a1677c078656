"""What the compiled chain takes: plain numbers and arrays, with y in standard units."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .._common.types import Floats, Integers

FIXED, GIG, GBP = range(3)


@dataclass(frozen=True)
class VariancePrior:
    """x / unit has the density GIG(p, a, b) or GBP(p, a, b), cut to x >= lower. FIXED is x = 1."""

    kind: int
    p: float = 0
    a: float = 0
    b: float = 0
    unit: float = 1  # always 1 for v
    lower: float = 0


@dataclass(frozen=True)
class Target:
    """The priors and constants that docs/model.md defines."""

    w_prior: VariancePrior
    v_prior: VariancePrior
    scale: float
    a_tau: float
    b_tau: float
    a_lambda: float
    b_lambda: float
    max_degree: int  # at most the number of inputs
    max_basis: int
    min_rows: int  # each basis function is positive on at least this many rows
    m_beta: float = 0
    s_beta: float = 0
    normal_wald: bool = False  # then v_prior is GIG(-1/2, gamma², 1), with no lower bound
    m_gamma: float = 1
    s_gamma: float = 0
    g_prior: bool = False  # only with v fixed and a scale of 1
    set_concentration: float = math.inf  # of the Pólya urn on the functions' sets of variables
    least_variance: float = 0  # a lower bound on every c w v; 0 for Normal-Wald


class Mutations(NamedTuple):
    """The weight of each way to mutate a function."""

    redraw_all: float = 1
    redraw_one: float = 0
    shift: float = 0
    flip: float = 0
    swap_variable: float = 0
    add_or_drop: float = 0


@dataclass(frozen=True, eq=False)
class Moves:
    """How the chain explores. Nothing here changes the target."""

    kinds: Floats  # the weights of birth, death and mutation
    degree_weights: Floats
    variable_weights: Floats
    per_iteration: int = 1
    mutations: Mutations = Mutations()
    copy_share: float = 0  # of births, which take the variables of a present function
    collapse_shape: bool = False  # move the Normal-Wald shape with v integrated out


@dataclass(frozen=True)
class Schedule:
    total: int
    burn: int
    thin: int
    keep_v: bool
    beta_lag: int = 0

    @property
    def kept(self) -> int:
        return len(range(self.burn, self.total, self.thin))


@dataclass(frozen=True)
class Start:
    """The first state, which has no basis function. It must respect the lower bounds."""

    w: float
    v: float
    tau: float
    lam: float
    beta: float
    gamma: float


@dataclass(frozen=True, eq=False)
class Problem:
    inputs: Floats  # (n, p): numbers on the unit scale, or the codes of levels
    level_counts: Integers  # 0 for a numeric input, else 2 or more
    knot_quantiles: Floats  # (p, 2^k + 1), evenly spaced in each input's prior on knots
    response: Floats
    target: Target
    moves: Moves
    schedule: Schedule
    start: Start
