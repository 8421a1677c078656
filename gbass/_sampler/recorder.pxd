cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from .basis cimport Function
from .model cimport State
from .regression cimport Regression


@cython.final
cdef class Recorder:
    cdef Regression regression
    cdef Py_ssize_t draws, terms, functions  # how many of each are stored
    cdef double[:, ::1] scalars
    cdef double[:, ::1] v  # has no rows unless v is kept
    cdef double[::1] log_v_total
    cdef int64_t[::1] start, basis
    cdef double[::1] coefficient
    cdef int32_t[:, ::1] variable
    cdef int8_t[:, ::1] sign
    cdef double[:, ::1] knot
    cdef uint8_t[:, :, ::1] subset

    cdef int record(self, const State* state, const double* v) except -1 nogil
    cdef void record_function(self, Function* function) noexcept nogil
    cdef int reserve(self, Py_ssize_t more) except -1
    cdef dict arrays(self)


cdef Recorder new_recorder(Regression regression, Py_ssize_t draws, bint keep_v)
