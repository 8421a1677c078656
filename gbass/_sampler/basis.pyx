"""The current basis functions, and the prior on their number and on the variables of each."""

import math

import numpy as np

cimport cython
from libc.math cimport isinf
from libc.stdint cimport uint8_t
from libc.string cimport memcpy
from numpy.random.c_distributions cimport random_standard_gamma

from .draw cimport scrambled
from .kernels cimport SUBSET_BYTES

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL


cdef Basis new_basis(object prior, Py_ssize_t inputs, double lam):
    cdef Basis self = Basis.__new__(Basis)
    cdef Py_ssize_t i, slots = prior.max_basis + 2
    cdef uint8_t[::1] functions = np.zeros(slots * sizeof(Function), np.uint8)
    cdef uint8_t[::1] factors = np.zeros(slots * prior.max_degree * sizeof(Factor), np.uint8)
    self.memory = functions, factors
    self.max_degree, self.max_basis = prior.max_degree, prior.max_basis
    self.min_rows, self.set_concentration = prior.min_rows, prior.set_concentration
    self.a_lambda, self.b_lambda, self.lam = prior.a_lambda, prior.b_lambda, lam
    self.functions = <Function*>&functions[0]
    for i in range(slots):
        self.functions[i].factors = <Factor*>&factors[0] + i * self.max_degree
    self.candidate = &self.functions[self.max_basis]
    self.chosen = self.candidate + 1
    self.degree_uses = np.zeros(self.max_degree + 1)
    self.variable_uses = np.zeros(inputs)
    self.kind_uses = np.zeros((inputs, len(prior.kinds)))
    self.set_prior = np.zeros(self.max_degree + 1)
    for i in range(1, self.max_degree + 1):
        self.set_prior[i] = 1 / (prior.max_degree * math.comb(inputs, i))
    return self


cdef void set_key(Function* function) noexcept nogil:
    """Sum a 64-bit hash of each variable, so that their order doesn't matter."""
    cdef Py_ssize_t j
    function.key = 0
    for j in range(function.degree):
        function.key += scrambled((function.factors[j].variable + 1) * GOLDEN)


cdef uint64_t fingerprint(const Function* function) noexcept nogil:
    """A hash of all that the chain samples of a function."""
    cdef Py_ssize_t j, offset, length
    cdef uint64_t word, bits = function.degree
    cdef const Factor* factor
    for j in range(function.degree):
        factor = &function.factors[j]
        length = <const char*>factor.subset - <const char*>factor
        for offset in range(0, length + (SUBSET_BYTES if factor.sign == 0 else 0), 8):
            memcpy(&word, <const char*>factor + offset, 8)
            bits = scrambled(bits + GOLDEN) ^ word
    return bits


@cython.final
cdef class Basis:
    cdef void count(self, const Function* function, double change) noexcept nogil:
        cdef Py_ssize_t j
        cdef const Factor* factor
        self.degree_uses[function.degree] += change
        for j in range(function.degree):
            factor = &function.factors[j]
            self.variable_uses[factor.variable] += change
            if factor.sign != 0:
                self.kind_uses[factor.variable, factor.kind] += change

    cdef void add_candidate(self) noexcept nogil:
        self.count(self.candidate, 1)
        self.candidate.record = -1
        swap(self.candidate, &self.functions[self.size])
        self.size += 1

    cdef void replace(self, Py_ssize_t index) noexcept nogil:
        """Put the candidate in the place of a function."""
        self.count(&self.functions[index], -1)
        self.count(self.candidate, 1)
        self.candidate.record = -1
        swap(self.candidate, &self.functions[index])

    cdef void remove(self, Py_ssize_t index) noexcept nogil:
        """Remove a function. The last one takes its place."""
        self.count(&self.functions[index], -1)
        self.size -= 1
        swap(&self.functions[self.size], &self.functions[index])

    cdef Py_ssize_t relatives(self, const Function* function, Py_ssize_t aside) noexcept nogil:
        """How many functions use just the same variables, but for the one set aside, if any."""
        cdef Py_ssize_t m, found = 0
        for m in range(self.size):
            found += self.functions[m].key == function.key
        return found - (aside >= 0 and self.functions[aside].key == function.key)

    cdef double prior(self, const Function* function, Py_ssize_t aside) noexcept nogil:
        """The probability of a function's set of variables, given the sets of the others."""
        cdef double concentration = self.set_concentration
        cdef double fresh = self.set_prior[function.degree]
        cdef Py_ssize_t others = self.size - (aside >= 0)
        if isinf(concentration):
            return fresh
        return (concentration * fresh + self.relatives(function, aside)) / (concentration + others)

    cdef void draw_lambda(self, bitgen_t* rng) noexcept nogil:
        self.lam = random_standard_gamma(rng, self.a_lambda + self.size) / (self.b_lambda + 1)


cdef inline void swap(Function* first, Function* second) noexcept nogil:
    first[0], second[0] = second[0], first[0]
