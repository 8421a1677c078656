cimport cython
from numpy.random cimport bitgen_t

from .kernels cimport Kernels
from .proposals cimport Proposal
from .regression cimport Regression
from .walk cimport Walk


@cython.final
cdef class Family:
    cdef const Kernels* kernels
    cdef bitgen_t* rng
    cdef Regression regression  # its response is the surrogate's, and its coefficients the state's
    cdef Walk walk
    cdef Py_ssize_t rows
    cdef bint logistic, dispersed
    cdef double[::1] counts, sizes, offsets  # as in problem.Counts
    cdef double[::1] multiples  # b, of each row's cumulant
    cdef double[::1] precision  # the surrogate's
    cdef double excess  # the log likelihood less the surrogate's, at the present f
    cdef double adaptations  # since burn-in began to average

    cdef double dispersion, dispersion_step, total_count
    # Each distinct pair of size and count, in order; how many rows have it; their part of the
    # log likelihood that is free of f.
    cdef double[:, ::1] pairs
    cdef double[::1] repeats
    cdef double gamma_terms

    cdef double[::1] trial, trial_fitted  # coefficients on trial, and their f
    cdef double[::1] white, noise, along, across, scratch

    cdef int start(self, object state) except -1
    cdef bint judge(self, const Proposal* proposal) noexcept nogil
    cdef void move_coefficients(self) noexcept nogil
    cdef void update(self, double progress) noexcept nogil
    cdef void step_dispersion(self, bint adapting) noexcept nogil
    cdef void set_dispersion(self, double dispersion) noexcept nogil
    cdef double log_gammas(self, double dispersion) noexcept nogil
    cdef double log_posterior_of(self, double dispersion, double gamma_terms) noexcept nogil
    cdef void adapt(self, const double* f, double share) noexcept nogil
    cdef void hand_over(self) noexcept nogil
    cdef void cumulants(self, const double* f, double dispersion) noexcept nogil
    cdef double excess_at(self, const double* f) noexcept nogil
    cdef void find_residuals(self) noexcept nogil
    cdef dict state(self)


cdef Family new_family(bitgen_t* rng, Regression regression, object counts)
