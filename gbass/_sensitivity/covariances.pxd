cimport cython
from libc.stdint cimport int64_t, uint8_t


# The layout of FACTOR in factors.py, which says what the fields mean.
cdef struct Factor:
    int64_t variable
    int64_t[3] piece
    int64_t[3] stop
    double knot
    double slope
    double base
    double rise
    double missing


cdef struct Input:
    const double* masses  # what `range_moments` gives, or the levels' probabilities
    Py_ssize_t size  # the number of edges, or of levels
    Py_ssize_t stride  # the length of one range's entry; 0 for a categorical input
    double gap_share


@cython.final
cdef class Covariances:
    cdef const Factor[::1] factors
    cdef const uint8_t[:, ::1] subsets
    cdef const double[:, ::1] polynomials
    cdef const int64_t[::1] degrees
    cdef double[::1] mean
    cdef Input* inputs
    cdef list arrays  # which the pointers lead into

    cdef double between(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double over_levels(self, const Input* x, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double over_pieces(self, const Input* x, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double over_range(
        self, const double* entry, Py_ssize_t a, Py_ssize_t i, Py_ssize_t b, Py_ssize_t k
    ) noexcept nogil
    cdef Py_ssize_t expand(
        self, Py_ssize_t a, Py_ssize_t piece, const double* entry, double* out
    ) noexcept nogil
