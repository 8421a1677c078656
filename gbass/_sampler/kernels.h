/* The loops over rows, compiled for any processor, for AVX2 with FMA, and for AVX-512.
 *
 * The design is cut into blocks of rows. Each column of a block is whole, or is flagged as all 0
 * and never read, so a product visits only the blocks where both columns are alive. A small design
 * is stored. A large one is not: making a block's columns again is quicker than fetching them from
 * memory. The factor's width and stride are multiples of 4.
 */
#ifndef GBASS_KERNELS_H
#define GBASS_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#define BESSEL_TERMS 24
#define SUBSET_BYTES 128
#define SPARE_COLUMNS 5 /* in `scratch`, after a panel's: zeros, and four to make columns in */
#define FUSED_HINGES 3
#define PANEL 48 /* the most columns that one pass over the design multiplies with the others */

/* The codes of gbass._common.types.Shape. */
enum { HINGE, SQUARE, CUBE, LINE, BUMP, STEP, GAP };

typedef struct {
    /* What the chain samples. `rank`, `size` and `lift` are uniform on (0, 1) in the prior. */
    int32_t variable, sign; /* a subset of levels has sign 0 */
    int32_t kind, gap;      /* a row of the table of kinds; how it treats a missing input */
    double rank, size, lift;
    uint8_t subset[SUBSET_BYTES];
    /* What follows from that: the value is base + rise shape(slope (x - knot)), or `missing`
     * where x is NaN. It is 0 outside [low, high], and the design holds it times `gain`. */
    int32_t shape;
    double knot, slope, base, rise, missing, low, high, gain;
} Factor;

/* A column is `scale` times its plain hinges, times its other factors. Such a hinge is h + |h|,
 * which takes fewer instructions than a maximum, with h = sign x + offset. */
typedef struct {
    int32_t hinges, others;
    double scale, signs[FUSED_HINGES], offsets[FUSED_HINGES];
    int32_t variables[FUSED_HINGES];
} Recipe;

typedef struct {
    double *values;         /* blocks x capacity x length, or NULL */
    uint8_t *alive;         /* blocks x capacity */
    Recipe *recipes;        /* capacity */
    Factor *others;         /* capacity x depth */
    const double *response; /* the column of slot 0 */
    const double *inputs;   /* inputs x blocks x length. The padding repeats the last row. */
    const double *boxes;    /* inputs x blocks x 2: each block's least and greatest value */
    ptrdiff_t rows, blocks, length, depth, capacity;
} Blocks;

typedef struct {
    const char *name;
    /* out = in times the factor at x, without its gain; out may be in. */
    void (*factor)(double *out, const double *in, const double *x, const Factor *factor,
                   ptrdiff_t rows);
    /* Makes a slot's column a product of factors. False if it is positive on too few rows. */
    int (*column)(const Blocks *design, ptrdiff_t slot, const Factor *factors, ptrdiff_t degree,
                  ptrdiff_t min_rows, double *scratch);
    /* out[r - panel, l] = the weighted product of the columns slots[r] and slots[l], for r from
     * `panel` up to `count`, and l <= r, over the blocks from `first` up to `stop`. `found` holds
     * count + 8 numbers. */
    void (*products)(double *out, const Blocks *design, const double *weights,
                     const ptrdiff_t *slots, ptrdiff_t panel, ptrdiff_t count, ptrdiff_t first,
                     ptrdiff_t stop, double *scratch, ptrdiff_t *found);
    /* In those blocks, out = the sum of the columns `slots`, each times its coefficient. */
    void (*combine)(double *out, const Blocks *design, const ptrdiff_t *slots,
                    const double *coefficients, ptrdiff_t count, ptrdiff_t first, ptrdiff_t stop,
                    double *scratch);
    double (*dot)(const double *x, const double *y, ptrdiff_t count);
    /* Replaces the upper triangle of Q by its Cholesky factor. No pivot falls below `least`. */
    void (*factorise)(double *upper, double *inverse_diagonal, const double *least,
                      ptrdiff_t stride, ptrdiff_t size);
    /* Solves upper' x = b in place, where b is 0 before `first`. */
    void (*solve)(double *b, const double *upper, const double *inverse_diagonal,
                  ptrdiff_t stride, ptrdiff_t first, ptrdiff_t width);
    /* A Givens rotation of two rows, which also moves the bottom one a place to the left. */
    void (*rotate)(double *top, double *bottom, double cosine, double sine, ptrdiff_t count);

    /* Transforms of standard variates. `noise` holds blocks of `rows` values: normal, then
     * exponential or uniform as each needs. A rejected proposal comes back as 0. */
    void (*gamma)(double *out, double shape, const double *noise, ptrdiff_t rows);
    void (*gig_half)(double *out, double a, const double *b, const double *noise, ptrdiff_t rows);
    void (*gig_minus_one)(double *out, double a, const double *b, const double *noise,
                          ptrdiff_t rows);
    /* out = log[K1(alpha q) / q] + beta x, with x = (residual - shift) inverse_scale / spread
     * and q² = 1 + x² + blur (inverse_scale / spread)². */
    void (*nig_terms)(double *out, const double *residual, const double *inverse_scale,
                      double blur, double shift, double spread, double alpha, double beta,
                      const double *bessel, ptrdiff_t rows);
    /* With t = exp(-log_scale): terms = log t - square t²/2 + pull t, and `score` is its slope
     * in log_scale, capped so that one far row can't steer a proposal. */
    void (*scale_terms)(double *terms, double *score, const double *log_scale,
                        const double *square, const double *pull, ptrdiff_t rows);
    /* out = factor exp(-values) */
    void (*decay)(double *out, const double *factor, const double *values, ptrdiff_t rows);
    /* total += times log(values) */
    void (*add_logs)(double *total, double times, const double *values, ptrdiff_t rows);
    /* out = exp(x), or if `logistic` log(1 + exp(x)), with x = f + offsets + shift. */
    void (*cumulants)(double *out, const double *f, const double *offsets, double shift,
                      int logistic, ptrdiff_t rows);
} Kernels;

#endif
