"""One factor: its prior, the moves that keep that prior, and the curve that it stands for."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.string cimport memset
from numpy.random.c_distributions cimport random_standard_gamma, random_standard_normal

from .draw cimport below, coin, uniform, weighted
from .kernels cimport BUMP, CUBE, GAP, SQUARE


# What a factor makes of a missing input, in the order of BasisPrior.gap_weights.
cdef enum:
    AS_AVERAGE
    AS_BOTTOM
    AS_TOP
    SELECTED
    GAP_KINDS

# A step in a knot's rank has a standard deviation between these, uniform on the log scale.
cdef double WIDEST_STEP = 0.3, NARROWEST_STEP = 0.003
# A step in size is this many times longer, since a whole kind spans only a few widths.
cdef double SIZE_STEP = 3
cdef double SNUG = 2


cdef Factors new_factors(
    const Kernels* kernels, Basis basis, object prior, object inputs, object kind_shares
):
    cdef Factors self = Factors.__new__(Factors)
    cdef uint8_t[::1] kinds = np.zeros(len(prior.kinds) * sizeof(Kind), np.uint8)
    self.kernels = kernels
    self.basis = basis
    self.level_counts = np.array(inputs.level_counts, np.int64)
    self.has_gaps = np.isnan(inputs.values).any(axis=0).astype(np.uint8)
    self.knot_quantiles = np.array(inputs.knot_quantiles, float, order="C")
    pieces = np.diff(inputs.knot_quantiles, axis=1)
    self.snug_spans = SNUG * pieces.shape[1] * np.median(pieces, axis=1)
    self.typical_values = np.array(inputs.typical_values, float, order="C")
    self.gap_weights = np.array(prior.gap_weights, float)
    self.gain_threshold = prior.gain_threshold
    self.memory = kinds
    self.kinds = <Kind*>&kinds[0]
    for k, kind in enumerate(prior.kinds):
        self.kinds[k] = kind._asdict()
    self.kind_concentration = prior.kind_concentration
    weights = np.array([kind.weight for kind in prior.kinds], float)
    self.kind_shares = weights / weights.sum() if kind_shares is None else np.array(kind_shares)
    self.scratch = np.zeros(max(len(weights), self.typical_values.shape[1]))
    self.ones = np.ones(self.typical_values.shape[1])
    return self


@cython.final
cdef class Factors:
    cdef void redraw(self, bitgen_t* rng, Factor* factor) noexcept nogil:
        """Draw all but the variable from the prior, given the functions that are counted."""
        cdef int variable = factor.variable
        cdef Py_ssize_t level, levels = self.level_counts[variable]
        memset(factor, 0, sizeof(Factor))
        factor.variable = variable
        if levels == 0:
            factor.sign = 1 if coin(rng) else -1
            factor.rank = uniform(rng)
            self.draw_kind(rng, factor)
        else:
            while not is_proper(factor, levels):
                for level in range(levels):
                    if coin(rng):
                        toggle(factor, level)
        self.derive(factor)

    cdef bint reshape(self, bitgen_t* rng, Factor* factor) noexcept nogil:
        """Keep the place and redraw the rest. False if there is no rest."""
        if factor.sign == 0 or not (
            self.kind_shares.shape[0] > 1 or self.has_gaps[factor.variable]
        ):
            return False
        self.draw_kind(rng, factor)
        self.derive(factor)
        return True

    cdef void draw_kind(self, bitgen_t* rng, Factor* factor) noexcept nogil:
        cdef Py_ssize_t k, kinds = self.kind_shares.shape[0]
        if kinds > 1:
            for k in range(kinds):
                self.scratch[k] = self.kind_weight(factor.variable, k)
            factor.kind = weighted(rng, &self.scratch[0], kinds)
        factor.size, factor.lift = uniform(rng), uniform(rng)
        if self.has_gaps[factor.variable]:
            factor.gap = weighted(rng, &self.gap_weights[0], GAP_KINDS)

    cdef double kind_weight(self, Py_ssize_t variable, Py_ssize_t kind) noexcept nogil:
        cdef double uses = self.basis.kind_uses[variable, kind]
        return self.kind_concentration * self.kind_shares[kind] + uses

    cdef double shift(self, bitgen_t* rng, Factor* factor) noexcept nogil:
        """Move one number a little, or one level in or out. Returns the log ratio of priors."""
        cdef Py_ssize_t levels = self.level_counts[factor.variable]
        cdef const Kind* kind = &self.kinds[factor.kind]
        cdef double[3] matters = [not kind.whole, kind.widest > 0, kind.lifted]
        cdef double step, log_ratio = 0
        cdef Py_ssize_t which
        if levels > 0:
            toggle(factor, below(rng, levels))
            return 0 if is_proper(factor, levels) else -INFINITY
        if factor.gap == SELECTED or matters[0] + matters[1] + matters[2] == 0:
            return -INFINITY
        step = WIDEST_STEP * exp(uniform(rng) * log(NARROWEST_STEP / WIDEST_STEP))
        step *= random_standard_normal(rng)
        which = weighted(rng, matters, 3)
        if which == 0:
            factor.rank += step
        elif which == 1:
            log_ratio = self.resize(factor, SIZE_STEP * step)
        else:
            factor.lift += step
        if not (0 < factor.rank < 1 and 0 < factor.lift < 1 and 0 < factor.size < 1):
            return -INFINITY
        self.derive(factor)
        return log_ratio

    cdef double resize(self, Factor* factor, double step) noexcept nogil:
        """A size that leaves (0, 1) passes into the next kind, if that differs only in width."""
        cdef int before = factor.kind, after
        factor.size += step
        after = before + (factor.size > 1) - (factor.size < 0)
        if not (
            0 <= after < self.kind_shares.shape[0]
            and self.kinds[after].shape == self.kinds[before].shape
            and self.kinds[after].lifted == self.kinds[before].lifted
        ):
            return -INFINITY
        factor.size -= after - before
        factor.kind = after
        return log(
            self.kind_weight(factor.variable, after) / self.kind_weight(factor.variable, before)
        )

    cdef void flip(self, Factor* factor) noexcept nogil:
        cdef Py_ssize_t level
        factor.sign = -factor.sign
        for level in range(self.level_counts[factor.variable]):
            toggle(factor, level)
        self.derive(factor)

    cdef void draw_kind_shares(self, bitgen_t* rng) noexcept nogil:
        """Gibbs steps for a hierarchical Dirichlet prior (Teh, Jordan, Beal and Blei 2006).

        Each use of a kind copied an earlier one in its input, or came afresh from the shares.
        Given the count of fresh ones, the shares are Dirichlet.
        """
        cdef Py_ssize_t k, variable, earlier, kinds = self.kind_shares.shape[0]
        cdef double fresh, count, total = 0
        if kinds == 1:
            return
        for k in range(kinds):
            fresh, count = self.kind_concentration * self.kind_shares[k], self.kinds[k].weight
            for variable in range(self.level_counts.shape[0]):
                for earlier in range(<Py_ssize_t>self.basis.kind_uses[variable, k]):
                    count += uniform(rng) * (fresh + earlier) <= fresh
            self.kind_shares[k] = random_standard_gamma(rng, count)
            total += self.kind_shares[k]
        for k in range(kinds):
            self.kind_shares[k] /= total

    cdef void derive(self, Factor* factor) noexcept nogil:
        """Fill in the curve from the numbers that the chain samples."""
        cdef const Kind* kind = &self.kinds[factor.kind]
        cdef double width, span, near, lower, upper
        cdef double rank = factor.rank, lift = factor.lift * kind.lifted
        cdef bint rises = factor.sign > 0
        factor.low, factor.high, factor.gain = -INFINITY, INFINITY, 1
        if factor.sign == 0:
            return
        if factor.gap == SELECTED:
            factor.shape, factor.knot, factor.slope = GAP, 0.5, factor.sign
            factor.base, factor.rise, factor.missing = not rises, 0, rises
            return
        if kind.whole:
            rank = not rises
        factor.shape, factor.base, factor.rise = kind.shape, lift, 1 - lift
        factor.knot = rank if kind.whole else self.quantile(factor, rank)
        if kind.widest > 0:
            # A width is counted in ranks, so it is narrow where the rows are dense.
            width = kind.narrowest * (kind.widest / kind.narrowest) ** factor.size
            lower, upper = max(rank - width, 0), min(rank + width, 1)
            span = (self.quantile(factor, upper) - self.quantile(factor, lower)) / (upper - lower)
            width *= min(span, self.snug_spans[factor.variable]) if kind.snug else span
            lower, upper = factor.knot - width, factor.knot + width
        else:
            width = 1 - factor.knot if rises else factor.knot
            lower = upper = factor.knot
            if not kind.lifted:
                near = fabs(self.quantile(factor, (rank + rises) / 2) - factor.knot)
                # Beside one absurd value, `near` can round to 0.
                factor.gain = max(1, width / (2 * max(near, 1e-15) * self.gain_threshold)) ** (
                    1 + (kind.shape == SQUARE) + 2 * (kind.shape == CUBE)
                )
        factor.slope = factor.sign / width
        if kind.shape == BUMP and not rises:
            factor.base, factor.rise = 1, lift - 1
        elif not kind.lifted:
            factor.low = lower if rises else -INFINITY
            factor.high = upper if kind.shape == BUMP or not rises else INFINITY
        if self.has_gaps[factor.variable]:
            self.derive_missing(factor)

    cdef void derive_missing(self, Factor* factor) noexcept nogil:
        cdef Py_ssize_t count = self.ones.shape[0]
        cdef double* values = &self.scratch[0]
        if factor.gap == AS_AVERAGE:
            self.kernels.factor(
                values, &self.ones[0], &self.typical_values[factor.variable, 0], factor, count
            )
            factor.missing = self.kernels.dot(values, &self.ones[0], count) / count
        elif factor.gap == AS_TOP:
            factor.missing = 1 / max(factor.gain, 1)
        else:
            factor.missing = factor.lift * self.kinds[factor.kind].lifted

    cdef double quantile(self, const Factor* factor, double rank) noexcept nogil:
        """The point below which lies this share of the prior on the variable's knots."""
        cdef Py_ssize_t pieces = self.knot_quantiles.shape[1] - 1
        cdef Py_ssize_t piece = min(<Py_ssize_t>(rank * pieces), pieces - 1)
        cdef double left = self.knot_quantiles[factor.variable, piece]
        cdef double right = self.knot_quantiles[factor.variable, piece + 1]
        return left + (rank * pieces - piece) * (right - left)


cdef inline bint has_level(const Factor* factor, Py_ssize_t level) noexcept nogil:
    return factor.subset[level >> 3] >> (level & 7) & 1


cdef inline void toggle(Factor* factor, Py_ssize_t level) noexcept nogil:
    factor.subset[level >> 3] ^= 1 << (level & 7)


cdef inline bint is_proper(const Factor* factor, Py_ssize_t levels) noexcept nogil:
    """Whether a subset has some of the levels, and not all."""
    cdef Py_ssize_t level
    for level in range(1, levels):
        if has_level(factor, level) != has_level(factor, 0):
            return True
    return False
