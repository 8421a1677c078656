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

typedef struct {
    int64_t draws, degree, subset_bytes;
    /* By factor, `degree` to a basis function. A subset factor has slope 0. */
    const int32_t *variable;
    const double *knot, *slope;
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

EVALUATE_INLINE void evaluate_hinge(double *__restrict values, const double *__restrict x,
                                    double knot, double slope)
{
    for (int i = 0; i < EVALUATE_BLOCK; i++) {
        double height = (x[i] - knot) * slope;
        values[i] *= height > 0 ? height : 0;
    }
}

EVALUATE_INLINE void evaluate_subset(double *__restrict values, const double *__restrict x,
                                     const uint8_t *subset, int64_t bytes)
{
    for (int i = 0; i < EVALUATE_BLOCK; i++) {
        int known = x[i] >= 0 && x[i] < 8.0 * bytes;
        int level = known ? (int)x[i] : 0;
        values[i] *= known ? (subset[level / 8] >> (level % 8)) & 1 : 0;
    }
}

EVALUATE_INLINE void evaluate_function(const EvaluationPlan *plan, int64_t function,
                                       const double *columns, double *__restrict values)
{
    int64_t end = (function + 1) * plan->degree;
    for (int i = 0; i < EVALUATE_BLOCK; i++)
        values[i] = 1;
    for (int64_t j = function * plan->degree; j < end && plan->variable[j] >= 0; j++) {
        const double *x = columns + (int64_t)plan->variable[j] * EVALUATE_BLOCK;
        if (plan->slope[j] != 0)
            evaluate_hinge(values, x, plan->knot[j], plan->slope[j]);
        else
            evaluate_subset(values, x, plan->subset + j * plan->subset_bytes, plan->subset_bytes);
    }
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
