"""A draw's ANOVA variances, summed over its pairs of terms: the inner loop of the Sobol indices.

A piece of a term is a bit mask of the factors that are centred; the others are at their means.
Two pieces covary only if they centre the same variables.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

from .covariances cimport Covariances


cdef struct Use:  # of a factor, by a term of this draw
    Py_ssize_t term
    Py_ssize_t bit
    Py_ssize_t factor
    Py_ssize_t before  # the factor's place among its variable's uses in the draw before, or -1
    Py_ssize_t output
    double weight  # of the piece that centres this factor alone
    uint64_t others  # the term's other variables, as bits modulo 64


cdef struct Variable:
    Py_ssize_t first_use
    Py_ssize_t uses
    Py_ssize_t triangle  # where the covariances between its uses start
    Py_ssize_t triangle_before


cdef struct Link:  # a piece of each of two terms, and the product of their factors' covariances
    Py_ssize_t mask
    Py_ssize_t other_mask
    double covariance


@cython.final
cdef class Pairs:
    """Iterates over the draws: the sets of variables that occur, and (sets, C, C) covariances.

    Each term belongs to one of C `outputs`. A piece's set is column[first_piece[function] + mask].
    """

    cdef Covariances covariances
    cdef const int64_t[::1] start, basis, output, degree, first_piece
    cdef const int64_t[:, ::1] factor
    cdef const int32_t[::1] column
    cdef const double[::1] coefficient
    cdef Py_ssize_t draw, outputs, inputs
    # Most factors last for many draws, so their covariances are handed from each to the next.
    cdef double[::1] known, known_before
    cdef int64_t[::1] last_draw, last_place
    # Room for one draw.
    cdef int64_t[::1] pieces_at, row, row_of_column, shared, partners
    cdef int32_t[::1] columns
    cdef double[::1] weight
    cdef Variable* variables
    cdef Use* uses
    cdef Link* links
    cdef Link* products
    cdef list memory

    def __init__(self, splines, factors, sets, first_piece, output, outputs):
        self.covariances, self.factor = factors.covariances, factors.of_function
        self.start, self.basis, self.coefficient = splines.start, splines.basis, splines.coefficient
        self.column, self.first_piece = sets.column, first_piece
        self.output, self.outputs, self.inputs = output, outputs, len(sets.members[0])
        self.degree = degree = splines.table.degree
        terms, depth = splines.sizes.max(initial=0) + 1, self.factor.shape[1]
        pieces_before = np.append(0, np.cumsum(2 ** degree[splines.basis]))
        pieces = np.diff(pieces_before[splines.start]).max(initial=0)
        self.known, self.known_before = np.empty((2, 1))
        self.last_draw, self.last_place = np.full((2, len(self.covariances.factors)), -2, np.int64)
        self.pieces_at, self.shared, self.partners = np.zeros((3, terms), np.int64)
        self.row_of_column = np.full(len(sets), -1, np.int64)
        self.row, self.columns = np.empty(pieces, np.int64), np.empty(pieces, np.int32)
        self.weight = np.empty(pieces)
        self.memory = []
        self.variables = <Variable*>self.allocate(self.inputs * sizeof(Variable))
        self.uses = <Use*>self.allocate(terms * depth * sizeof(Use))
        self.links = <Link*>self.allocate(terms * depth * sizeof(Link))
        self.products = <Link*>self.allocate(int(2 ** degree.max(initial=0)) * sizeof(Link))

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        cdef unsigned char[::1] block = np.zeros(size + 1, np.uint8)
        self.memory.append(block)
        return &block[0]

    def __iter__(self):
        return self

    def __next__(self):
        if self.draw == self.start.shape[0] - 1:
            raise StopIteration
        cdef Py_ssize_t term, first = self.start[self.draw]
        cdef Py_ssize_t terms = self.start[self.draw + 1] - first
        cdef Py_ssize_t rows = self.split(first, terms), pairs = self.lay_out(first, terms)
        self.known, self.known_before = self.known_before, self.known
        if self.known.shape[0] < pairs:
            self.known = np.empty(pairs + pairs // 4)
        values, columns = np.zeros((rows, self.outputs, self.outputs)), np.empty(rows, np.int32)
        cdef double[:, :, ::1] out = values
        cdef int32_t[::1] found = columns
        with nogil:
            for term in range(terms):
                self.add_interactions(first, term, self.meet(first, term, out), out)
            self.finish(found, out)
        return columns, values

    cdef Py_ssize_t split(self, Py_ssize_t first, Py_ssize_t terms) noexcept nogil:
        """Find each piece's weight and its row of the result. Returns the number of rows."""
        cdef Py_ssize_t term, function, j, mask, column, at = 0, rows = 0
        for term in range(terms):
            function = self.basis[first + term]
            self.pieces_at[term], self.weight[at] = at, self.coefficient[first + term]
            for j in range(self.degree[function]):
                for mask in range(at, at + (1 << j)):
                    self.weight[mask + (1 << j)] = self.weight[mask]
                    self.weight[mask] *= self.covariances.factors[self.factor[function, j]].mean
            for mask in range(1, 1 << self.degree[function]):
                column = self.column[self.first_piece[function] + mask]
                if self.row_of_column[column] < 0:
                    self.row_of_column[column], self.columns[rows] = rows, column
                    rows += 1
                self.row[at + mask] = self.row_of_column[column]
            at += 1 << self.degree[function]
        return rows

    cdef Py_ssize_t lay_out(self, Py_ssize_t first, Py_ssize_t terms) noexcept nogil:
        """Make room for each variable's uses. Returns the number of pairs of them."""
        cdef Py_ssize_t term, j, function, factor, uses = 0, pairs = 0
        cdef Variable* x
        for term in range(first, first + terms):
            function = self.basis[term]
            for j in range(self.degree[function]):
                factor = self.factor[function, j]
                self.variables[self.covariances.factors[factor].variable].uses += 1
        for j in range(self.inputs):
            x = &self.variables[j]
            x.first_use, x.triangle_before, x.triangle = uses, x.triangle, pairs
            uses += x.uses
            pairs += in_triangle(x.uses, 0)
            x.uses = 0
        return pairs

    cdef Py_ssize_t meet(
        self, Py_ssize_t first, Py_ssize_t term, double[:, :, ::1] out
    ) noexcept nogil:
        """Add the main effects' part of a term's covariance with itself and each earlier one.

        Those that may share more than one variable with it are linked, and their number returned.
        """
        cdef Py_ssize_t j, place, partners = 0, depth = self.factor.shape[1]
        cdef Use use
        cdef Variable* x
        cdef const Use* other
        cdef const double* before
        cdef double* known
        cdef double* main
        cdef double value
        for j in range(self.degree[self.basis[first + term]]):
            use = self.use_of(first, term, j)
            x = &self.variables[self.covariances.factors[use.factor].variable]
            self.uses[x.first_use + x.uses] = use
            before = &self.known_before[0] + x.triangle_before
            known = &self.known[x.triangle + in_triangle(x.uses, 0)]
            main = &out[self.row[self.pieces_at[term] + use.bit], use.output, 0]
            for place in range(x.uses + 1):
                other = &self.uses[x.first_use + place]
                if use.before < 0 or other.before < 0:
                    value = self.covariances.between(use.factor, other.factor)
                else:
                    value = before[in_triangle(use.before, other.before)]
                known[place] = value
                main[other.output] += value * use.weight * other.weight
                if use.others & other.others:
                    self.partners[partners] = other.term
                    partners += self.shared[other.term] == 0
                    self.links[other.term * depth + self.shared[other.term]] = Link(
                        use.bit, other.bit, value
                    )
                    self.shared[other.term] += 1
            main[use.output] -= value * use.weight * use.weight / 2  # `finish` doubles it
            x.uses += 1
        return partners

    cdef Use use_of(self, Py_ssize_t first, Py_ssize_t term, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t k, variable, function = self.basis[first + term]
        cdef Py_ssize_t a = self.factor[function, j]
        cdef Py_ssize_t before = self.last_place[a] if self.last_draw[a] == self.draw - 1 else -1
        cdef double weight = self.weight[self.pieces_at[term] + (1 << j)]
        cdef uint64_t others = 0
        for k in range(self.degree[function]):
            variable = self.covariances.factors[self.factor[function, k]].variable
            others |= <uint64_t>(k != j) << (variable & 63)
        return Use(term, 1 << j, a, before, self.output[first + term], weight, others)

    cdef void add_interactions(
        self, Py_ssize_t first, Py_ssize_t term, Py_ssize_t partners, double[:, :, ::1] out
    ) noexcept nogil:
        """Add each linked pair, for every set of two or more variables that they share."""
        cdef Py_ssize_t i, j, k, other, square = self.outputs * self.outputs
        cdef const double* weight = &self.weight[self.pieces_at[term]]
        cdef const int64_t* row = &self.row[self.pieces_at[term]]
        cdef const double* other_weight
        cdef double* entry
        cdef Link link, both
        for i in range(partners):
            other = self.partners[i]
            other_weight = &self.weight[self.pieces_at[other]]
            entry = &out[0, self.output[first + term], self.output[first + other]]
            for j in range(self.shared[other]):
                link = self.links[other * self.factor.shape[1] + j]
                self.products[1 << j] = link
                self.products[1 << j].covariance *= 0.5 if other == term else 1.0
                for k in range(1, 1 << j):
                    both.mask = self.products[k].mask | link.mask
                    both.other_mask = self.products[k].other_mask | link.other_mask
                    both.covariance = self.products[k].covariance * link.covariance
                    self.products[k + (1 << j)] = both
                    entry[row[both.mask] * square] += (
                        both.covariance * weight[both.mask] * other_weight[both.other_mask]
                    )
            self.shared[other] = 0

    cdef void finish(self, int32_t[::1] columns, double[:, :, ::1] out) noexcept nogil:
        """Add each pair in its other order, and get ready for the next draw."""
        cdef Py_ssize_t i, a, b, place, factor
        for i in range(columns.shape[0]):
            columns[i] = self.columns[i]
            self.row_of_column[columns[i]] = -1
            for a in range(self.outputs):
                for b in range(a + 1):
                    out[i, a, b] += out[i, b, a]
                    out[i, b, a] = out[i, a, b]
        for i in range(self.inputs):
            for place in range(self.variables[i].uses):
                factor = self.uses[self.variables[i].first_use + place].factor
                self.last_draw[factor], self.last_place[factor] = self.draw, place
            self.variables[i].uses = 0
        self.draw += 1


cdef inline Py_ssize_t in_triangle(Py_ssize_t i, Py_ssize_t k) noexcept nogil:
    return (max(i, k) * (max(i, k) + 1) >> 1) + min(i, k)
