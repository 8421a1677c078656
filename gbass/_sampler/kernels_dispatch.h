/* Compiles the kernels for each instruction set. VECTOR_BITS is the width of its registers. */
#include <math.h>
#include <string.h>

#include "../_common/vectors.h"
#include "kernels.h"

#if defined(_MSC_VER)
#define restrict __restrict
#endif

INLINE uint64_t to_bits(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
INLINE double from_bits(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }

#define Quad NAME(Quad)
#define Wide NAME(Wide)

#define NAME(name) portable_##name
#define LABEL "portable"
#define TARGET
#define VECTOR_BITS 0
#include "kernels_all.h"

#if defined(BUILDS_AVX)
#define NAME(name) avx2_##name
#define LABEL "avx2"
#define TARGET AVX2_TARGET
#define VECTOR_BITS 256
#include "kernels_all.h"

#define NAME(name) avx512_##name
#define LABEL "avx512"
#define TARGET AVX512_TARGET
#define VECTOR_BITS 512
#include "kernels_all.h"
#elif defined(BUILDS_NEON)
#define NAME(name) neon_##name
#define LABEL "neon"
#define TARGET
#define VECTOR_BITS 128
#include "kernels_all.h"
#endif

static const Kernels *fastest_kernels(void) {
    int set = instruction_set();
    return FOR_SET(set, kernels);
}
