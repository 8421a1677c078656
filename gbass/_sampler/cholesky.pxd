cimport cython

from .kernels cimport Kernels


# What one column adds to a system, given the others.
cdef struct Contribution:
    double pivot  # the factor by which |Q| grows
    double gain  # the amount by which h'Q⁻¹h grows
    double mean  # of its coefficient


@cython.final
cdef class Cholesky:
    cdef const Kernels* kernels
    cdef Py_ssize_t size, capacity
    # Q = upper' upper, and upper' solved = h. Past `size`, `inverse_diagonal` is 0, so whatever
    # the other arrays hold there drops out of a solve.
    cdef double[:, ::1] upper
    cdef double[::1] inverse_diagonal, solved
    # A column on trial: its products with the others, which `try_column` solves in place, and
    # its own entries of Q and h. `least_pivot` is a bound that holds in exact arithmetic.
    cdef double[::1] trial
    cdef double trial_square, trial_response, least_pivot
    cdef double[::1] direction

    cdef int reserve(self, Py_ssize_t capacity) except -1
    cdef void factorise(self, Py_ssize_t size) noexcept nogil
    cdef void try_column(self, double square, double response, double least_pivot) noexcept nogil
    cdef Contribution of_trial(self, bint replacing) noexcept nogil
    cdef Contribution of_column(self, Py_ssize_t position) noexcept nogil
    cdef void append_trial(self) noexcept nogil
    cdef void delete(self, Py_ssize_t position) noexcept nogil
    cdef void direction_of_column(self, double* out, Py_ssize_t position) noexcept nogil
    cdef void direction_of_trial(self, double* out, bint replacing) noexcept nogil
    cdef void solve_upper(self, double* values) noexcept nogil


cdef Cholesky new_cholesky(const Kernels* kernels)
