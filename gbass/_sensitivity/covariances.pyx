"""Means and covariances of the factors in one input, under any distribution.

Between their break points two factors are polynomials, so their covariance needs only the input's
moments on each such range. Moments about one origin would cancel under a narrow bump. Here each
range has them about its own mean, and ranges are only ever joined, never subtracted.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

import numpy as np


cdef enum:
    MOST_DEGREE = 8  # of a factor
    # A range's entry: its centre as BASE + OFFSET, then the sums of mass (x - centre)^k from k = 0.
    BASE = 0
    OFFSET = 1
    MASS = 2
    LONGEST_ENTRY = MASS + 2 * MOST_DEGREE + 1
    ONE = -1  # in place of a second factor

# A factor's mean may lie so many standard deviations from its origin, at the cost of two digits.
cdef double FARTHEST_ORIGIN = 10


def range_moments(rule, const int64_t[::1] cell, Py_ssize_t cells, Py_ssize_t degree):
    """A disjoint sparse table of moments up to `degree`, from a rule and each point's cell.

    Entry [level, edge] is of the cells between that edge and the middle of its aligned run of
    2^(level + 1) edges. So two entries of one level make up any range.
    """
    cdef const double[:, ::1] leaves = _cell_moments(rule, cell, cells, degree)
    result = np.zeros((int(cells).bit_length(), cells + 1, leaves.shape[1]))
    cdef double[:, :, ::1] table = result
    cdef Py_ssize_t level, half, middle, edge, stride = leaves.shape[1]
    cdef double* entry
    with nogil:
        for level in range(table.shape[0]):
            middle = half = 1 << level
            while middle <= cells:
                # The middle's own entry is empty, and each other is its neighbour's plus a cell.
                for edge in range(middle - 1, middle - half - 1, -1):
                    entry = &table[level, edge, 0]
                    join(entry + stride, &leaves[edge, 0], entry, degree)
                for edge in range(middle, min(middle + half - 1, cells)):
                    entry = &table[level, edge, 0]
                    join(entry, &leaves[edge, 0], entry + stride, degree)
                middle += 2 * half
    return result


cdef _cell_moments(rule, const int64_t[::1] cell, Py_ssize_t cells, Py_ssize_t degree):
    cdef const double[::1] base = rule.base, offset = rule.offset, weight = rule.weight
    result = np.zeros((cells, MASS + degree + 1))
    cdef double[:, ::1] leaves = result
    cdef double[::1] heaviest = np.zeros(cells), mass = np.zeros(cells)
    cdef Py_ssize_t i, k
    cdef double* leaf
    cdef double term, distance
    for i in range(cell.shape[0]):
        mass[cell[i]] += weight[i]
        if weight[i] > heaviest[cell[i]]:
            heaviest[cell[i]], leaves[cell[i], BASE] = weight[i], base[i]
    for i in range(cell.shape[0]):
        leaf = &leaves[cell[i], 0]
        if weight[i] > 0:
            leaf[OFFSET] += weight[i] / mass[cell[i]] * (base[i] - leaf[BASE] + offset[i])
    for i in range(cell.shape[0]):
        leaf = &leaves[cell[i], 0]
        term, distance = weight[i], base[i] - leaf[BASE] + (offset[i] - leaf[OFFSET])
        for k in range(degree + 1):
            # High moments may overflow in an unbounded cell, where every factor is a line.
            leaf[MASS + k] += term
            term *= distance
    return result


cdef void join(const double* a, const double* b, double* out, Py_ssize_t degree) noexcept nogil:
    cdef double[LONGEST_ENTRY] other
    cdef double apart, moved
    cdef Py_ssize_t i, k
    if a[MASS] < b[MASS]:
        a, b = b, a
    memcpy(out, a, (MASS + degree + 1) * sizeof(double))
    if b[MASS] == 0:
        return
    memcpy(other, b, (MASS + degree + 1) * sizeof(double))
    apart = b[BASE] - a[BASE] + (b[OFFSET] - a[OFFSET])
    moved = apart * (b[MASS] / (a[MASS] + b[MASS]))
    out[OFFSET] += moved
    for i in range(degree):
        for k in range(MASS + degree, MASS + i, -1):
            out[k] -= moved * out[k - 1]
            other[k] += (apart - moved) * other[k - 1]
    for k in range(MASS, MASS + degree + 1):
        out[k] += other[k]


@cython.final
cdef class Covariances:
    """`masses` and `gap_shares` have an entry for each variable that a factor has.

    It fills in each factor's `origin` and `mean`, and drops the pieces that add nothing.
    """

    def __init__(self, factors, subsets, polynomials, degrees, dict masses, dict gap_shares):
        cdef uint8_t[::1] memory = np.zeros((max(masses, default=0) + 1) * sizeof(Input), np.uint8)
        cdef const double[::1] flat
        cdef Py_ssize_t a, variable
        self.factors = factors
        self.subsets = subsets
        self.polynomials = polynomials
        self.degrees = degrees
        self.inputs = <Input*>&memory[0]
        self.arrays = [memory]
        for variable, array in masses.items():
            flat = array.ravel()
            self.arrays.append(flat)
            size, stride = array.shape[1:] or (len(array), 0)
            self.inputs[variable] = Input(&flat[0], size, stride, gap_shares[variable])
        for a in range(self.factors.shape[0]):
            self.centre(a)

    cdef void centre(self, Py_ssize_t a) noexcept nogil:
        """Find the mean, and the origin from which to measure the factor in products.

        Measured from its base, most of a factor is 0 and needs no integral. But if it varies little
        for its distance from there, only its mean will do.
        """
        cdef Factor* factor = &self.factors[a]
        cdef Py_ssize_t i, piece, kept = 0
        cdef bint from_base, is_zero
        # The second pass takes up the rounding, so that a constant factor has no variance.
        for _ in range(2):
            factor.origin += self.product(a, ONE)
        factor.mean = factor.origin
        from_base = fabs(factor.mean - factor.base) <= FARTHEST_ORIGIN * sqrt(self.product(a, a))
        if from_base:
            factor.origin = factor.base
        for i in range(factor.pieces):
            piece = factor.piece[i]
            is_zero = self.degrees[piece] == 0 and self.polynomials[piece, 0] == 0
            if factor.start[i] < factor.stop[i] and not (from_base and is_zero):
                factor.piece[kept] = piece
                factor.start[kept], factor.stop[kept] = factor.start[i], factor.stop[i]
                kept += 1
        factor.pieces = kept

    cdef double between(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef const Factor* one = &self.factors[a]
        cdef const Factor* other = &self.factors[b]
        return self.product(a, b) - (one.mean - one.origin) * (other.mean - other.origin)

    cdef inline double product(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """The mean of the product of two factors, each less its origin."""
        cdef const Factor* one = &self.factors[a]
        cdef const Factor* other = NULL if b == ONE else &self.factors[b]
        cdef const Input* x = &self.inputs[one.variable]
        cdef double observed, missing
        observed = self.over_pieces(x, one, other) if x.stride else self.over_levels(x, a, b)
        if x.gap_share == 0:
            return observed
        missing = (one.missing - one.origin) * (other.missing - other.origin if other else 1)
        return (1 - x.gap_share) * observed + x.gap_share * missing

    cdef inline double over_levels(self, const Input* x, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t level
        cdef double term, total = 0
        for level in range(x.size):
            term = (self.subsets[a, level >> 3] >> (level & 7) & 1) - self.factors[a].origin
            if b != ONE:
                term *= (self.subsets[b, level >> 3] >> (level & 7) & 1) - self.factors[b].origin
            total += x.masses[level] * term
        return total

    cdef inline double over_pieces(
        self, const Input* x, const Factor* a, const Factor* b
    ) noexcept nogil:
        cdef const Factor* other = b if b else a
        cdef const double* ends[2]
        cdef const double* first
        cdef const double* second
        cdef Py_ssize_t i, k, start, stop, level, side
        cdef double total = 0
        for i in range(a.pieces):
            for k in range(other.pieces):
                start, stop = max(a.start[i], other.start[k]), min(a.stop[i], other.stop[k])
                if start >= stop:
                    continue
                level = highest_bit(start ^ stop) * x.size
                ends[0] = x.masses + (level + start) * x.stride
                ends[1] = x.masses + (level + stop) * x.stride
                first = &self.polynomials[a.piece[i], 0]
                second = &self.polynomials[other.piece[k], 0]
                # With a constant for the degree, the compiler unrolls the loops.
                if max(self.degrees[a.piece[i]], self.degrees[other.piece[k]]) <= 1:
                    for side in range(2):
                        total += over_range(ends[side], a, first, b, second, 1)
                else:
                    for side in range(2):
                        total += over_range(ends[side], a, first, b, second, MOST_DEGREE)
        return total


cdef inline double over_range(
    const double* entry,
    const Factor* a,
    const double* first,
    const Factor* b,
    const double* second,
    int degree,
) noexcept nogil:
    """The part of `product` from one range, on which the factors have these two polynomials."""
    cdef double[MOST_DEGREE + 1] one, other, inner
    cdef int m, n
    cdef double total = 0
    expand(a, first, entry, one, degree)
    if b:
        expand(b, second, entry, other, degree)
    for m in range(degree + 1):
        inner[m] = (other[0] if b else 1) * entry[MASS + m]
    for n in range(1, degree + 1 if b else 1):
        for m in range(degree + 1):
            inner[m] += other[n] * entry[MASS + m + n]
    for m in range(degree + 1):
        total += one[m] * inner[m]
    return total if entry[MASS] else 0


cdef inline void expand(
    const Factor* factor, const double* polynomial, const double* entry, double* out, int degree
) noexcept nogil:
    """A piece of a factor less its origin, in powers of the distance from a range's centre."""
    cdef double u = (entry[BASE] - factor.knot + entry[OFFSET]) * factor.slope
    cdef double scale = factor.rise
    cdef int i, k
    for k in range(degree + 1):
        out[k] = polynomial[k]
    for i in range(degree + 1):  # Horner's rule, again and again on its own quotient
        for k in range(degree - 1, i - 1, -1):
            out[k] += u * out[k + 1]
        out[i] *= scale
        scale *= factor.slope
    out[0] = factor.base + out[0] - factor.origin


cdef inline Py_ssize_t highest_bit(double whole) noexcept nogil:
    """It is the number's exponent as a double."""
    cdef int64_t bits = 0
    memcpy(&bits, &whole, sizeof(double))
    return (bits >> 52) - 1023
