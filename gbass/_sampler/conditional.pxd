from numpy.random cimport bitgen_t

from .model cimport VariancePrior


# The density of a variance x >= lower, proportional to
#     x^(p - 1) exp(-(a x + b / x) / 2 + pull / √x) (1 + (x / unit)^power)^(-tail).
# The priors of w and v have this form, and so have their full conditionals.
cdef struct Conditional:
    double p, a, b, pull, unit, power, tail, lower


cdef Conditional from_prior(const VariancePrior* prior) noexcept nogil
cdef double log_density(const Conditional* density, double log_x) noexcept nogil
cdef double slice_step(bitgen_t* rng, const Conditional* density, double x) noexcept nogil
cdef double update(bitgen_t* rng, const Conditional* density, double x) noexcept nogil


cdef inline bint in_range(double x, double lower) noexcept nogil:
    """False also for NaN, and for values whose squares would leave double precision."""
    return x >= lower and 1e-150 < x < 1e150
