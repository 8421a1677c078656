/* Every kernel for one instruction set, which NAME, TARGET and VECTOR_BITS choose. */
#include "kernels_vectors.h"
#include "kernels_design.h"
#include "kernels_linear.h"
#include "kernels_variates.h"

static const Kernels NAME(kernels)[1] = {{
    LABEL,
    NAME(factor), NAME(column), NAME(products), NAME(combine), NAME(dot), NAME(factorise),
    NAME(solve), NAME(rotate), NAME(gamma), NAME(gig_half), NAME(gig_minus_one), NAME(nig_terms),
    NAME(scale_terms), NAME(decay), NAME(add_logs), NAME(cumulants),
}};
#undef NAME
#undef LABEL
#undef TARGET
#undef VECTOR_BITS
