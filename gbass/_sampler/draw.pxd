# Small draws, inlined wherever they are used.

from libc.stdint cimport uint64_t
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


cdef inline Py_ssize_t steadily_below(bitgen_t* rng, Py_ssize_t count) noexcept nogil:
    """As `below`, but the same bits mostly give the same index for a nearby count.

    It follows one of `count` items as each new one takes its place with chance 1/count: the
    jump hash of Lamping and Veach (2014).
    """
    cdef uint64_t bits = rng.next_uint64(rng.state)
    cdef double following = 0
    cdef Py_ssize_t index = 0
    while following < count:
        index = <Py_ssize_t>following
        bits = scrambled(bits + 1)
        following = (index + 1) * 4503599627370496.0 / (<double><long long>(bits >> 12) + 0.5)
    return index


cdef inline uint64_t scrambled(uint64_t bits) noexcept nogil:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL
    return bits ^ bits >> 31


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
