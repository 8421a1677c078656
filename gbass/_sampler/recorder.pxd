cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from .basis cimport Function
from .walk cimport Walk


@cython.final
cdef class Recorder:
    cdef Walk walk
    cdef Py_ssize_t draws, terms, functions  # how many of each are stored
    cdef double[::1] intercept, coefficient
    cdef int64_t[::1] start, basis
    cdef int32_t[:, ::1] variable
    cdef int8_t[:, ::1] sign, shape
    cdef double[:, ::1] knot, width, lift, missing
    cdef uint8_t[:, :, ::1] subset

    cdef int record(self, const double* coefficients) except -1 nogil
    cdef int record_function(self, Function* function) except -1 nogil
    cdef int double_table(self) except -1
    cdef dict arrays(self)


cdef Recorder new_recorder(Walk walk, Py_ssize_t draws)
