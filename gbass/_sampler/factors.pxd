cimport cython
from libc.stdint cimport int64_t, uint8_t
from numpy.random cimport bitgen_t

from .basis cimport Basis
from .kernels cimport Factor, Kernels


cdef struct Kind:
    int shape
    double weight, narrowest, widest
    bint whole, lifted, snug


@cython.final
cdef class Factors:
    cdef const Kernels* kernels
    cdef Basis basis
    cdef double[::1] snug_spans  # the most that a snug factor takes all the ranks to span
    cdef const int64_t[::1] level_counts  # 0 for a numeric input
    cdef const uint8_t[::1] has_gaps
    cdef const double[:, ::1] knot_quantiles, typical_values
    cdef const double[::1] gap_weights
    cdef double gain_threshold
    cdef Kind* kinds
    cdef double kind_concentration
    cdef double[::1] kind_shares  # about which each input's urn is centred
    cdef double[::1] scratch, ones
    cdef object memory

    cdef void redraw(self, bitgen_t* rng, Factor* factor) noexcept nogil
    cdef bint reshape(self, bitgen_t* rng, Factor* factor) noexcept nogil
    cdef double shift(self, bitgen_t* rng, Factor* factor) noexcept nogil
    cdef void flip(self, Factor* factor) noexcept nogil
    cdef void draw_kind_shares(self, bitgen_t* rng) noexcept nogil
    cdef void draw_kind(self, bitgen_t* rng, Factor* factor) noexcept nogil
    cdef double kind_weight(self, Py_ssize_t variable, Py_ssize_t kind) noexcept nogil
    cdef double resize(self, Factor* factor, double step) noexcept nogil
    cdef void derive(self, Factor* factor) noexcept nogil
    cdef void derive_missing(self, Factor* factor) noexcept nogil
    cdef double quantile(self, const Factor* factor, double rank) noexcept nogil


cdef Factors new_factors(
    const Kernels* kernels, Basis basis, object prior, object inputs, object kind_shares
)
