/* The loops over rows, compiled once for any processor and once for AVX2 with FMA.
 *
 * The design matrix is row-major. Each column has a mask with a bit for each row where it is
 * not 0, so that a product with the column visits only those rows. Row counts are padded to a
 * multiple of 64, and widths and strides to a multiple of 4.
 */
#ifndef GBASS_KERNELS_H
#define GBASS_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#define BESSEL_TERMS 24

typedef struct {
    const char *name;
    /* out = in * max(0, slope (x - knot)); out may be in. */
    void (*hinge)(double *out, const double *in, const double *x, double slope, double knot,
                  ptrdiff_t rows);
    /* Marks the positive values, and counts them. */
    ptrdiff_t (*mark)(uint64_t *mask, const double *values, ptrdiff_t words);
    /* Copies the rows in either mask to a column of the design, whose mask becomes `mask`. */
    void (*store)(double *column, ptrdiff_t stride, uint64_t *column_mask, const double *values,
                  ptrdiff_t value_stride, const uint64_t *mask, ptrdiff_t words);
    /* out = design' diag(weights) values. Returns values' diag(weights) values. */
    double (*cross)(double *out, const double *design, ptrdiff_t stride, ptrdiff_t width,
                    const double *values, const uint64_t *mask, const double *weights,
                    ptrdiff_t words);
    /* The lower triangle of design' diag(weights) design, with the design's stride. */
    void (*gram)(double *out, const double *design, ptrdiff_t stride, ptrdiff_t columns,
                 const uint64_t *masks, const double *weights, ptrdiff_t words);
    /* out = design coefficients */
    void (*multiply)(double *out, const double *design, ptrdiff_t stride, ptrdiff_t width,
                     const double *coefficients, ptrdiff_t rows);
    double (*dot)(const double *x, const double *y, ptrdiff_t count);
    /* Solves upper' x = b in place, where b is 0 before `first`. */
    void (*solve)(double *b, const double *upper, const double *inverse_diagonal,
                  ptrdiff_t stride, ptrdiff_t first, ptrdiff_t width);
    /* A Givens rotation of two rows. */
    void (*rotate)(double *top, double *bottom, double cosine, double sine, ptrdiff_t count);

    /* Transforms of standard variates. `noise` holds blocks of `rows` values: normal, then
     * exponential or uniform as each needs. A rejected proposal comes back as 0. */
    void (*gamma)(double *out, double shape, const double *noise, ptrdiff_t rows);
    void (*gig_half)(double *out, double a, const double *b, const double *noise, ptrdiff_t rows);
    void (*gig_minus_one)(double *out, double a, const double *b, const double *noise,
                          ptrdiff_t rows);
    /* out = log[K1(alpha q) / q] + beta x, with x = (residual - shift) / spread, q² = 1 + x². */
    void (*nig_terms)(double *out, const double *residual, double shift, double spread,
                      double alpha, double beta, const double *bessel, ptrdiff_t rows);
    void (*add_logs)(double *total, const double *values, ptrdiff_t rows);
} Kernels;

#endif
