cimport cython
from numpy.random cimport bitgen_t

from .basis cimport Basis, Factor, Function
from .model cimport Target


cdef enum Move:
    BIRTH
    DEATH
    MUTATION


cdef struct Proposal:
    Move move
    Py_ssize_t index  # the function that dies or mutates
    double log_ratio  # of priors and proposal densities; -inf for a proposal that can't stand


@cython.final
cdef class Proposer:
    cdef bitgen_t* rng
    cdef const Target* target
    cdef Basis basis
    cdef const double[::1] move_weights, mutation_weights, degree_weights, variable_weights
    cdef const double[:, ::1] knot_quantiles
    cdef double copy_share
    cdef double[::1] scratch

    cdef Proposal propose(self, double lam) noexcept nogil
    cdef double move_probability(self, Move move, Py_ssize_t size) noexcept nogil
    cdef double birth_ratio(self, Function* function, Py_ssize_t others, double lam) noexcept nogil
    cdef void draw_function(self, Function* function) noexcept nogil
    cdef double birth_density(self, Function* function, Py_ssize_t others) noexcept nogil
    cdef double mutate(self, Function* original) noexcept nogil
    cdef double change_variables(self, int kind, Function* original) noexcept nogil
    cdef double open_weight(self, const Function* function, Py_ssize_t taken) noexcept nogil
    cdef double weight(self, const Factor* factor) noexcept nogil
    cdef void add_factor(self, Function* function) noexcept nogil
    cdef void redraw(self, Factor* factor) noexcept nogil
    cdef void place_knot(self, Factor* factor, double rank) noexcept nogil
    cdef bint shift(self, Factor* factor) noexcept nogil
    cdef void flip(self, Factor* factor) noexcept nogil


cdef Proposer new_proposer(bitgen_t* rng, const Target* target, Basis basis, object problem)
