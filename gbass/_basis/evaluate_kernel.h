/* Evaluates every draw on one block of rows.
 *
 * Each loop runs over a whole block, so that every row meets the same instructions wherever it
 * lies. The AVX2 copy leaves out FMA, and so rounds as the portable one does.
 */
#ifndef GBASS_EVALUATE_KERNEL_H
#define GBASS_EVALUATE_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#define EVALUATE_BLOCK 64

#if defined(__GNUC__)
#define EVALUATE_INLINE static inline __attribute__((always_inline))
#else
#define EVALUATE_INLINE static __inline
#endif

/* The codes of `Shape`, and one that only the evaluator has. */
enum { HINGE, SQUARE, CUBE, LINE, BUMP, STEP, GAP, SUBSET };

/* base + gain * curve((x - knot) * slope), or `missing` where x is NaN. */
typedef struct {
    double knot, slope, base, gain, missing;
    int32_t variable, shape;
} PackedFactor;

typedef struct {
    int64_t draws, degree, subset_bytes;
    /* By factor, `degree` to a basis function. */
    const PackedFactor *factors;
    const uint8_t *subset;
    /* By draw. */
    const double *intercept;
    const int64_t *start, *first_use_start;
    /* By term: its coefficient, and the slot that holds its function's values. */
    const double *coefficient;
    const int64_t *slot;
    /* By function, in order of first use: its row of the table, and its slot. */
    const int64_t *first_use, *first_use_slot;
} EvaluationPlan;

/* The twin of `curve_values` in table.py. A falling bump or gap has a negative gain. */
EVALUATE_INLINE double evaluate_curve(int shape, double u)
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
    default: return 0;
    }
}

EVALUATE_INLINE void evaluate_times_curve(double *__restrict values, const double *__restrict x,
                                          PackedFactor factor, int shape)
{
    for (int i = 0; i < EVALUATE_BLOCK; i++) {
        double curve = evaluate_curve(shape, (x[i] - factor.knot) * factor.slope);
        values[i] *= x[i] == x[i] ? factor.base + factor.gain * curve : factor.missing;
    }
}

EVALUATE_INLINE void evaluate_times_subset(double *__restrict values, const double *__restrict x,
                                           const uint8_t *subset, int64_t bytes, double missing)
{
    for (int i = 0; i < EVALUATE_BLOCK; i++) {
        int known = x[i] >= 0 && x[i] < 8.0 * bytes;
        int level = known ? (int)x[i] : 0;
        values[i] *= known ? (subset[level / 8] >> (level % 8)) & 1 : x[i] == x[i] ? 0 : missing;
    }
}

/* Each shape gets a loop of its own, which the compiler can vectorise. */
EVALUATE_INLINE void evaluate_times_factor(const EvaluationPlan *plan, int64_t j, const double *x,
                                           double *values)
{
    PackedFactor factor = plan->factors[j];
    switch (factor.shape) {
    case HINGE: evaluate_times_curve(values, x, factor, HINGE); break;
    case SQUARE: evaluate_times_curve(values, x, factor, SQUARE); break;
    case CUBE: evaluate_times_curve(values, x, factor, CUBE); break;
    case LINE: evaluate_times_curve(values, x, factor, LINE); break;
    case BUMP: evaluate_times_curve(values, x, factor, BUMP); break;
    case STEP: evaluate_times_curve(values, x, factor, STEP); break;
    case GAP: evaluate_times_curve(values, x, factor, GAP); break;
    case SUBSET:
        evaluate_times_subset(values, x, plan->subset + j * plan->subset_bytes, plan->subset_bytes,
                              factor.missing);
    }
}

EVALUATE_INLINE void evaluate_function(const EvaluationPlan *plan, int64_t function,
                                       const double *columns, double *__restrict values)
{
    int64_t end = (function + 1) * plan->degree;
    for (int i = 0; i < EVALUATE_BLOCK; i++)
        values[i] = 1;
    for (int64_t j = function * plan->degree; j < end && plan->factors[j].variable >= 0; j++)
        evaluate_times_factor(plan, j, columns + (int64_t)plan->factors[j].variable * EVALUATE_BLOCK,
                              values);
}

EVALUATE_INLINE void evaluate_sum(const EvaluationPlan *plan, int64_t draw,
                                  const double *__restrict slots, double *__restrict out)
{
    int64_t term = plan->start[draw], end = plan->start[draw + 1];
    for (int i = 0; i < EVALUATE_BLOCK; i++)
        out[i] = 0;
    /* Four terms at a time, because storing the sum costs more than adding to it. */
    for (; term + 4 <= end; term += 4) {
        const int64_t *slot = plan->slot + term;
        const double *a = plan->coefficient + term;
        const double *b0 = slots + slot[0] * EVALUATE_BLOCK, *b1 = slots + slot[1] * EVALUATE_BLOCK;
        const double *b2 = slots + slot[2] * EVALUATE_BLOCK, *b3 = slots + slot[3] * EVALUATE_BLOCK;
        double a0 = a[0], a1 = a[1], a2 = a[2], a3 = a[3];
        for (int i = 0; i < EVALUATE_BLOCK; i++)
            out[i] += (a0 * b0[i] + a1 * b1[i]) + (a2 * b2[i] + a3 * b3[i]);
    }
    for (; term < end; term++) {
        const double *b = slots + plan->slot[term] * EVALUATE_BLOCK;
        double a = plan->coefficient[term];
        for (int i = 0; i < EVALUATE_BLOCK; i++)
            out[i] += a * b[i];
    }
    /* The intercept comes last, so that a huge one rounds the sum only once. */
    double intercept = plan->intercept[draw];
    for (int i = 0; i < EVALUATE_BLOCK; i++)
        out[i] += intercept;
}

/* `columns`, `slots` and `out` have a row of EVALUATE_BLOCK values per input, slot and draw. */
EVALUATE_INLINE void evaluate_block_portable(const EvaluationPlan *plan, const double *columns,
                                             double *slots, double *out)
{
    for (int64_t draw = 0; draw < plan->draws; draw++) {
        for (int64_t j = plan->first_use_start[draw]; j < plan->first_use_start[draw + 1]; j++)
            evaluate_function(plan, plan->first_use[j], columns,
                              slots + plan->first_use_slot[j] * EVALUATE_BLOCK);
        evaluate_sum(plan, draw, slots, out + draw * EVALUATE_BLOCK);
    }
}

#if defined(__GNUC__) && defined(__x86_64__)
#define EVALUATE_AVX2 __attribute__((target("avx2")))
#define evaluate_has_avx2() __builtin_cpu_supports("avx2")
#else
#define EVALUATE_AVX2
#define evaluate_has_avx2() 0
#endif

EVALUATE_AVX2 static void evaluate_block_avx2(const EvaluationPlan *plan, const double *columns,
                                              double *slots, double *out)
{
    evaluate_block_portable(plan, columns, slots, out);
}

static void evaluate_block(const EvaluationPlan *plan, const double *columns, double *slots,
                           double *out, int avx2)
{
    if (avx2)
        evaluate_block_avx2(plan, columns, slots, out);
    else
        evaluate_block_portable(plan, columns, slots, out);
}

#endif
