"""The weighted linear model on the current basis.

With z = y - β√w v, it keeps Q = B'V⁻¹B + (c/τ) I factorised, beside h = B'V⁻¹z.
Under the g-prior it factorises B'B alone, and Q is that times 1 + 1/τ.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log, log1p, sqrt
from libc.string cimport memmove
from numpy.random.c_distributions cimport random_standard_normal

from .cholesky cimport new_cholesky
from .design cimport FIRST_FUNCTION, INTERCEPT, RESPONSE, new_design
from .kernels cimport aligned_zeros, round_up
from .proposals cimport BIRTH, DEATH

# Under the g-prior, a column that adds less than this share of its square is in the others' span.
cdef double RANK_TOLERANCE = 1e-10


cdef Regression new_regression(
    const Kernels* kernels, const Target* target, const State* state, Basis basis,
    object inputs, object response,
):
    cdef Regression self = Regression.__new__(Regression)
    self.kernels = kernels
    self.target = target
    self.state = state
    self.basis = basis
    self.design = new_design(kernels, inputs)
    self.cholesky = new_cholesky(kernels)
    self.response = np.array(response, float)
    self.residual = np.array(response, float)
    self.weights = aligned_zeros((64 * self.design.words,))
    self.fitted = aligned_zeros((64 * self.design.words,))
    self.column_at = np.zeros(target.max_basis + FIRST_FUNCTION, np.intp)
    self.coefficients = np.zeros(round_up(target.max_basis + FIRST_FUNCTION, 4))
    self.reserve(8)
    return self


@cython.final
cdef class Regression:
    cdef int reserve(self, Py_ssize_t capacity) except -1:
        self.design.reserve(capacity)
        self.cholesky.reserve(capacity)
        self.gram = aligned_zeros((capacity, capacity))
        self.products = aligned_zeros((capacity,))
        return 0

    cdef void refactor(self, const double* v) noexcept nogil:
        """Start afresh from new variances, which also sheds the rounding of the updates."""
        cdef Py_ssize_t i, column, columns = FIRST_FUNCTION + self.basis.size
        cdef double drift = self.state.beta * sqrt(self.state.w)
        for i in range(self.design.rows):
            self.weights[i] = 1 / v[i]
        for i in range(self.design.rows):
            self.design.matrix[i, <int>RESPONSE] = self.response[i] - drift * v[i]
        self.kernels.gram(
            &self.gram[0, 0], &self.design.matrix[0, 0], self.design.capacity, columns,
            &self.design.masks[0, 0], &self.weights[0], self.design.words,
        )
        self.cholesky.clear()
        for column in range(INTERCEPT, columns):
            self.try_column(&self.gram[column, 0], self.gram[column, column])
            self.column_at[self.cholesky.size] = column
            self.cholesky.append_trial()

    cdef void try_column(self, const double* products, double square) noexcept nogil:
        cdef Py_ssize_t j
        cdef double ridge = 0 if self.target.g_prior else self.target.scale / self.state.tau
        for j in range(self.cholesky.size):
            self.cholesky.trial[j] = products[self.column_at[j]]
        self.cholesky.try_column(square + ridge, products[<int>RESPONSE], ridge)

    cdef Py_ssize_t position_of(self, Py_ssize_t index) noexcept nogil:
        cdef Py_ssize_t position = 0
        while self.column_at[position] != FIRST_FUNCTION + index:
            position += 1
        return position

    cdef double evidence(self, Contribution added) noexcept nogil:
        """How much one column raises the log likelihood, with the coefficients integrated out."""
        cdef double tau = self.state.tau, c = self.target.scale
        cdef double fit = added.gain / (2 * c * self.state.w)
        if self.target.g_prior:
            return fit * tau / (1 + tau) - log1p(tau) / 2
        return fit - log(added.pivot * tau / c) / 2

    cdef double log_likelihood_ratio(self, const Proposal* proposal) noexcept nogil:
        cdef double square, ratio = 0
        cdef Contribution added
        if proposal.move != DEATH:
            if self.design.evaluate(self.basis.candidate) < self.target.min_rows:
                return -INFINITY
            square = self.kernels.cross(
                &self.products[0], &self.design.matrix[0, 0], self.design.capacity,
                round_up(FIRST_FUNCTION + self.basis.size, 4), &self.design.candidate[0],
                &self.design.candidate_mask[0], &self.weights[0], self.design.words,
            )
            self.try_column(&self.products[0], square)
        if proposal.move != BIRTH:
            ratio -= self.evidence(self.cholesky.of_column(self.position_of(proposal.index)))
        if proposal.move != DEATH:
            added = self.cholesky.of_trial(proposal.move != BIRTH)
            if self.target.g_prior and added.pivot <= RANK_TOLERANCE * self.cholesky.trial_square:
                return -INFINITY
            ratio += self.evidence(added)
        return ratio

    cdef int apply(self, const Proposal* proposal) except -1 nogil:
        """Carry out the proposal last given to `log_likelihood_ratio`."""
        cdef Py_ssize_t position, size = self.basis.size
        cdef Py_ssize_t index = size if proposal.move == BIRTH else proposal.index
        if proposal.move != BIRTH:
            position = self.position_of(index)
            self.cholesky.delete(position)
            memmove(
                &self.column_at[position], &self.column_at[position + 1],
                (self.cholesky.size - position) * sizeof(Py_ssize_t),
            )
        if proposal.move == DEATH:
            if index != size - 1:
                self.design.move_column(FIRST_FUNCTION + size - 1, FIRST_FUNCTION + index)
                self.column_at[self.position_of(size - 1)] = FIRST_FUNCTION + index
            self.basis.remove(index)
            return 0
        if FIRST_FUNCTION + index == self.design.capacity:
            with gil:
                self.reserve(round_up(self.design.capacity * 9 // 8, 8))
        self.design.store_candidate(FIRST_FUNCTION + index)
        self.column_at[self.cholesky.size] = FIRST_FUNCTION + index
        self.cholesky.append_trial()
        if proposal.move == BIRTH:
            self.basis.add_candidate()
        else:
            self.basis.replace(index)
        return 0

    cdef void draw_coefficients(self, bitgen_t* rng) noexcept nogil:
        cdef Py_ssize_t i, j, width = round_up(FIRST_FUNCTION + self.basis.size, 4)
        cdef double shrink = self.state.tau / (1 + self.state.tau) if self.target.g_prior else 1
        cdef double spread = sqrt(shrink * self.target.scale * self.state.w)
        cdef double* drawn = &self.products[0]
        for j in range(self.cholesky.size):
            drawn[j] = shrink * self.cholesky.solved[j] + spread * random_standard_normal(rng)
        self.cholesky.solve_upper(drawn)
        for j in range(width):
            self.coefficients[j] = 0
        for j in range(self.cholesky.size):
            self.coefficients[self.column_at[j]] = drawn[j]
        self.kernels.multiply(
            &self.fitted[0], &self.design.matrix[0, 0], self.design.capacity, width,
            &self.coefficients[0], round_up(self.design.rows, 4),
        )
        for i in range(self.design.rows):
            self.residual[i] = self.response[i] - self.fitted[i]

    cdef double penalty(self) noexcept nogil:
        """The quadratic form in the coefficients' prior, without its factor 1/(wτ)."""
        cdef const double* coefficients = &self.coefficients[<int>INTERCEPT]
        if self.target.g_prior:
            return self.kernels.dot(&self.fitted[0], &self.fitted[0], self.design.rows)
        return self.kernels.dot(coefficients, coefficients, 1 + self.basis.size)

    cdef void shift_intercept(self, double shift) noexcept nogil:
        cdef Py_ssize_t i
        self.coefficients[<int>INTERCEPT] += shift
        for i in range(self.design.rows):
            self.fitted[i] += shift
            self.residual[i] -= shift
