"""The last inputs of a running chain, which move while its basis functions stay as they are."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from .design cimport NO_SLOT
from .kernels cimport Factor, aligned_zeros

# Under the g-prior, a column is in the others' span if its pivot is below this share of its square.
cdef double RANK_TOLERANCE = 1e-9


cdef Projections new_projections(
    Regression regression, Family family, Recorder recorder, Py_ssize_t first
):
    cdef Projections self = Projections.__new__(Projections)
    self.regression, self.family, self.recorder = regression, family, recorder
    self.walk, self.design, self.first = regression.walk, regression.walk.design, first
    return self


@cython.final
cdef class Projections:
    @property
    def uses(self):
        """How many basis functions have each projection, by the kind of factor."""
        return np.array(self.walk.basis.kind_uses[self.first:])

    @property
    def recorded(self):
        """The rows of the recorder's table so far. A function that moves gets another."""
        return self.recorder.functions

    def hold(self):
        """Take up the chain's state, between two of its iterations and before any `move_to`."""
        cdef Py_ssize_t rows = self.design.rows, size = 1 + self.walk.basis.size
        self.working = np.asarray(self.design.response)[:rows]
        self.precision = np.asarray(self.design.precision)[:rows]
        if self.family is not None:
            self.regression.refactor()
            self.white = self.upper() @ np.asarray(self.regression.coefficients)[:size]
            self.white -= np.asarray(self.walk.cholesky.solved)[:size]

    def move_to(self, values):
        """Set the projections to these (count, rows) values, and return the log likelihood.

        That is up to a constant, and with the coefficients integrated out. After -inf, which is
        for a state outside the prior, the chain must be moved again before it goes on.
        """
        cdef Py_ssize_t rows = self.design.rows, size = 1 + self.walk.basis.size
        cdef double variance = self.regression.target.scale * self.regression.state.w
        cdef double tau = self.regression.state.tau, total
        if not (values.min() >= 0 and values.max() <= 1):
            return -INFINITY
        inputs, boxes = np.asarray(self.design.inputs), np.asarray(self.design.boxes)
        inputs[self.first:, :rows], inputs[self.first:, rows:] = values, values[:, rows - 1:]
        by_block = inputs[self.first:].reshape(len(values), boxes.shape[1], -1)
        boxes[self.first:, :, 0], boxes[self.first:, :, 1] = by_block.min(2), by_block.max(2)
        if not self.remake_columns():
            return -INFINITY
        with nogil:
            self.regression.refactor()
        self.mean = mean = np.array(self.walk.cholesky.solved[:size])
        self.walk.cholesky.solve_upper(&self.mean[0])
        misfit = self.precision @ (self.working - self.fit(mean)) ** 2
        pivots = self.upper().diagonal()
        if self.regression.target.g_prior:
            squares = np.asarray(self.design.gram).diagonal()[np.asarray(self.walk.slot_at)[:size]]
            if (pivots**2 <= RANK_TOLERANCE * squares).any():
                return -INFINITY
            return -misfit * tau / (1 + tau) / (2 * variance)
        total = -(misfit + self.walk.ridge * (mean @ mean)) / (2 * variance) - np.log(pivots).sum()
        return total if self.family is None else total + self.carry_coefficients()

    def linearised(self, double step):
        """The linear model after a `move_to`, with each row divided by its error's size.

        Returns the residual; f's slope in each projection, as a secant over ± `step`; the basis
        functions; and the factor of their coefficients' precision.
        """
        cdef Py_ssize_t m, rows = self.design.rows, size = 1 + self.walk.basis.size
        cdef double spread = (self.regression.target.scale * self.regression.state.w) ** 0.5
        cdef Function* function
        moving = np.asarray(self.design.inputs)[self.first:]
        cdef double[:, :, ::1] shifted = np.array([moving - step, moving + step])
        cdef double[:, ::1] slopes = np.zeros(moving.shape)
        cdef double[:, ::1] scratch = np.zeros((3, self.design.padded))
        with nogil:
            for m in range(self.walk.basis.size):
                function = &self.walk.basis.functions[m]
                self.add_slopes(
                    function, self.mean[self.walk.position_of(m)], slopes, shifted, scratch
                )
        root = np.sqrt(self.precision) / spread
        functions = self.design.columns(self.walk.slot_at[:size])
        functions *= root
        return (
            root * (self.working - self.fit(self.mean)),
            root * np.asarray(slopes)[:, :rows] / (2 * step),
            functions,
            self.upper() / spread,
        )

    cdef bint projects(self, const Function* function) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(function.degree):
            if function.factors[j].variable >= self.first:
                return True
        return False

    cdef bint remake_columns(self) except -1 nogil:
        """False if a function is then positive on too few rows."""
        cdef Function* function
        cdef Py_ssize_t m, position
        cdef bint allowed = True
        for m in range(self.walk.basis.size):
            function = &self.walk.basis.functions[m]
            if not self.projects(function):
                continue
            position = self.walk.position_of(m)
            self.design.release(function.slot)
            function.slot = self.design.add(function, self.walk.basis.min_rows)
            if function.slot == NO_SLOT:
                allowed, function.slot = False, self.design.add(function, 0)
            self.walk.slot_at[position], function.record = function.slot, -1
        return allowed

    cdef object upper(self):
        cdef Py_ssize_t size = self.walk.cholesky.size
        return np.triu(np.asarray(self.walk.cholesky.upper)[:size, :size])

    cdef object fit(self, double[::1] coefficients):
        cdef double[::1] fitted = aligned_zeros((self.design.padded,))
        self.walk.combine(&fitted[0], &coefficients[0], coefficients.shape[0])
        return np.asarray(fitted)[:self.design.rows]

    cdef double carry_coefficients(self) except? -1:
        """A family's coefficients keep their place in the surrogate's posterior.

        So the surrogate's ratio is the one with them integrated out, and the true one adds the
        change in excess, which this returns.
        """
        cdef Py_ssize_t size = len(self.white)
        cdef double[::1] coefficients = self.regression.coefficients[:size]
        np.asarray(coefficients)[:] = self.white + np.asarray(self.walk.cholesky.solved)[:size]
        self.walk.cholesky.solve_upper(&coefficients[0])
        self.walk.combine(&self.regression.fitted[0], &coefficients[0], size)
        self.family.excess = self.family.excess_at(&self.regression.fitted[0])
        return self.family.excess

    cdef void add_slopes(
        self, Function* function, double coefficient, double[:, ::1] slopes,
        const double[:, :, ::1] shifted, double[:, ::1] scratch,
    ) noexcept nogil:
        """For each of its projections, add the term's rise from one shifted input to the other."""
        cdef Py_ssize_t i, j, k, side, moved, padded = self.design.padded
        cdef const Factor* factor
        cdef const double* others
        for j in range(function.degree):
            coefficient *= function.factors[j].gain
        for j in range(function.degree):
            moved, others = function.factors[j].variable - self.first, &self.design.ones[0]
            if moved < 0:
                continue
            for k in range(function.degree):
                factor = &function.factors[k]
                if k != j:
                    self.design.kernels.factor(
                        &scratch[2, 0], others, &self.design.inputs[factor.variable, 0], factor,
                        padded,
                    )
                    others = &scratch[2, 0]
            for side in range(2):
                self.design.kernels.factor(
                    &scratch[side, 0], others, &shifted[side, moved, 0], &function.factors[j],
                    padded,
                )
            for i in range(padded):
                slopes[moved, i] += coefficient * (scratch[1, i] - scratch[0, i])
