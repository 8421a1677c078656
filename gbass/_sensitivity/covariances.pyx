"""Variances of sums of products of centred factors: the inner loop of the Sobol indices."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t

import numpy as np


# The layout of FACTOR in factors.py, which says what the fields mean.
cdef struct Factor:
    int64_t variable
    double side
    double slope
    double knot
    double scale
    double first
    double second
    double with_input
    double input_variance
    double mean


@cython.final
cdef class Covariances:
    """Covariances between factors of one variable."""

    cdef const Factor[::1] factors
    cdef const uint8_t[:, ::1] subsets
    cdef const double[:, ::1] level_weights
    cdef const int64_t[::1] level_counts

    def __init__(self, factors, subsets, level_weights, level_counts):
        self.factors = factors
        self.subsets = subsets
        self.level_weights = level_weights
        self.level_counts = level_counts

    def variances(
        self, const int64_t[::1] start, const double[::1] weight, const int64_t[:, ::1] factor
    ):
        """Var Σ_i weight[i] Π_j (factor[i, j] - its mean), over i in start[g]:start[g + 1].

        Within a group g, all factors of a column j share a variable that no other column has.
        """
        result = np.empty(start.shape[0] - 1)
        cdef double[::1] variance = result
        cdef Py_ssize_t group, i, k, j
        cdef double total, product
        with nogil:
            for group in range(variance.shape[0]):
                total = 0
                for i in range(start[group], start[group + 1]):
                    for k in range(start[group], i + 1):
                        product = weight[i] * weight[k]
                        for j in range(factor.shape[1]):
                            product *= self.between(factor[i, j], factor[k, j])
                        total += product if k == i else 2 * product
                variance[group] = 0 if total < 0 else total  # rounding, where terms cancel
        return result

    cdef inline double between(self, int64_t a, int64_t b) noexcept nogil:
        if self.factors[a].side != 0:
            return between_hinges(&self.factors[a], &self.factors[b])
        return self.between_subsets(a, b)

    cdef inline double between_subsets(self, int64_t a, int64_t b) noexcept nogil:
        cdef int64_t level, in_a, in_b, variable = self.factors[a].variable
        cdef double mass[4]  # of the levels in neither subset, in b only, in a only, in both
        mass[0] = mass[1] = mass[2] = mass[3] = 0
        for level in range(self.level_counts[variable]):
            in_a = (self.subsets[a, level >> 3] >> (level & 7)) & 1
            in_b = (self.subsets[b, level >> 3] >> (level & 7)) & 1
            mass[2 * in_a + in_b] += self.level_weights[variable, level]
        return mass[0] * mass[3] - mass[1] * mass[2]


cdef inline double between_hinges(const Factor* a, const Factor* b) noexcept nogil:
    cdef const Factor* outer = a if a.side * (a.knot - b.knot) > 0 else b
    cdef double tails = -a.first * b.first
    if a.side == b.side:  # tails on opposite sides of the mean never overlap
        tails += outer.second + fabs(a.knot - b.knot) * outer.first
    cdef double lines = a.slope * b.slope * a.input_variance
    return a.scale * b.scale * (lines + a.slope * b.with_input + b.slope * a.with_input + tails)
