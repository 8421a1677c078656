"""The weighted linear model on the current basis.

With z = y - β√w s v and V = diag(s² v), it keeps Q = B'V⁻¹B + (c/τ) I factorised, beside
h = B'V⁻¹z. Under the g-prior it factorises B'V⁻¹B alone, and Q is that times 1 + 1/τ.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log, log1p, sqrt
from numpy.random.c_distributions cimport random_standard_normal

from .kernels cimport aligned_zeros
from .proposals cimport BIRTH, DEATH

# Under the g-prior, a pivot below this share of `trial_terms` marks a column in the others' span.
cdef double RANK_TOLERANCE = 1e-10


cdef Regression new_regression(
    const Target* target, const State* state, Walk walk, Errors errors, object response
):
    cdef Regression self = Regression.__new__(Regression)
    self.kernels = errors.kernels
    self.target = target
    self.state = state
    self.walk = walk
    self.errors = errors
    self.response = np.array(response, float)
    self.fitted = aligned_zeros((walk.design.padded,))
    self.coefficients = np.zeros(walk.basis.max_basis + 1)
    self.direction = np.zeros(walk.basis.max_basis + 2)
    return self


@cython.final
cdef class Regression:
    cdef void reweigh(self) noexcept nogil:
        """Take up new variances, and the working response that goes with them."""
        cdef const double* v = &self.errors.v[0]
        cdef const double* inverse = &self.errors.inverse_scale[0]
        cdef double* precision = &self.walk.design.precision[0]
        cdef Py_ssize_t i
        for i in range(self.errors.rows):
            precision[i] = inverse[i] * inverse[i] / v[i]
        self.walk.design.forget_products()
        self.take_response()

    cdef void take_response(self) noexcept nogil:
        """Take up a new response. The functions' products with each other still hold."""
        cdef Py_ssize_t i
        cdef double drift = self.state.beta * sqrt(self.state.w)
        cdef const double* v = &self.errors.v[0]
        cdef const double* inverse = &self.errors.inverse_scale[0]
        cdef const double* response = &self.response[0]
        cdef double* working = &self.walk.design.response[0]
        for i in range(self.errors.rows):
            working[i] = response[i] - drift * v[i] / inverse[i]
        self.walk.design.forget_response()

    cdef int refactor(self) except -1 nogil:
        cdef double ridge = 0 if self.target.g_prior else self.target.scale / self.state.tau
        return self.walk.factorise(ridge, ridge)

    cdef double evidence(self, Contribution added) noexcept nogil:
        """How much one column raises the log likelihood, with the coefficients integrated out."""
        cdef double tau = self.state.tau, c = self.target.scale
        cdef double fit = added.gain / (2 * c * self.state.w)
        if self.target.g_prior:
            return fit * tau / (1 + tau) - log1p(tau) / 2
        return fit - log(added.pivot * tau / c) / 2

    cdef double log_likelihood_ratio(self, const Proposal* proposal) noexcept nogil:
        cdef double ratio = 0
        cdef Contribution added
        if proposal.move != BIRTH:
            added = self.walk.cholesky.of_column(self.walk.position_of(proposal.index))
            ratio -= self.evidence(added)
        if proposal.move != DEATH:
            added = self.walk.cholesky.of_trial(proposal.move != BIRTH)
            if self.target.g_prior and (
                added.pivot <= RANK_TOLERANCE * self.trial_terms(proposal.move != BIRTH)
            ):
                return -INFINITY
            ratio += self.evidence(added)
        return ratio

    cdef double trial_terms(self, bint replacing) noexcept nogil:
        """The trial's pivot is the square of a sum of columns. This sums their squares.

        Rounding and the factor's loading grow with it, and are all that a dependent column leaves.
        """
        cdef Py_ssize_t j, slot
        cdef double total = 0
        self.walk.cholesky.direction_of_trial(&self.direction[0], replacing)
        for j in range(self.walk.cholesky.size + 1):
            slot = self.walk.slot_at[j]
            total += self.direction[j] * self.direction[j] * self.walk.design.gram[slot, slot]
        return total

    cdef int draw_coefficients(self, bitgen_t* rng) except -1 nogil:
        cdef Py_ssize_t j, size = self.walk.cholesky.size
        cdef double shrink = self.state.tau / (1 + self.state.tau) if self.target.g_prior else 1
        cdef double spread = sqrt(shrink * self.target.scale * self.state.w)
        cdef double* drawn = &self.coefficients[0]
        for j in range(size):
            drawn[j] = shrink * self.walk.cholesky.solved[j] + spread * random_standard_normal(rng)
        self.walk.cholesky.solve_upper(drawn)
        return self.find_residuals()

    cdef int find_residuals(self) except -1 nogil:
        cdef Py_ssize_t i
        self.walk.design.combine(
            &self.fitted[0], &self.walk.slot_at[0], &self.coefficients[0], 1 + self.walk.basis.size
        )
        for i in range(self.errors.rows):
            self.errors.residual[i] = self.response[i] - self.fitted[i]
        return 0

    cdef double penalty(self) noexcept nogil:
        """The quadratic form in the coefficients' prior, without its factor 1/(wτ)."""
        cdef const double* coefficients = &self.coefficients[0]
        cdef double total = 0
        cdef Py_ssize_t i
        if not self.target.g_prior:
            return self.kernels.dot(coefficients, coefficients, self.walk.cholesky.size)
        for i in range(self.errors.rows):
            total += self.fitted[i] * self.fitted[i] * self.walk.design.precision[i]
        return total

    cdef void shift_intercept(self, double shift) noexcept nogil:
        cdef Py_ssize_t i
        self.coefficients[0] += shift
        for i in range(self.errors.rows):
            self.errors.residual[i] -= shift
