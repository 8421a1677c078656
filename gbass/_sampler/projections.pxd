cimport cython

from .basis cimport Function
from .design cimport Design
from .family cimport Family
from .recorder cimport Recorder
from .regression cimport Regression
from .walk cimport Walk


@cython.final
cdef class Projections:
    cdef Regression regression
    cdef Family family  # None for a response with an error
    cdef Recorder recorder
    cdef Walk walk
    cdef Design design
    cdef Py_ssize_t first  # the inputs from this one on are projections
    # What `hold` keeps while the projections move.
    cdef object working, precision, white
    cdef double[::1] mean  # of the coefficients, by position in the factor

    cdef bint projects(self, const Function* function) noexcept nogil
    cdef bint remake_columns(self) except -1 nogil
    cdef object upper(self)
    cdef object fit(self, double[::1] coefficients)
    cdef double carry_coefficients(self) except? -1
    cdef void add_slopes(
        self, Function* function, double coefficient, double[:, ::1] slopes,
        const double[:, :, ::1] shifted, double[:, ::1] scratch,
    ) noexcept nogil


cdef Projections new_projections(
    Regression regression, Family family, Recorder recorder, Py_ssize_t first
)
