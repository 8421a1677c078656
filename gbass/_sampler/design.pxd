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
    cdef double most_stored
    cdef double[:, :, ::1] values  # None once the design is too large to be worth storing
    cdef double[:, :, ::1] boxes
    cdef uint8_t[:, ::1] alive, recipes, others
    cdef double[:, ::1] inputs
    cdef double[::1] response, ones, precision
    cdef uint8_t[::1] status  # of each slot
    cdef double[:, ::1] gram  # by slots, of those that are multiplied
    # One pass of `products`: the slots in order, the panel among them, and each segment's sums.
    cdef ptrdiff_t[::1] order
    cdef Py_ssize_t panel, count, segments
    cdef double[:, :, ::1] products
    # One pass of `combine`, which `count` also serves.
    cdef double* combined
    cdef const ptrdiff_t* slots
    cdef const double* coefficients
    # Each thread's room.
    cdef Py_ssize_t threads
    cdef double[:, ::1] scratch
    cdef ptrdiff_t[:, ::1] found
    cdef object pool, waiting

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef Py_ssize_t add(self, const Function* function, Py_ssize_t min_rows) except -2 nogil
    cdef void release(self, Py_ssize_t slot) noexcept nogil
    cdef void forget_response(self) noexcept nogil
    cdef void forget_products(self) noexcept nogil
    cdef int multiply(self) except -1 nogil
    cdef int combine(
        self, double* out, const ptrdiff_t* slots, const double* coefficients, Py_ssize_t count
    ) except -1 nogil
    cdef int make_pass(self, double work) except -1 nogil
    cdef void pass_segment(self, Py_ssize_t segment, Py_ssize_t thread) noexcept nogil
    cdef object columns(self, const ptrdiff_t[::1] slots)


cdef Design new_design(const Kernels* kernels, object inputs, object prior, object pool)
