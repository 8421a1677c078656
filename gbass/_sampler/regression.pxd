cimport cython
from numpy.random cimport bitgen_t

from .cholesky cimport Contribution
from .errors cimport Errors
from .kernels cimport Kernels
from .model cimport State, Target
from .proposals cimport Proposal
from .walk cimport Walk


@cython.final
cdef class Regression:
    cdef const Kernels* kernels
    cdef const Target* target
    cdef const State* state
    cdef Walk walk
    cdef Errors errors
    cdef double[::1] response, fitted
    cdef double[::1] coefficients  # by position in the factor
    cdef double[::1] direction  # the same, and then the trial's

    cdef void reweigh(self) noexcept nogil
    cdef void take_response(self) noexcept nogil
    cdef int refactor(self) except -1 nogil
    cdef double evidence(self, Contribution added) noexcept nogil
    cdef double log_likelihood_ratio(self, const Proposal* proposal) noexcept nogil
    cdef double trial_terms(self, bint replacing) noexcept nogil
    cdef int draw_coefficients(self, bitgen_t* rng) except -1 nogil
    cdef int find_residuals(self) except -1 nogil
    cdef double penalty(self) noexcept nogil
    cdef void shift_intercept(self, double shift) noexcept nogil


cdef Regression new_regression(
    const Target* target, const State* state, Walk walk, Errors errors, object response
)
