"""The second spline, log s(x), by which each row's error is scaled.

Its coefficients can't be integrated out, but a row's information about its log s is the same
everywhere. So the moves follow the linear model with that information. A function enters or
leaves along the direction that the others can't explain, which is a shear of the coefficients,
and one Newton step proposes how far. The true likelihood then accepts or rejects.

The intercept has no ridge, so each direction sums to 0 over the rows. So does log s, and w keeps
the overall size of the error.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log, sqrt
from libc.string cimport memmove
from numpy.random.c_distributions cimport random_standard_gamma, random_standard_normal

from .draw cimport accept
from .kernels cimport aligned_zeros
from .proposals cimport BIRTH, DEATH

from .problem import ScaleState

cdef int MOVES_PER_NUDGE = 2
cdef double NUDGE = 2.4  # standard deviations: the best random walk in one dimension
cdef double ADAPTATION = 0.1, LEAST_INFORMATION = 0.01, MOST_INFORMATION = 100


cdef Scale new_scale(
    bitgen_t* rng, const Target* target, Walk walk, Errors errors, object spline, object start
):
    cdef Scale self = Scale.__new__(Scale)
    cdef Py_ssize_t j, width = walk.basis.max_basis + 2
    cdef double[:, ::1] rows = aligned_zeros((6, walk.design.padded))
    cdef double[:, ::1] coefficients = np.zeros((3, width))
    self.kernels, self.rng, self.target = errors.kernels, rng, target
    self.walk, self.errors = walk, errors
    self.a_variance, self.b_variance = spline.a_variance, spline.b_variance
    self.collapsed = spline.collapsed
    self.variance, self.information = start.variance, start.information
    self.memory = rows, coefficients
    self.current = Point(&coefficients[0, 0], &rows[0, 0], &rows[1, 0], 0)
    self.reduced = Point(&coefficients[1, 0], &rows[2, 0], &rows[3, 0], 0)
    self.proposed = Point(&coefficients[2, 0], &rows[4, 0], &rows[5, 0], 0)
    self.square, self.pull, self.terms, self.change = aligned_zeros((4, walk.design.padded))
    self.direction = np.zeros(width)
    for j in range(1 + walk.basis.size):
        self.current.coefficients[j] = start.coefficients[j]
    self.rescale()
    return self


@cython.final
cdef class Scale:
    cdef int update(self, const State* state, Py_ssize_t moves, bint adapting) except -1 nogil:
        cdef Proposal proposal
        cdef Py_ssize_t move, size
        cdef double squares
        self.read_errors(state)
        if adapting:
            self.adapt()
        self.walk.factorise(1 / (self.variance * self.information), 0)
        self.judge(&self.current, self.walk.cholesky.size)
        for move in range(moves):
            self.walk.propose(&proposal, moves - move)
            self.walk.settle(&proposal, proposal.log_ratio > -INFINITY and self.jump(&proposal))
            if move % MOVES_PER_NUDGE == 0 and self.walk.basis.size > 0:
                self.nudge()
        size = self.walk.basis.size
        squares = self.kernels.dot(
            self.current.coefficients + 1, self.current.coefficients + 1, size
        )
        self.variance = self.b_variance + squares / 2
        self.variance /= random_standard_gamma(self.rng, self.a_variance + size / 2.0)
        self.walk.basis.draw_lambda(self.rng)
        self.walk.factors.draw_kind_shares(self.rng)
        self.rescale()
        return 0

    cdef void read_errors(self, const State* state) noexcept nogil:
        """Row i's log likelihood is -log s - square[i] / 2s² + pull[i] / s."""
        cdef double c = self.target.scale, variance = c * state.w
        cdef double drift = state.beta * sqrt(state.w) / variance
        cdef double decay = sqrt((self.target.v_prior.a + state.beta ** 2 / c) / variance)
        cdef double residual, inverse, square
        cdef Py_ssize_t i
        for i in range(self.errors.rows):
            residual, inverse = self.errors.residual[i], self.errors.known_inverse_scale[i]
            square = (residual * residual + state.blur) * inverse * inverse
            self.pull[i] = drift * residual * inverse
            if self.collapsed:  # an exponential v integrates out, to an asymmetric Laplace
                self.pull[i] -= decay * sqrt(square)
            else:
                self.square[i] = square / (variance * self.errors.v[i])

    cdef void adapt(self) noexcept nogil:
        """Follow the observed information, which the tails and a bound on w both change."""
        cdef double t, observed = 0
        cdef Py_ssize_t i
        for i in range(self.errors.rows):
            t = self.errors.inverse_scale[i] / self.errors.known_inverse_scale[i]
            observed += (2 * self.square[i] * t - self.pull[i]) * t
        observed = min(max(observed / self.errors.rows, LEAST_INFORMATION), MOST_INFORMATION)
        self.information += ADAPTATION * (observed - self.information)

    cdef bint jump(self, const Proposal* proposal) noexcept nogil:
        """Accept or reject a change of basis. A mutation is a death and then a birth."""
        cdef Py_ssize_t position = -1, size = self.walk.cholesky.size
        cdef double pivot, step, miss, log_ratio = proposal.log_ratio
        cdef Point* reached = &self.current
        self.current.coefficients[size] = 0
        if proposal.move != BIRTH:
            position = self.walk.position_of(proposal.index)
            pivot = self.information * self.walk.cholesky.of_column(position).pivot
            self.walk.cholesky.direction_of_column(&self.direction[0], position)
            self.walk.combine(&self.change[0], &self.direction[0], size)
            step = self.current.coefficients[position]
            reached = &self.reduced
            self.move(reached, &self.current, size, -step)
            reached.coefficients[size] = 0
            log_ratio -= self.step_cost(step - self.best_step(reached, size, pivot), pivot)
        if proposal.move != DEATH:
            pivot = self.information * self.walk.cholesky.of_trial(position >= 0).pivot
            self.walk.cholesky.direction_of_trial(&self.direction[0], position >= 0)
            self.walk.combine(&self.change[0], &self.direction[0], size + 1)
            miss = random_standard_normal(self.rng) / sqrt(pivot)
            step = self.best_step(reached, size + 1, pivot) + miss
            self.move(&self.proposed, reached, size + 1, step)
            reached = &self.proposed
            log_ratio += self.step_cost(miss, pivot)
        if not accept(self.rng, log_ratio + reached.log_posterior - self.current.log_posterior):
            return False
        if position >= 0:
            memmove(
                reached.coefficients + position, reached.coefficients + position + 1,
                (size - position) * sizeof(double),
            )
        self.current, reached[0] = reached[0], self.current
        return True

    cdef void nudge(self) noexcept nogil:
        """A random walk with the linear model's covariance.

        Its law must not depend on the order of the factor's columns. That order tells which
        functions are new, and so which coefficients are small.
        """
        cdef Py_ssize_t j, size = self.walk.cholesky.size
        cdef double step = NUDGE / sqrt(self.information * (size - 1))
        self.direction[0] = 0
        for j in range(1, size):
            self.direction[j] = random_standard_normal(self.rng)
        self.walk.cholesky.solve_upper(&self.direction[0])
        self.walk.combine(&self.change[0], &self.direction[0], size)
        self.move(&self.proposed, &self.current, size, step)
        if accept(self.rng, self.proposed.log_posterior - self.current.log_posterior):
            self.current, self.proposed = self.proposed, self.current

    cdef double best_step(self, const Point* point, Py_ssize_t count, double pivot) noexcept nogil:
        cdef double slope = self.kernels.dot(point.score, &self.change[0], self.errors.rows)
        slope -= (
            self.kernels.dot(point.coefficients + 1, &self.direction[1], count - 1) / self.variance
        )
        return slope / pivot

    cdef double step_cost(self, double miss, double pivot) noexcept nogil:
        """The log of a new coefficient's prior constant over its proposal's density."""
        return (miss * miss * pivot - log(pivot * self.variance)) / 2

    cdef void move(
        self, Point* to, const Point* start, Py_ssize_t count, double step
    ) noexcept nogil:
        cdef const double* change = &self.change[0]
        cdef Py_ssize_t i
        for i in range(count):
            to.coefficients[i] = start.coefficients[i] + step * self.direction[i]
        for i in range(self.errors.rows):
            to.log_scale[i] = start.log_scale[i] + step * change[i]
        self.judge(to, count)

    cdef void judge(self, Point* point, Py_ssize_t count) noexcept nogil:
        cdef double squares = self.kernels.dot(
            point.coefficients + 1, point.coefficients + 1, count - 1
        )
        self.kernels.scale_terms(
            &self.terms[0], point.score, point.log_scale, &self.square[0], &self.pull[0],
            self.errors.rows,
        )
        point.log_posterior = self.errors.sum(&self.terms[0]) - squares / (2 * self.variance)

    cdef void rescale(self) noexcept nogil:
        """Work log s out afresh, which sheds rounding, and pass it on to the rows."""
        cdef double* log_scale = self.current.log_scale
        cdef Py_ssize_t i, rows = self.errors.rows
        cdef double mean
        self.walk.combine(log_scale, self.current.coefficients, 1 + self.walk.basis.size)
        mean = self.errors.sum(log_scale) / rows
        self.current.coefficients[0] -= mean
        for i in range(rows):
            log_scale[i] -= mean
        self.kernels.decay(
            &self.errors.inverse_scale[0], &self.errors.known_inverse_scale[0], log_scale, rows
        )

    cdef object state(self):
        coefficients = np.array(<double[:1 + self.walk.basis.size]>self.current.coefficients)
        return ScaleState(self.walk.state(), coefficients, self.variance, self.information)
