"""Means and covariances of the factors in one input, under any distribution.

Between their break points two factors are polynomials, so their covariance needs only the input's
moments on each such range. Moments about one origin would cancel under a narrow bump. Here each
range has them about its own mean, and ranges are only ever joined, never subtracted.
"""

cimport cython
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


def range_moments(rule, const int64_t[::1] cell, Py_ssize_t cells, Py_ssize_t degree):
    """A disjoint sparse table of moments up to `degree`, from a rule and each point's cell.

    Entry [level, edge] is of the cells between that edge and the middle of its aligned run of
    2^(level + 1) edges. So two entries of one level make up any range.
    """
    cdef const double[:, ::1] leaves = _cell_moments(rule, cell, cells, degree)
    result = np.zeros((int(cells).bit_length(), cells + 1, leaves.shape[1]))
    cdef double[:, :, ::1] table = result
    cdef Py_ssize_t level, half, middle, edge
    with nogil:
        for level in range(table.shape[0]):
            middle = half = 1 << level
            while middle <= cells:
                memcpy(&table[level, middle - 1, 0], &leaves[middle - 1, 0], leaves.strides[0])
                for edge in range(middle - 2, middle - half - 1, -1):
                    join(&table[level, edge + 1, 0], &leaves[edge, 0], &table[level, edge, 0], degree)
                for edge in range(middle, min(middle + half - 1, cells)):
                    join(&table[level, edge, 0], &leaves[edge, 0], &table[level, edge + 1, 0], degree)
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
    """`masses` and `gap_shares` are dicts with an entry for each variable that a factor has."""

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
        self.mean = np.zeros(len(factors))
        for a in range(self.mean.shape[0]):
            # The second pass takes up the rounding, so that a constant factor has no variance.
            self.mean[a] = self.between(a, ONE)
            self.mean[a] += self.between(a, ONE)

    @property
    def means(self):
        return np.asarray(self.mean)

    cdef double between(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """The mean of the product of two factors, each less its entry of `mean`."""
        cdef const Input* x = &self.inputs[self.factors[a].variable]
        cdef double observed = self.over_pieces(x, a, b) if x.stride else self.over_levels(x, a, b)
        cdef double missing
        if x.gap_share == 0:
            return observed
        missing = self.factors[a].missing - self.mean[a]
        if b != ONE:
            missing *= self.factors[b].missing - self.mean[b]
        return (1 - x.gap_share) * observed + x.gap_share * missing

    cdef inline double over_levels(self, const Input* x, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t level
        cdef double term, total = 0
        for level in range(x.size):
            term = (self.subsets[a, level >> 3] >> (level & 7) & 1) - self.mean[a]
            if b != ONE:
                term *= (self.subsets[b, level >> 3] >> (level & 7) & 1) - self.mean[b]
            total += x.masses[level] * term
        return total

    cdef inline double over_pieces(self, const Input* x, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef const Factor* one = &self.factors[a]
        cdef const Factor* other = &self.factors[a if b == ONE else b]
        cdef const double* level
        cdef Py_ssize_t stop, differing, start = 0, i = 0, k = 0
        cdef double total = 0
        while start < x.size - 1:
            while one.stop[i] <= start:
                i += 1
            while other.stop[k] <= start:
                k += 1
            stop = min(one.stop[i], other.stop[k])
            level, differing = x.masses, (start ^ stop) >> 1
            while differing:
                level += x.size * x.stride
                differing >>= 1
            total += self.over_range(level + start * x.stride, a, i, b, k)
            total += self.over_range(level + stop * x.stride, a, i, b, k)
            start = stop
        return total

    cdef inline double over_range(
        self, const double* entry, Py_ssize_t a, Py_ssize_t i, Py_ssize_t b, Py_ssize_t k
    ) noexcept nogil:
        """The part of `between` from one range, which lies in piece i of a and piece k of b."""
        cdef double[MOST_DEGREE + 1] one, other
        cdef Py_ssize_t m, n, degree, other_degree = 0
        cdef double inner, total = 0
        if entry[MASS] == 0:
            return 0
        degree, other[0] = self.expand(a, i, entry, one), 1
        if b != ONE:
            other_degree = self.expand(b, k, entry, other)
        for m in range(degree + 1):
            inner = 0
            for n in range(other_degree + 1):
                inner += other[n] * entry[MASS + m + n]
            total += one[m] * inner
        return total

    cdef inline Py_ssize_t expand(
        self, Py_ssize_t a, Py_ssize_t piece, const double* entry, double* out
    ) noexcept nogil:
        """A piece of a centred factor, in powers of x less a range's centre. Returns the degree."""
        cdef const Factor* factor = &self.factors[a]
        cdef const double* polynomial = &self.polynomials[factor.piece[piece], 0]
        cdef Py_ssize_t i, k, degree = self.degrees[factor.piece[piece]]
        cdef double u = (entry[BASE] - factor.knot + entry[OFFSET]) * factor.slope
        cdef double carried, scale = factor.rise
        for i in range(degree + 1):  # Horner's rule, again and again on its own quotient
            carried = 0
            for k in range(degree, i - 1, -1):
                carried = polynomial[k] + u * carried
                out[k] = carried
            out[i] *= scale
            scale *= factor.slope
            polynomial = out
        out[0] = factor.base + out[0] - self.mean[a]
        return degree
