"""What the compiled chain takes: plain numbers and arrays, with y in standard units."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.pickles import Lasting
from .._common.types import Floats, Integers, Shape

FIXED, GIG, GBP = range(3)
BINOMIAL, POISSON, NEGATIVE_BINOMIAL = range(3)


def _tuning(default: Any) -> Any:
    """A field that files leave out: only burn-in reads it, or else `resume` sets it afresh."""
    return field(default=default, metadata={"stored": False})


class Kind(NamedTuple):
    """A class of factors, whose share in each input the chain learns."""

    shape: Shape
    weight: float = 1  # its parameter in the Dirichlet prior on the shares
    # A bump's or a step's half-width, in ranks, is uniform on the log scale between these.
    narrowest: float = 0
    widest: float = 0
    whole: bool = False  # the knot is at the end of the range
    lifted: bool = False  # the factor rises to 1 from a uniform height, and not from 0
    snug: bool = False  # in a sparse tail it is at most twice as wide as among the typical rows


@dataclass(frozen=True)
class BasisPrior(Lasting):
    """The prior on one spline's basis functions."""

    a_lambda: float
    b_lambda: float
    max_degree: int  # at most the number of inputs
    max_basis: int
    min_rows: int  # each basis function is positive on at least this many rows
    set_concentration: float = math.inf  # of the Pólya urn on the functions' sets of variables
    kinds: tuple[Kind, ...] = (Kind(Shape.HINGE),)
    kind_concentration: float = 1  # of each input's urn on kinds, about their shares
    # At a missing input a factor is its average, its lowest or its highest value; or it is a GAP.
    gap_weights: tuple[float, float, float, float] = (0.5, 0.125, 0.125, 0.25)
    # A hinge's coefficient is scaled up where its rows are over this many times nearer to its knot
    # than if they were evenly spread.
    gain_threshold: float = math.inf


@dataclass(frozen=True)
class VariancePrior(Lasting):
    """x / unit has the density GIG(p, a, b) or GBP(p, a, b), cut to x >= lower. FIXED is x = 1."""

    kind: int
    p: float = 0
    a: float = 0
    b: float = 0
    unit: float = 1  # always 1 for v
    lower: float = 0


@dataclass(frozen=True)
class Target(Lasting):
    """The error's and the coefficients' priors and constants, which docs/model.md defines."""

    w_prior: VariancePrior
    v_prior: VariancePrior
    scale: float
    a_tau: float
    b_tau: float
    m_beta: float = 0
    s_beta: float = 0
    normal_wald: bool = False  # then v_prior is GIG(-1/2, gamma², 1), with no lower bound
    m_gamma: float = 1
    s_gamma: float = 0
    g_prior: bool = False  # only with v fixed, a scale of 1 and constant noise
    # The blur is added to each squared residual. During burn-in it is set to least_blur plus
    # blur_share times the mean squared residual, where none counts as longer than blur_reach.
    least_blur: float = _tuning(0)
    blur_share: float = _tuning(0)
    blur_reach: float = _tuning(0)


class Mutations(NamedTuple):
    """The weight of each way to mutate a function."""

    redraw_all: float = 1
    redraw_one: float = 0
    shift: float = 0
    flip: float = 0
    swap_variable: float = 0
    add_or_drop: float = 0
    reshape: float = 0


@dataclass(frozen=True, eq=False)
class Moves(Lasting):
    """How the chain explores. Nothing here changes the target."""

    kinds: Floats  # the weights of birth, death and mutation
    degree_weights: Floats
    variable_weights: Floats
    per_iteration: int = _tuning(1)
    mutations: Mutations = _tuning(Mutations())
    copy_share: float = _tuning(0)  # of births, which take the variables of a present function
    collapse_shape: bool = _tuning(False)  # move the Normal-Wald shape with v integrated out
    most_ahead: int = _tuning(64)  # moves whose candidates are multiplied in one pass
    # Updating the error costs as much as many moves. So burn-in lets it wait one iteration for
    # each this many basis functions.
    functions_per_wait: float = _tuning(math.inf)
    # A large basis needs more moves to turn over, however many rows it has. Burn-in multiplies
    # `per_iteration` by at least its size over this, but by at most `most_effort`.
    functions_per_effort: float = _tuning(math.inf)
    most_effort: float = _tuning(1)
    # With more rows than this for each function, f is known closely and fewer moves serve. Late in
    # burn-in the effort falls in proportion, but to no less than `least_effort`.
    ample_rows: float = _tuning(math.inf)
    least_effort: float = _tuning(1)
    # But a sharp posterior is slow to explore. The effort stays at least the data's share of this.
    rugged_information: float = _tuning(math.inf)


@dataclass(frozen=True, eq=False)
class ScaleSpline(Lasting):
    """The prior and moves of log s. Its coefficients' variance is inverse gamma."""

    basis: BasisPrior
    a_variance: float
    b_variance: float
    moves: Moves = _tuning(None)
    collapsed: bool = _tuning(False)  # integrate v out, which must then be exponential


@dataclass(frozen=True)
class Schedule(Lasting):
    total: int
    burn: int
    thin: int
    keep_v: bool
    beta_lag: int = _tuning(0)  # iterations for which β stays at its start
    v_lag: int = _tuning(0)  # and v, so that the error is Gaussian at first
    growing: int = _tuning(0)  # iterations for which a new chain may see only some of the rows

    @property
    def kept(self) -> int:
        return len(range(self.burn, self.total, self.thin))


@dataclass(frozen=True, eq=False)
class BasisState(Lasting):
    """M functions of up to D factors, as the fields of Factor in kernels.h."""

    lam: float = 1
    # (M, D, 4): variable, sign, kind and gap. The variable is -1 after a function's factors.
    choices: NDArray[np.int32] = field(default_factory=lambda: np.zeros((0, 0, 4), np.int32))
    numbers: Floats = field(default_factory=lambda: np.zeros((0, 0, 3)))  # rank, size and lift
    subset: NDArray[np.uint8] = field(default_factory=lambda: np.zeros((0, 0, 0), np.uint8))
    kind_shares: Floats | None = None  # by default their prior mean


@dataclass(frozen=True, eq=False)
class ScaleState(Lasting):
    basis: BasisState = field(default_factory=BasisState)
    coefficients: Floats = field(default_factory=lambda: np.zeros(1))  # the intercept first
    variance: float = 1
    information: float = 2


@dataclass(frozen=True, eq=False)
class State(Lasting):
    """Where a chain starts or stopped, with what burn-in tunes. It respects the lower bounds."""

    w: float
    v: float | Floats  # one value is a first guess, which the chain replaces at once
    tau: float
    beta: float
    gamma: float
    blur: float = 0
    basis: BasisState = field(default_factory=BasisState)
    scale: ScaleState = field(default_factory=ScaleState)
    wait: int = 1  # iterations from one update of the error to the next
    effort: float = 1  # the factor in the moves of an iteration
    shape_steps: tuple[float, float, float] = (0.3, 0.3, 0.1)
    # The working response, where it is not the problem's: latent values, or a family's surrogate.
    # A chain on other rows must start without these two.
    response: Floats | None = None
    precision: Floats | None = None  # the surrogate's
    coefficients: Floats | None = None  # a family's, or those for a first v; the intercept first
    dispersion: float = 1  # r, which stays 1 but for the negative binomial
    dispersion_step: float = 0.5
    directions: Floats | None = None  # their weights; without them, the chain looks for some


@dataclass(frozen=True, eq=False)
class Inputs:
    values: Floats  # (n, p): numbers on the unit scale or NaN, or the codes of levels
    level_counts: Integers  # 0 for a numeric input, else 2 or more
    knot_quantiles: Floats  # (p, pieces + 1), evenly spaced in each input's prior on knots
    typical_values: Floats  # (p, any), over which a factor is averaged for a missing input
    block: int = 64  # rows; a multiple of 8. Products skip the blocks where a function is 0.


@dataclass(frozen=True, eq=False)
class Counts:
    """Each value is a sum of `sizes` variates, whose mean's logit or log is f + `offsets`."""

    kind: int
    values: Floats
    sizes: Floats
    offsets: Floats


@dataclass(frozen=True, eq=False)
class Directions:
    """Projections 1/2 + `unit` × weights @ x, which follow the other inputs of f, but not of log s.

    The weights' prior is a product of Cauchy densities and, for each direction, a normal density
    of the standard deviation of weights @ x about 1. It is 0 if a row's projection leaves [0, 1].
    """

    count: int
    inputs: Floats  # (n, q), each with mean 0 and variance 1
    unit: float
    knot_quantiles: Floats  # (pieces + 1,)
    weight_scale: float  # of the Cauchy
    slack: float  # of the normal

    def project(self, weights: Floats) -> Floats:
        return 0.5 + self.unit * weights @ self.inputs.T

    def bounded(self, weights: Floats) -> Floats:
        """The weights, shrunk where a projection would leave [0, 1]."""
        reach = 2 * np.abs(self.project(weights) - 0.5).max(axis=1, keepdims=True)
        return weights / np.where(reach > 1, 1.05 * reach, 1)

    def added_to(self, inputs: Inputs, weights: Floats) -> Inputs:
        return replace(
            inputs,
            values=np.c_[inputs.values, self.project(weights).T],
            level_counts=np.pad(inputs.level_counts, (0, self.count)),
            knot_quantiles=np.vstack([inputs.knot_quantiles, *[self.knot_quantiles] * self.count]),
            typical_values=np.pad(inputs.typical_values, [(0, self.count), (0, 0)]),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    inputs: Inputs
    response: Floats  # with `counts`, only a first guess at f
    target: Target
    basis: BasisPrior
    moves: Moves
    schedule: Schedule
    row_scale: float | Floats = 1  # a known factor in each row's error
    scale_spline: ScaleSpline | None = None
    sides: Integers | None = None  # 1 where the true response is at least this, -1 where at most
    counts: Counts | None = None  # then there is no error: w and v are FIXED, and the scale is 1
    directions: Directions | None = None
