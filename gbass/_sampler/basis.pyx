"""The current basis functions, and the prior on which variables each one uses."""

import math

import numpy as np

cimport cython
from libc.math cimport isinf


cdef Basis new_basis(const Target* target, const int64_t[::1] level_counts):
    cdef Basis self = Basis.__new__(Basis)
    cdef Py_ssize_t i, slots = target.max_basis + 1, inputs = level_counts.shape[0]
    cdef uint8_t[::1] functions = np.zeros(slots * sizeof(Function), np.uint8)
    cdef uint8_t[::1] factors = np.zeros(slots * target.max_degree * sizeof(Factor), np.uint8)
    self.memory = functions, factors
    self.target = target
    self.level_counts = level_counts
    self.functions = <Function*>&functions[0]
    for i in range(slots):
        self.functions[i].factors = <Factor*>&factors[0] + i * target.max_degree
    self.candidate = &self.functions[target.max_basis]
    self.degree_uses = np.zeros(target.max_degree + 1)
    self.variable_uses = np.zeros(inputs)
    self.set_prior = np.zeros(target.max_degree + 1)
    for i in range(1, target.max_degree + 1):
        self.set_prior[i] = 1 / (target.max_degree * math.comb(inputs, i))
    return self


cdef void set_key(Function* function) noexcept nogil:
    """Sum a 64-bit hash of each variable, so that their order doesn't matter."""
    cdef Py_ssize_t j
    cdef uint64_t bits
    function.key = 0
    for j in range(function.degree):
        bits = (function.factors[j].variable + 1) * 0x9E3779B97F4A7C15ULL
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL
        function.key += bits ^ bits >> 31


@cython.final
cdef class Basis:
    cdef void count(self, const Function* function, double change) noexcept nogil:
        cdef Py_ssize_t j
        self.degree_uses[function.degree] += change
        for j in range(function.degree):
            self.variable_uses[function.factors[j].variable] += change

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

    cdef Py_ssize_t relatives(self, const Function* function) noexcept nogil:
        """How many other functions use just the same variables."""
        cdef Py_ssize_t m, found = 0
        for m in range(self.size):
            found += self.functions[m].key == function.key and &self.functions[m] != function
        return found

    cdef double prior(self, const Function* function, Py_ssize_t others) noexcept nogil:
        """The probability of a function's set of variables, given the sets of the others."""
        cdef double concentration = self.target.set_concentration
        cdef double fresh = self.set_prior[function.degree]
        if isinf(concentration):
            return fresh
        return (concentration * fresh + self.relatives(function)) / (concentration + others)


cdef inline void swap(Function* first, Function* second) noexcept nogil:
    first[0], second[0] = second[0], first[0]
