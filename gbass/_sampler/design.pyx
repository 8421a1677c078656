"""The basis functions' values at the training rows."""

import numpy as np

cimport cython

from .basis cimport Factor, has_level
from .kernels cimport aligned_zeros, round_up


cdef Design new_design(const Kernels* kernels, object inputs):
    cdef Design self = Design.__new__(Design)
    self.kernels = kernels
    self.rows = len(inputs)
    padded = round_up(self.rows, 64)
    self.words = padded // 64
    self.inputs = aligned_zeros((inputs.shape[1], padded))
    np.asarray(self.inputs)[:, :self.rows] = inputs.T
    self.ones = aligned_zeros((padded,))
    self.ones[:self.rows] = 1
    self.candidate = aligned_zeros((padded,))
    self.candidate_mask = np.zeros(self.words, np.uint64)
    self.matrix = np.column_stack([self.ones, self.ones])
    self.masks = np.zeros((FIRST_FUNCTION, self.words), np.uint64)
    kernels.mark(&self.masks[<int>RESPONSE, 0], &self.ones[0], self.words)
    kernels.mark(&self.masks[<int>INTERCEPT, 0], &self.ones[0], self.words)
    self.capacity = FIRST_FUNCTION
    return self


@cython.final
cdef class Design:
    cdef int reserve(self, Py_ssize_t capacity) except -1:
        matrix = aligned_zeros((64 * self.words, capacity))
        masks = np.zeros((capacity, self.words), np.uint64)
        matrix[:, :self.capacity] = self.matrix
        masks[:self.capacity] = self.masks
        self.matrix, self.masks, self.capacity = matrix, masks, capacity
        return 0

    cdef Py_ssize_t evaluate(self, const Function* function) noexcept nogil:
        """Fill the candidate column, and count the rows where it is positive."""
        cdef Py_ssize_t i, j, padded = 64 * self.words
        cdef const Factor* factor
        cdef const double* x
        cdef const double* product = &self.ones[0]
        cdef double* out = &self.candidate[0]
        cdef double slope
        for j in range(function.degree):
            factor = &function.factors[j]
            x = &self.inputs[factor.variable, 0]
            if factor.sign == 0:
                for i in range(padded):
                    out[i] = product[i] * has_level(factor, <Py_ssize_t>x[i])
            else:
                slope = 1 / (1 - factor.knot) if factor.sign > 0 else -1 / factor.knot
                self.kernels.hinge(out, product, x, slope, factor.knot, padded)
            product = out
        return self.kernels.mark(&self.candidate_mask[0], out, self.words)

    cdef void store_candidate(self, Py_ssize_t column) noexcept nogil:
        self.kernels.store(
            &self.matrix[0, column], self.capacity, &self.masks[column, 0],
            &self.candidate[0], 1, &self.candidate_mask[0], self.words,
        )

    cdef void move_column(self, Py_ssize_t source, Py_ssize_t column) noexcept nogil:
        self.kernels.store(
            &self.matrix[0, column], self.capacity, &self.masks[column, 0],
            &self.matrix[0, source], self.capacity, &self.masks[source, 0], self.words,
        )
