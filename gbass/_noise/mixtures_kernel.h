/* The passes over a row's draws that a quantile needs, in loops that the compiler can vectorise.
 *
 * Sums run in LANES fixed lanes and nothing is fused, so each instruction set gives the same bits.
 */
#ifndef GBASS_MIXTURES_KERNEL_H
#define GBASS_MIXTURES_KERNEL_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "../_common/vectors.h"

#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC push_options
#pragma GCC optimize("fp-contract=off", "no-trapping-math")
#endif

/* GCC would unroll a loop over the lanes, and then leave it scalar. */
#if defined(__GNUC__) && !defined(__clang__)
#define EACH_LANE _Pragma("GCC unroll 1")
#else
#define EACH_LANE
#endif

enum { LANES = 8, RUN = 64, TERMS = 9 };
#define BITS_OF_ONE INT64_C(0x3FF0000000000000)

/* A `TailTable`. */
typedef struct {
    double per_unit;
    int shift;    /* drops the bits that tell places within a cell apart */
    int64_t half; /* the cells on each side of 0 */
    int64_t shapes;
    const double *cubics, *ends;
    const int64_t *lower_cells;
} Table;

typedef struct Passes Passes;

typedef struct {
    const Passes *passes;
    Table table;
    int64_t draws;
    const double *location, *precision;
} Mixture;

/* A `NearTail`. */
typedef struct {
    double centre, per_reach;
    float terms[TERMS];
} Near;

/* Over the draws whose z lies in the body: their number, and F and its derivatives in y. */
typedef struct { double count, mass, slope, bend; } BodySums;
/* Of each draw's precision p, and of the gap a from its z to its standard quantile. */
typedef struct { double a, p, aa, ap, pp; } GapSums;
/* Of the polynomial and of its derivative in y, if it reaches every draw's z. */
typedef struct { double mass, slope; int reached; } NearSums;

INLINE int64_t bits_of(double x) { int64_t bits; memcpy(&bits, &x, 8); return bits; }
INLINE double float_of(int64_t bits) { double x; memcpy(&x, &bits, 8); return x; }

INLINE double total(const double *x)
{
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

INLINE void add_body(const Mixture *mixture, double y, int64_t first, int count,
                     double lanes[4][LANES])
{
    const Table table = mixture->table;
    const double *location = mixture->location + first, *precision = mixture->precision + first;
    const double end = float_of(BITS_OF_ONE + (table.half << table.shift));
    const uint32_t shapes = (uint32_t)table.shapes, own = shapes > 1 ? UINT32_MAX : 0;
    double offset[RUN], rate[RUN], cubics[RUN][4], terms[4][RUN];
    uint64_t cell[RUN];
    for (int i = 0; i < count; i++) {
        double scale = precision[i] * table.per_unit, z = (y - location[i]) * scale;
        double x = 1 + fabs(z), held = x < end ? x : 1;
        uint64_t ring = (uint64_t)(bits_of(held) - BITS_OF_ONE) >> table.shift;
        cell[i] = table.half + (z < 0 ? ~ring : ring);
        offset[i] = copysign(held - float_of(BITS_OF_ONE + (ring << table.shift)), z);
        rate[i] = x < end ? scale : 0;
    }
    /* The entry is found here, since NEON could not vectorise the loop above with it. */
    for (int i = 0; i < count; i++) {
        uint64_t entry = cell[i] * shapes + ((uint64_t)(first + i) & own);
        memcpy(cubics[i], table.cubics + 4 * entry, sizeof cubics[i]);
    }
    for (int i = 0; i < count; i++) {
        double d = offset[i], top = cubics[i][3] * d, second = cubics[i][2] + top;
        double secant = cubics[i][1] + d * second, rising = second + top;
        /* Outside the body a cubic is of a log, and so starts at 0 or below. */
        double in = (cubics[i][0] > 0) & (rate[i] > 0) ? 1 : 0, scale = in * rate[i];
        terms[0][i] = in;
        terms[1][i] = in * (cubics[i][0] + d * secant);
        terms[2][i] = scale * (secant + d * rising);
        terms[3][i] = scale * scale * (rising + top);
    }
    for (int i = count; i % LANES; i++)
        terms[0][i] = terms[1][i] = terms[2][i] = terms[3][i] = 0;
    for (int i = 0; i < count; i += LANES)
        EACH_LANE for (int j = 0; j < LANES; j++) {
            lanes[0][j] += terms[0][i + j];
            lanes[1][j] += terms[1][i + j];
            lanes[2][j] += terms[2][i + j];
            lanes[3][j] += terms[3][i + j];
        }
}

/* `lanes` holds the sums over the draws before `first`, which is a multiple of RUN. */
INLINE BodySums sum_body(const Mixture *mixture, double y, int64_t first, double lanes[4][LANES])
{
    for (; first + RUN <= mixture->draws; first += RUN)
        add_body(mixture, y, first, RUN, lanes);
    add_body(mixture, y, first, (int)(mixture->draws - first), lanes);
    BodySums sums = {total(lanes[0]), total(lanes[1]), total(lanes[2]), 2 * total(lanes[3])};
    return sums;
}

INLINE void add_gaps(const Mixture *mixture, double y, const double *standard, int64_t first,
                     int count, double lanes[5][LANES])
{
    EACH_LANE for (int j = 0; j < count; j++) {
        double p = mixture->precision[first + j];
        double a = standard[first + j] - (y - mixture->location[first + j]) * p;
        lanes[0][j] += a;
        lanes[1][j] += p;
        lanes[2][j] += a * a;
        lanes[3][j] += a * p;
        lanes[4][j] += p * p;
    }
}

INLINE GapSums sum_gaps(const Mixture *mixture, double y, const double *standard)
{
    double lanes[5][LANES] = {{0}};
    int64_t first = 0;
    for (; first + LANES <= mixture->draws; first += LANES)
        add_gaps(mixture, y, standard, first, LANES, lanes);
    add_gaps(mixture, y, standard, first, (int)(mixture->draws - first), lanes);
    GapSums sums = {total(lanes[0]), total(lanes[1]), total(lanes[2]), total(lanes[3]),
                    total(lanes[4])};
    return sums;
}

/* Single precision is enough, and takes twice the draws at once. `unit` keeps the rates near 1. */
INLINE void add_near(const Mixture *mixture, double y, const Near *tail, double unit, int64_t first,
                     int count, float lanes[3][RUN])
{
    const double *location = mixture->location + first, *precision = mixture->precision + first;
    const float *c = tail->terms;
    float places[RUN], rates[RUN];
    for (int i = 0; i < count; i++) {
        places[i] = (float)(((y - location[i]) * precision[i] - tail->centre) * tail->per_reach);
        rates[i] = (float)(precision[i] * unit);
    }
    /* Estrin's scheme in two loops, as Horner's would leave the processor waiting on each step. */
    for (int i = 0; i < count; i++) {
        float t = places[i], s = t * t, u = s * s;
        float low = (c[0] + c[1] * t) + s * (c[2] + c[3] * t);
        float high = (c[4] + c[5] * t) + s * (c[6] + c[7] * t);
        lanes[0][i] += low + u * (high + c[8] * u);
        lanes[2][i] += s <= 1 ? 0 : 1;
    }
    for (int i = 0; i < count; i++) {
        float t = places[i], s = t * t;
        float low = (c[1] + 2 * c[2] * t) + s * (3 * c[3] + 4 * c[4] * t);
        float high = (5 * c[5] + 6 * c[6] * t) + s * (7 * c[7] + 8 * c[8] * t);
        lanes[1][i] += (low + s * s * high) * rates[i];
    }
}

INLINE NearSums sum_near(const Mixture *mixture, double y, const Near *tail)
{
    const double unit = 1 / mixture->precision[0];
    float lanes[3][RUN] = {{0}};
    double sums[3][LANES] = {{0}};
    int64_t first = 0;
    for (; first + RUN <= mixture->draws; first += RUN)
        add_near(mixture, y, tail, unit, first, RUN, lanes);
    add_near(mixture, y, tail, unit, first, (int)(mixture->draws - first), lanes);
    for (int k = 0; k < 3; k++)
        for (int i = 0; i < RUN; i += LANES)
            EACH_LANE for (int j = 0; j < LANES; j++)
                sums[k][j] += lanes[k][i + j];
    NearSums result = {total(sums[0]), total(sums[1]) * tail->per_reach / unit, !total(sums[2])};
    return result;
}

struct Passes {
    BodySums (*body)(const Mixture *, double);
    GapSums (*gaps)(const Mixture *, double, const double *);
    NearSums (*nearby)(const Mixture *, double, const Near *);
};

INLINE int64_t add_no_runs(const Mixture *mixture, double y, double lanes[4][LANES]) { return 0; }

/* `add_runs` may take some whole runs of draws its own way, and returns how many draws it took. */
#define DEFINE_PASSES(name, target, add_runs) \
    target static BodySums name##_body(const Mixture *m, double y) \
    { \
        double lanes[4][LANES] = {{0}}; \
        return sum_body(m, y, add_runs(m, y, lanes), lanes); \
    } \
    target static GapSums name##_gaps(const Mixture *m, double y, const double *standard) \
    { \
        return sum_gaps(m, y, standard); \
    } \
    target static NearSums name##_near(const Mixture *m, double y, const Near *tail) \
    { \
        return sum_near(m, y, tail); \
    } \
    static const Passes name##_passes[1] = {{name##_body, name##_gaps, name##_near}};

/* NEON is part of Arm's base instruction set, so the compiler vectorises these with it. */
DEFINE_PASSES(portable, , add_no_runs)
#define neon_passes portable_passes

#if defined(BUILDS_AVX)
AVX2_TARGET INLINE __m256d two_pairs(const double *low, const double *high)
{
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

/* The twin of `add_body`, whose look-ups the compiler turns into far slower code for AVX2. */
AVX2_TARGET INLINE int64_t add_runs_avx2(const Mixture *mixture, double y, double lanes[4][LANES])
{
    const Table table = mixture->table;
    const __m256d zero = _mm256_setzero_pd(), one = _mm256_set1_pd(1), sign = _mm256_set1_pd(-0.0);
    const __m256d end = _mm256_set1_pd(float_of(BITS_OF_ONE + (table.half << table.shift)));
    const __m256i shapes = _mm256_set1_epi64x(table.shapes), steps = {0, 1, 2, 3};
    const int64_t own = table.shapes > 1 ? -1 : 0, taken = mixture->draws - mixture->draws % RUN;
    const __m128i shift = _mm_cvtsi32_si128(table.shift);
    for (int64_t first = 0; first < taken; first += RUN) {
        __m256d offset[RUN / 4], rate[RUN / 4];
        int64_t entry[RUN];
        for (int i = 0; i < RUN; i += 4) {
            __m256d scale = _mm256_loadu_pd(mixture->precision + first + i) * table.per_unit;
            __m256d z = (y - _mm256_loadu_pd(mixture->location + first + i)) * scale;
            __m256d x = one + _mm256_andnot_pd(sign, z), inside = _mm256_cmp_pd(x, end, _CMP_LT_OQ);
            __m256d held = _mm256_blendv_pd(one, x, inside);
            __m256i ring = _mm256_srl_epi64((__m256i)held - BITS_OF_ONE, shift);
            __m256i cell = table.half + (ring ^ (__m256i)_mm256_cmp_pd(z, zero, _CMP_LT_OQ));
            __m256i place = _mm256_mul_epu32(cell, shapes) + ((first + i + steps) & own);
            __m256d edge = (__m256d)(_mm256_sll_epi64(ring, shift) + BITS_OF_ONE);
            _mm256_storeu_si256((__m256i *)(entry + i), place << 2);
            offset[i / 4] = _mm256_or_pd(held - edge, _mm256_and_pd(sign, z));
            rate[i / 4] = _mm256_and_pd(inside, scale);
        }
        for (int lane = 0; lane < LANES; lane += 4) {
            __m256d sums[4];
            for (int k = 0; k < 4; k++)
                sums[k] = _mm256_loadu_pd(lanes[k] + lane);
            for (int i = lane; i < RUN; i += LANES) {
                const double *p = table.cubics + entry[i], *q = table.cubics + entry[i + 1];
                const double *r = table.cubics + entry[i + 2], *s = table.cubics + entry[i + 3];
                __m256d even = two_pairs(p, r), odd = two_pairs(q, s);
                __m256d c0 = _mm256_unpacklo_pd(even, odd), c1 = _mm256_unpackhi_pd(even, odd);
                even = two_pairs(p + 2, r + 2), odd = two_pairs(q + 2, s + 2);
                __m256d d = offset[i / 4], top = _mm256_unpackhi_pd(even, odd) * d;
                __m256d second = _mm256_unpacklo_pd(even, odd) + top;
                __m256d secant = c1 + d * second, rising = second + top;
                __m256d in = _mm256_and_pd(_mm256_cmp_pd(c0, zero, _CMP_GT_OQ), one);
                in = _mm256_and_pd(_mm256_cmp_pd(rate[i / 4], zero, _CMP_GT_OQ), in);
                __m256d scale = in * rate[i / 4];
                sums[0] += in;
                sums[1] += in * (c0 + d * secant);
                sums[2] += scale * (secant + d * rising);
                sums[3] += scale * scale * (rising + top);
            }
            for (int k = 0; k < 4; k++)
                _mm256_storeu_pd(lanes[k] + lane, sums[k]);
        }
    }
    return taken;
}

DEFINE_PASSES(avx2, AVX2_TARGET, add_runs_avx2)
DEFINE_PASSES(avx512, AVX512_TARGET, add_no_runs)
#endif

static const Passes *fastest_passes(void)
{
    int set = instruction_set();
    return FOR_SET(set, passes);
}

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC pop_options
#endif

#endif
