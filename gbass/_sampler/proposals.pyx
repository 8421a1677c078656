"""Proposals to change the basis, each with its ratio of priors and proposal densities.

Signs, subsets and knots' ranks have uniform priors. They are drawn from those, or moved
symmetrically, so they cancel from every ratio. What remains is the choice of move and variables.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.string cimport memcpy, memset
from numpy.random.c_distributions cimport random_standard_normal

from .basis cimport SUBSET_BYTES, has_level, set_key
from .draw cimport below, coin, uniform, weighted


# In the order of the fields of gbass._target.Mutations.
cdef enum:
    REDRAW_ALL
    REDRAW_ONE
    SHIFT
    FLIP
    SWAP_VARIABLE
    ADD_OR_DROP
    MUTATION_KINDS

# A step in a knot's rank has a standard deviation between these, uniform on the log scale.
cdef double WIDEST_STEP = 0.3, NARROWEST_STEP = 0.02


cdef Proposer new_proposer(bitgen_t* rng, const Target* target, Basis basis, object problem):
    cdef Proposer self = Proposer.__new__(Proposer)
    moves = problem.moves
    self.rng = rng
    self.target = target
    self.basis = basis
    self.move_weights = np.array(moves.kinds, float)
    self.mutation_weights = np.array(moves.mutations, float)
    self.degree_weights = np.array(moves.degree_weights, float)
    self.variable_weights = np.array(moves.variable_weights, float)
    self.knot_quantiles = np.array(problem.knot_quantiles, float, order="C")
    self.copy_share = moves.copy_share
    self.scratch = np.zeros(max(3, len(moves.variable_weights)))
    return self


@cython.final
cdef class Proposer:
    cdef Proposal propose(self, double lam) noexcept nogil:
        """Choose a move. A birth or a mutation leaves its function in `basis.candidate`."""
        cdef Proposal proposal
        cdef Py_ssize_t move, size = self.basis.size
        cdef Function* chosen
        for move in range(3):
            self.scratch[move] = self.move_probability(<Move>move, size)
        proposal.move = <Move>weighted(self.rng, &self.scratch[0], 3)
        if proposal.move == BIRTH:
            proposal.index = -1
            self.draw_function(self.basis.candidate)
            proposal.log_ratio = log(self.birth_ratio(self.basis.candidate, size, lam))
            return proposal
        proposal.index = below(self.rng, size)
        chosen = &self.basis.functions[proposal.index]
        shuffle(self.rng, chosen)
        # Both directions of a move weigh variables by their uses in the other functions.
        self.basis.count(chosen, -1)
        if proposal.move == DEATH:
            proposal.log_ratio = -log(self.birth_ratio(chosen, size - 1, lam))
        else:
            proposal.log_ratio = self.mutate(chosen)
        self.basis.count(chosen, 1)
        return proposal

    cdef double move_probability(self, Move move, Py_ssize_t size) noexcept nogil:
        cdef double total = self.move_weights[<int>DEATH] + self.move_weights[<int>MUTATION]
        if size == 0:
            return move == BIRTH
        if size < self.target.max_basis:
            total += self.move_weights[<int>BIRTH]
        elif move == BIRTH:
            return 0
        return self.move_weights[<int>move] / total

    cdef double birth_ratio(self, Function* function, Py_ssize_t others, double lam) noexcept nogil:
        return (
            lam / (others + 1)
            * self.basis.prior(function, others) / self.birth_density(function, others)
            * self.move_probability(DEATH, others + 1) / self.move_probability(BIRTH, others)
        )

    cdef void draw_function(self, Function* function) noexcept nogil:
        cdef Py_ssize_t j, degree
        if self.basis.size > 0 and uniform(self.rng) < self.copy_share:
            copy(function, &self.basis.functions[below(self.rng, self.basis.size)])
            shuffle(self.rng, function)
            for j in range(function.degree):
                self.redraw(&function.factors[j])
        else:
            for j in range(self.target.max_degree):
                self.scratch[j] = self.degree_weights[j] + self.basis.degree_uses[j + 1]
            degree = 1 + weighted(self.rng, &self.scratch[0], self.target.max_degree)
            function.degree = 0
            for _ in range(degree):
                self.add_factor(function)
            set_key(function)

    cdef double birth_density(self, Function* function, Py_ssize_t others) noexcept nogil:
        """J! times the probability that `draw_function` gives these variables in this order.

        The mean over orders is the probability of the set, a Wallenius probability with J! terms.
        A death draws one order at random instead, which keeps the move exact at a cost of O(J).
        """
        cdef Py_ssize_t j, degree = function.degree
        cdef double total = others, fresh
        for j in range(self.target.max_degree):
            total += self.degree_weights[j]
        fresh = (self.degree_weights[degree - 1] + self.basis.degree_uses[degree]) / total
        for j in range(degree):
            fresh *= (j + 1) * self.weight(&function.factors[j]) / self.open_weight(function, j)
        if others == 0:
            return fresh
        return (
            (1 - self.copy_share) * fresh
            + self.copy_share * self.basis.relatives(function) / others
        )

    cdef double mutate(self, Function* original) noexcept nogil:
        """Change a copy of a shuffled function, whose last factor is thus a random one."""
        cdef Function* function = self.basis.candidate
        cdef Factor* last = &function.factors[original.degree - 1]
        cdef Py_ssize_t j
        cdef int kind = weighted(self.rng, &self.mutation_weights[0], MUTATION_KINDS)
        copy(function, original)
        if kind == REDRAW_ALL:
            for j in range(function.degree):
                self.redraw(&function.factors[j])
        elif kind == REDRAW_ONE:
            self.redraw(last)
        elif kind == SHIFT:
            return 0 if self.shift(last) else -INFINITY
        elif kind == FLIP:
            self.flip(last)
        else:
            return self.change_variables(kind, original)
        return 0

    cdef double change_variables(self, int kind, Function* original) noexcept nogil:
        """Drop the last factor, add one, or both."""
        cdef Function* function = self.basis.candidate
        cdef Py_ssize_t degree = original.degree, others = self.basis.size - 1
        cdef bint drops = kind == SWAP_VARIABLE or coin(self.rng)
        cdef bint adds = kind == SWAP_VARIABLE or not drops
        cdef double ratio = 1, prior
        cdef Py_ssize_t kept = degree - drops
        if not 1 <= kept + adds <= self.target.max_degree:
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
        prior = self.basis.prior(function, others) / self.basis.prior(original, others)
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
        self.redraw(factor)
        function.degree += 1

    cdef void redraw(self, Factor* factor) noexcept nogil:
        cdef Py_ssize_t level, levels = self.basis.level_counts[factor.variable]
        memset(factor.subset, 0, SUBSET_BYTES)
        if levels == 0:
            factor.sign = 1 if coin(self.rng) else -1
            self.place_knot(factor, uniform(self.rng))
            return
        factor.sign = 0
        factor.knot = 0
        while not is_proper(factor, levels):
            for level in range(levels):
                if coin(self.rng):
                    toggle(factor, level)

    cdef void place_knot(self, Factor* factor, double rank) noexcept nogil:
        cdef double place = rank * (self.knot_quantiles.shape[1] - 1)
        cdef Py_ssize_t piece = <Py_ssize_t>place
        cdef double left = self.knot_quantiles[factor.variable, piece]
        cdef double right = self.knot_quantiles[factor.variable, piece + 1]
        factor.rank = rank
        factor.knot = left + (place - piece) * (right - left)

    cdef bint shift(self, Factor* factor) noexcept nogil:
        """Move a knot a little, or one level in or out. False if the result is no factor."""
        cdef Py_ssize_t levels = self.basis.level_counts[factor.variable]
        cdef double step, rank
        if levels > 0:
            toggle(factor, below(self.rng, levels))
            return is_proper(factor, levels)
        step = WIDEST_STEP * exp(uniform(self.rng) * log(NARROWEST_STEP / WIDEST_STEP))
        rank = factor.rank + step * random_standard_normal(self.rng)
        if not 0 < rank < 1:
            return False
        self.place_knot(factor, rank)
        return True

    cdef void flip(self, Factor* factor) noexcept nogil:
        cdef Py_ssize_t level
        factor.sign = -factor.sign
        for level in range(self.basis.level_counts[factor.variable]):
            toggle(factor, level)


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


cdef inline void toggle(Factor* factor, Py_ssize_t level) noexcept nogil:
    factor.subset[level >> 3] ^= 1 << (level & 7)


cdef inline bint is_proper(const Factor* factor, Py_ssize_t levels) noexcept nogil:
    """Whether a subset has some of the levels, and not all."""
    cdef Py_ssize_t level
    for level in range(1, levels):
        if has_level(factor, level) != has_level(factor, 0):
            return True
    return False
