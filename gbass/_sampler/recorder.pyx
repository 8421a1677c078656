"""Storage for the kept draws of one spline. A function that lasts for several is stored once."""

import numpy as np

cimport cython
from libc.math cimport NAN, fabs

from .kernels cimport BUMP, GAP, STEP, Factor


cdef Recorder new_recorder(Walk walk, Py_ssize_t draws):
    cdef Recorder self = Recorder.__new__(Recorder)
    table = 64, walk.basis.max_degree
    self.walk = walk
    self.intercept = np.zeros(draws)
    self.start = np.zeros(draws + 1, np.int64)
    self.basis = np.zeros(0, np.int64)
    self.coefficient = np.zeros(0)
    self.variable = np.zeros(table, np.int32)
    self.sign, self.shape = np.zeros((2, *table), np.int8)
    self.knot, self.width, self.lift, self.missing = np.zeros((4, *table))
    self.subset = np.zeros((*table, (np.max(walk.factors.level_counts) + 7) // 8), np.uint8)
    return self


cdef object lengthened(object view, Py_ssize_t length):
    array = np.asarray(view)
    longer = np.zeros((length,) + array.shape[1:], array.dtype)
    longer[:len(array)] = array
    return longer


@cython.final
cdef class Recorder:
    cdef int record(self, const double* coefficients) except -1 nogil:
        cdef Py_ssize_t m, j, size = self.walk.basis.size
        cdef Function* function
        if self.terms + size > self.basis.shape[0]:
            with gil:
                self.basis = lengthened(self.basis, 2 * (self.terms + size))
                self.coefficient = lengthened(self.coefficient, 2 * (self.terms + size))
        for m in range(size):
            function = &self.walk.basis.functions[m]
            if function.record < 0:
                self.record_function(function)
            self.basis[self.terms] = function.record
            self.coefficient[self.terms] = coefficients[self.walk.position_of(m)]
            for j in range(function.degree):
                self.coefficient[self.terms] *= function.factors[j].gain
            self.terms += 1
        self.intercept[self.draws] = coefficients[0]
        self.draws += 1
        self.start[self.draws] = self.terms
        return 0

    cdef int record_function(self, Function* function) except -1 nogil:
        cdef Py_ssize_t j, byte, row = self.functions
        cdef const Factor* factor
        if row == self.variable.shape[0]:
            with gil:
                self.double_table()
        for j in range(self.variable.shape[1]):
            self.variable[row, j], self.missing[row, j] = -1, NAN
        for j in range(function.degree):
            factor = &function.factors[j]
            self.variable[row, j], self.sign[row, j] = factor.variable, factor.sign
            for byte in range(self.subset.shape[2]):
                self.subset[row, j, byte] = factor.subset[byte]
            if factor.sign == 0:
                continue
            self.shape[row, j], self.knot[row, j] = factor.shape, factor.knot
            if factor.shape == BUMP or factor.shape == STEP:
                self.width[row, j] = 1 / fabs(factor.slope)
            if factor.shape != GAP:
                self.lift[row, j] = factor.lift * self.walk.factors.kinds[factor.kind].lifted
            if self.walk.factors.has_gaps[factor.variable]:
                self.missing[row, j] = factor.missing
        function.record = row
        self.functions += 1
        return 0

    cdef int double_table(self) except -1:
        length = 2 * self.functions
        self.variable = lengthened(self.variable, length)
        self.sign = lengthened(self.sign, length)
        self.shape = lengthened(self.shape, length)
        self.knot = lengthened(self.knot, length)
        self.width = lengthened(self.width, length)
        self.lift = lengthened(self.lift, length)
        self.missing = lengthened(self.missing, length)
        self.subset = lengthened(self.subset, length)
        return 0

    cdef dict arrays(self):
        table = dict(
            variable=self.variable, sign=self.sign, knot=self.knot, subset=self.subset,
            shape=self.shape, width=self.width, lift=self.lift, missing=self.missing,
        )
        return dict(
            {name: np.asarray(view)[:self.functions] for name, view in table.items()},
            intercept=np.asarray(self.intercept)[:self.draws],
            start=np.asarray(self.start)[:self.draws + 1],
            basis=np.asarray(self.basis)[:self.terms],
            coefficient=np.asarray(self.coefficient)[:self.terms],
        )
