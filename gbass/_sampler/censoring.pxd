cimport cython
from numpy.random cimport bitgen_t

from .regression cimport Regression


@cython.final
cdef class Censoring:
    cdef bitgen_t* rng
    cdef Regression regression
    cdef Py_ssize_t[::1] rows  # those that are censored
    cdef double[::1] bounds, sides  # of those rows

    cdef void update(self) noexcept nogil


cdef Censoring new_censoring(bitgen_t* rng, Regression regression, object problem, object start)
