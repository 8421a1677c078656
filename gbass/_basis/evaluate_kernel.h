/* Evaluates every draw on one block of rows.
 *
 * Blocks come in two widths, and the code is compiled for each instruction set. Nothing is fused
 * or reordered, so a row's values are the same, to the last bit, in all of them.
 */
#ifndef GBASS_EVALUATE_KERNEL_H
#define GBASS_EVALUATE_KERNEL_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../_common/vectors.h"

#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC push_options
#pragma GCC optimize("fp-contract=off", "no-trapping-math", "no-loop-unroll-and-jam")
#pragma GCC optimize("no-tree-loop-distribute-patterns") /* or sums are zeroed in memory */
#endif

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address, 1, 2)
#else
#define PREFETCH(address)
#endif

/* For a loop whose rows are independent. GCC would unroll a narrow one, and leave it scalar. */
#if defined(__clang__)
#define EACH_ROW _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define EACH_ROW _Pragma("GCC ivdep") _Pragma("GCC unroll 4")
#else
#define EACH_ROW __pragma(loop(ivdep))
#endif

/* Rows in a block, rows in a narrow one, and draws that are written out together. */
enum { BLOCK = 64, NARROW = 8, TILE = 8 };

/* The codes of `Shape`, then a subset. SLOPE_OF plus a code is that curve's derivative. */
enum { HINGE, SQUARE, CUBE, LINE, BUMP, STEP, GAP, SUBSET, SLOPE_OF };

/* base + gain * curve((x - knot) * slope), or `missing` where x is NaN. */
typedef struct {
    double knot, slope, base, gain, missing;
    int32_t variable, shape;
} PackedFactor;

typedef struct {
    int64_t draws, subset_words;
    /* By draw: where its terms start, and the functions that no earlier draw used. */
    const int64_t *start, *first_use_start;
    /* By term: its coefficient, and the slot that holds its function's values. */
    const double *coefficient;
    const int32_t *slot;
    /* By function, in order of first use. */
    const int64_t *factor_start;
    const int32_t *function_slot;
    /* By factor. */
    const PackedFactor *factors;
    const uint32_t *subset;
} EvaluationPlan;

typedef struct {
    int rows, width, has_gaps;
    /* `width` ones, and as many values for each input, each slot, and each of TILE draws. */
    double *ones, *columns, *slots, *tile;
    /* Either each value, plus its draw's intercept, goes to `out`, whose strides are in bytes, */
    const double *intercept;
    char *out;
    ptrdiff_t draw_stride, row_stride;
    /* or each draw's weighted sums grow. Rows beyond `rows` have weight 0. */
    double *weights, *sums, *squares;
} Block;

/* A factor's value, as docs/fits.md defines it. A falling bump or gap has a negative gain. */
INLINE double curve(int shape, double u)
{
    double below_one = u < 1 ? u : 1, beyond = u - below_one;
    double rise = below_one > 0 ? below_one : 0, along = below_one > -1 ? below_one : -1;
    double arch = 1 - along * along, from_foot = 1 + along;
    switch (shape) {
    case HINGE: return u > 0 ? u : 0;
    case SQUARE: return rise * rise + 2 * beyond;
    case CUBE: return rise * rise * rise + 3 * beyond;
    case LINE: return u;
    case BUMP: return (arch * arch) * (arch * arch);
    case STEP: return from_foot * from_foot * from_foot * (0.5 + along * (0.1875 * along - 0.5625));
    case SLOPE_OF + HINGE: return u > 0 ? 1 : u < 0 ? 0 : 0.5;
    case SLOPE_OF + SQUARE: return 2 * rise;
    case SLOPE_OF + CUBE: return 3 * rise * rise;
    case SLOPE_OF + LINE: return 1;
    case SLOPE_OF + BUMP: return -8 * along * arch * (arch * arch);
    case SLOPE_OF + STEP: return 0.9375 * arch * arch;
    default: return 0;
    }
}

/* A plain factor meets no gap, and has base 0 and gain 1. */
INLINE void times_curve(double *values, const double *before, const double *x, PackedFactor factor,
                        int shape, int plain, int width)
{
    if (plain && shape < GAP) {
        EACH_ROW for (int i = 0; i < width; i++)
            values[i] = before[i] * curve(shape, (x[i] - factor.knot) * factor.slope);
        return;
    }
    EACH_ROW for (int i = 0; i < width; i++) {
        double height = curve(shape, (x[i] - factor.knot) * factor.slope);
        height = factor.base + factor.gain * height;
        values[i] = before[i] * (x[i] == x[i] ? height : factor.missing);
    }
}

/* The commonest factor. With `base` for its 0, the compiler takes a maximum in one instruction. */
INLINE void times_plain_hinge(double *values, const double *x, const PackedFactor *factor,
                              int first, int width)
{
    const double knot = factor->knot, slope = factor->slope, zero = factor->base;
    EACH_ROW for (ptrdiff_t i = 0; i < width; i++) {
        double u = (x[i] - knot) * slope, height = u > zero ? u : zero;
        values[i] = first ? height : values[i] * height;
    }
}

/* Compares x with 32 levels at a time, which vectorises where a look-up would not. */
INLINE void times_subset(double *values, const double *before, const double *x, PackedFactor factor,
                         const uint32_t *subset, int64_t words, int width)
{
    uint32_t levels[BLOCK], member[BLOCK];
    EACH_ROW for (int i = 0; i < width; i++) {
        levels[i] = (uint32_t)(int32_t)((x[i] >= 0) & (x[i] < INT32_MAX) ? x[i] : -1);
        member[i] = 0;
    }
    for (uint32_t word = 0; word < words; word++) {
        uint32_t bits = subset[word];
        EACH_ROW for (int i = 0; i < width; i++)
            member[i] |= (bits >> levels[i] % 32) & (levels[i] / 32 == word);
    }
    EACH_ROW for (int i = 0; i < width; i++) {
        double height = factor.base + (int32_t)member[i];
        values[i] = before[i] * (x[i] == x[i] ? height : factor.missing);
    }
}

/* Each shape gets a loop of its own, which the compiler can vectorise. */
#define TIMES(shape) case shape: times_curve(values, before, x, factor, shape, plain, width); break
#define TIMES_EITHER(shape) TIMES(shape); TIMES(SLOPE_OF + shape)

INLINE void evaluate_function(const EvaluationPlan *plan, const Block *block, int64_t function,
                              int width)
{
    double *values = block->slots + (int64_t)plan->function_slot[function] * width;
    const double *before = block->ones;
    int64_t j = plan->factor_start[function], end = plan->factor_start[function + 1];
    if (j == end)
        memcpy(values, before, width * sizeof(double));
    for (; j < end; j++, before = values) {
        PackedFactor factor = plan->factors[j];
        const double *x = block->columns + (int64_t)factor.variable * width;
        int plain = !block->has_gaps & (factor.base == 0) & (factor.gain == 1);
        if (plain && factor.shape == HINGE) {
            if (before == values)
                times_plain_hinge(values, x, plan->factors + j, 0, width);
            else
                times_plain_hinge(values, x, plan->factors + j, 1, width);
            continue;
        }
        switch (factor.shape) {
            TIMES_EITHER(HINGE);
            TIMES_EITHER(SQUARE);
            TIMES_EITHER(CUBE);
            TIMES_EITHER(LINE);
            TIMES_EITHER(BUMP);
            TIMES_EITHER(STEP);
            TIMES_EITHER(GAP);
        default:
            times_subset(values, before, x, factor, plan->subset + j * plan->subset_words,
                         plan->subset_words, width);
        }
    }
}

/* Takes `span` rows at a time: as many as have their sums in registers. */
INLINE void sum_terms(const EvaluationPlan *plan, const double *slots, int64_t draw,
                      double *__restrict out, int width, int span)
{
    for (int first = 0; first < width; first += span) {
        double sums[BLOCK];
        for (int i = 0; i < span; i++)
            sums[i] = 0;
        for (int64_t term = plan->start[draw]; term < plan->start[draw + 1]; term++) {
            const double *values = slots + (int64_t)plan->slot[term] * width + first;
            double coefficient = plan->coefficient[term];
            for (int i = 0; i < span; i++)
                sums[i] += coefficient * values[i];
        }
        for (int i = 0; i < span; i++)
            out[first + i] = sums[i];
    }
}

/* The intercept comes last, so that a huge one rounds the sum only once. */
INLINE void write_tile(Block block, int64_t first, int draws, int width)
{
    const double *intercept = block.intercept + first;
    char *out = block.out + first * block.draw_stride;
    if (block.draw_stride == sizeof(double) && draws == TILE) {
        for (ptrdiff_t i = 0; i < block.rows; i++) {
            double *__restrict row = (double *)(out + i * block.row_stride);
            PREFETCH(row + 2 * TILE); /* the rows are too many for the processor to follow */
            for (ptrdiff_t k = 0; k < TILE; k++)
                row[k] = block.tile[k * width + i] + intercept[k];
        }
        return;
    }
    for (int k = 0; k < draws; k++, out += block.draw_stride)
        for (int i = 0; i < block.rows; i++)
            *(double *)(out + i * block.row_stride) = block.tile[k * width + i] + intercept[k];
}

INLINE void add_moments(Block block, int64_t first, int draws, int width)
{
    for (int k = 0; k < draws; k++) {
        const double *values = block.tile + k * width;
        double once[BLOCK], twice[BLOCK], sum = 0, squares = 0;
        for (int i = 0; i < width; i++) {
            once[i] = block.weights[i] * values[i];
            twice[i] = once[i] * values[i];
        }
        for (int half = width / 2; half >= NARROW; half /= 2)
            for (int i = 0; i < half; i++) {
                once[i] += once[half + i];
                twice[i] += twice[half + i];
            }
        for (int i = 0; i < NARROW; i++) {
            sum += once[i];
            squares += twice[i];
        }
        block.sums[first + k] += sum;
        block.squares[first + k] += squares;
    }
}

INLINE void evaluate_draws(const EvaluationPlan *plan, const Block *block, int width, int span)
{
    for (int64_t first = 0; first < plan->draws; first += TILE) {
        int draws = plan->draws - first < TILE ? (int)(plan->draws - first) : TILE;
        for (int k = 0; k < draws; k++) {
            const int64_t *first_use = plan->first_use_start + first + k;
            for (int64_t function = first_use[0]; function < first_use[1]; function++)
                evaluate_function(plan, block, function, width);
            sum_terms(plan, block->slots, first + k, block->tile + k * width, width, span);
        }
        if (block->out)
            write_tile(*block, first, draws, width);
        else
            add_moments(*block, first, draws, width);
    }
}

#define DEFINE_KERNEL(name, span) \
    static void name(const EvaluationPlan *plan, const Block *block) \
    { \
        if (block->width == NARROW) \
            evaluate_draws(plan, block, NARROW, NARROW); \
        else \
            evaluate_draws(plan, block, BLOCK, span); \
    }

typedef void (*Kernel)(const EvaluationPlan *, const Block *);

DEFINE_KERNEL(portable_kernel, 16)

#if defined(BUILDS_AVX)
AVX2_TARGET DEFINE_KERNEL(avx2_kernel, 32)
AVX512_TARGET DEFINE_KERNEL(avx512_kernel, 64)
#elif defined(BUILDS_NEON)
DEFINE_KERNEL(neon_kernel, 32)
#endif

static Kernel fastest_kernel(void)
{
    int set = instruction_set();
    return FOR_SET(set, kernel);
}

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC pop_options
#endif

#endif
