/* Compiles the kernels for each instruction set, and picks one at run time. */
#include <math.h>
#include <string.h>

#include "kernels.h"

#if defined(_MSC_VER)
#define INLINE static __forceinline
#define restrict __restrict
#else
#define INLINE static inline __attribute__((always_inline))
#endif

INLINE uint64_t to_bits(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
INLINE double from_bits(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }

#define KERNEL_TABLE(label) {label, NAME(factor), NAME(column), NAME(products), NAME(combine), \
    NAME(dot), NAME(factorise), NAME(solve), NAME(rotate), NAME(gamma), NAME(gig_half), \
    NAME(gig_minus_one), NAME(nig_terms), NAME(scale_terms), NAME(decay), NAME(add_logs)}
#define Quad NAME(Quad)

#define NAME(name) portable_##name
#define TARGET
#define USE_AVX2 0
#include "kernels_vectors.h"
#include "kernels_design.h"
#include "kernels_linear.h"
#include "kernels_variates.h"
static const Kernels portable_kernels = KERNEL_TABLE("portable");
#undef NAME
#undef TARGET
#undef USE_AVX2

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define NAME(name) avx2_##name
#define TARGET __attribute__((target("avx2,fma")))
#define USE_AVX2 1
#include "kernels_vectors.h"
#include "kernels_design.h"
#include "kernels_linear.h"
#include "kernels_variates.h"
static const Kernels avx2_kernels = KERNEL_TABLE("avx2");

static const Kernels *fastest_kernels(void) {
    int supported = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    return supported ? &avx2_kernels : &portable_kernels;
}
#else
static const Kernels *fastest_kernels(void) { return &portable_kernels; }
#endif
