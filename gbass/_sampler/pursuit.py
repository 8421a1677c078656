"""First guesses at directions, by projection pursuit (Friedman and Stuetzle 1981)."""

import numpy as np

from .._common.types import Floats

_MOST_ROWS = 1_000
_CENTRES = np.linspace(-2.4, 2.4, 9)  # of a ridge's bumps, in standard deviations
_WIDTH = 0.6
_RANDOM_STARTS = 8
_CURVED_STARTS = 3
_STEPS = (4, 8)  # for all starts, and then for the best few
_FINALISTS = 3
_SHRINKAGE = 1e-3


def pursue(x: Floats, y: Floats, root: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(count, p): each direction is that of the best ridge in what the earlier ones leave of y.

    x is centred, and row i counts with the weight root[i]². Projections have variance 1.
    """
    rows = rng.permutation(len(y))[:_MOST_ROWS]
    x, y, root = x[rows], y[rows], root[rows] / np.sqrt(np.mean(root[rows] ** 2))
    left = root * np.clip(y, *np.quantile(y, [0.01, 0.99]))
    directions = np.empty((count, x.shape[1]))
    for k in range(count):
        weights = _starts(x, root * (left - root * np.mean(root * left)), rng)
        for steps in _STEPS:
            weights, residuals = _refined(x, left, root, weights, steps)
            best = np.argsort((residuals**2).sum(axis=1))[:_FINALISTS]
            weights, residuals = weights[best], residuals[best]
        directions[k], left = weights[0], residuals[0]
    return directions


def _starts(x: Floats, y: Floats, rng: np.random.Generator) -> Floats:
    """The directions of y's slope and of its greatest curvatures (Li 1992), and random ones."""
    slope = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ y)
    curvatures, axes = np.linalg.eigh((x.T * (y - x @ slope)) @ x)
    curved = axes.T[np.argsort(-np.abs(curvatures))[:_CURVED_STARTS]]
    starts = np.vstack([slope, curved, rng.normal(size=(_RANDOM_STARTS, x.shape[1]))])
    return starts[(x @ starts.T).any(axis=0)]


def _refined(
    x: Floats, y: Floats, root: Floats, weights: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Gauss-Newton steps from each row of `weights`. Returns where they end, and the residuals."""
    for step in range(steps + 1):
        weights = weights / np.sqrt(np.mean((x @ weights.T) ** 2, axis=0))[:, np.newaxis]
        along = (weights @ x.T)[:, np.newaxis]  # (starts, 1, rows)
        offsets = (along - _CENTRES[:, np.newaxis]) / _WIDTH
        bumps = np.exp(-(offsets**2) / 2)
        basis = root * np.concatenate([bumps, along, np.ones_like(along)], axis=1)
        coefficients = _least_squares(basis, y)
        if step < steps:
            slope = coefficients[:, -2:-1] - coefficients[:, :-2].swapaxes(1, 2) @ (
                offsets * bumps / _WIDTH
            )
            turning = root * slope * x.T
            size = np.sqrt(np.mean(slope**2, axis=2, keepdims=True)) + 1e-100
            turn = _least_squares(np.concatenate([turning / size, basis], axis=1), y) / size
            turn = turn[:, : x.shape[1], 0]
            turn -= weights * np.mean((turn @ x.T) * along[:, 0], axis=1, keepdims=True)
            weights = weights + turn
    return weights, y - (coefficients * basis).sum(axis=1)


def _least_squares(columns: Floats, y: Floats) -> Floats:
    """(starts, columns, 1), for columns of about the same size."""
    gram = columns @ columns.swapaxes(1, 2) + _SHRINKAGE * np.eye(columns.shape[1])
    return np.linalg.solve(gram, columns @ y[:, np.newaxis])
