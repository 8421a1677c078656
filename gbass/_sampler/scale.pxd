cimport cython
from numpy.random cimport bitgen_t

from .errors cimport Errors
from .kernels cimport Kernels
from .model cimport State, Target
from .proposals cimport Proposal
from .walk cimport Walk


# One value of the spline, with what the likelihood makes of it.
cdef struct Point:
    double* coefficients  # by position in the factor, and then the trial's
    double* log_scale
    double* score
    double log_posterior  # less the constant of each coefficient's prior


@cython.final
cdef class Scale:
    cdef const Kernels* kernels
    cdef bitgen_t* rng
    cdef const Target* target
    cdef Walk walk
    cdef Errors errors
    cdef double a_variance, b_variance
    cdef double variance  # of each coefficient's prior
    cdef double information  # of a row about its log s, by which steps are sized
    cdef bint collapsed
    cdef Point current, reduced, proposed
    cdef double[::1] square, pull, terms, direction, change
    cdef object memory

    cdef int update(self, const State* state, Py_ssize_t moves, bint adapting) except -1 nogil
    cdef void read_errors(self, const State* state) noexcept nogil
    cdef void adapt(self) noexcept nogil
    cdef bint jump(self, const Proposal* proposal) noexcept nogil
    cdef void nudge(self) noexcept nogil
    cdef double best_step(self, const Point* point, Py_ssize_t count, double pivot) noexcept nogil
    cdef double step_cost(self, double miss, double pivot) noexcept nogil
    cdef void move(
        self, Point* to, const Point* start, Py_ssize_t count, double step
    ) noexcept nogil
    cdef void judge(self, Point* point, Py_ssize_t count) noexcept nogil
    cdef void rescale(self) noexcept nogil
    cdef object state(self)


cdef Scale new_scale(
    bitgen_t* rng, const Target* target, Walk walk, Errors errors, object spline, object start
)
