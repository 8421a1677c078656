/* A Quad is four doubles: a register under AVX, two under NEON, and elsewhere whatever the compiler
 * makes of them. A Wide is the widest register, of LANES doubles. Included once for each
 * instruction set. No other file of kernels names an instruction. */

#if VECTOR_BITS >= 256
typedef __m256d Quad;
TARGET INLINE Quad NAME(load)(const double *from) { return _mm256_loadu_pd(from); }
TARGET INLINE void NAME(put)(double *to, Quad x) { _mm256_storeu_pd(to, x); }
TARGET INLINE Quad NAME(splat)(double x) { return _mm256_set1_pd(x); }
TARGET INLINE Quad NAME(times)(Quad x, Quad y) { return _mm256_mul_pd(x, y); }
TARGET INLINE Quad NAME(madd)(Quad x, Quad y, Quad z) { return _mm256_fmadd_pd(x, y, z); }
TARGET INLINE void NAME(prefetch)(const double *at) { __builtin_prefetch(at, 0, 3); }
/* The total of each of four. */
TARGET INLINE Quad NAME(totals)(Quad a, Quad b, Quad c, Quad d) {
    Quad ab = _mm256_add_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
    Quad cd = _mm256_add_pd(_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
    return _mm256_add_pd(_mm256_permute2f128_pd(ab, cd, 0x21), _mm256_blend_pd(ab, cd, 12));
}
#elif VECTOR_BITS == 128
typedef struct { float64x2_t low, high; } Quad;
INLINE Quad NAME(load)(const double *x) { return (Quad){vld1q_f64(x), vld1q_f64(x + 2)}; }
INLINE void NAME(put)(double *to, Quad x) { vst1q_f64(to, x.low), vst1q_f64(to + 2, x.high); }
INLINE Quad NAME(splat)(double x) { return (Quad){vdupq_n_f64(x), vdupq_n_f64(x)}; }
INLINE Quad NAME(times)(Quad x, Quad y) {
    return (Quad){vmulq_f64(x.low, y.low), vmulq_f64(x.high, y.high)};
}
INLINE Quad NAME(madd)(Quad x, Quad y, Quad z) {
    return (Quad){vfmaq_f64(z.low, x.low, y.low), vfmaq_f64(z.high, x.high, y.high)};
}
INLINE void NAME(prefetch)(const double *at) { (void)at; } /* or each line is asked for 4 times */
#else
typedef struct { double at[4]; } Quad;
INLINE Quad NAME(load)(const double *x) { Quad q = {{x[0], x[1], x[2], x[3]}}; return q; }
INLINE void NAME(put)(double *to, Quad x) { for (int k = 0; k < 4; k++) to[k] = x.at[k]; }
INLINE Quad NAME(splat)(double x) { Quad q = {{x, x, x, x}}; return q; }
INLINE Quad NAME(times)(Quad x, Quad y) {
    for (int k = 0; k < 4; k++) x.at[k] *= y.at[k];
    return x;
}
INLINE Quad NAME(madd)(Quad x, Quad y, Quad z) {
    for (int k = 0; k < 4; k++) z.at[k] += x.at[k] * y.at[k];
    return z;
}
INLINE void NAME(prefetch)(const double *at) { (void)at; }
INLINE Quad NAME(totals)(Quad a, Quad b, Quad c, Quad d) {
    Quad each[4] = {a, b, c, d}, q;
    for (int k = 0; k < 4; k++)
        q.at[k] = (each[k].at[0] + each[k].at[1]) + (each[k].at[2] + each[k].at[3]);
    return q;
}
#endif

/* Keeps a loaded value in a register, where the compiler would load it again for each use. */
#undef HOLD
#if VECTOR_BITS >= 256 && !defined(GBASS_EMULATE_AVX512)
#define HOLD(x) __asm__("" : "+v"(x))
#elif VECTOR_BITS == 128
#define HOLD(x) __asm__ volatile("" : "+w"(x)) /* volatile, or early loads push sums to the stack */
#else
#define HOLD(x)
#endif

TARGET INLINE double NAME(total)(Quad x) {
    double parts[4];
    NAME(put)(parts, x);
    return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

#undef LANES
#undef WIDE
#undef TILE_WIDTH
#if VECTOR_BITS == 512
#define LANES 8
#define WIDE(name) NAME(wide_##name)
#define TILE_WIDTH 6 /* four times as many sums fill three quarters of the registers */
typedef __m512d Wide;
TARGET INLINE Wide WIDE(load)(const double *from) { return _mm512_loadu_pd(from); }
TARGET INLINE void WIDE(put)(double *to, Wide x) { _mm512_storeu_pd(to, x); }
TARGET INLINE Wide WIDE(splat)(double x) { return _mm512_set1_pd(x); }
TARGET INLINE Wide WIDE(times)(Wide x, Wide y) { return _mm512_mul_pd(x, y); }
TARGET INLINE Wide WIDE(madd)(Wide x, Wide y, Wide z) { return _mm512_fmadd_pd(x, y, z); }
TARGET INLINE Quad WIDE(totals)(Wide a, Wide b, Wide c, Wide d) {
    Wide ab = _mm512_add_pd(_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
    Wide cd = _mm512_add_pd(_mm512_unpacklo_pd(c, d), _mm512_unpackhi_pd(c, d));
    Wide x = _mm512_add_pd(_mm512_shuffle_f64x2(ab, cd, 0x44), _mm512_shuffle_f64x2(ab, cd, 0xEE));
    x = _mm512_shuffle_f64x2(x, x, 0xD8);
    return _mm256_add_pd(_mm512_castpd512_pd256(x), _mm512_extractf64x4_pd(x, 1));
}
#elif VECTOR_BITS == 128
#define LANES 2
#define WIDE(name) NAME(wide_##name)
#define TILE_WIDTH 6 /* as NEON too has 32 registers */
typedef float64x2_t Wide;
INLINE Wide WIDE(load)(const double *from) { return vld1q_f64(from); }
INLINE void WIDE(put)(double *to, Wide x) { vst1q_f64(to, x); }
INLINE Wide WIDE(splat)(double x) { return vdupq_n_f64(x); }
INLINE Wide WIDE(times)(Wide x, Wide y) { return vmulq_f64(x, y); }
INLINE Wide WIDE(madd)(Wide x, Wide y, Wide z) { return vfmaq_f64(z, x, y); }
INLINE Quad WIDE(totals)(Wide a, Wide b, Wide c, Wide d) {
    return (Quad){vpaddq_f64(a, b), vpaddq_f64(c, d)};
}
#else
#define LANES 4
#define WIDE(name) NAME(name)
#define TILE_WIDTH 3
typedef Quad Wide;
#endif
