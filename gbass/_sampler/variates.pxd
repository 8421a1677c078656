from numpy.random cimport bitgen_t


# Both return NaN for parameters that give no distribution, and never loop without end.
cdef double draw_gig(bitgen_t* rng, double p, double a, double b) noexcept nogil
cdef double draw_mhn(bitgen_t* rng, double alpha, double beta, double gamma) noexcept nogil
