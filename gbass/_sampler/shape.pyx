"""Metropolis steps on the Normal-Wald shape, with v integrated out.

Given v, the parameters w, β and γ can hardly move: n latent variances pin them down. These steps
use the normal-inverse Gaussian density of the residuals instead. They are random walks in log γ,
arsinh(β / (γ√c)) and the log of the error's width. Each holds the other two, the centre of the
response and the coefficients' prior variance wτ. An exact draw of v must follow them.
"""

import functools

import numpy as np

cimport cython
from libc.math cimport INFINITY, asinh, exp, log, sinh, sqrt
from numpy.random.c_distributions cimport random_standard_normal

from .conditional cimport Conditional, from_prior, log_density
from .draw cimport accept
from .kernels cimport BESSEL_TERMS


cdef enum:
    STEEPNESS
    ASYMMETRY
    WIDTH
    WALKS

cdef int SWEEPS = 2
cdef double TARGET_RATE = 0.44, ADAPTATION = 0.1, LONGEST_STEP = 2
# The data fix the bulk of a heavy-tailed error, not its mean and variance, which grow without bound
# as γ falls. Adding this to γ in their formulas gives a centre and a width that follow the bulk.
cdef double DAMPING = 0.5


@functools.cache
def bessel_polynomial():
    """The coefficients that the kernel `nig_terms` takes, good to about 1e-9."""
    from scipy.special import k1e

    def scaled_bessel(s):
        root = (1 + s) / (1 - s)
        return root**2 * k1e(root**2) / (1 + root)

    chebyshev = np.polynomial.chebyshev
    return chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled_bessel, BESSEL_TERMS - 1))


cdef ShapeSampler new_shape_sampler(bitgen_t* rng, Regression regression, object steps):
    cdef ShapeSampler self = ShapeSampler.__new__(ShapeSampler)
    self.rng = rng
    self.target = regression.target
    self.errors = regression.errors
    self.regression = regression
    self.bessel = bessel_polynomial()
    self.terms = np.zeros(self.errors.rows)
    self.steps[:] = steps
    return self


@cython.final
cdef class ShapeSampler:
    cdef void update(self, State* state, bint beta_is_free, bint adapting) noexcept nogil:
        cdef int turn, kind
        cdef bint accepted
        cdef bint[3] is_free = [self.target.s_gamma > 0, beta_is_free, True]
        cdef State moved
        cdef double proposed, shift = 0, start = centre(state)
        cdef double current = self.log_posterior(state, 0, beta_is_free)
        for turn in range(SWEEPS * WALKS):
            kind = turn % WALKS
            if not is_free[kind]:
                continue
            moved = self.propose(state, kind, beta_is_free)
            proposed = self.log_posterior(&moved, start - centre(&moved), beta_is_free)
            accepted = accept(self.rng, proposed - current)
            if accepted:
                state[0], current, shift = moved, proposed, start - centre(&moved)
            if adapting:
                self.steps[kind] *= exp(ADAPTATION * (accepted - TARGET_RATE))
                self.steps[kind] = min(self.steps[kind], LONGEST_STEP)
        self.regression.shift_intercept(shift)

    cdef State propose(self, const State* state, int kind, bint beta_is_free) noexcept nogil:
        cdef State moved = state[0]
        cdef double c = self.target.scale, unit = state.gamma * sqrt(c), growth
        cdef double step = self.steps[kind] * random_standard_normal(self.rng)
        if kind == ASYMMETRY:
            moved.beta = unit * sinh(asinh(state.beta / unit) + step)
        elif kind == STEEPNESS:
            moved.gamma *= exp(step)
            if beta_is_free:
                moved.beta *= exp(step)
        growth = exp(step) if kind == WIDTH else square_width(&moved, c) / square_width(state, c)
        moved.w /= growth
        moved.tau *= growth
        return moved

    cdef double log_posterior(
        self, const State* state, double shift, bint beta_is_free
    ) noexcept nogil:
        """The density in the walk's coordinates, with `shift` added to the intercept."""
        cdef const Target* target = self.target
        cdef Conditional w_prior = from_prior(&target.w_prior)
        cdef Py_ssize_t rows = self.terms.shape[0]
        cdef double spread = sqrt(target.scale * state.w), skew = state.beta / sqrt(target.scale)
        cdef double alpha = sqrt(state.gamma * state.gamma + skew * skew)
        cdef double intercept = self.regression.coefficients[0] + shift
        cdef double total = log_density(&w_prior, log(state.w))
        if total == -INFINITY:
            return total
        self.regression.kernels.nig_terms(
            &self.terms[0], &self.errors.residual[0], &self.errors.inverse_scale[0], state.blur,
            shift, spread, alpha, skew, &self.bessel[0], rows,
        )
        total += self.errors.sum(&self.terms[0])
        total += rows * (state.gamma + log(alpha / spread))
        total -= target.a_tau * log(state.tau) + target.b_tau / state.tau
        total -= intercept ** 2 / (2 * state.w * state.tau)
        if target.s_gamma > 0:
            total += log(state.gamma) - ((state.gamma - target.m_gamma) / target.s_gamma) ** 2 / 2
        if beta_is_free:
            total += log(alpha) - ((state.beta - target.m_beta) / target.s_beta) ** 2 / 2
        return total


cdef inline double centre(const State* state) noexcept nogil:
    return sqrt(state.w) * state.beta / (state.gamma + DAMPING)


cdef inline double square_width(const State* state, double c) noexcept nogil:
    cdef double gamma = state.gamma + DAMPING
    return state.w * (c + (state.beta / gamma) ** 2) / gamma
