cimport cython
from numpy.random cimport bitgen_t

from .basis cimport Basis
from .cholesky cimport Cholesky, Contribution
from .design cimport Design
from .kernels cimport Kernels
from .model cimport State, Target
from .proposals cimport Proposal


@cython.final
cdef class Regression:
    cdef const Kernels* kernels
    cdef const Target* target
    cdef const State* state
    cdef Basis basis
    cdef Design design
    cdef Cholesky cholesky
    cdef Py_ssize_t[::1] column_at  # the design's column at each position of the factor
    cdef double[:, ::1] gram
    cdef double[::1] products
    cdef double[::1] response, weights, fitted, residual
    cdef double[::1] coefficients  # by column of the design

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef void refactor(self, const double* v) noexcept nogil
    cdef void try_column(self, const double* products, double square) noexcept nogil
    cdef Py_ssize_t position_of(self, Py_ssize_t index) noexcept nogil
    cdef double evidence(self, Contribution added) noexcept nogil
    cdef double log_likelihood_ratio(self, const Proposal* proposal) noexcept nogil
    cdef int apply(self, const Proposal* proposal) except -1 nogil
    cdef void draw_coefficients(self, bitgen_t* rng) noexcept nogil
    cdef double penalty(self) noexcept nogil
    cdef void shift_intercept(self, double shift) noexcept nogil


cdef Regression new_regression(
    const Kernels* kernels, const Target* target, const State* state, Basis basis,
    object inputs, object response,
)
