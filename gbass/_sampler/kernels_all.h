/* Every kernel for one instruction set, which NAME, TARGET and AVX_BITS choose. */
#include "kernels_vectors.h"
#include "kernels_design.h"
#include "kernels_linear.h"
#include "kernels_variates.h"

static const Kernels NAME(kernels) = {
    AVX_BITS == 512 ? "avx512" : AVX_BITS ? "avx2" : "portable",
    NAME(factor), NAME(column), NAME(products), NAME(combine), NAME(dot), NAME(factorise),
    NAME(solve), NAME(rotate), NAME(gamma), NAME(gig_half), NAME(gig_minus_one), NAME(nig_terms),
    NAME(scale_terms), NAME(decay), NAME(add_logs), NAME(cumulants),
};
#undef NAME
#undef TARGET
#undef AVX_BITS
