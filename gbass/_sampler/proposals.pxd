cimport cython
from libc.stdint cimport int64_t, uint64_t
from numpy.random cimport bitgen_t

from .basis cimport Basis, Function
from .factors cimport Factors
from .kernels cimport Factor


cdef enum Move:
    BIRTH
    DEATH
    MUTATION


cdef struct Proposal:
    Move move
    Py_ssize_t index  # the function that dies or mutates, or -1
    double log_ratio  # of priors and proposal densities; -inf for a proposal that can't stand


@cython.final
cdef class Proposer:
    cdef uint64_t key, stream
    cdef bitgen_t generator  # reads `stream`
    cdef bitgen_t* rng
    cdef Basis basis
    cdef Factors factors
    cdef const double[::1] move_weights, mutation_weights, degree_weights, variable_weights
    cdef double copy_share
    cdef double[::1] scratch

    cdef Proposal propose(self, int64_t number) noexcept nogil
    cdef double move_probability(self, Move move, Py_ssize_t size) noexcept nogil
    cdef double birth_ratio(self, Function* function, Py_ssize_t aside) noexcept nogil
    cdef void draw_function(self, Function* function) noexcept nogil
    cdef double birth_density(self, Function* function, Py_ssize_t aside) noexcept nogil
    cdef double mutate(self, Function* original, Py_ssize_t index) noexcept nogil
    cdef double change_variables(
        self, int kind, Function* original, Py_ssize_t index
    ) noexcept nogil
    cdef double open_weight(self, const Function* function, Py_ssize_t taken) noexcept nogil
    cdef double weight(self, const Factor* factor) noexcept nogil
    cdef void add_factor(self, Function* function) noexcept nogil


cdef Proposer new_proposer(uint64_t key, Factors factors, object moves)
