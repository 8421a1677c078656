cimport cython
from libc.stdint cimport int64_t, uint8_t


# The layout of FACTOR in factors.py, which says what the fields mean.
cdef struct Factor:
    int64_t variable
    int64_t pieces
    int64_t[3] piece
    int64_t[3] start
    int64_t[3] stop
    double knot
    double slope
    double base
    double rise
    double missing
    double origin
    double mean


cdef struct Input:
    const double* masses  # what `range_moments` gives, or the levels' probabilities
    Py_ssize_t size  # the number of edges, or of levels
    Py_ssize_t stride  # the length of one range's entry; 0 for a categorical input
    double gap_share


@cython.final
cdef class Covariances:
    cdef Factor[::1] factors
    cdef const uint8_t[:, ::1] subsets
    cdef const double[:, ::1] polynomials
    cdef const int64_t[::1] degrees
    cdef Input* inputs
    cdef list arrays  # which the pointers lead into

    cdef void centre(self, Py_ssize_t a) noexcept nogil
    cdef double between(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double product(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double over_levels(self, const Input* x, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double over_pieces(self, const Input* x, const Factor* a, const Factor* b) noexcept nogil
