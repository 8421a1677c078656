"""A basis that moves, with its design and the factor of Q = B'PB + ridge I kept in step.

One pass over the design can multiply many candidates for little more than the price of one. So
the next moves are drawn early, as if the basis would not change. When a move is due it is drawn
again, from the same random bits and the true basis, and the early products serve only if the
candidate is the same. If it is not, the moves from there on are drawn early once more. The chain is
thus just the one that takes its moves singly.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy, memmove, memset

from .basis cimport Function, fingerprint, new_basis, set_key
from .cholesky cimport new_cholesky
from .design cimport INTERCEPT, NO_SLOT, RESPONSE, new_design
from .factors cimport new_factors
from .kernels cimport Factor
from .proposals cimport BIRTH, DEATH, new_proposer

from .problem import BasisState

# A candidate goes out of date with a chance in proportion to its wait over M. So the first to do so
# is some multiple of √M moves ahead.
cdef double SQUARE_AHEAD_PER_FUNCTION = 10
cdef int64_t LEAST_AHEAD = 5


cdef Walk new_walk(
    const Kernels* kernels, bitgen_t* rng, object prior, object inputs, object moves,
    object start, object pool,
):
    cdef Walk self = Walk.__new__(Walk)
    self.basis = new_basis(prior, len(inputs.level_counts), start.lam)
    self.factors = new_factors(kernels, self.basis, prior, inputs, start.kind_shares)
    self.proposer = new_proposer(rng.next_uint64(rng.state), self.factors, moves)
    self.design = new_design(kernels, inputs, prior, pool)
    self.cholesky = new_cholesky(kernels)
    self.slot_at = np.full(prior.max_basis + 2, INTERCEPT, np.intp)
    self.most_ahead = moves.most_ahead
    self.fingerprints = np.zeros(self.most_ahead, np.uint64)
    self.slots = np.full(self.most_ahead, NO_SLOT, np.intp)
    restore(self, start.choices, start.numbers, start.subset)
    return self


cdef restore(Walk self, const int[:, :, :] choices, const double[:, :, :] numbers, subset):
    """Take up the functions of a BasisState, less any that is positive on too few rows."""
    cdef const unsigned char[:, :, ::1] levels = np.pad(subset, [(0, 0), (0, 0), (0, 1)])
    cdef Function* function = self.basis.candidate
    cdef Factor* factor
    cdef Py_ssize_t m, j
    for m in range(choices.shape[0]):
        function.degree = 0
        for j in range(choices.shape[1]):
            if choices[m, j, 0] < 0:
                break
            factor = &function.factors[j]
            memset(factor, 0, sizeof(Factor))
            factor.variable, factor.sign, factor.kind, factor.gap = choices[m, j]
            factor.rank, factor.size, factor.lift = numbers[m, j]
            memcpy(factor.subset, &levels[m, j, 0], levels.shape[2] - 1)
            self.factors.derive(factor)
            function.degree += 1
        set_key(function)
        function.slot = self.design.add(function, self.basis.min_rows)
        if function.slot != NO_SLOT:
            self.slot_at[1 + self.basis.size] = function.slot
            self.basis.add_candidate()


@cython.final
cdef class Walk:
    cdef int factorise(self, double ridge, double intercept_ridge) except -1 nogil:
        """Start afresh from the products, which also sheds the rounding of the updates."""
        cdef Py_ssize_t j, k, size = 1 + self.basis.size
        cdef const double* products
        cdef double* row
        self.multiply()
        self.ridge = ridge
        for j in range(size):
            products, row = &self.design.gram[self.slot_at[j], 0], &self.cholesky.upper[j, 0]
            for k in range(j, size):
                row[k] = products[self.slot_at[k]]
            self.cholesky.solved[j] = products[<int>RESPONSE]
            self.cholesky.trial[j] = ridge if j else intercept_ridge
            row[j] += self.cholesky.trial[j]
        self.cholesky.factorise(size)
        return 0

    cdef int propose(self, Proposal* proposal, int64_t moves_left) except -1 nogil:
        """The next move. Its candidate, if it can stand, is put on trial in the factor."""
        cdef Function* candidate = self.basis.candidate
        cdef Py_ssize_t j, slot
        cdef const double* products
        proposal[0] = self.proposer.propose(self.moves)
        j = self.moves % self.most_ahead
        if self.mark(proposal) == 0:
            self.design.release(self.slots[j])
            self.slots[j] = NO_SLOT
        elif self.mark(proposal) != self.fingerprints[j]:
            self.look_ahead(moves_left)
            proposal[0] = self.proposer.propose(self.moves)
        slot, self.slots[j], self.fingerprints[j] = self.slots[j], NO_SLOT, 0
        self.moves += 1
        candidate.slot = self.slot_at[self.cholesky.size] = slot
        if slot != NO_SLOT:
            products = &self.design.gram[slot, 0]
            for j in range(self.cholesky.size):
                self.cholesky.trial[j] = products[self.slot_at[j]]
            self.cholesky.try_column(
                products[slot] + self.ridge, products[<int>RESPONSE], self.ridge
            )
        elif proposal.move != DEATH:
            proposal.log_ratio = -INFINITY
        return 0

    cdef uint64_t mark(self, const Proposal* proposal) noexcept nogil:
        """The fingerprint of the last proposal's candidate, or 0 if it has none."""
        if proposal.move == DEATH or not proposal.log_ratio > -INFINITY:
            return 0
        return fingerprint(self.basis.candidate) | 1

    cdef int look_ahead(self, int64_t moves_left) except -1 nogil:
        """Multiply the candidates of the next moves, but for those whose products still serve."""
        cdef Proposal proposal
        cdef uint64_t mark
        cdef int64_t move, count = <int64_t>sqrt(SQUARE_AHEAD_PER_FUNCTION * self.basis.size)
        cdef Py_ssize_t j
        count = min(max(count, LEAST_AHEAD), self.most_ahead, moves_left)
        for move in range(self.moves, self.moves + count):
            proposal = self.proposer.propose(move)
            j, mark = move % self.most_ahead, self.mark(&proposal)
            if mark != self.fingerprints[j]:
                self.design.release(self.slots[j])
                self.slots[j], self.fingerprints[j] = NO_SLOT, mark
                if mark:
                    self.slots[j] = self.design.add(self.basis.candidate, self.basis.min_rows)
        return self.multiply()

    cdef int multiply(self) except -1 nogil:
        if self.cholesky.capacity < self.design.blocks.capacity:
            with gil:
                self.cholesky.reserve(self.design.blocks.capacity)
        return self.design.multiply()

    cdef Py_ssize_t position_of(self, Py_ssize_t index) noexcept nogil:
        cdef Py_ssize_t position = 1, slot = self.basis.functions[index].slot
        while self.slot_at[position] != slot:
            position += 1
        return position

    cdef void settle(self, const Proposal* proposal, bint accepted) noexcept nogil:
        """Carry out the last proposal, or drop it. A new function goes last in the factor."""
        cdef Py_ssize_t position
        if not accepted:
            self.design.release(self.basis.candidate.slot)
            return
        if proposal.move != BIRTH:
            position = self.position_of(proposal.index)
            self.design.release(self.slot_at[position])
            memmove(
                &self.slot_at[position], &self.slot_at[position + 1],
                (self.cholesky.size - position) * sizeof(ptrdiff_t),
            )
            self.cholesky.delete(position)
        if proposal.move == DEATH:
            self.basis.remove(proposal.index)
            return
        self.cholesky.append_trial()
        if proposal.move == BIRTH:
            self.basis.add_candidate()
        else:
            self.basis.replace(proposal.index)

    cdef void combine(
        self, double* out, const double* coefficients, Py_ssize_t count
    ) noexcept nogil:
        """The function with these coefficients at the factor's first positions, on one thread."""
        self.design.kernels.combine(
            out, &self.design.blocks, &self.slot_at[0], coefficients, count, 0,
            self.design.blocks.blocks, &self.design.scratch[0, 0],
        )

    cdef object state(self):
        """The functions in the order of their positions."""
        cdef const Factor* factor
        cdef Py_ssize_t m, j, row
        shape = self.basis.size, self.basis.max_degree
        subset_bytes = (int(np.max(self.factors.level_counts)) + 7) // 8
        choices, numbers = np.full((*shape, 4), -1, np.int32), np.zeros((*shape, 3))
        subset = np.zeros((*shape, subset_bytes), np.uint8)
        for m in range(self.basis.size):
            row = self.position_of(m) - 1
            for j in range(self.basis.functions[m].degree):
                factor = &self.basis.functions[m].factors[j]
                choices[row, j] = factor.variable, factor.sign, factor.kind, factor.gap
                numbers[row, j] = factor.rank, factor.size, factor.lift
                subset[row, j] = list((<const char*>factor.subset)[:subset_bytes])
        shares = np.array(self.factors.kind_shares)
        return BasisState(self.basis.lam, choices, numbers, subset, shares)
