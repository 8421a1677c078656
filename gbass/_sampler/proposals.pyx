"""Proposals to change the basis, each with its ratio of priors and proposal densities.

A factor is drawn from its prior given the other functions, or moved so as to keep that prior, so
it cancels from every ratio. What remains is the choice of move and variables.

Each proposal has its own stream of random bits, so it can be drawn early and again when it is due.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from .basis cimport set_key
from .draw cimport below, coin, scrambled, steadily_below, uniform, weighted


# In the order of the fields of problem.Mutations.
cdef enum:
    REDRAW_ALL
    REDRAW_ONE
    SHIFT
    FLIP
    SWAP_VARIABLE
    ADD_OR_DROP
    RESHAPE
    MUTATION_KINDS


cdef Proposer new_proposer(uint64_t key, Factors factors, object moves):
    cdef Proposer self = Proposer.__new__(Proposer)
    self.key = key
    self.generator = bitgen_t(&self.stream, next_uint64, next_uint32, next_double, next_uint64)
    self.rng = &self.generator
    self.basis = factors.basis
    self.factors = factors
    self.move_weights = np.array(moves.kinds, float)
    self.mutation_weights = np.array(moves.mutations, float)
    self.degree_weights = np.array(moves.degree_weights, float)
    self.variable_weights = np.array(moves.variable_weights, float)
    self.copy_share = moves.copy_share
    self.scratch = np.zeros(max(3, len(moves.variable_weights)))
    return self


cdef uint64_t next_uint64(void* stream) noexcept nogil:
    (<uint64_t*>stream)[0] += 0x9E3779B97F4A7C15ULL
    return scrambled((<uint64_t*>stream)[0])


cdef uint32_t next_uint32(void* stream) noexcept nogil:
    return next_uint64(stream) >> 32


cdef double next_double(void* stream) noexcept nogil:
    return (next_uint64(stream) >> 11) / 9007199254740992.0


@cython.final
cdef class Proposer:
    cdef Proposal propose(self, int64_t number) noexcept nogil:
        """The move of this number. A birth or a mutation leaves its function in `candidate`."""
        cdef Proposal proposal
        cdef Py_ssize_t move, size = self.basis.size
        cdef Function* chosen = self.basis.chosen
        self.stream = scrambled(self.key ^ scrambled(number))
        for move in range(3):
            self.scratch[move] = self.move_probability(<Move>move, size)
        proposal.move = <Move>weighted(self.rng, &self.scratch[0], 3)
        if proposal.move == BIRTH:
            proposal.index = -1
            self.draw_function(self.basis.candidate)
            proposal.log_ratio = log(self.birth_ratio(self.basis.candidate, -1))
            return proposal
        proposal.index = steadily_below(self.rng, size)
        copy(chosen, &self.basis.functions[proposal.index])
        shuffle(self.rng, chosen)
        # Both directions of a move weigh variables and kinds by their uses in the other functions.
        self.basis.count(chosen, -1)
        if proposal.move == DEATH:
            proposal.log_ratio = -log(self.birth_ratio(chosen, proposal.index))
        else:
            proposal.log_ratio = self.mutate(chosen, proposal.index)
        self.basis.count(chosen, 1)
        return proposal

    cdef double move_probability(self, Move move, Py_ssize_t size) noexcept nogil:
        cdef double total = self.move_weights[<int>DEATH] + self.move_weights[<int>MUTATION]
        if size == 0:
            return move == BIRTH
        if size < self.basis.max_basis:
            total += self.move_weights[<int>BIRTH]
        elif move == BIRTH:
            return 0
        return self.move_weights[<int>move] / total

    cdef double birth_ratio(self, Function* function, Py_ssize_t aside) noexcept nogil:
        cdef Py_ssize_t others = self.basis.size - (aside >= 0)
        return (
            self.basis.lam / (others + 1)
            * self.basis.prior(function, aside) / self.birth_density(function, aside)
            * self.move_probability(DEATH, others + 1) / self.move_probability(BIRTH, others)
        )

    cdef void draw_function(self, Function* function) noexcept nogil:
        cdef Py_ssize_t j, degree
        if self.basis.size > 0 and uniform(self.rng) < self.copy_share:
            copy(function, &self.basis.functions[steadily_below(self.rng, self.basis.size)])
            shuffle(self.rng, function)
            for j in range(function.degree):
                self.factors.redraw(self.rng, &function.factors[j])
        else:
            for j in range(self.basis.max_degree):
                self.scratch[j] = self.degree_weights[j] + self.basis.degree_uses[j + 1]
            degree = 1 + weighted(self.rng, &self.scratch[0], self.basis.max_degree)
            function.degree = 0
            for _ in range(degree):
                self.add_factor(function)
            set_key(function)

    cdef double birth_density(self, Function* function, Py_ssize_t aside) noexcept nogil:
        """J! times the probability that `draw_function` gives these variables in this order.

        The mean over orders is the probability of the set, a Wallenius probability with J! terms.
        A death draws one order at random instead, which keeps the move exact at a cost of O(J).
        """
        cdef Py_ssize_t j, degree = function.degree, others = self.basis.size - (aside >= 0)
        cdef double total = others, fresh
        for j in range(self.basis.max_degree):
            total += self.degree_weights[j]
        fresh = (self.degree_weights[degree - 1] + self.basis.degree_uses[degree]) / total
        for j in range(degree):
            fresh *= (j + 1) * self.weight(&function.factors[j]) / self.open_weight(function, j)
        if others == 0:
            return fresh
        return (
            (1 - self.copy_share) * fresh
            + self.copy_share * self.basis.relatives(function, aside) / others
        )

    cdef double mutate(self, Function* original, Py_ssize_t index) noexcept nogil:
        """Change a copy of a shuffled function, whose last factor is thus a random one."""
        cdef Function* function = self.basis.candidate
        cdef Factor* last = &function.factors[original.degree - 1]
        cdef Py_ssize_t j
        cdef int kind = weighted(self.rng, &self.mutation_weights[0], MUTATION_KINDS)
        copy(function, original)
        if kind == REDRAW_ALL:
            for j in range(function.degree):
                self.factors.redraw(self.rng, &function.factors[j])
        elif kind == REDRAW_ONE:
            self.factors.redraw(self.rng, last)
        elif kind == SHIFT:
            return self.factors.shift(self.rng, last)
        elif kind == RESHAPE:
            return 0 if self.factors.reshape(self.rng, last) else -INFINITY
        elif kind == FLIP:
            self.factors.flip(last)
        else:
            return self.change_variables(kind, original, index)
        return 0

    cdef double change_variables(
        self, int kind, Function* original, Py_ssize_t index
    ) noexcept nogil:
        """Drop the last factor, add one, or both."""
        cdef Function* function = self.basis.candidate
        cdef Py_ssize_t degree = original.degree
        cdef bint drops = kind == SWAP_VARIABLE or coin(self.rng)
        cdef bint adds = kind == SWAP_VARIABLE or not drops
        cdef double ratio = 1, prior
        cdef Py_ssize_t kept = degree - drops
        if not 1 <= kept + adds <= self.basis.max_degree:
            return -INFINITY
        function.degree = kept
        if drops:
            ratio *= self.weight(&original.factors[kept]) / self.open_weight(function, kept)
            ratio *= degree
        if adds:
            self.add_factor(function)
            ratio *= self.open_weight(function, kept) / self.weight(&function.factors[kept])
            ratio /= function.degree
        set_key(function)
        if function.key == original.key:
            return log(ratio)
        prior = self.basis.prior(function, index) / self.basis.prior(original, index)
        return log(ratio * prior)

    cdef double open_weight(self, const Function* function, Py_ssize_t taken) noexcept nogil:
        """Fill `scratch` with the weights of the variables not in the first `taken` factors."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.variable_weights.shape[0]):
            self.scratch[j] = self.variable_weights[j] + self.basis.variable_uses[j]
        for j in range(taken):
            self.scratch[function.factors[j].variable] = 0
        for j in range(self.variable_weights.shape[0]):
            total += self.scratch[j]
        return total

    cdef double weight(self, const Factor* factor) noexcept nogil:
        return self.variable_weights[factor.variable] + self.basis.variable_uses[factor.variable]

    cdef void add_factor(self, Function* function) noexcept nogil:
        cdef Factor* factor = &function.factors[function.degree]
        self.open_weight(function, function.degree)
        factor.variable = weighted(self.rng, &self.scratch[0], self.variable_weights.shape[0])
        self.factors.redraw(self.rng, factor)
        function.degree += 1


cdef inline void copy(Function* function, const Function* original) noexcept nogil:
    cdef Factor* factors = function.factors
    memcpy(factors, original.factors, original.degree * sizeof(Factor))
    function[0] = original[0]
    function.factors = factors


cdef inline void shuffle(bitgen_t* rng, Function* function) noexcept nogil:
    cdef Py_ssize_t j, k
    for j in range(1, function.degree):
        k = below(rng, j + 1)
        function.factors[j], function.factors[k] = function.factors[k], function.factors[j]
