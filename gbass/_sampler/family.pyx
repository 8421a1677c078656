"""Binomial, Poisson and negative binomial counts, by a Gaussian surrogate and a correction.

Row i's log likelihood is y ψ - b A(ψ), where ψ is f plus an offset, and A is exp or log(1 + exp).
The surrogate is a working response and a precision for each row, which burn-in fits to the average
slope and curvature of that. The linear model proposes and screens every move, as for any other
likelihood, and the true likelihood has the last word. So a poor surrogate only costs time.

Latent variates would tie f to its last value, the more so the rarer the events. This has none, and
after burn-in its products never need to be taken again.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, cos, exp, lgamma, log, log1p, sin, sqrt
from libc.string cimport memcpy, memmove
from numpy.random.c_distributions cimport (
    random_standard_exponential,
    random_standard_gamma,
    random_standard_normal,
)

from .cholesky cimport Contribution
from .draw cimport accept, uniform
from .kernels cimport aligned_zeros
from .proposals cimport BIRTH, DEATH

from .problem import NEGATIVE_BINOMIAL, POISSON

# The screen's log ratio is cut to ± this, so that it can't bar a move on which it is far wrong.
cdef double MOST_SCREENING = 4
cdef double LEAST_FREEDOM = 5  # of the t to which the coefficients' slices refer
cdef int MOST_CONTRACTIONS = 50
cdef double FOLLOWING = 4  # updates, over which the surrogate follows f early in burn-in
cdef double LEAST_PRECISION = 1e-12
cdef double TARGET_RATE = 0.44, ADAPTATION = 0.2, LONGEST_STEP = 5
cdef double MOST_DISPERSION = 1e8  # beyond it, lgamma's differences are lost in rounding


cdef Family new_family(bitgen_t* rng, Regression regression, object counts):
    cdef Family self = Family.__new__(Family)
    self.kernels, self.rng = regression.kernels, rng
    self.regression, self.walk, self.rows = regression, regression.walk, regression.errors.rows
    self.logistic, self.dispersed = counts.kind != POISSON, counts.kind == NEGATIVE_BINOMIAL
    self.counts, self.sizes, self.offsets, self.multiples = np.array(
        [counts.values, counts.sizes, counts.offsets, counts.sizes], float
    )
    self.precision, self.trial_fitted, self.along, self.across, self.scratch = aligned_zeros(
        (5, self.walk.design.padded)
    )
    self.trial, self.white, self.noise = np.zeros((3, self.walk.basis.max_basis + 2))
    if self.dispersed:
        pairs, repeats = np.unique(np.c_[self.sizes, self.counts], axis=0, return_counts=True)
        self.pairs, self.repeats = np.ascontiguousarray(pairs), repeats.astype(float)
        self.total_count = counts.values.sum()
    return self


@cython.final
cdef class Family:
    cdef int start(self, object state) except -1:
        """What the state lacks comes from the problem's response, which is a guess at f."""
        cdef double* f = &self.regression.fitted[0]
        cdef double* coefficients = &self.regression.coefficients[0]
        cdef Py_ssize_t size = 1 + self.walk.basis.size
        known = state.coefficients is not None and len(state.coefficients) == size
        self.dispersion_step = state.dispersion_step
        self.set_dispersion(state.dispersion)
        if self.dispersed:
            self.gamma_terms = self.log_gammas(self.dispersion)
        if known:
            np.asarray(self.regression.coefficients)[:size] = state.coefficients
            self.walk.combine(f, coefficients, size)
        if state.precision is None:
            self.adapt(f if known else &self.regression.response[0], 1)
        else:
            np.asarray(self.regression.response)[:] = state.response
            np.asarray(self.precision)[:self.rows] = state.precision
        self.hand_over()
        if not known:
            self.regression.refactor()
            memcpy(coefficients, &self.walk.cholesky.solved[0], size * sizeof(double))
            self.walk.cholesky.solve_upper(coefficients)
            self.walk.combine(f, coefficients, size)
        self.excess = self.excess_at(f)
        return 0

    cdef bint judge(self, const Proposal* proposal) noexcept nogil:
        """Accept or reject a change of basis, in two stages (Christen and Fox 2005).

        A function enters or leaves along the part of it that the others can't explain, and a new
        coefficient comes from its conditional under the surrogate. So the surrogate's ratio is
        the one with the coefficients integrated out, and the true one adds the change in excess.
        """
        cdef double* coefficients = &self.regression.coefficients[0]
        cdef double* trial = &self.trial[0]
        cdef double* direction = &self.noise[0]
        cdef Py_ssize_t j, position = -1, size = self.walk.cholesky.size
        cdef double ratio = proposal.log_ratio + self.regression.log_likelihood_ratio(proposal)
        cdef double step, excess, screened = min(max(ratio, -MOST_SCREENING), MOST_SCREENING)
        cdef Contribution added
        if not accept(self.rng, screened):
            return False
        memcpy(trial, coefficients, size * sizeof(double))
        trial[size] = 0
        if proposal.move != BIRTH:
            position = self.walk.position_of(proposal.index)
            self.walk.cholesky.direction_of_column(direction, position)
            for j in range(size):
                trial[j] -= coefficients[position] * direction[j]
        if proposal.move != DEATH:
            added = self.walk.cholesky.of_trial(position >= 0)
            step = added.mean + random_standard_normal(self.rng) / sqrt(added.pivot)
            self.walk.cholesky.direction_of_trial(direction, position >= 0)
            size += 1
            for j in range(size):
                trial[j] += step * direction[j]
        if position >= 0:
            trial[position] = 0  # which it is, but for rounding
        self.walk.combine(&self.trial_fitted[0], trial, size)
        excess = self.excess_at(&self.trial_fitted[0])
        if not accept(self.rng, ratio - screened + excess - self.excess):
            return False
        if position >= 0:
            memmove(trial + position, trial + position + 1, (size - position - 1) * sizeof(double))
        memcpy(coefficients, trial, (size - (position >= 0)) * sizeof(double))
        memcpy(&self.regression.fitted[0], &self.trial_fitted[0], self.rows * sizeof(double))
        self.excess = excess
        return True

    cdef void move_coefficients(self) noexcept nogil:
        """A slice of an ellipse about the surrogate's mean (Nishihara, Murray and Adams 2014).

        It refers to a t with the surrogate's covariance, so the chain can't stick in a far tail.
        `white` is the coefficients in the units in which the surrogate is a standard normal.
        """
        cdef double* coefficients = &self.regression.coefficients[0]
        cdef double* f = &self.regression.fitted[0]
        cdef double* white = &self.white[0]
        cdef double* noise = &self.noise[0]
        cdef Py_ssize_t i, j, size = self.walk.cholesky.size
        cdef double freedom = LEAST_FREEDOM + size, power = (freedom + size) / 2
        cdef double square, cross, noise_square, spread, level, excess, reached, shrink, turn
        cdef double angle = 2 * M_PI * uniform(self.rng), left = angle - 2 * M_PI, right = angle
        for j in range(size):
            white[j] = self.kernels.dot(&self.walk.cholesky.upper[j, j], coefficients + j, size - j)
            white[j] -= self.walk.cholesky.solved[j]
        square = self.kernels.dot(white, white, size)
        spread = sqrt((freedom + square) / (2 * random_standard_gamma(self.rng, power)))
        for j in range(size):
            noise[j] = spread * random_standard_normal(self.rng)
        cross = self.kernels.dot(white, noise, size)
        noise_square = self.kernels.dot(noise, noise, size)
        level = self.excess - square / 2 + power * log1p(square / freedom)
        level -= random_standard_exponential(self.rng)
        self.walk.cholesky.solve_upper(white)
        self.walk.cholesky.solve_upper(noise)
        self.walk.combine(&self.along[0], white, size)
        self.walk.combine(&self.across[0], noise, size)
        for _ in range(MOST_CONTRACTIONS):
            shrink, turn = cos(angle), sin(angle)
            for i in range(self.rows):
                self.trial_fitted[i] = f[i] + (shrink - 1) * self.along[i] + turn * self.across[i]
            excess = self.excess_at(&self.trial_fitted[0])
            reached = shrink * (shrink * square + 2 * turn * cross) + turn * turn * noise_square
            if excess - reached / 2 + power * log1p(reached / freedom) > level:
                for j in range(size):
                    coefficients[j] += (shrink - 1) * white[j] + turn * noise[j]
                memcpy(f, &self.trial_fitted[0], self.rows * sizeof(double))
                self.excess = excess
                return
            if angle < 0:
                left = angle
            else:
                right = angle
            angle = left + (right - left) * uniform(self.rng)

    cdef void update(self, double progress) noexcept nogil:
        """`progress` is the share of burn-in that is done. Its second half takes an average."""
        if self.dispersed:
            self.step_dispersion(progress < 1)
        if progress < 1:
            self.adaptations += progress > 0.5
            self.adapt(&self.regression.fitted[0], 1 / (FOLLOWING + self.adaptations))
            self.hand_over()
        if self.dispersed or progress < 1:
            self.excess = self.excess_at(&self.regression.fitted[0])

    cdef void step_dispersion(self, bint adapting) noexcept nogil:
        """A random walk in log r."""
        cdef double step = self.dispersion_step * random_standard_normal(self.rng)
        cdef double gamma_terms, proposed = self.dispersion * exp(step)
        cdef bint accepted = False
        if proposed < MOST_DISPERSION:
            gamma_terms = self.log_gammas(proposed)
            accepted = accept(
                self.rng,
                self.log_posterior_of(proposed, gamma_terms)
                - self.log_posterior_of(self.dispersion, self.gamma_terms),
            )
            if accepted:
                self.gamma_terms = gamma_terms
                self.set_dispersion(proposed)
        if adapting:
            self.dispersion_step *= exp(ADAPTATION * (accepted - TARGET_RATE))
            self.dispersion_step = min(self.dispersion_step, LONGEST_STEP)

    cdef void set_dispersion(self, double dispersion) noexcept nogil:
        cdef Py_ssize_t i
        self.dispersion = dispersion
        for i in range(self.rows if self.dispersed else 0):
            self.multiples[i] = self.counts[i] + dispersion * self.sizes[i]

    cdef double log_gammas(self, double dispersion) noexcept nogil:
        cdef double size = 0, at_zero = 0, total = 0
        cdef Py_ssize_t k
        for k in range(self.pairs.shape[0]):
            if self.pairs[k, 1] > 0:
                if self.pairs[k, 0] != size:
                    size = self.pairs[k, 0]
                    at_zero = lgamma(size * dispersion)
                total += self.repeats[k] * (lgamma(self.pairs[k, 1] + size * dispersion) - at_zero)
        return total

    cdef double log_posterior_of(self, double dispersion, double gamma_terms) noexcept nogil:
        """The density of log r, where 1/√r is a standard exponential in the prior."""
        self.cumulants(&self.regression.fitted[0], dispersion)
        return (
            gamma_terms - (self.total_count + 0.5) * log(dispersion) - 1 / sqrt(dispersion)
            - self.kernels.dot(&self.counts[0], &self.scratch[0], self.rows)
            - dispersion * self.kernels.dot(&self.sizes[0], &self.scratch[0], self.rows)
        )

    cdef void adapt(self, const double* f, double share) noexcept nogil:
        """Move the surrogate's natural parameters this share of the way to those of f's tangent."""
        cdef double* working = &self.regression.response[0]
        cdef double odds, mean, curvature, pull
        cdef Py_ssize_t i
        for i in range(self.rows):
            odds = exp(min(f[i] + self.offsets[i], 100)) / self.dispersion
            mean = curvature = self.multiples[i] * odds
            if self.logistic:
                mean /= 1 + odds
                curvature = mean / (1 + odds)
            curvature = max(curvature, LEAST_PRECISION * self.sizes[i])
            pull = (1 - share) * self.precision[i] * working[i]
            pull += share * (curvature * f[i] + self.counts[i] - mean)
            self.precision[i] += share * (curvature - self.precision[i])
            working[i] = pull / self.precision[i]

    cdef void hand_over(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.rows):
            self.regression.errors.inverse_scale[i] = sqrt(self.precision[i])
        self.regression.reweigh()

    cdef void cumulants(self, const double* f, double dispersion) noexcept nogil:
        """A(ψ), into `scratch`."""
        self.kernels.cumulants(
            &self.scratch[0], f, &self.offsets[0], -log(dispersion), self.logistic, self.rows
        )

    cdef double excess_at(self, const double* f) noexcept nogil:
        """Up to a constant."""
        cdef const double* counts = &self.counts[0]
        cdef const double* multiples = &self.multiples[0]
        cdef const double* precision = &self.precision[0]
        cdef const double* working = &self.regression.response[0]
        cdef double* terms = &self.scratch[0]
        cdef double cumulant
        cdef Py_ssize_t i
        self.cumulants(f, self.dispersion)
        cumulant = self.kernels.dot(multiples, terms, self.rows)
        for i in range(self.rows):
            terms[i] = counts[i] + precision[i] * (f[i] / 2 - working[i])
        return self.kernels.dot(terms, f, self.rows) - cumulant

    cdef void find_residuals(self) noexcept nogil:
        """y less its mean, for the record."""
        cdef double mean
        cdef Py_ssize_t i
        for i in range(self.rows):
            mean = exp(min(self.regression.fitted[i] + self.offsets[i], 100))
            if self.logistic and not self.dispersed:
                mean /= 1 + mean
            self.regression.errors.residual[i] = self.counts[i] / self.sizes[i] - mean

    cdef dict state(self):
        return dict(
            coefficients=np.array(self.regression.coefficients[:1 + self.walk.basis.size]),
            precision=np.array(self.precision[:self.rows]),
            dispersion=self.dispersion,
            dispersion_step=self.dispersion_step,
        )
