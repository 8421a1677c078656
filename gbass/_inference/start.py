"""The state from which a new chain sets out."""

from dataclasses import replace

import numpy as np

from .._sampler.problem import Problem, State
from .target import typical_v


def make_start(problem: Problem) -> State:
    """A state in which the noise explains all of y."""
    target = problem.target
    gamma = target.m_gamma if target.m_gamma > 0 else target.s_gamma
    v = typical_v(replace(target.v_prior, a=gamma**2) if target.normal_wald else target.v_prior)
    misfit = np.mean(np.minimum(np.abs(problem.response), target.blur_reach) ** 2)
    w = max(1, misfit) / (target.scale * v + (target.m_beta * v) ** 2)
    w = max(w, 2 * target.w_prior.lower)
    blur = target.least_blur + target.blur_share * misfit
    return State(w, v, max(target.b_tau, 1 / w), target.m_beta, gamma, blur)
