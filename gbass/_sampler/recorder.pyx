"""Storage for the kept draws. A function that lasts for several draws is stored once."""

import numpy as np

cimport cython
from libc.string cimport memcpy

from .design cimport FIRST_FUNCTION, INTERCEPT

SCALARS = ("w", "tau", "lam", "beta", "gamma", "ss", "intercept")


cdef Recorder new_recorder(Regression regression, Py_ssize_t draws, bint keep_v):
    cdef Recorder self = Recorder.__new__(Recorder)
    rows, degree = regression.design.rows, regression.target.max_degree
    subset_bytes = (np.max(regression.basis.level_counts) + 7) // 8
    self.regression = regression
    self.scalars = np.zeros((len(SCALARS), draws))
    self.v = np.zeros((draws if keep_v else 0, rows))
    self.log_v_total = np.zeros(rows)
    self.start = np.zeros(draws + 1, np.int64)
    self.basis = np.zeros(0, np.int64)
    self.coefficient = np.zeros(0)
    self.variable = np.zeros((0, degree), np.int32)
    self.sign = np.zeros((0, degree), np.int8)
    self.knot = np.zeros((0, degree))
    self.subset = np.zeros((0, degree, subset_bytes), np.uint8)
    return self


cdef object lengthened(object view, Py_ssize_t length):
    array = np.asarray(view)
    longer = np.zeros((length,) + array.shape[1:], array.dtype)
    longer[:len(array)] = array
    return longer


@cython.final
cdef class Recorder:
    cdef int record(self, const State* state, const double* v) except -1 nogil:
        cdef Py_ssize_t m, size = self.regression.basis.size, rows = self.regression.design.rows
        cdef const double* residual = &self.regression.residual[0]
        cdef Function* function
        if self.terms + size > self.basis.shape[0]:
            with gil:
                self.reserve(size)
        for m in range(size):
            function = &self.regression.basis.functions[m]
            if function.record < 0:
                self.record_function(function)
            self.basis[self.terms] = function.record
            self.coefficient[self.terms] = self.regression.coefficients[FIRST_FUNCTION + m]
            self.terms += 1
        self.scalars[0, self.draws] = state.w
        self.scalars[1, self.draws] = state.tau
        self.scalars[2, self.draws] = state.lam
        self.scalars[3, self.draws] = state.beta
        self.scalars[4, self.draws] = state.gamma
        self.scalars[5, self.draws] = self.regression.kernels.dot(residual, residual, rows) / rows
        self.scalars[6, self.draws] = self.regression.coefficients[<int>INTERCEPT]
        self.regression.kernels.add_logs(&self.log_v_total[0], v, rows)
        if self.v.shape[0] > 0:
            memcpy(&self.v[self.draws, 0], v, rows * sizeof(double))
        self.draws += 1
        self.start[self.draws] = self.terms
        return 0

    cdef void record_function(self, Function* function) noexcept nogil:
        cdef Py_ssize_t j, byte, row = self.functions
        for j in range(function.degree):
            self.variable[row, j] = function.factors[j].variable
            self.sign[row, j] = function.factors[j].sign
            self.knot[row, j] = function.factors[j].knot
            for byte in range(self.subset.shape[2]):
                self.subset[row, j, byte] = function.factors[j].subset[byte]
        for j in range(function.degree, self.variable.shape[1]):
            self.variable[row, j] = -1
        function.record = row
        self.functions += 1

    cdef int reserve(self, Py_ssize_t more) except -1:
        """Double the room for terms. There are never more functions than terms."""
        length = 2 * (self.terms + more)
        self.basis = lengthened(self.basis, length)
        self.coefficient = lengthened(self.coefficient, length)
        self.variable = lengthened(self.variable, length)
        self.sign = lengthened(self.sign, length)
        self.knot = lengthened(self.knot, length)
        self.subset = lengthened(self.subset, length)
        return 0

    cdef dict arrays(self):
        return dict(
            zip(SCALARS, np.asarray(self.scalars)[:, :self.draws]),
            v=np.asarray(self.v)[:self.draws],
            mean_log_v=np.asarray(self.log_v_total) / max(self.draws, 1),
            start=np.asarray(self.start)[:self.draws + 1],
            basis=np.asarray(self.basis)[:self.terms],
            coefficient=np.asarray(self.coefficient)[:self.terms],
            variable=np.asarray(self.variable)[:self.functions],
            sign=np.asarray(self.sign)[:self.functions],
            knot=np.asarray(self.knot)[:self.functions],
            subset=np.asarray(self.subset)[:self.functions],
        )
