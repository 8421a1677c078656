"""Means and quantiles of many rows of draws, without sorting them.

The loops store every value and advance by a comparison, as a branch on it could not be predicted.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, fabs

cdef Py_ssize_t SAMPLED_DRAWS = 128


def summarise_rows(const double[:, ::1] values, double tail, double cut):
    """Each row's mean, and `numpy.quantile` at `tail` and 1 - `tail`, as (3, rows).

    Only the values more than `cut` standard deviations out are searched, if there are enough of
    them, so `cut` changes the time and not the result.
    """
    cdef Py_ssize_t n = values.shape[1], i, kept
    if not (n and 0 <= tail <= 0.5):
        raise ValueError("Quantiles need a draw, and a tail between 0 and 0.5.")
    cdef double[:, ::1] result = np.empty((3, values.shape[0]))
    cdef double[::1] outer = np.empty(n), chosen = np.empty(n), spare = np.empty(n)
    cdef double place = tail * (n - 1), mean, reach
    cdef const double *row
    cdef Py_ssize_t outside
    cdef int end
    with nogil:
        for i in range(values.shape[0]):
            row = &values[i, 0]
            mean = result[0, i] = mean_of(row, n)
            reach = cut * rough_sd(row, n, mean)
            outside = keep_outside(row, n, mean, reach, &outer[0])
            for end in range(2):
                kept = keep_below(&outer[0], outside, 1 - 2 * end, mean, &chosen[0])
                if kept < place + 2:
                    kept = keep_all(row, n, 1 - 2 * end, &chosen[0])
                result[1 + end, i] = (
                    (1 - 2 * end) * quantile(&chosen[0], kept, place, &spare[0])
                    if mean == mean
                    else NAN
                )
    return np.asarray(result)


cdef double mean_of(const double *x, Py_ssize_t n) noexcept nogil:
    cdef double[8] lanes = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef double total = 0
    cdef Py_ssize_t i, j
    for i in range(n // 8):
        for j in range(8):
            lanes[j] += x[8 * i + j]
    for i in range(n - n % 8, n):
        total += x[i]
    for j in range(8):
        total += lanes[j]
    return total / n


cdef double rough_sd(const double *x, Py_ssize_t n, double mean) noexcept nogil:
    """From the mean distance of some of the values, which a few far ones sway less."""
    cdef Py_ssize_t step = 1 + n // SAMPLED_DRAWS, i
    cdef double total = 0
    for i in range(n // step):
        total += fabs(x[i * step] - mean)
    return 1.25 * total / (n // step)


cdef Py_ssize_t keep_outside(
    const double *x, Py_ssize_t n, double mean, double reach, double *out
) noexcept nogil:
    cdef Py_ssize_t i, kept = 0
    cdef double value
    for i in range(n):
        value = out[kept] = x[i]
        kept += fabs(value - mean) > reach
    return kept


cdef Py_ssize_t keep_below(
    const double *x, Py_ssize_t n, double sign, double mean, double *out
) noexcept nogil:
    cdef Py_ssize_t i, kept = 0
    cdef double value
    for i in range(n):
        value = out[kept] = sign * x[i]
        kept += value < sign * mean
    return kept


cdef Py_ssize_t keep_all(const double *x, Py_ssize_t n, double sign, double *out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = sign * x[i]
    return n


cdef double quantile(double *x, Py_ssize_t n, double place, double *spare) noexcept nogil:
    """Interpolates the sorted values at `place`, by quickselect. It overwrites both arrays."""
    cdef Py_ssize_t rank = <Py_ssize_t>place, i, less, more
    cdef double share = place - rank, following = INFINITY, pivot, value
    while True:
        pivot = max(min(x[0], x[n // 2]), min(max(x[0], x[n // 2]), x[n - 1]))
        less = more = 0
        for i in range(n):
            value = x[i]
            x[less] = spare[more] = value
            less += value < pivot
            more += value > pivot
        if rank < less:
            n, following = less, pivot
        elif rank >= n - more:
            rank, n = rank - (n - more), more
            x, spare = spare, x
        elif share == 0 or rank + 1 < n - more:
            return pivot
        else:
            for i in range(more):
                following = min(following, spare[i])
            return pivot + share * (following - pivot)
