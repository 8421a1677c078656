cimport cython
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

from .basis cimport Function
from .kernels cimport Blocks, Kernels


# The first slots. Carrying the working response as a column gives B'V⁻¹z with B'V⁻¹B.
cdef enum:
    RESPONSE = 0
    INTERCEPT = 1
    NO_SLOT = -1


@cython.final
cdef class Design:
    cdef const Kernels* kernels
    cdef Blocks blocks  # points into the arrays below
    cdef Py_ssize_t rows, padded
    cdef double[:, :, ::1] values, boxes
    cdef uint8_t[:, ::1] alive
    cdef double[:, ::1] inputs
    cdef double[::1] ones, precision
    cdef uint8_t[::1] status  # of each slot
    cdef double[:, ::1] gram  # by slots, of those that are multiplied
    # One pass of `products`: the slots in order, the panel among them, and each thread's room.
    cdef ptrdiff_t[::1] order
    cdef Py_ssize_t panel, count, threads
    cdef double[:, :, ::1] products
    cdef double[:, ::1] scratch
    cdef ptrdiff_t[:, ::1] found
    cdef object pool

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef Py_ssize_t add(self, const Function* function, Py_ssize_t min_rows) except -2 nogil
    cdef void release(self, Py_ssize_t slot) noexcept nogil
    cdef double* response(self, Py_ssize_t block) noexcept nogil
    cdef void forget_response(self) noexcept nogil
    cdef void forget_products(self) noexcept nogil
    cdef int multiply(self) except -1 nogil
    cdef void multiply_part(self, Py_ssize_t part, Py_ssize_t parts) noexcept nogil


cdef Design new_design(const Kernels* kernels, object inputs, Py_ssize_t length, object pool)
