"""Updates of one variance, w or a v_i, from its full conditional."""

from libc.math cimport INFINITY, exp, log, log1p, sqrt
from numpy.random.c_distributions cimport random_standard_exponential

from .draw cimport below, uniform
from .model cimport GIG
from .variates cimport draw_gig, draw_mhn

cdef double SLICE_WIDTH = 3
cdef int MOST_EXPANSIONS = 32, MOST_CONTRACTIONS = 100


cdef Conditional from_prior(const VariancePrior* prior) noexcept nogil:
    if prior.kind == GIG:
        return Conditional(prior.p, prior.a / prior.unit, prior.b * prior.unit, 0, 1, 0, 0,
                           prior.lower)
    return Conditional(prior.a * prior.p, 0, 0, 0, prior.unit, prior.p, prior.a + prior.b,
                       prior.lower)


cdef double log_density(const Conditional* density, double log_x) noexcept nogil:
    """The log density of log x, up to a constant."""
    cdef double x = exp(log_x), total, exponent
    if not in_range(x, density.lower):
        return -INFINITY
    total = density.p * log_x - (density.a * x + density.b / x) / 2
    if density.pull != 0:
        total += density.pull / sqrt(x)
    if density.tail != 0:
        exponent = density.power * (log_x if density.unit == 1 else log_x - log(density.unit))
        total -= density.tail * (exponent if exponent > 40 else log1p(exp(exponent)))
    return total


cdef double slice_step(bitgen_t* rng, const Conditional* density, double x) noexcept nogil:
    """Neal's (2003) slice sampler on log x, with stepping out and shrinkage."""
    cdef double start = log(x), point
    cdef double level = log_density(density, start) - random_standard_exponential(rng)
    cdef double left = start - SLICE_WIDTH * uniform(rng), right = left + SLICE_WIDTH
    cdef Py_ssize_t leftward = below(rng, MOST_EXPANSIONS)
    cdef Py_ssize_t rightward = MOST_EXPANSIONS - 1 - leftward
    while leftward > 0 and log_density(density, left) > level:
        left -= SLICE_WIDTH
        leftward -= 1
    while rightward > 0 and log_density(density, right) > level:
        right += SLICE_WIDTH
        rightward -= 1
    for _ in range(MOST_CONTRACTIONS):
        point = left + (right - left) * uniform(rng)
        if log_density(density, point) > level:
            return exp(point)
        if point < start:
            left = point
        else:
            right = point
    return x


cdef double update(bitgen_t* rng, const Conditional* density, double x) noexcept nogil:
    """An exact draw where a generator exists, and otherwise a slice step from x.

    A draw that misses the bound gives way to a slice step too. The chance of that doesn't depend
    on x, so this is a mixture of two kernels that both keep the truncated density.
    """
    cdef double drawn = -1
    if density.tail == 0 and density.pull == 0:
        drawn = draw_gig(rng, density.p, density.a, density.b)
    elif density.tail == 0 and density.a == 0:
        drawn = draw_mhn(rng, -2 * density.p, density.b / 2, density.pull)
        drawn = 1 / (drawn * drawn)
    return drawn if in_range(drawn, density.lower) else slice_step(rng, density, x)
