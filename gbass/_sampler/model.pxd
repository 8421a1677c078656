# The target and the scalar part of the state. problem.py describes each field.

cdef enum PriorKind:
    FIXED = 0
    GIG = 1
    GBP = 2


cdef struct VariancePrior:
    int kind
    double p, a, b, unit, lower


cdef struct Target:
    VariancePrior w_prior, v_prior
    double scale, a_tau, b_tau, m_beta, s_beta, m_gamma, s_gamma
    double least_blur, blur_share, blur_reach
    bint normal_wald, g_prior


cdef struct State:
    double w, tau, beta, gamma, blur
