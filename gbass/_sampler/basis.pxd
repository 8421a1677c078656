cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .model cimport Target


cdef enum:
    SUBSET_BYTES = 128


cdef struct Factor:
    int32_t variable
    int32_t sign  # 0 for a subset of levels
    double knot
    double rank  # the share of the knot's prior that lies below it
    uint8_t subset[SUBSET_BYTES]


cdef struct Function:
    Py_ssize_t degree
    Factor* factors  # in no set order
    uint64_t key  # the same for functions of the same variables
    int64_t record  # its row in the recorder's table, or -1


@cython.final
cdef class Basis:
    cdef const Target* target
    cdef Py_ssize_t size
    cdef Function* functions
    cdef Function* candidate  # what the current move proposes
    cdef const int64_t[::1] level_counts  # 0 for a numeric input
    # Counts over `functions`, less any that is set aside.
    cdef double[::1] degree_uses, variable_uses
    cdef double[::1] set_prior  # by degree: the probability of one set of variables
    cdef object memory

    cdef void count(self, const Function* function, double change) noexcept nogil
    cdef void add_candidate(self) noexcept nogil
    cdef void replace(self, Py_ssize_t index) noexcept nogil
    cdef void remove(self, Py_ssize_t index) noexcept nogil
    cdef Py_ssize_t relatives(self, const Function* function) noexcept nogil
    cdef double prior(self, const Function* function, Py_ssize_t others) noexcept nogil


cdef Basis new_basis(const Target* target, const int64_t[::1] level_counts)
cdef void set_key(Function* function) noexcept nogil


cdef inline bint has_level(const Factor* factor, Py_ssize_t level) noexcept nogil:
    return factor.subset[level >> 3] >> (level & 7) & 1
