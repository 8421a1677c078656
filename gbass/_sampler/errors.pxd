cimport cython

from .kernels cimport Kernels


@cython.final
cdef class Errors:
    cdef const Kernels* kernels
    cdef Py_ssize_t rows
    cdef double[::1] v
    cdef double[::1] residual  # y - f
    cdef double[::1] known_inverse_scale  # from the rows' weights
    cdef double[::1] inverse_scale  # that, over s(x)
    cdef double[::1] standard, squares  # residual and (residual² + blur), in units of the scale
    cdef double[::1] scratch, ones

    cdef void standardise(self, double blur) noexcept nogil
    cdef double sum(self, const double* values) noexcept nogil
    cdef double weighted_squares(self) noexcept nogil
    cdef double capped_mean_square(self, double reach) noexcept nogil


cdef Errors new_errors(const Kernels* kernels, object response, object row_scale, object v)
