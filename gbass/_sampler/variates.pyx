"""Scalar GIG and MHN variates, for parameters that change from one draw to the next.

A variate beyond the range of a double comes back as the nearest positive, finite one.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport (
    M_PI, M_SQRT1_2, NAN, exp, expm1, fabs, fmax, fmin, hypot, isfinite, log, log1p, sqrt,
)
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport (
    random_standard_exponential,
    random_standard_gamma,
    random_standard_normal,
)


cdef enum:
    # Every envelope accepts over a fifth of its proposals, so only NaN gets this far.
    MAX_TRIALS = 1000
    # Up to here e^u is safe to form, and to multiply by a ratio of parameters.
    SAFE_EXPONENT = 100


cdef inline double uniform(bitgen_t* rng) noexcept nogil:
    return rng.next_double(rng.state)


cdef inline bint accept(bitgen_t* rng, double log_ratio) noexcept nogil:
    return random_standard_exponential(rng) >= -log_ratio


cdef inline double representable(double x) noexcept nogil:
    return DBL_MIN if x < DBL_MIN else DBL_MAX if x > DBL_MAX else x


cdef inline double ratio_times_exp(double top, double bottom, double u) noexcept nogil:
    """top / bottom · e^u, also where a factor alone would overflow."""
    cdef double ratio = top / bottom
    if fabs(u) < SAFE_EXPONENT and DBL_MIN < ratio < DBL_MAX:
        return representable(ratio * exp(u))
    return representable(exp(log(top) - log(bottom) + u))


cdef inline double draw_log_gamma(bitgen_t* rng, double shape) noexcept nogil:
    """log(G / shape) for G ~ Gamma(shape, 1). With a small shape G itself underflows."""
    if shape > 1:
        return log(random_standard_gamma(rng, shape) / shape)
    cdef double boosted = random_standard_gamma(rng, shape + 1)
    return log(boosted) - log(shape) - random_standard_exponential(rng) / shape


# Generalized inverse Gaussian

cdef struct LogGig:
    # For p ≥ 0, the density of u = log(x) less its mode is
    # exp(-right (e^u - 1 - u) - left (e^-u - 1 + u)).
    double p  # right - left
    double half_omega  # √(right · left), which is still there when `left` underflows
    double right
    double left


cdef struct Tangent:
    double drop  # of the log density from its peak
    double slope  # of the drop


cdef double draw_gig(bitgen_t* rng, double p, double a, double b) noexcept nogil:
    if not (isfinite(p) and 0 <= a <= DBL_MAX and 0 <= b <= DBL_MAX):
        return NAN
    if (a == 0 and p >= 0) or (b == 0 and p <= 0):
        return NAN
    if fabs(p) == 0.5:
        return draw_wald(rng, p, a, b)
    if a == 0 or b == 0:
        return draw_gamma_limit(rng, p, a, b)
    if fabs(p) > 1e300:  # all but a point mass, at a mode that this leaves in place
        p, a, b = 0.25 * p, 0.25 * a, 0.25 * b
    a, b = representable(a), representable(b)
    cdef LogGig shape = log_gig(fabs(p), 0.5 * sqrt(a) * sqrt(b))
    cdef double u = draw_log_gig(rng, &shape)
    # The reciprocal of GIG(p, a, b) is GIG(-p, b, a).
    if p >= 0:
        return ratio_times_exp(shape.right, 0.5 * a, u)
    return ratio_times_exp(0.5 * b, shape.right, -u)


cdef inline double draw_wald(bitgen_t* rng, double p, double a, double b) noexcept nogil:
    """p = ±1/2, by Michael, Schucany and Haas (1976), with both roots free of subtraction."""
    cdef double omega = sqrt(a) * sqrt(b)
    cdef double half_z = 0.5 * fabs(random_standard_normal(rng))
    cdef double root = half_z + sqrt(half_z * half_z + omega)
    cdef double k = representable(root * root)
    cdef bint likelier = uniform(rng) * (1 + omega / k) < 1
    return representable(k / a if likelier == (p > 0) else b / k)


cdef inline double draw_gamma_limit(bitgen_t* rng, double p, double a, double b) noexcept nogil:
    """The gamma (b = 0) and the inverse gamma (a = 0)."""
    if p >= 1:
        return representable(2 * (random_standard_gamma(rng, p) / a))
    if p <= -1:
        return representable(0.5 * b / random_standard_gamma(rng, -p))
    if p > 0:
        return ratio_times_exp(2 * p, a, draw_log_gamma(rng, p))
    return ratio_times_exp(b, -2 * p, -draw_log_gamma(rng, -p))


cdef inline LogGig log_gig(double p, double half_omega) noexcept nogil:
    cdef double squares = 0.25 * p * p + half_omega * half_omega
    cdef double radius = sqrt(squares) if 1e-290 < squares < 1e290 else hypot(0.5 * p, half_omega)
    cdef double right = radius + 0.5 * p
    return LogGig(p, half_omega, right, half_omega * (half_omega / right))


cdef inline double log_left(const LogGig* shape) noexcept nogil:
    return 2 * log(shape.half_omega) - log(shape.right)


cdef inline Tangent tangent_at(const LogGig* shape, double u) noexcept nogil:
    cdef double curvature, grown, shrunk, rise, fall
    if fabs(u) < 1e-5:  # a series, since the linear terms below cancel
        curvature = shape.right * u + shape.left * u
        return Tangent(u * (curvature / 2 + shape.p * u * u / 6), curvature + shape.p * u * u / 2)
    if fabs(u) < SAFE_EXPONENT:
        grown = expm1(fabs(u))
        shrunk = -grown / (1 + grown)
        rise = shape.right * (grown if u > 0 else shrunk)
        fall = shape.left * (shrunk if u > 0 else grown)
    else:
        rise = exp(log(shape.right) + u) - shape.right
        fall = exp(log_left(shape) - u) - shape.left
    return Tangent(rise + fall - shape.p * u, rise - fall)


cdef double draw_log_gig(bitgen_t* rng, const LogGig* shape) noexcept nogil:
    """Devroye (2014): a flat top, and tangents where the log density has dropped by about 1."""
    cdef double above, below, u, excess
    if shape.right + shape.left > 1:
        above = below = sqrt(1 / (0.5 * shape.right + 0.5 * shape.left))
    else:
        above = log1p(2 * shape.right) - log(shape.right)
        below = fmin(1 + 1 / shape.p, log1p(2 * shape.left) - log_left(shape))
    cdef Tangent upper = tangent_at(shape, above), lower = tangent_at(shape, -below)
    cdef double upper_tail = 1 / upper.slope, lower_tail = -1 / lower.slope
    cdef double start = lower.drop * lower_tail - below
    cdef double flat = above - upper.drop * upper_tail - start
    for _ in range(MAX_TRIALS):
        u = uniform(rng) * (flat + upper_tail + lower_tail)
        if u < flat:
            excess = 0
            u += start
        else:
            excess = random_standard_exponential(rng)
            u = start + (flat + excess * upper_tail if u < flat + upper_tail
                         else -excess * lower_tail)
        if accept(rng, excess - tangent_at(shape, u).drop):
            return u
    return NAN


# Modified half-normal

cdef double draw_mhn(bitgen_t* rng, double alpha, double beta, double gamma) noexcept nogil:
    if not (0 < alpha <= DBL_MAX and 0 <= beta <= DBL_MAX and isfinite(gamma)):
        return NAN
    if beta == 0 and gamma >= 0:
        return NAN
    if gamma <= 0:
        return draw_mhn_falling(rng, representable(alpha), beta, -gamma)
    # y = √beta x has density ∝ y^(alpha - 1) exp(-(y - centre)²).
    cdef double root = sqrt(beta), centre = 0.5 * gamma / root
    if centre > DBL_MAX:
        return DBL_MAX
    if alpha >= 1:
        return representable(draw_mhn_peaked(rng, alpha, centre) / root)
    return ratio_times_exp(1, root, draw_log_mhn_spiked(rng, alpha, centre))


cdef double draw_mhn_falling(
    bitgen_t* rng, double alpha, double beta, double rate
) noexcept nogil:
    """gamma = -rate ≤ 0. Sun, Kong and Pal's (2023) power of a gamma variate.

    The envelope touches at m, the mode of log x, where 2 beta m² + rate m = alpha.
    """
    cdef double alpha_over_m = 0.5 * rate + hypot(0.5 * rate, sqrt(alpha) * sqrt(beta) / M_SQRT1_2)
    cdef double linear = rate / alpha_over_m  # rate m / alpha
    cdef double quadratic = 0.5 * (1 - linear)  # beta m² / alpha
    cdef double power = linear + quadratic
    cdef double log_t, u, gap
    for _ in range(MAX_TRIALS):
        log_t = draw_log_gamma(rng, alpha * power)
        u = power * log_t
        gap = power * expm1(log_t) - quadratic * expm1(2 * u) - linear * expm1(u)
        if accept(rng, alpha * gap):
            return ratio_times_exp(alpha, alpha_over_m, u)
    return NAN


cdef double draw_mhn_peaked(bitgen_t* rng, double alpha, double centre) noexcept nogil:
    """alpha ≥ 1. Sun, Kong and Pal's normal proposal at the mode, which accepts half or more."""
    cdef double mode = 0.5 * centre + hypot(0.5 * centre, sqrt(0.5 * (alpha - 1)))
    cdef double step, relative
    for _ in range(MAX_TRIALS):
        step = M_SQRT1_2 * random_standard_normal(rng)
        if mode + step <= 0:
            continue
        relative = step / mode
        if alpha == 1 or accept(rng, (alpha - 1) * log1p_less_x(relative)):
            return mode + step
    return NAN


cdef inline double log1p_less_x(double x) noexcept nogil:
    return x * x * (x / 3 - 0.5) if fabs(x) < 1e-5 else log1p(x) - x


cdef double draw_log_mhn_spiked(bitgen_t* rng, double alpha, double centre) noexcept nogil:
    """log y for alpha < 1, where the density has a pole at 0 and may have a bump as well.

    On the spike (0, near) and the valley (near, far) the envelope is y^(alpha - 1) times the
    normal factor's largest value there. Past `far` it is far^(alpha - 1) times that factor.
    """
    cdef double far = 0.5 * fmax(centre, 1), near = 0.25 / far
    cdef double log_near = log(near), log_far = log(far)
    cdef double spike_gap = fmax(centre - near, 0), valley_gap = fmax(centre - far, 0)
    cdef double valley_share = -expm1(alpha * (log_near - log_far))
    # The three masses, over far^(alpha - 1).
    cdef double spike = exp(
        log_far + alpha * (log_near - log_far) - spike_gap * spike_gap - log(alpha)
    )
    cdef double valley = exp(log_far - valley_gap * valley_gap) * (valley_share / alpha)
    cdef double bump = sqrt(M_PI)
    cdef double pick, y, log_y, gap
    for _ in range(MAX_TRIALS):
        pick = uniform(rng) * (spike + valley + bump)
        if pick > spike + valley:
            y = centre + M_SQRT1_2 * random_standard_normal(rng)
            if y > far and accept(rng, (alpha - 1) * log(y / far)):
                return log(y)
            continue
        if pick > spike:
            gap, log_y = valley_gap, log_far + log1p(-valley_share * uniform(rng)) / alpha
        else:
            gap, log_y = spike_gap, log_near - random_standard_exponential(rng) / alpha
        y = exp(log_y)
        if accept(rng, gap * gap - (y - centre) * (y - centre)):
            return log_y
    return NAN


# For Python

ctypedef double (*Variate)(bitgen_t*, double, double, double) noexcept nogil


cdef fill(
    Variate draw,
    generator,
    const double[:] first,
    const double[:] second,
    const double[:] third,
    double[:] out,
):
    if not first.shape[0] == second.shape[0] == third.shape[0] == out.shape[0]:
        raise ValueError("The parameters and the output must have one length.")
    bit_generator = generator.bit_generator
    cdef bitgen_t* rng = <bitgen_t*> PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
    cdef Py_ssize_t i
    with bit_generator.lock, nogil:
        for i in range(out.shape[0]):
            out[i] = draw(rng, first[i], second[i], third[i])


def fill_gig(generator, p, a, b, out):
    """Set out[i] to a draw of GIG(p[i], a[i], b[i])."""
    fill(draw_gig, generator, p, a, b, out)


def fill_mhn(generator, alpha, beta, gamma, out):
    """Set out[i] to a draw of MHN(alpha[i], beta[i], gamma[i])."""
    fill(draw_mhn, generator, alpha, beta, gamma, out)
