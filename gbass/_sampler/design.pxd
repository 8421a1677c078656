cimport cython
from libc.stdint cimport uint64_t

from .basis cimport Function
from .kernels cimport Kernels


# The design's columns. Carrying the working response as one gives B'V⁻¹z with B'V⁻¹B.
cdef enum:
    RESPONSE = 0
    INTERCEPT = 1
    FIRST_FUNCTION = 2


@cython.final
cdef class Design:
    cdef const Kernels* kernels
    cdef Py_ssize_t rows, words, capacity
    cdef double[:, ::1] inputs  # a row per input
    cdef double[:, ::1] matrix  # columns past the last function hold stale, finite values
    cdef uint64_t[:, ::1] masks  # a row per column of `matrix`
    cdef double[::1] ones  # 0 in the padding, which so stays out of every column
    cdef double[::1] candidate
    cdef uint64_t[::1] candidate_mask

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef Py_ssize_t evaluate(self, const Function* function) noexcept nogil
    cdef void store_candidate(self, Py_ssize_t column) noexcept nogil
    cdef void move_column(self, Py_ssize_t source, Py_ssize_t column) noexcept nogil


cdef Design new_design(const Kernels* kernels, object inputs)
