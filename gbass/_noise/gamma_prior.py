"""A prior for the Normal-Wald γ, from beliefs about the tails."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._common.arguments import non_negative, positive, probability
from .._common.messages import warn
from .._common.types import Floats

_LOGIT_MISS = 0.01


def nw_gamma_prior(
    q1: float = 0.1,
    q2: float = 0.9,
    p1: float = 0.4095,
    p2: float = 1e-5,
    par0: Any = None,
    lambda_: float = 0,
) -> pd.Series:
    """Choose `nwbass`'s prior on γ from beliefs about the steepness ξ = (1 + γ)^(-1/2).

    ξ runs from 0 for Gaussian tails to 1 for Cauchy tails. The defaults follow ξ ~ Beta(1, 5).

    Parameters
    ----------
    q1, q2, p1, p2 : float
        The prior should have P(ξ < q1) = p1 and P(ξ > q2) = p2.
    par0 : pair of float, optional
        A starting point (m_gamma, s_gamma) for the search, tried besides its own.
    lambda_ : float
        A ridge penalty: lambda_ (m_gamma² + s_gamma²) is added to the squared errors.

    Returns
    -------
    Series
        `m_gamma` and `s_gamma` of a normal prior cut to γ > 0, so that
        ``nwbass(X, y, **nw_gamma_prior())`` works. They are the least-squares fit on the logit
        scale, over m_gamma ≥ 0. If that misses, a warning gives the probabilities reached.
    """
    q1, q2 = probability(q1, "q1"), probability(q2, "q2")
    p1, p2 = probability(p1, "p1"), probability(p2, "p2")
    if not 1e-6 <= q1 < q2:
        raise ValueError(f"q1 must be at least 1e-6 and below q2, but they are {q1} and {q2}.")
    if p1 + p2 >= 1:
        raise ValueError(f"p1 and p2 are of two tails, so their sum must be below 1: {p1 + p2:g}.")
    ridge = non_negative(lambda_, "lambda_")
    cuts, wanted = 1 / np.array([q1, q2]) ** 2 - 1, special.logit([p1, p2])
    starts = [(cut * m, cut * s) for cut in cuts for m, s in [(1, 0.3), (0.1, 3)]]
    m, s = _search(cuts, wanted, ridge, starts if par0 is None else [_start(par0), *starts])
    reached = _tail_logits(cuts, m, s)
    if np.abs(reached - wanted).max() > _LOGIT_MISS:
        first, second = special.expit(reached)
        warn(
            f"The closest prior{' under this lambda_' if ridge else ''} has P(steepness < {q1:g}) "
            f"= {first:.4g} and P(steepness > {q2:g}) = {second:.4g}, not {p1:g} and {p2:g}."
        )
    return pd.Series({"m_gamma": m, "s_gamma": s})


def _start(par0: Any) -> tuple[float, float]:
    if np.shape(par0) != (2,):
        raise ValueError(f"par0 must be a pair (m_gamma, s_gamma), not {par0!r}.")
    m, s = par0
    return non_negative(m, "par0's m_gamma"), positive(s, "par0's s_gamma")


def _search(
    cuts: Floats, wanted: Floats, ridge: float, starts: list[tuple[float, float]]
) -> tuple[float, float]:
    from scipy.optimize import least_squares

    # The search is over m / s and log s, which are of order 1 whatever the cuts.
    def prior(x: Floats) -> tuple[float, float]:
        return x[0] * np.exp(x[1]), np.exp(x[1])

    def errors(x: Floats) -> Floats:
        penalty = np.sqrt(ridge) * np.array(prior(x))
        return np.concatenate([_tail_logits(cuts, *prior(x)) - wanted, penalty])

    low, high = [0, np.log(cuts[1]) - 15], [1e6, np.log(cuts[0]) + 15]
    fits = [
        least_squares(errors, np.clip([m / s, np.log(s)], low, high), bounds=(low, high))
        for m, s in starts
    ]
    return prior(min(fits, key=lambda fit: fit.cost).x)


def _tail_logits(cuts: Floats, m: float, s: float) -> Floats:
    """The logits of P(γ > cuts[0]) and P(γ < cuts[1]), for N(m, s²) cut to γ > 0."""
    above, below = special.log_ndtr((m - cuts) / s), special.log_ndtr((cuts - m) / s)
    share_above_zero = -np.expm1(special.log_ndtr(-m / s) - below)
    return (above - below - np.log(np.maximum(share_above_zero, 1e-300))) * [1, -1]
