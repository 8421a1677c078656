"""Each row's residual, scale and latent variance, which all the error's updates read."""

import numpy as np

cimport cython


cdef Errors new_errors(const Kernels* kernels, object response, object row_scale, object v):
    cdef Errors self = Errors.__new__(Errors)
    self.kernels = kernels
    self.rows = len(response)
    self.ones = np.ones(self.rows)
    self.v = np.ones(self.rows) * v
    self.residual = np.array(response, float)
    self.known_inverse_scale = np.ones(self.rows) / row_scale
    self.inverse_scale = np.array(self.known_inverse_scale)
    self.standard, self.squares, self.scratch = np.zeros((3, self.rows))
    return self


@cython.final
cdef class Errors:
    cdef void standardise(self, double blur) noexcept nogil:
        cdef const double* residual = &self.residual[0]
        cdef const double* inverse = &self.inverse_scale[0]
        cdef double* standard = &self.standard[0]
        cdef double* squares = &self.squares[0]
        cdef Py_ssize_t i
        for i in range(self.rows):
            standard[i] = residual[i] * inverse[i]
            squares[i] = (residual[i] * residual[i] + blur) * inverse[i] * inverse[i]

    cdef double sum(self, const double* values) noexcept nogil:
        return self.kernels.dot(values, &self.ones[0], self.rows)

    cdef double weighted_squares(self) noexcept nogil:
        cdef const double* squares = &self.squares[0]
        cdef const double* v = &self.v[0]
        cdef double* terms = &self.scratch[0]
        cdef Py_ssize_t i
        for i in range(self.rows):
            terms[i] = squares[i] / v[i]
        return self.sum(terms)

    cdef double capped_mean_square(self, double reach) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.rows):
            self.scratch[i] = min(self.residual[i] * self.residual[i], reach * reach)
        return self.sum(&self.scratch[0]) / self.rows
