"""Latent values for the rows that are only known to lie beyond a bound."""

import numpy as np

cimport cython
from libc.math cimport sqrt
from numpy.random.c_distributions cimport random_standard_exponential, random_standard_normal


cdef Censoring new_censoring(bitgen_t* rng, Regression regression, object problem, object start):
    cdef Censoring self = Censoring.__new__(Censoring)
    rows = np.flatnonzero(problem.sides)
    self.rng, self.regression, self.rows = rng, regression, rows
    self.bounds = np.array(problem.response[rows], float)
    self.sides = np.array(problem.sides[rows], float)
    if start.response is not None:
        np.asarray(regression.response)[rows] = start.response[rows]
        np.asarray(regression.errors.residual)[rows] = start.response[rows]
    return self


@cython.final
cdef class Censoring:
    cdef void update(self) noexcept nogil:
        """Given its v, a row's error is a normal, cut at the bound."""
        cdef double* response = &self.regression.response[0]
        cdef double* residual = &self.regression.errors.residual[0]
        cdef const double* v = &self.regression.errors.v[0]
        cdef const double* inverse = &self.regression.errors.inverse_scale[0]
        cdef double drift = self.regression.state.beta * sqrt(self.regression.state.w)
        cdef double variance = self.regression.target.scale * self.regression.state.w
        cdef double f, mean, spread
        cdef Py_ssize_t i, k
        for k in range(self.rows.shape[0]):
            i = self.rows[k]
            f = response[i] - residual[i]
            mean = f + drift * v[i] / inverse[i]
            spread = self.sides[k] * sqrt(variance * v[i]) / inverse[i]
            response[i] = mean + spread * normal_above(self.rng, (self.bounds[k] - mean) / spread)
            residual[i] = response[i] - f


cdef inline double normal_above(bitgen_t* rng, double least) noexcept nogil:
    """By rejection from the normal, or in its tail from an exponential (Robert 1995)."""
    cdef double drawn, rate
    if least < -0.4:
        while True:
            drawn = random_standard_normal(rng)
            if drawn > least:
                return drawn
    if not least < 1e8:  # the excess would be lost in rounding; and NaN must not loop
        return least
    rate = (least + sqrt(least * least + 4)) / 2
    while True:
        drawn = least + random_standard_exponential(rng) / rate
        if (drawn - rate) * (drawn - rate) < 2 * random_standard_exponential(rng):
            return drawn
