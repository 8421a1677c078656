from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, uint8_t


cdef extern from "kernels.h" nogil:
    # kernels.h says what each means.
    enum:
        BESSEL_TERMS, SUBSET_BYTES, PANEL, SPARE_COLUMNS
    enum:
        HINGE, SQUARE, CUBE, LINE, BUMP, STEP, GAP

    ctypedef struct Factor:
        int32_t variable, sign, kind, gap
        double rank, size, lift
        uint8_t subset[SUBSET_BYTES]
        int32_t shape
        double knot, slope, base, rise, missing, low, high, gain

    ctypedef struct Recipe:
        pass

    ctypedef struct Blocks:
        double* values
        uint8_t* alive
        Recipe* recipes
        Factor* others
        const double* response
        const double* inputs
        const double* boxes
        ptrdiff_t rows, blocks, length, depth, capacity

    ctypedef struct Kernels:
        const char* name
        void factor(double*, const double*, const double*, const Factor*, ptrdiff_t) nogil
        bint column(const Blocks*, ptrdiff_t, const Factor*, ptrdiff_t, ptrdiff_t, double*) nogil
        void products(double*, const Blocks*, const double*, const ptrdiff_t*, ptrdiff_t,
                      ptrdiff_t, ptrdiff_t, ptrdiff_t, double*, ptrdiff_t*) nogil
        void combine(double*, const Blocks*, const ptrdiff_t*, const double*, ptrdiff_t,
                     ptrdiff_t, ptrdiff_t, double*) nogil
        double dot(const double*, const double*, ptrdiff_t) nogil
        void factorise(double*, double*, const double*, ptrdiff_t, ptrdiff_t) nogil
        void solve(double*, const double*, const double*, ptrdiff_t, ptrdiff_t, ptrdiff_t) nogil
        void rotate(double*, double*, double, double, ptrdiff_t) nogil
        void gamma(double*, double, const double*, ptrdiff_t) nogil
        void gig_half(double*, double, const double*, const double*, ptrdiff_t) nogil
        void gig_minus_one(double*, double, const double*, const double*, ptrdiff_t) nogil
        void nig_terms(double*, const double*, const double*, double, double, double, double,
                       double, const double*, ptrdiff_t) nogil
        void scale_terms(double*, double*, const double*, const double*, const double*,
                         ptrdiff_t) nogil
        void decay(double*, const double*, const double*, ptrdiff_t) nogil
        void add_logs(double*, double, const double*, ptrdiff_t) nogil
        void cumulants(double*, const double*, const double*, double, int, ptrdiff_t) nogil


cdef const Kernels* choose_kernels() except NULL
cdef object aligned_zeros(tuple shape)


cdef inline Py_ssize_t round_up(Py_ssize_t count, Py_ssize_t multiple) noexcept nogil:
    return (count + multiple - 1) // multiple * multiple
