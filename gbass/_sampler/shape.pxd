cimport cython
from numpy.random cimport bitgen_t

from .errors cimport Errors
from .model cimport State, Target
from .regression cimport Regression


@cython.final
cdef class ShapeSampler:
    cdef bitgen_t* rng
    cdef const Target* target
    cdef Regression regression
    cdef Errors errors
    cdef const double[::1] bessel
    cdef double[::1] terms
    cdef double steps[3]

    cdef void update(self, State* state, bint beta_is_free, bint adapting) noexcept nogil
    cdef State propose(self, const State* state, int kind, bint beta_is_free) noexcept nogil
    cdef double log_posterior(
        self, const State* state, double shift, bint beta_is_free
    ) noexcept nogil


cdef ShapeSampler new_shape_sampler(bitgen_t* rng, Regression regression, object steps)
