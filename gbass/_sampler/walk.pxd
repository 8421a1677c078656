cimport cython
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int64_t, uint64_t
from numpy.random cimport bitgen_t

from .basis cimport Basis
from .cholesky cimport Cholesky
from .design cimport Design
from .factors cimport Factors
from .kernels cimport Kernels
from .proposals cimport Proposal, Proposer


@cython.final
cdef class Walk:
    cdef Basis basis
    cdef Factors factors
    cdef Proposer proposer
    cdef Design design
    cdef Cholesky cholesky
    cdef double ridge
    # The design's slot at each position of the factor, the intercept's first, and then the trial's.
    cdef ptrdiff_t[::1] slot_at
    # Move m, if it was drawn early, has its candidate at place m % most_ahead of the two arrays.
    cdef int64_t moves
    cdef Py_ssize_t most_ahead
    cdef uint64_t[::1] fingerprints
    cdef ptrdiff_t[::1] slots

    cdef int factorise(self, double ridge, double intercept_ridge) except -1 nogil
    cdef int propose(self, Proposal* proposal, int64_t moves_left) except -1 nogil
    cdef uint64_t mark(self, const Proposal* proposal) noexcept nogil
    cdef int look_ahead(self, int64_t moves_left) except -1 nogil
    cdef int multiply(self) except -1 nogil
    cdef Py_ssize_t position_of(self, Py_ssize_t index) noexcept nogil
    cdef void settle(self, const Proposal* proposal, bint accepted) noexcept nogil
    cdef void combine(
        self, double* out, const double* coefficients, Py_ssize_t count
    ) noexcept nogil
    cdef object state(self)


cdef Walk new_walk(
    const Kernels* kernels, bitgen_t* rng, object prior, object inputs, object moves,
    object start, object pool,
)
