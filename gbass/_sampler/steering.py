"""The update of a chain's directions, which it makes every few iterations.

Given a latent precision for each weight, a direction's prior is normal, times a factor that holds
its projection's variance near 1. The basis functions stay as they are in the projections, and so
turn with them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from .._common.types import Floats
from .aiming import aimed, sharp_kinds
from .problem import Problem, State
from .projections import Projections
from .pursuit import pursue

_BURNING_WAIT, _WAIT = 5, 20  # iterations from one update to the next
_JUMP_TRIES = 12  # random steps of a direction that serves mainly for jumps
_LEAST_STRIDE = 0.1  # where 1 is a fresh draw from the Gauss-Newton approximation
_LEAST_WALK, _LONGEST_WALK = 0.003, 0.5
_DAMPING = 0.5  # for each weight, so that a step leaves the variance near 1
_SECANT = 0.05  # of a projection's standard deviation
_CLIMBING_SHARE = 0.7  # of burn-in, in which the directions only go uphill
_FRESH_STARTS = (0.1, 0.25, 0.4)  # shares of burn-in, at which idle directions are aimed again


@dataclass(frozen=True, eq=False)
class _Point:
    weights: Floats  # (directions, inputs)
    log_density: float


@dataclass(frozen=True, eq=False)
class _Quadratic:
    """The Gauss-Newton approximation about a point, in the weights of the directions in use."""

    origin: Floats
    step: Floats  # to its mode
    lower: Floats  # the factor of its precision

    def centre(self, stride: float) -> Floats:
        return self.origin + (1 - math.sqrt(1 - stride**2)) * self.step

    def draw(self, stride: float, rng: np.random.Generator) -> Floats:
        noise = rng.normal(size=len(self.step))
        return self.centre(stride) + stride * solve_triangular(self.lower.T, noise)

    def log_density(self, weights: Floats, stride: float) -> float:
        white = (weights - self.centre(stride)) @ self.lower / stride
        return float(np.log(self.lower.diagonal()).sum() - white @ white / 2)


class Steering:
    projections: Projections  # which the chain sets, once it has its first weights

    def __init__(self, problem: Problem, start: State, rng: np.random.Generator) -> None:
        assert problem.directions is not None
        self.directions = directions = problem.directions
        self.first, self.burn = len(problem.inputs.level_counts), problem.schedule.burn
        self.rng = rng
        self.covariance = directions.inputs.T @ directions.inputs / len(directions.inputs)
        self.sharp, start = sharp_kinds(problem.basis), aimed(problem, start, rng)
        self.first_basis = start.basis
        self.weights = self.visited = weights = np.array(start.directions)
        self.precisions = np.ones_like(weights)
        self.fresh_starts = [share * self.burn for share in _FRESH_STARTS]
        # From each of these rows of the recorder's table on, the functions had these weights.
        self.history = {0: weights}

    def update(self, iteration: int, wait: int) -> int:
        """Returns the iteration at which the next is due. `wait` grows with an update's cost."""
        scale = self.directions.weight_scale
        # Given a Cauchy weight, its latent precision is exponential.
        self.precisions = 2 * self.rng.exponential(size=self.weights.shape)
        self.precisions /= scale**2 + self.weights**2
        self.projections.hold()
        uses = self.projections.uses
        used = uses.sum(axis=1) > 0
        point = self._visit(self.weights)
        if point.log_density > -math.inf:
            if self.fresh_starts and self.fresh_starts[0] <= iteration < self.burn:
                del self.fresh_starts[0]
                point = self._aim(point, ~used)
            if iteration < _CLIMBING_SHARE * self.burn:
                point = self._climb(point, used)
            else:
                point = self._walk(self._newton(point, used), uses)
        if self.visited is not point.weights:
            self._visit(point.weights)
        self.weights = self.history[self.projections.recorded] = point.weights
        return iteration + (_BURNING_WAIT if iteration < self.burn else max(_WAIT, 2 * wait))

    def told_apart(self, splines: dict[str, Any]) -> dict[str, Any]:
        """The recorder's arrays, in which each update's directions are variables of their own."""
        variable = splines["variable"]
        update = np.searchsorted(list(self.history), np.arange(len(variable)), "right") - 1
        shift = (variable >= self.first) * self.directions.count * update[:, np.newaxis]
        weights = np.concatenate(list(self.history.values()))
        return splines | {"variable": (variable + shift).astype(np.int32), "directions": weights}

    def _visit(self, weights: Floats) -> _Point:
        self.visited = weights
        misses = (self._spreads(weights) - 1) / self.directions.slack
        log_prior = -(np.sum(self.precisions * weights**2) + misses @ misses) / 2
        log_likelihood = self.projections.move_to(self.directions.project(weights))
        return _Point(weights, log_prior + log_likelihood)

    def _spreads(self, weights: Floats) -> Floats:
        return np.sqrt(np.sum(weights @ self.covariance * weights, axis=1))

    def _quadratic(self, used: np.ndarray) -> _Quadratic:
        """About the point that was visited last."""
        directions, weights = self.directions, self.visited[used]
        residual, slopes, functions, upper = self.projections.linearised(_SECANT * directions.unit)
        jacobian = slopes[used, np.newaxis] * directions.inputs.T * directions.unit
        jacobian = jacobian.reshape(weights.size, -1)
        absorbed = solve_triangular(upper, functions @ jacobian.T, trans="T", check_finite=False)
        precision = jacobian @ jacobian.T
        # The first term outweighs the rounding in the difference.
        diagonal = 1e-9 * precision.diagonal() + self.precisions[used].ravel()
        precision += (
            np.diag(diagonal + _DAMPING * weights.shape[1] / directions.slack)
            - absorbed.T @ absorbed
        )
        spreads = self._spreads(weights)
        outward = weights @ self.covariance / (spreads[:, np.newaxis] * directions.slack)
        outward = (np.eye(len(weights))[:, :, np.newaxis] * outward).reshape(len(weights), -1)
        gradient = jacobian @ residual - (self.precisions[used] * weights).ravel()
        gradient -= (spreads - 1) / directions.slack @ outward
        precision += outward.T @ outward
        try:
            lower = np.linalg.cholesky(precision)
        except np.linalg.LinAlgError:  # from nearly collinear functions; a cautious step will do
            lower = np.diag(np.sqrt(np.sum(jacobian**2, axis=1) + diagonal))
        step = cho_solve((lower, True), gradient, check_finite=False)
        return _Quadratic(weights.ravel(), step, np.asarray(lower, np.float64))

    def _visit_used(self, point: _Point, used: np.ndarray, flat: Floats) -> _Point:
        weights = point.weights.copy()
        weights[used] = flat.reshape(-1, weights.shape[1])
        return self._visit(weights)

    def _accepts(self, log_ratio: float) -> bool:
        return bool(log_ratio > -self.rng.exponential())

    def _newton(self, point: _Point, used: np.ndarray) -> _Point:
        """A Metropolis move of all the directions in use, which the data tie together."""
        if not used.any():
            return point
        here, stride = self._quadratic(used), _LEAST_STRIDE ** self.rng.random() ** 2
        drawn = here.draw(stride, self.rng)
        proposed = self._visit_used(point, used, drawn)
        if proposed.log_density == -math.inf:
            return point
        back = self._quadratic(used).log_density(here.origin, stride)
        log_ratio = (
            proposed.log_density - point.log_density + back - here.log_density(drawn, stride)
        )
        return proposed if self._accepts(log_ratio) else point

    def _walk(self, point: _Point, uses: Floats) -> _Point:
        """Random steps of one direction, which serve for jumps and for directions not in use."""
        count, inputs = point.weights.shape
        jumps = np.flatnonzero(4 * (uses @ self.sharp) > uses.sum(axis=1))
        for k in [self.rng.integers(count), *np.repeat(jumps, _JUMP_TRIES)]:
            length = _LONGEST_WALK * (_LEAST_WALK / _LONGEST_WALK) ** self.rng.random()
            weights = point.weights.copy()
            spread = 1 / np.sqrt(inputs + self.precisions[k] * length**2)
            weights[k] += length * spread * self.rng.normal(size=inputs)
            proposed = self._visit(weights)
            if self._accepts(proposed.log_density - point.log_density):
                point = proposed
        return point

    def _climb(self, point: _Point, used: np.ndarray) -> _Point:
        if used.any():
            here = self._quadratic(used)
            for share in (1, 0.3, 0.1):
                reached = self._visit_used(point, used, here.origin + share * here.step)
                if reached.log_density > point.log_density:
                    return reached
        return point

    def _aim(self, point: _Point, idle: np.ndarray) -> _Point:
        """Turn the idle directions to the ridges that f has left in the residuals."""
        if not idle.any():
            return point
        residual, _, functions, _ = self.projections.linearised(self.directions.unit)
        root = functions[0]  # the intercept
        found = pursue(self.directions.inputs, residual / root, root, idle.sum(), self.rng)
        return self._visit_used(
            point, idle, self.directions.bounded(np.array([one.weights for one in found]))
        )
