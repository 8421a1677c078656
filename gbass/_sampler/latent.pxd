cimport cython
from numpy.random cimport bitgen_t

from .conditional cimport Conditional
from .errors cimport Errors
from .kernels cimport Kernels
from .model cimport State, Target


@cython.final
cdef class Latent:
    cdef const Kernels* kernels
    cdef bitgen_t* rng
    cdef const Target* target
    cdef const State* state
    cdef Errors errors
    cdef double[::1] b, drawn, noise  # for one batch of rows
    # Its own rows. Many are divided among parts, each with a generator, which threads share out.
    cdef Py_ssize_t first, stop
    cdef object parts, generator, pool, waiting

    cdef int sweep(self) except -1 nogil
    cdef void sweep_own_rows(self) noexcept nogil
    cdef void update_batch(
        self, Conditional density, double* v, const double* squares, double variance,
        Py_ssize_t rows,
    ) noexcept nogil
    cdef void draw_gammas(self, double shape, Py_ssize_t rows) noexcept nogil
    cdef bint draw_gigs(self, double p, double a, Py_ssize_t rows) noexcept nogil


cdef Latent new_latent(
    bitgen_t* rng, const Target* target, const State* state, Errors errors, object pool
)
