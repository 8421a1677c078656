"""One reversible-jump chain, for every likelihood. docs/model.md derives its updates."""

import dataclasses

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport random_standard_gamma, random_standard_normal

from ._sampler.censoring cimport Censoring, new_censoring
from ._sampler.conditional cimport Conditional, from_prior, in_range, update
from ._sampler.draw cimport accept
from ._sampler.errors cimport Errors, new_errors
from ._sampler.family cimport Family, new_family
from ._sampler.kernels cimport Kernels, choose_kernels
from ._sampler.latent cimport Latent, new_latent
from ._sampler.model cimport FIXED, State, Target
from ._sampler.projections cimport new_projections
from ._sampler.proposals cimport Proposal
from ._sampler.recorder cimport Recorder, new_recorder
from ._sampler.regression cimport Regression, new_regression
from ._sampler.scale cimport Scale, new_scale
from ._sampler.shape cimport ShapeSampler, new_shape_sampler
from ._sampler.variates cimport draw_mhn
from ._sampler.walk cimport Walk, new_walk

from ._sampler.steering import Steering

cdef double FULL_EFFORT_SHARE = 0.75  # of burn-in, in which the basis is still growing

SCALARS = (
    "w", "tau", "lam", "beta", "gamma", "ss", "least_log_scale", "most_log_scale", "dispersion"
)


@cython.final
cdef class Chain:
    """Chain(problem, start, bit_generator, pool) samples a Problem from a State, and trusts both.

    A pool lends threads for large passes over the rows. It never changes the draws.
    """

    cdef object start, bit_generator
    cdef bitgen_t* rng
    cdef const Kernels* kernels
    cdef Target target
    cdef State state
    cdef Walk walk
    cdef Errors errors
    cdef Regression regression
    cdef Latent latent
    cdef ShapeSampler shape_sampler
    cdef Scale scale
    cdef Censoring censoring
    cdef Family family
    cdef object steering  # None without directions
    cdef int64_t next_steer

    cdef int64_t total, burn, thin, beta_lag, v_lag, moves, scale_moves
    cdef double functions_per_wait, functions_per_effort, most_effort, least_effort, ample_rows
    cdef double rugged_information, effort
    cdef int64_t wait, waited  # iterations between updates of the error, and since the last
    cdef public int64_t iteration

    cdef Recorder recorder, scale_recorder
    cdef double[:, ::1] scalars
    cdef double[:, ::1] v  # has no rows unless v is kept
    cdef double[::1] log_v_total  # over the first `summed` draws. The rest have the present v.
    cdef Py_ssize_t summed
    cdef int64_t proposed[3]
    cdef int64_t accepted[3]

    def __init__(self, problem, start, bit_generator, pool=None):
        schedule, moves, spline = problem.schedule, problem.moves, problem.scale_spline
        self.start, self.bit_generator = start, bit_generator
        self.rng = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        self.kernels = choose_kernels()
        self.target = dataclasses.asdict(problem.target)
        self.state = State(start.w, start.tau, start.beta, start.gamma, start.blur)
        self.total, self.burn, self.thin = schedule.total, schedule.burn, schedule.thin
        self.beta_lag, self.v_lag = schedule.beta_lag, schedule.v_lag
        self.moves = moves.per_iteration
        self.wait, self.functions_per_wait = start.wait, moves.functions_per_wait
        self.functions_per_effort, self.most_effort = moves.functions_per_effort, moves.most_effort
        self.ample_rows, self.least_effort = moves.ample_rows, moves.least_effort
        self.rugged_information = moves.rugged_information
        self.effort = min(max(self.least_effort, start.effort), self.most_effort)
        inputs, basis = problem.inputs, start.basis
        if problem.directions is not None:
            self.steering = Steering(problem, start, np.random.Generator(bit_generator))
            inputs = problem.directions.added_to(inputs, self.steering.weights)
            basis = self.steering.first_basis
        self.walk = new_walk(self.kernels, self.rng, problem.basis, inputs, moves, basis, pool)
        self.errors = new_errors(self.kernels, problem.response, problem.row_scale, start.v)
        self.regression = new_regression(
            &self.target, &self.state, self.walk, self.errors, problem.response
        )
        self.latent = new_latent(self.rng, &self.target, &self.state, self.errors, pool)
        if self.target.normal_wald and moves.collapse_shape:
            self.shape_sampler = new_shape_sampler(self.rng, self.regression, start.shape_steps)
        if spline is not None:
            walk = new_walk(
                self.kernels, self.rng, spline.basis, problem.inputs, spline.moves,
                start.scale.basis, None,
            )
            self.scale = new_scale(self.rng, &self.target, walk, self.errors, spline, start.scale)
            self.scale_moves = spline.moves.per_iteration
            self.scale_recorder = new_recorder(walk, schedule.kept)
        if problem.sides is not None:
            self.censoring = new_censoring(self.rng, self.regression, problem, start)
        if problem.counts is not None:
            self.family = new_family(self.rng, self.regression, problem.counts)
            self.family.start(start)
        self.recorder = new_recorder(self.walk, schedule.kept)
        if self.steering is not None:
            self.steering.projections = new_projections(
                self.regression, self.family, self.recorder, len(problem.inputs.level_counts)
            )
        self.scalars = np.zeros((len(SCALARS), schedule.kept))
        self.v = np.zeros((schedule.kept if schedule.keep_v else 0, self.errors.rows))
        self.log_v_total = np.zeros(self.errors.rows)
        if self.family is None and start.coefficients is not None:
            self.take_coefficients(start.coefficients)
        if np.ndim(start.v) == 0 and self.v_lag == 0:
            # An outlier must have its large v before the first coefficients are drawn.
            self.errors.standardise(self.state.blur)
            self.latent.sweep()
        self.regression.reweigh()

    cdef take_coefficients(self, coefficients):
        """Rows that are new to a basis get their latent values from its residuals."""
        np.asarray(self.regression.coefficients)[:len(coefficients)] = coefficients
        self.regression.find_residuals()
        if self.censoring is not None:
            self.censoring.update()

    @property
    def size(self):
        """The present number of basis functions."""
        return self.walk.basis.size

    def advance(self, int64_t iterations):
        """Run up to this many more iterations. How a run is divided doesn't change its draws."""
        cdef int64_t stop = min(self.iteration + iterations, self.total)
        with nogil:
            while self.iteration < stop:
                self.step()
                self.iteration += 1

    def draws(self):
        """The draws kept so far and the counts of moves, as arrays by name."""
        kept, splines = self.recorder.draws, self.recorder.arrays()
        log_v_total = self.log_v_total + (kept - self.summed) * np.log(self.errors.v)
        return dict(
            zip(SCALARS, np.asarray(self.scalars)[:, :kept]),
            splines=splines if self.steering is None else self.steering.told_apart(splines),
            log_scale=None if self.scale is None else self.scale_recorder.arrays(),
            v=np.asarray(self.v)[:kept],
            mean_log_v=log_v_total / max(kept, 1),
            proposed=np.array(self.proposed),
            accepted=np.array(self.accepted),
        )

    def residual(self):
        """y - f at the latest coefficients, or for counts y less its mean."""
        if self.family is not None:
            self.family.find_residuals()
        return np.array(self.errors.residual)

    def last_state(self):
        """The State from which another chain would go on."""
        changes = dict(self.state, v=np.array(self.errors.v), basis=self.walk.state())
        changes["coefficients"] = None
        if self.scale is not None:
            changes["scale"] = self.scale.state()
        if self.shape_sampler is not None:
            changes["shape_steps"] = tuple(self.shape_sampler.steps)
        if self.censoring is not None or self.family is not None:
            changes["response"] = np.array(self.regression.response)
        if self.family is not None:
            changes.update(self.family.state())
        if self.steering is not None:
            changes["directions"] = self.steering.weights
        return dataclasses.replace(self.start, wait=self.wait, effort=self.effort, **changes)

    def state_for_other_rows(self):
        """The State from which a chain would go on, with the same priors and more rows."""
        state = dataclasses.replace(
            self.last_state(), v=self.start.v, response=None, precision=None, coefficients=None
        )
        if self.family is not None:  # whose surrogate is safer begun from y than from f
            return state
        self.regression.refactor()
        self.regression.draw_coefficients(self.rng)
        coefficients = np.array(self.regression.coefficients[:1 + self.size])
        return dataclasses.replace(state, coefficients=coefficients)

    cdef int step(self) except -1 nogil:
        cdef bint burning = self.iteration < self.burn
        cdef bint kept = not burning and (self.iteration - self.burn) % self.thin == 0
        if self.steering is not None and self.waited == 0 and self.iteration >= self.next_steer:
            with gil:
                self.next_steer = self.steering.update(self.iteration, self.wait)
        self.step_basis()
        self.walk.basis.draw_lambda(self.rng)
        self.waited += 1
        if kept or self.waited == self.wait:
            self.step_coefficients()
        if self.waited == self.wait:
            self.walk.factors.draw_kind_shares(self.rng)
            self.step_tau()
            if self.family is None:
                self.step_error(burning)
            else:
                self.family.update(<double>self.iteration / self.burn if burning else 1)
            self.waited = 0
            if burning:
                self.set_pace()
        if kept:
            self.record()
        return 0

    cdef void set_pace(self) noexcept nogil:
        cdef double size = self.walk.basis.size, thrift = 1
        if self.iteration >= FULL_EFFORT_SHARE * self.burn and size > 0:
            thrift = self.ample_rows * size / self.errors.rows
            if thrift < 1:
                thrift = max(thrift, self.information() / self.rugged_information)
            thrift = min(max(thrift, self.least_effort), 1)
        self.effort = min(max(thrift, size / self.functions_per_effort), self.most_effort)
        thrift = min(self.effort, 1)
        # Updates of the error are cut back less than the moves: a quantile's v holds f back.
        self.wait = max(1, <int64_t>(size * sqrt(thrift) / (self.functions_per_wait * self.effort)))

    cdef double information(self) noexcept nogil:
        """The rows over their noise's variance, in standard units and with outliers cut short."""
        cdef double variance = 1
        if self.family is not None:
            return self.errors.sum(&self.walk.design.precision[0])
        for _ in range(6):
            variance = self.errors.capped_mean_square(2 * sqrt(variance))
        return self.errors.rows / max(variance, 1e-100)

    cdef int step_basis(self) except -1 nogil:
        cdef Proposal proposal
        cdef int64_t move, moves = <int64_t>(self.effort * self.moves)
        cdef bint accepted
        if self.waited == 0:
            self.walk.look_ahead(self.wait * moves)  # in the same passes as any stale products
            self.regression.refactor()
        for move in range(moves):
            self.walk.propose(&proposal, (self.wait - self.waited) * moves - move)
            accepted = proposal.log_ratio > -INFINITY and self.judge(&proposal)
            self.walk.settle(&proposal, accepted)
            self.proposed[<int>proposal.move] += 1
            self.accepted[<int>proposal.move] += accepted
        return 0

    cdef bint judge(self, const Proposal* proposal) noexcept nogil:
        if self.family is not None:
            return self.family.judge(proposal)
        return accept(self.rng, proposal.log_ratio + self.regression.log_likelihood_ratio(proposal))

    cdef int step_coefficients(self) except -1 nogil:
        if self.family is None:
            self.regression.draw_coefficients(self.rng)
        else:
            self.family.move_coefficients()
        return 0

    cdef int step_error(self, bint burning) except -1 nogil:
        """The steps that integrate v out come last, and an exact draw of v follows them."""
        cdef bint beta_is_free = self.target.s_beta > 0 and self.iteration >= self.beta_lag
        cdef int64_t scale_moves
        if self.censoring is not None:
            self.censoring.update()
        if burning and self.target.blur_reach > 0:
            self.state.blur = self.target.least_blur + (
                self.target.blur_share * self.errors.capped_mean_square(self.target.blur_reach)
            )
        self.errors.standardise(self.state.blur)
        if beta_is_free:
            self.step_beta()
        if self.target.s_gamma > 0:
            self.step_gamma()
        self.step_w()
        if self.scale is not None:
            scale_moves = <int64_t>(min(self.effort, 1) * self.wait * self.scale_moves)
            self.scale.update(&self.state, max(scale_moves, 1), burning)
        if self.shape_sampler is not None and (beta_is_free or self.target.s_gamma > 0):
            self.shape_sampler.update(&self.state, beta_is_free, burning)
        if self.scale is not None or self.shape_sampler is not None:
            self.errors.standardise(self.state.blur)
        if self.iteration >= self.v_lag:
            self.step_v()
        if self.target.v_prior.kind != FIXED or self.scale is not None or self.state.beta != 0:
            self.regression.reweigh()
        elif self.censoring is not None:
            self.regression.take_response()
        return 0

    cdef int step_v(self) except -1 nogil:
        cdef Py_ssize_t draws = self.recorder.draws - self.summed
        if self.target.v_prior.kind == FIXED:
            return 0
        if draws:
            self.kernels.add_logs(&self.log_v_total[0], draws, &self.errors.v[0], self.errors.rows)
            self.summed += draws
        return self.latent.sweep()

    cdef void step_tau(self) noexcept nogil:
        cdef double shape = self.target.a_tau + (self.walk.basis.size + 1) / 2.0
        cdef double rate = self.target.b_tau + self.regression.penalty() / (2 * self.state.w)
        cdef double tau = rate / random_standard_gamma(self.rng, shape)
        if in_range(tau, 0):
            self.state.tau = tau

    cdef void step_beta(self) noexcept nogil:
        cdef double c = self.target.scale, prior_precision = 1 / self.target.s_beta ** 2
        cdef double precision = self.errors.sum(&self.errors.v[0]) / c + prior_precision
        cdef double pull = self.errors.sum(&self.errors.standard[0]) / (c * sqrt(self.state.w))
        cdef double mean = (pull + self.target.m_beta * prior_precision) / precision
        self.state.beta = mean + random_standard_normal(self.rng) / sqrt(precision)

    cdef void step_gamma(self) noexcept nogil:
        """A normal cut to γ > 0 is MHN with α = 1."""
        cdef double prior_precision = 1 / self.target.s_gamma ** 2
        cdef double precision = self.errors.sum(&self.errors.v[0]) + prior_precision
        cdef double pull = self.errors.rows + self.target.m_gamma * prior_precision
        cdef double gamma = draw_mhn(self.rng, 1, precision / 2, pull)
        if in_range(gamma, 0):
            self.state.gamma = gamma

    cdef void step_w(self) noexcept nogil:
        cdef Conditional density = from_prior(&self.target.w_prior)
        cdef double c = self.target.scale
        density.p -= (self.errors.rows + self.walk.basis.size + 1) / 2.0
        density.b += self.errors.weighted_squares() / c + self.regression.penalty() / self.state.tau
        density.pull = self.state.beta * self.errors.sum(&self.errors.standard[0]) / c
        self.state.w = update(self.rng, &density, self.state.w)

    cdef int record(self) except -1 nogil:
        cdef Py_ssize_t i, draw = self.recorder.draws, rows = self.errors.rows
        cdef const double* residual = &self.errors.residual[0]
        cdef double[9] scalars = [
            self.state.w, self.state.tau, self.walk.basis.lam, self.state.beta, self.state.gamma,
            0, 0, 0, 0,
        ]
        if self.family is not None:
            self.family.find_residuals()
            scalars[8] = self.family.dispersion
        scalars[5] = self.kernels.dot(residual, residual, rows) / rows
        self.recorder.record(&self.regression.coefficients[0])
        if self.scale is not None:
            self.scale_recorder.record(self.scale.current.coefficients)
            for i in range(rows):
                scalars[6] = min(scalars[6], self.scale.current.log_scale[i])
                scalars[7] = max(scalars[7], self.scale.current.log_scale[i])
        for i in range(9):
            self.scalars[i, draw] = scalars[i]
        if self.v.shape[0] > 0:
            memcpy(&self.v[draw, 0], &self.errors.v[0], rows * sizeof(double))
        return 0

    # The rest serves the proofs in tests/, and the benchmark of the kernels.

    def replace_response(self, response):
        """Change y and keep the state, as Geweke's joint-distribution test does."""
        np.asarray(self.regression.response)[:] = response
        self.regression.reweigh()
        self.regression.refactor()

    def factorisation(self):
        """Move the basis as one iteration does, and return the updated factor with its parts."""
        self.step_basis()
        size = self.walk.cholesky.size
        design = self.walk.design
        return dict(
            upper=np.triu(np.asarray(self.walk.cholesky.upper)[:size, :size]),
            solved=np.array(self.walk.cholesky.solved[:size]),
            design=design.columns(self.walk.slot_at[:size]).T,
            working_response=np.array(design.response[:design.rows]),
            v=np.array(self.errors.v),
            ridge=self.target.scale / self.state.tau,
        )

    def repeat(self, str part, Py_ssize_t times):
        """Do one costly part of an iteration over and over: "refactor", "move" or "latent"."""
        cdef Proposal proposal
        for time in range(times):
            if part == "refactor":
                self.regression.reweigh()
                self.regression.refactor()
            elif part == "latent":
                self.latent.sweep()
            else:
                self.walk.propose(&proposal, times - time)
                if proposal.log_ratio > -INFINITY:
                    self.regression.log_likelihood_ratio(&proposal)
                self.walk.settle(&proposal, False)
