/* The instruction sets that kernels are compiled for, and the one choice among them.
 *
 * A kernel `name` has the versions portable_name, and either avx2_name and avx512_name, or
 * neon_name. FOR_SET(instruction_set(), name) is the one to run.
 */
#ifndef GBASS_VECTORS_H
#define GBASS_VECTORS_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static __forceinline
#endif

enum { PORTABLE, NEON, AVX2, AVX512 };

#if defined(__GNUC__) && defined(__x86_64__)
#define BUILDS_AVX
#include <immintrin.h>
#define FOR_SET(set, name) \
    ((set) == AVX512 ? avx512_##name : (set) == AVX2 ? avx2_##name : portable_##name)
#define AVX2_TARGET __attribute__((target("avx2,fma")))

/* For tests: SIMDe makes AVX-512's instructions out of AVX2's. It needs -mavx2 -mfma. */
#if defined(GBASS_EMULATE_AVX512)
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define AVX512_TARGET AVX2_TARGET
#define HAS_AVX512 1
#else
#if defined(__clang__)
#define AVX512_TARGET __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl")))
#else
#define AVX512_TARGET \
    __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl,prefer-vector-width=512")))
#endif
#define HAS_AVX512 (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
#endif

#elif defined(__GNUC__) && defined(__aarch64__)
#define BUILDS_NEON /* which every such processor has */
#include <arm_neon.h>
#define FOR_SET(set, name) ((set) == NEON ? neon_##name : portable_##name)
#else
#define FOR_SET(set, name) portable_##name
#endif

INLINE int variable_is(const char *name, const char *value) {
    const char *found = getenv(name);
    return found && strcmp(found, value) == 0;
}

/* The widest that the processor has and the environment allows. */
static inline int instruction_set(void) {
    if (variable_is("GBASS_PORTABLE", "1")) return PORTABLE;
#if defined(BUILDS_AVX)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return PORTABLE;
    return HAS_AVX512 && !variable_is("GBASS_AVX512", "0") ? AVX512 : AVX2;
#elif defined(BUILDS_NEON)
    return NEON;
#else
    return PORTABLE;
#endif
}

#endif
