"""The update of the latent variances v, in vectorised batches where their conditional allows."""

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from numpy.random.c_distributions cimport (
    random_standard_exponential_fill,
    random_standard_gamma,
    random_standard_normal_fill,
    random_standard_uniform_fill,
)

from .conditional cimport from_prior, in_range, slice_step, update
from .model cimport FIXED
from .variates cimport draw_gig

# Small enough for a batch's arrays to stay in the first-level cache.
cdef Py_ssize_t BATCH = 256
ROWS_TO_DIVIDE, PARTS = 30_000, 16


cdef Latent new_latent(
    bitgen_t* rng, const Target* target, const State* state, Errors errors, object pool
):
    cdef Latent part, self = for_all_rows(rng, target, state, errors)
    if errors.rows >= ROWS_TO_DIVIDE and target.v_prior.kind != FIXED:
        self.parts, self.pool = [], pool
        for k in range(PARTS):
            generator = np.random.SFC64(rng.next_uint64(rng.state))
            part = for_all_rows(
                <bitgen_t*>PyCapsule_GetPointer(generator.capsule, "BitGenerator"),
                target, state, errors,
            )
            part.generator = generator
            part.first, part.stop = errors.rows * k // PARTS, errors.rows * (k + 1) // PARTS
            self.parts.append(part)
    return self


cdef Latent for_all_rows(bitgen_t* rng, const Target* target, const State* state, Errors errors):
    cdef Latent self = Latent.__new__(Latent)
    self.kernels = errors.kernels
    self.rng = rng
    self.target = target
    self.state = state
    self.stop = errors.rows
    self.errors = errors
    self.b = np.zeros(BATCH)
    self.drawn = np.zeros(BATCH)
    self.noise = np.zeros(4 * BATCH)
    return self


@cython.final
cdef class Latent:
    cdef int sweep(self) except -1 nogil:
        if self.parts is None:
            self.sweep_own_rows()
            return 0
        with gil:
            self.waiting = iter(self.parts)
            if self.pool is None:
                self.take_parts(0)
            else:
                self.pool.share(self.take_parts, 1 + self.pool.helpers)
        return 0

    def take_parts(self, thread):
        cdef Latent part
        for part in self.waiting:
            with nogil:
                part.sweep_own_rows()

    cdef void sweep_own_rows(self) noexcept nogil:
        cdef const State* state = self.state
        cdef Conditional density = from_prior(&self.target.v_prior)
        cdef Py_ssize_t first = self.first
        cdef double variance = self.target.scale * state.w
        if self.target.v_prior.kind == FIXED:
            return
        if self.target.normal_wald:
            density.a = state.gamma * state.gamma
        density.p -= 0.5
        density.a += state.beta * state.beta / self.target.scale
        while first < self.stop:
            self.update_batch(
                density, &self.errors.v[first], &self.errors.squares[first], variance,
                min(BATCH, self.stop - first),
            )
            first += BATCH

    cdef void update_batch(
        self, Conditional density, double* v, const double* squares, double variance,
        Py_ssize_t rows,
    ) noexcept nogil:
        """`density` is the rows' full conditional, but for its term in the residual."""
        cdef Py_ssize_t i
        cdef double precision = 1 / variance
        cdef bint batched
        for i in range(rows):
            self.b[i] = density.b + squares[i] * precision
        if density.tail != 0 and density.power == 1:
            # (1 + v)^-tail = v^-tail ∫ ξ^(tail - 1) exp(-ξ (1 + 1/v)) dξ. Given ξ, v is GIG.
            self.draw_gammas(density.tail, rows)
            for i in range(rows):
                self.b[i] += 2 * self.drawn[i] * v[i] / (1 + v[i])
            density.p -= density.tail
            density.tail = 0
        batched = density.tail == 0 and self.draw_gigs(density.p, density.a, rows)
        for i in range(rows):
            if batched and in_range(self.drawn[i], density.lower):
                v[i] = self.drawn[i]
            else:
                density.b = self.b[i]
                v[i] = (slice_step if batched else update)(self.rng, &density, v[i])

    cdef void draw_gammas(self, double shape, Py_ssize_t rows) noexcept nogil:
        cdef Py_ssize_t i
        if shape == 1:
            random_standard_exponential_fill(self.rng, rows, &self.drawn[0])
            return
        if shape > 1:
            random_standard_normal_fill(self.rng, rows, &self.noise[0])
            random_standard_exponential_fill(self.rng, rows, &self.noise[rows])
            self.kernels.gamma(&self.drawn[0], shape, &self.noise[0], rows)
        for i in range(rows):
            if shape < 1 or self.drawn[i] == 0:
                self.drawn[i] = random_standard_gamma(self.rng, shape)

    cdef bint draw_gigs(self, double p, double a, Py_ssize_t rows) noexcept nogil:
        """Draw GIG(p, a, b[i]) for each row. False if no batch generator fits."""
        cdef Py_ssize_t i
        if a == 0 and p < 0:  # t and horseshoe
            self.draw_gammas(-p, rows)
            for i in range(rows):
                self.drawn[i] = self.b[i] / (2 * self.drawn[i])
        elif a > 0 and p == 0.5:  # quantile, Laplace and hyperbolic
            random_standard_normal_fill(self.rng, rows, &self.noise[0])
            random_standard_uniform_fill(self.rng, rows, &self.noise[rows])
            self.kernels.gig_half(&self.drawn[0], a, &self.b[0], &self.noise[0], rows)
        elif a > 0 and p == -1:  # Normal-Wald
            random_standard_normal_fill(self.rng, rows, &self.noise[0])
            random_standard_exponential_fill(self.rng, rows, &self.noise[rows])
            random_standard_uniform_fill(self.rng, 2 * rows, &self.noise[2 * rows])
            self.kernels.gig_minus_one(&self.drawn[0], a, &self.b[0], &self.noise[0], rows)
            for i in range(rows):
                if self.drawn[i] == 0:
                    self.drawn[i] = draw_gig(self.rng, p, a, self.b[i])
        else:
            return False
        return True
