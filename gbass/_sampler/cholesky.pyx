"""A Cholesky factor that gains and loses a column in O(M²)."""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memmove, memset

from .kernels cimport aligned_zeros, round_up

# The diagonal of Q is raised by this share, which outweighs the rounding of its entries. On a
# perfect fit the prior's ridge sinks below that rounding, and Q would turn indefinite.
cdef double LOADING = 1e-13


cdef Cholesky new_cholesky(const Kernels* kernels):
    cdef Cholesky self = Cholesky.__new__(Cholesky)
    self.kernels = kernels
    self.upper = np.zeros((0, 0))
    self.inverse_diagonal = self.solved = self.trial = self.direction = np.zeros(0)
    return self


cdef object grown(object array, Py_ssize_t capacity):
    larger = aligned_zeros((capacity,) * array.ndim)
    larger[tuple(map(slice, array.shape))] = array
    return larger


@cython.final
cdef class Cholesky:
    cdef int reserve(self, Py_ssize_t capacity) except -1:
        self.upper = grown(self.upper, capacity)
        self.inverse_diagonal = grown(self.inverse_diagonal, capacity)
        self.solved = grown(self.solved, capacity)
        self.trial = grown(self.trial, capacity)
        self.direction = grown(self.direction, capacity)
        self.capacity = capacity
        return 0

    cdef void factorise(self, Py_ssize_t size) noexcept nogil:
        """Start afresh, from Q in `upper`, h in `solved` and the least pivots in `trial`."""
        cdef Py_ssize_t j, k, width = round_up(size, 4)
        memset(&self.inverse_diagonal[0], 0, self.capacity * sizeof(double))
        for j in range(width):
            for k in range(size if j < size else 0, width):
                self.upper[j, k] = 0
        for j in range(size):
            self.trial[j] += LOADING * self.upper[j, j]
            self.upper[j, j] *= 1 + LOADING
        self.size = size
        self.kernels.factorise(
            &self.upper[0, 0], &self.inverse_diagonal[0], &self.trial[0], self.capacity, size
        )
        self.kernels.solve(
            &self.solved[0], &self.upper[0, 0], &self.inverse_diagonal[0], self.capacity, 0, width
        )

    cdef void try_column(self, double square, double response, double least_pivot) noexcept nogil:
        self.kernels.solve(
            &self.trial[0], &self.upper[0, 0], &self.inverse_diagonal[0], self.capacity,
            0, round_up(self.size, 4),
        )
        self.trial_square = square * (1 + LOADING)
        self.trial_response = response
        self.least_pivot = least_pivot + LOADING * square

    cdef Contribution of_trial(self, bint replacing) noexcept nogil:
        """What the trial adds; if `replacing`, in place of the last one given to `of_column`."""
        cdef double* trial = &self.trial[0]
        cdef double* direction = &self.direction[0]
        cdef double pivot = self.trial_square - self.kernels.dot(trial, trial, self.size)
        cdef double rest = self.trial_response - self.kernels.dot(trial, &self.solved[0], self.size)
        cdef double along, share
        if replacing:
            # Without that column, nothing is explained along its direction.
            along = self.kernels.dot(trial, direction, self.size)
            share = along / self.kernels.dot(direction, direction, self.size)
            pivot += share * along
            rest += share * self.kernels.dot(&self.solved[0], direction, self.size)
        pivot = max(pivot, self.least_pivot)
        return Contribution(pivot, rest * rest / pivot, rest / pivot)

    cdef Contribution of_column(self, Py_ssize_t position) noexcept nogil:
        cdef double* direction = &self.direction[0]
        cdef Py_ssize_t width = round_up(self.size, 4)
        cdef double variance, mean
        memset(direction, 0, width * sizeof(double))
        direction[position] = 1
        self.kernels.solve(
            direction, &self.upper[0, 0], &self.inverse_diagonal[0], self.capacity, position, width
        )
        variance = self.kernels.dot(direction, direction, self.size)
        mean = self.kernels.dot(direction, &self.solved[0], self.size)
        return Contribution(1 / variance, mean * mean / variance, mean)

    cdef void append_trial(self) noexcept nogil:
        cdef Py_ssize_t j, last = self.size
        cdef double diagonal = sqrt(self.of_trial(False).pivot)
        cdef double explained = self.kernels.dot(&self.trial[0], &self.solved[0], last)
        for j in range(last):
            self.upper[j, last] = self.trial[j]
        self.upper[last, last] = diagonal
        self.inverse_diagonal[last] = 1 / diagonal
        self.solved[last] = (self.trial_response - explained) / diagonal
        self.size += 1

    cdef void delete(self, Py_ssize_t position) noexcept nogil:
        """Close the gap, then rotate back to a triangle. The trial column stays solved."""
        cdef Py_ssize_t j, last = self.size - 1
        cdef double above, below, length, inverse, cosine, sine
        cdef double* row
        for j in range(position + 1):
            row = &self.upper[j, position]
            memmove(row, row + 1, (last - position) * sizeof(double))
        for j in range(position, last):
            above, below = self.upper[j, j], self.upper[j + 1, j + 1]
            length = sqrt(above * above + below * below)
            inverse = 1 / length
            cosine, sine = above * inverse, below * inverse
            self.upper[j, j] = length
            self.inverse_diagonal[j] = inverse
            self.kernels.rotate(
                &self.upper[j, j + 1], &self.upper[j + 1, j + 1], cosine, sine, last - j - 1
            )
            rotate_pair(&self.solved[j], cosine, sine)
            rotate_pair(&self.trial[j], cosine, sine)
        self.inverse_diagonal[last] = 0
        self.size = last

    cdef void direction_of_column(self, double* out, Py_ssize_t position) noexcept nogil:
        """The coefficients of what the others can't explain of the last one in `of_column`."""
        cdef Py_ssize_t j
        cdef double inverse
        memcpy(out, &self.direction[0], self.size * sizeof(double))
        self.solve_upper(out)
        inverse = 1 / out[position]
        for j in range(self.size):
            out[j] *= inverse

    cdef void direction_of_trial(self, double* out, bint replacing) noexcept nogil:
        """The same for the trial, whose own coefficient comes last."""
        cdef Py_ssize_t j
        cdef double* direction = &self.direction[0]
        cdef double share = 0
        if replacing:
            share = self.kernels.dot(&self.trial[0], direction, self.size)
            share /= self.kernels.dot(direction, direction, self.size)
        for j in range(self.size):
            out[j] = share * direction[j] - self.trial[j]
        self.solve_upper(out)
        out[self.size] = 1

    cdef void solve_upper(self, double* values) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.size - 1, -1, -1):
            values[j] -= self.kernels.dot(&self.upper[j, j] + 1, values + j + 1, self.size - j - 1)
            values[j] *= self.inverse_diagonal[j]


cdef inline void rotate_pair(double* pair, double cosine, double sine) noexcept nogil:
    pair[0], pair[1] = cosine * pair[0] + sine * pair[1], cosine * pair[1] - sine * pair[0]
