/* Batches of variates and densities, as loops without branches that the compiler vectorises.
 * Included once for each instruction set. */

/* The logarithm of a positive normal number, to within a few units in the last place. */
TARGET INLINE double NAME(log)(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL, one = 0x3ff0000000000000ULL;
    uint64_t shifted = to_bits(x) + (one - root_half);
    double exponent = from_bits(shifted >> 52 | 0x4330000000000000ULL) - (0x1p52 + 1023);
    double mantissa = from_bits((shifted & 0x000fffffffffffffULL) + root_half);
    /* log m = 2 artanh s, and |s| < 0.172 for m between 1/√2 and √2. */
    double s = (mantissa - 1) / (mantissa + 1), s2 = s * s, s4 = s2 * s2;
    double even = 1 + s4 * (1. / 5 + s4 * (1. / 9 + s4 * (1. / 13 + s4 * (1. / 17))));
    double odd = 1. / 3 + s4 * (1. / 7 + s4 * (1. / 11 + s4 * (1. / 15 + s4 * (1. / 19))));
    return exponent * 0.6931471805599453 + 2 * s * (even + s2 * odd);
}

/* The exponential of a number between -700 and 700, to within a few units in the last place. */
TARGET INLINE double NAME(exp)(double x) {
    double shifted = x * 1.4426950408889634 + 0x1.8p52, twos = shifted - 0x1.8p52;
    double r = (x - twos * 0.693147180369123816490) - twos * 1.90821492927058770002e-10;
    double r2 = r * r;
    double even = 1 + r2 * (1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * (1. / 40320
                  + r2 * (1. / 3628800 + r2 * (1. / 479001600))))));
    double odd = 1 + r2 * (1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880
                 + r2 * (1. / 39916800)))));
    return (even + r * odd) * from_bits((to_bits(shifted) + 1023) << 52);
}

/* Scales beyond e^100 either way count as that far, which keeps their squares in range. */
TARGET INLINE double NAME(moderate)(double x) { return x > 100 ? 100 : x < -100 ? -100 : x; }

TARGET static void NAME(decay)(double *restrict out, const double *restrict factor,
                               const double *restrict values, ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i++) out[i] = factor[i] * NAME(exp)(-NAME(moderate)(values[i]));
}

TARGET static void NAME(scale_terms)(double *restrict terms, double *restrict score,
                                     const double *restrict log_scale,
                                     const double *restrict square, const double *restrict pull,
                                     ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i++) {
        double log_t = -NAME(moderate)(log_scale[i]), t = NAME(exp)(log_t);
        double first = pull[i] * t, second = square[i] * t * t, slope = second - first - 1;
        terms[i] = log_t - second / 2 + first;
        score[i] = slope < 25 ? slope : 25;
    }
}

TARGET static void NAME(add_logs)(double *restrict total, double times,
                                  const double *restrict values, ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i++) total[i] += times * NAME(log)(values[i]);
}

TARGET static void NAME(cumulants)(double *restrict out, const double *restrict f,
                                   const double *restrict offsets, double shift, int logistic,
                                   ptrdiff_t rows) {
    if (!logistic) {
        for (ptrdiff_t i = 0; i < rows; i++)
            out[i] = NAME(exp)(NAME(moderate)(f[i] + offsets[i] + shift));
        return;
    }
    for (ptrdiff_t i = 0; i < rows; i++)
        out[i] = NAME(exp)(NAME(moderate)(-fabs(f[i] + offsets[i] + shift)));
    for (ptrdiff_t i = 0; i < rows; i++) {
        double x = f[i] + offsets[i] + shift;
        out[i] = NAME(log)(1 + out[i]) + (x > 0 ? x : 0);
    }
}

/* One round of Marsaglia and Tsang (2000), for shape >= 1. Noise: normal, exponential. */
TARGET static void NAME(gamma)(double *restrict out, double shape, const double *restrict noise,
                               ptrdiff_t rows) {
    double d = shape - 1. / 3, c = 1 / sqrt(9 * d);
    for (ptrdiff_t i = 0; i < rows; i++) {
        double x = noise[i], root = 1 + c * x, cube = root * root * root;
        double margin = x * x / 2 + d * (1 - cube + NAME(log)(cube)) + noise[rows + i];
        out[i] = (root > 0) & (margin > 0) ? d * cube : 0;
    }
}

/* GIG(1/2, a, b), the reciprocal of a Wald variate (Michael, Schucany and Haas 1976). Only the
 * larger root is computed directly, so nothing cancels and b may be 0. Noise: normal, uniform. */
TARGET static void NAME(gig_half)(double *restrict out, double a, const double *restrict b,
                                  const double *restrict noise, ptrdiff_t rows) {
    double inverse_a = 1 / a;
    for (ptrdiff_t i = 0; i < rows; i++) {
        double square = b[i] * inverse_a, centre = sqrt(square);
        double y = noise[i] * noise[i] * inverse_a / 2;
        double larger = centre + y + sqrt(y * (y + 2 * centre));
        out[i] = noise[rows + i] * (larger + centre) <= larger ? larger : square / larger;
    }
}

/* One round of rejection for GIG(-1, a, b). Noise: normal, exponential, uniform, uniform.
 *
 * With x = √(b/a) exp(-t) and ω = √(ab), t has density exp(t - ω cosh t). For u = sinh²(t/2),
 * 4ωu has a χ²(1) density times g(u) = (1 + 2u)/√(1 + u). g is concave, so a tangent bounds it,
 * and χ²(1) times a line is a mixture of χ²(1) and χ²(3). Given u, t has odds exp(2|t|) of
 * being positive. */
TARGET static void NAME(gig_minus_one)(double *restrict out, double a, const double *restrict b,
                                       const double *restrict noise, ptrdiff_t rows) {
    for (ptrdiff_t i = 0; i < rows; i++) {
        double inverse_omega = 1 / sqrt(a * b[i]), unit = inverse_omega / 4;
        double touch = 1.5 * unit, inverse_root = 1 / sqrt(1 + touch);
        double slope = (1.5 + touch) * inverse_root * inverse_root * inverse_root;
        double level = (1 + 2 * touch) * inverse_root - slope * touch;
        double extra = 2 * noise[rows + i];
        int plain = noise[2 * rows + i] * (level + slope * unit) < level;
        double u = unit * (noise[i] * noise[i] + (plain ? 0 : extra));
        double root = sqrt(1 + u), cosh = 1 + 2 * u, growth = cosh + 2 * root * sqrt(u);
        /* Uniform on (0, cosh t) once accepted, so it can choose the sign too. */
        double height = noise[3 * rows + i] * (level + slope * u) * root;
        double x = b[i] * inverse_omega * (2 * height < growth ? 1 / growth : growth);
        out[i] = height < cosh ? x : 0;
    }
}

/* `bessel` is a polynomial for z K1(z) exp(z) / (1 + √z) in (√z - 1)/(√z + 1). */
TARGET static void NAME(nig_terms)(double *restrict out, const double *restrict residual,
                                   const double *restrict inverse_scale, double blur,
                                   double shift, double spread, double alpha, double beta,
                                   const double *restrict bessel, ptrdiff_t rows) {
    double inverse_spread = 1 / spread;
    for (ptrdiff_t i = 0; i < rows; i++) {
        double inverse = inverse_scale[i] * inverse_spread, x = (residual[i] - shift) * inverse;
        double square = 1 + x * x + blur * inverse * inverse;
        double z = alpha * sqrt(square), root = sqrt(z);
        double s = (root - 1) / (root + 1), s2 = s * s, even = 0, odd = 0;
        for (int k = BESSEL_TERMS - 2; k >= 0; k -= 2) {
            even = even * s2 + bessel[k];
            odd = odd * s2 + bessel[k + 1];
        }
        out[i] = NAME(log)((even + s * odd) * (1 + root) / (alpha * square)) - z + beta * x;
    }
}
