"""One reversible-jump chain, for every likelihood. docs/model.md derives its updates."""

import dataclasses

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport random_standard_gamma, random_standard_normal

from ._sampler.basis cimport Basis, new_basis
from ._sampler.conditional cimport Conditional, from_prior, in_range, update
from ._sampler.draw cimport accept
from ._sampler.kernels cimport Kernels, choose_kernels
from ._sampler.latent cimport Latent, new_latent
from ._sampler.model cimport State, Target
from ._sampler.proposals cimport Proposal, Proposer, new_proposer
from ._sampler.recorder cimport Recorder, new_recorder
from ._sampler.regression cimport Regression, new_regression
from ._sampler.shape cimport ShapeSampler, new_shape_sampler
from ._sampler.variates cimport draw_mhn


@cython.final
cdef class Chain:
    """Chain(problem, bit_generator) samples a gbass._target.Problem, which it trusts."""

    cdef object bit_generator
    cdef bitgen_t* rng
    cdef const Kernels* kernels
    cdef Target target
    cdef State state
    cdef Basis basis
    cdef Proposer proposer
    cdef Regression regression
    cdef Latent latent
    cdef ShapeSampler shape_sampler
    cdef Recorder recorder
    cdef Py_ssize_t rows, moves_per_iteration
    cdef int64_t total, burn, thin, beta_lag
    cdef int64_t proposed[3]
    cdef int64_t accepted[3]
    cdef readonly int64_t iteration

    def __init__(self, problem, bit_generator):
        schedule, start = problem.schedule, problem.start
        self.bit_generator = bit_generator
        self.rng = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        self.kernels = choose_kernels()
        self.target = dataclasses.asdict(problem.target)
        self.state = State(start.w, start.tau, start.lam, start.beta, start.gamma)
        self.rows = len(problem.response)
        self.moves_per_iteration = problem.moves.per_iteration
        self.total, self.burn, self.thin = schedule.total, schedule.burn, schedule.thin
        self.beta_lag = schedule.beta_lag
        self.basis = new_basis(&self.target, problem.level_counts)
        self.proposer = new_proposer(self.rng, &self.target, self.basis, problem)
        self.regression = new_regression(
            self.kernels, &self.target, &self.state, self.basis, problem.inputs, problem.response
        )
        self.latent = new_latent(self.kernels, self.rng, &self.target, self.rows, start.v)
        if self.target.normal_wald and problem.moves.collapse_shape:
            self.shape_sampler = new_shape_sampler(self.rng, &self.target, self.regression)
        self.recorder = new_recorder(self.regression, schedule.kept, schedule.keep_v)
        # An outlier must have its large v before the first coefficients are drawn.
        self.latent.sweep(&self.state, &self.regression.residual[0])

    def advance(self, int64_t iterations):
        """Run up to this many more iterations. How a run is divided doesn't change its draws."""
        cdef int64_t stop = min(self.iteration + iterations, self.total)
        with nogil:
            while self.iteration < stop:
                self.step()
                if self.iteration >= self.burn and (self.iteration - self.burn) % self.thin == 0:
                    self.recorder.record(&self.state, &self.latent.v[0])
                self.iteration += 1

    def draws(self):
        """The draws kept so far and the counts of moves, as arrays by name."""
        return dict(
            self.recorder.arrays(),
            proposed=np.array(self.proposed),
            accepted=np.array(self.accepted),
        )

    cdef int step(self) except -1 nogil:
        cdef bint beta_is_free = self.target.s_beta > 0 and self.iteration >= self.beta_lag
        self.step_basis()
        self.regression.draw_coefficients(self.rng)
        self.step_lambda()
        self.step_tau()
        if beta_is_free:
            self.step_beta()
        if self.target.s_gamma > 0:
            self.step_gamma()
        self.step_w()
        if self.shape_sampler is not None and (beta_is_free or self.target.s_gamma > 0):
            self.shape_sampler.update(&self.state, beta_is_free, self.iteration < self.burn)
        self.latent.sweep(&self.state, &self.regression.residual[0])
        return 0

    cdef int step_basis(self) except -1 nogil:
        cdef Proposal proposal
        self.regression.refactor(&self.latent.v[0])
        for _ in range(self.moves_per_iteration):
            proposal = self.proposer.propose(self.state.lam)
            self.proposed[<int>proposal.move] += 1
            if proposal.log_ratio > -INFINITY and accept(
                self.rng, proposal.log_ratio + self.regression.log_likelihood_ratio(&proposal)
            ):
                self.regression.apply(&proposal)
                self.accepted[<int>proposal.move] += 1
        return 0

    cdef void step_lambda(self) noexcept nogil:
        cdef double shape = self.target.a_lambda + self.basis.size
        self.state.lam = random_standard_gamma(self.rng, shape) / (self.target.b_lambda + 1)

    cdef void step_tau(self) noexcept nogil:
        cdef double shape = self.target.a_tau + (self.basis.size + 1) / 2.0
        cdef double rate = self.target.b_tau + self.regression.penalty() / (2 * self.state.w)
        cdef double tau = rate / random_standard_gamma(self.rng, shape)
        if in_range(tau, 0):
            self.state.tau = tau

    cdef void step_beta(self) noexcept nogil:
        cdef double c = self.target.scale, prior_precision = 1 / self.target.s_beta ** 2
        cdef double precision = self.sum(&self.latent.v[0]) / c + prior_precision
        cdef double pull = self.sum(&self.regression.residual[0]) / (c * sqrt(self.state.w))
        cdef double mean = (pull + self.target.m_beta * prior_precision) / precision
        self.state.beta = mean + random_standard_normal(self.rng) / sqrt(precision)

    cdef void step_gamma(self) noexcept nogil:
        """A normal cut to γ > 0 is MHN with α = 1."""
        cdef double prior_precision = 1 / self.target.s_gamma ** 2
        cdef double precision = self.sum(&self.latent.v[0]) + prior_precision
        cdef double pull = self.rows + self.target.m_gamma * prior_precision
        cdef double gamma = draw_mhn(self.rng, 1, precision / 2, pull)
        if in_range(gamma, 0):
            self.state.gamma = gamma

    cdef void step_w(self) noexcept nogil:
        cdef Conditional density = from_prior(&self.target.w_prior)
        cdef const double* residual = &self.regression.residual[0]
        cdef const double* weights = &self.regression.weights[0]
        cdef double squares = 0, heaviest = 0, c = self.target.scale
        cdef Py_ssize_t i
        for i in range(self.rows):
            squares += residual[i] * residual[i] * weights[i]
            heaviest = max(heaviest, weights[i])
        density.lower = max(density.lower, self.target.least_variance * heaviest / c)
        density.p -= (self.rows + self.basis.size + 1) / 2.0
        density.b += squares / c + self.regression.penalty() / self.state.tau
        density.pull = self.state.beta * self.sum(residual) / c
        self.state.w = update(self.rng, &density, self.state.w)

    cdef double sum(self, const double* values) noexcept nogil:
        return self.kernels.dot(values, &self.regression.design.ones[0], self.rows)

    # The rest serves the proofs in tests/, and benchmarks/kernels.py.

    def replace_response(self, response):
        """Change y and keep the state, as Geweke's joint-distribution test does."""
        np.asarray(self.regression.response)[:] = response

    def factorisation(self):
        """Move the basis as one iteration does, and return the updated factor with its parts."""
        self.step_basis()
        size = self.regression.cholesky.size
        columns = np.array(self.regression.column_at[:size])
        matrix = np.asarray(self.regression.design.matrix)[:self.rows]
        return dict(
            upper=np.triu(np.asarray(self.regression.cholesky.upper)[:size, :size]),
            solved=np.array(self.regression.cholesky.solved[:size]),
            design=matrix[:, columns],
            working_response=matrix[:, 0].copy(),
            v=np.array(self.latent.v),
            ridge=self.target.scale / self.state.tau,
        )

    def repeat(self, str part, Py_ssize_t times):
        """Do one costly part of an iteration over and over: "refactor", "move" or "latent"."""
        cdef Proposal proposal
        for _ in range(times):
            if part == "refactor":
                self.regression.refactor(&self.latent.v[0])
            elif part == "latent":
                self.latent.sweep(&self.state, &self.regression.residual[0])
            else:
                proposal = self.proposer.propose(self.state.lam)
                if proposal.log_ratio > -INFINITY:
                    self.regression.log_likelihood_ratio(&proposal)
