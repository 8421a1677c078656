from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint64_t


cdef extern from "kernels.h" nogil:
    enum: BESSEL_TERMS

    # kernels.h says what each does.
    ctypedef struct Kernels:
        const char* name
        void hinge(double*, const double*, const double*, double, double, ptrdiff_t) nogil
        ptrdiff_t mark(uint64_t*, const double*, ptrdiff_t) nogil
        void store(double*, ptrdiff_t, uint64_t*, const double*, ptrdiff_t, const uint64_t*,
                   ptrdiff_t) nogil
        double cross(double*, const double*, ptrdiff_t, ptrdiff_t, const double*,
                     const uint64_t*, const double*, ptrdiff_t) nogil
        void gram(double*, const double*, ptrdiff_t, ptrdiff_t, const uint64_t*, const double*,
                  ptrdiff_t) nogil
        void multiply(double*, const double*, ptrdiff_t, ptrdiff_t, const double*, ptrdiff_t) nogil
        double dot(const double*, const double*, ptrdiff_t) nogil
        void solve(double*, const double*, const double*, ptrdiff_t, ptrdiff_t, ptrdiff_t) nogil
        void rotate(double*, double*, double, double, ptrdiff_t) nogil
        void gamma(double*, double, const double*, ptrdiff_t) nogil
        void gig_half(double*, double, const double*, const double*, ptrdiff_t) nogil
        void gig_minus_one(double*, double, const double*, const double*, ptrdiff_t) nogil
        void nig_terms(double*, const double*, double, double, double, double, const double*,
                       ptrdiff_t) nogil
        void add_logs(double*, const double*, ptrdiff_t) nogil


cdef const Kernels* choose_kernels() except NULL
cdef object aligned_zeros(tuple shape)


cdef inline Py_ssize_t round_up(Py_ssize_t count, Py_ssize_t multiple) noexcept nogil:
    return (count + multiple - 1) // multiple * multiple
