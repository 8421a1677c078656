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

#define Quad NAME(Quad)
#define Wide NAME(Wide)

#define NAME(name) portable_##name
#define TARGET
#define AVX_BITS 0
#include "kernels_all.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define NAME(name) avx2_##name
#define TARGET __attribute__((target("avx2,fma")))
#define AVX_BITS 256
#include "kernels_all.h"

#define NAME(name) avx512_##name
#if defined(__clang__)
#define TARGET __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl")))
#else
#define TARGET __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl,prefer-vector-width=512")))
#endif
#define AVX_BITS 512
#include "kernels_all.h"

static const Kernels *fastest_kernels(int most_bits) {
    if (most_bits < 256 || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return &portable_kernels;
    int wide = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return wide && most_bits >= 512 ? &avx512_kernels : &avx2_kernels;
}
#else
static const Kernels *fastest_kernels(int most_bits) { return &portable_kernels; }
#endif
