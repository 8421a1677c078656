cimport cython
from libc.stdint cimport int64_t, uint64_t
from numpy.random cimport bitgen_t

from .kernels cimport Factor


cdef struct Function:
    Py_ssize_t degree
    Factor* factors  # in no set order
    uint64_t key  # the same for functions of the same variables
    Py_ssize_t slot  # its column of the design
    int64_t record  # its row in the recorder's table, or -1


@cython.final
cdef class Basis:
    # From the prior, which problem.py describes.
    cdef Py_ssize_t max_degree, max_basis, min_rows
    cdef double a_lambda, b_lambda, set_concentration
    cdef double[::1] set_prior  # by degree: the probability of one set of variables

    cdef double lam
    cdef Py_ssize_t size
    cdef Function* functions
    cdef Function* candidate  # what the current move proposes
    cdef Function* chosen  # a shuffled copy of the function that the current move is about
    # Counts over `functions`, less any that is set aside.
    cdef double[::1] degree_uses, variable_uses
    cdef double[:, ::1] kind_uses  # by numeric input
    cdef object memory

    cdef void count(self, const Function* function, double change) noexcept nogil
    cdef void add_candidate(self) noexcept nogil
    cdef void replace(self, Py_ssize_t index) noexcept nogil
    cdef void remove(self, Py_ssize_t index) noexcept nogil
    cdef Py_ssize_t relatives(self, const Function* function, Py_ssize_t aside) noexcept nogil
    cdef double prior(self, const Function* function, Py_ssize_t aside) noexcept nogil
    cdef void draw_lambda(self, bitgen_t* rng) noexcept nogil


cdef Basis new_basis(object prior, Py_ssize_t inputs, double lam)
cdef void set_key(Function* function) noexcept nogil
cdef uint64_t fingerprint(const Function* function) noexcept nogil
