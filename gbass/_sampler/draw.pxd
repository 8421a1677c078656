# Small draws, inlined wherever they are used.

from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport random_standard_exponential


cdef inline double uniform(bitgen_t* rng) noexcept nogil:
    """Uniform on the open interval (0, 1)."""
    return (<double><long long>(rng.next_uint64(rng.state) >> 12) + 0.5) / 4503599627370496.0


cdef inline bint coin(bitgen_t* rng) noexcept nogil:
    return rng.next_uint64(rng.state) >> 63


cdef inline Py_ssize_t below(bitgen_t* rng, Py_ssize_t count) noexcept nogil:
    """Uniform on 0 .. count - 1."""
    return <Py_ssize_t>(uniform(rng) * count)


cdef inline Py_ssize_t weighted(
    bitgen_t* rng, const double* weights, Py_ssize_t count
) noexcept nogil:
    """An index drawn in proportion to `weights`, of which one at least is positive."""
    cdef Py_ssize_t i, chosen = 0
    cdef double left = 0
    for i in range(count):
        left += weights[i]
    left *= uniform(rng)
    for i in range(count):
        if weights[i] > 0:
            chosen = i
            left -= weights[i]
            if left < 0:
                break
    return chosen


cdef inline bint accept(bitgen_t* rng, double log_ratio) noexcept nogil:
    """The Metropolis-Hastings test. It rejects NaN."""
    return log_ratio > -random_standard_exponential(rng)
