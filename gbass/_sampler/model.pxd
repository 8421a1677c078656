# The target and the scalar part of the state. gbass/_target.py describes each field.

cdef enum PriorKind:
    FIXED = 0
    GIG = 1
    GBP = 2


cdef struct VariancePrior:
    int kind
    double p, a, b, unit, lower


cdef struct Target:
    VariancePrior w_prior, v_prior
    double scale, a_tau, b_tau, a_lambda, b_lambda, m_beta, s_beta, m_gamma, s_gamma
    double set_concentration, least_variance
    bint normal_wald, g_prior
    Py_ssize_t max_degree, max_basis, min_rows


cdef struct State:
    double w, tau, lam, beta, gamma
