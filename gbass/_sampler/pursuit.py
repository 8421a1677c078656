"""First guesses at directions, by projection pursuit (Friedman and Stuetzle 1981).

Arrays have a column for each row of the data, which is weighted by its `root`.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._common.types import Floats

_MOST_ROWS = 1_000
_CENTRES = np.linspace(-2.4, 2.4, 7)[:, np.newaxis]  # of a ridge's bumps, in standard deviations
_WIDTH = 0.8
_RANDOM_STARTS = 8
_CURVED_STARTS = 3
_STEPS = (4, 6)  # for all starts, and then for the best few
_FINALISTS = 3
_SHRINKAGE = 1e-3
_MOST_KNOWN = 40  # functions, beyond which no curve is added
_LEAST_F = 4  # of a curve in one input
_JUMP_ROUNDS = 3
_LOGISTIC_STEPS = 10


class Ridge(NamedTuple):
    weights: Floats
    jump: float | None = None  # where the projection has one, if that fits better than a curve


def pursue(x: Floats, y: Floats, root: Floats, count: int, rng: np.random.Generator) -> list[Ridge]:
    """Each ridge is the best that was found beside the earlier ones.

    x is centred, and row i counts with the weight root[i]². Projections have variance 1.
    Later ridges also stand beside curves in single inputs, which need no direction.
    """
    rows = rng.permutation(len(y))[:_MOST_ROWS]
    x, y, root = x[rows].T, y[rows], root[rows] / np.sqrt(np.mean(root[rows] ** 2))
    y = root * np.clip(y, *np.quantile(y, [0.01, 0.99]))
    ridges, known = [], _orthonormal(root)
    for _ in range(count):
        left = _beside(y, known)
        weights = _starts(x, root * left, rng)
        for steps in _STEPS:
            weights, misfits = _refined(x, left, root, known, weights, steps)
            weights = weights[np.argsort(misfits)[:_FINALISTS]]
        across, place = _best_jump(x, left, root, known, weights[0])
        shapes = _ridge(weights[:1] @ x)[0][0], across @ x > place
        spans = [_with_curves(x, y, root, _orthonormal(known, root * one)) for one in shapes]
        # Generalised cross-validation, as the spans differ in size.
        errors = [np.linalg.norm(_beside(y, one)) / max(len(y) - len(one), 1) for one in spans]
        jumps = bool(errors[1] < errors[0])
        ridges.append(Ridge(across, place) if jumps else Ridge(weights[0]))
        known = spans[jumps]
    return ridges


def _with_curves(x: Floats, y: Floats, root: Floats, known: Floats) -> Floats:
    """What is known, and a cubic in each input that plainly helps."""
    cubics = root * x[:, np.newaxis] ** np.array([[1], [2], [3]])
    while len(known) < min(_MOST_KNOWN, len(y) / 4):
        left, rest = _beside(y, known), _beside(cubics, known)
        gains = (_least_squares(rest, left) * rest).sum(axis=1) @ left
        if gains.max() * (len(y) - len(known)) <= 3 * _LEAST_F * (left @ left) + _SHRINKAGE:
            break
        known = _orthonormal(known, cubics[gains.argmax()])
    return known


def _starts(x: Floats, y: Floats, rng: np.random.Generator) -> Floats:
    """The directions of y's slope and of its greatest curvatures (Li 1992), and random ones."""
    slope = np.linalg.solve(x @ x.T + np.eye(len(x)), x @ y)
    curvatures, axes = np.linalg.eigh((x * (y - slope @ x)) @ x.T)
    curved = axes.T[np.argsort(-np.abs(curvatures))[:_CURVED_STARTS]]
    starts = np.vstack([slope, curved, rng.normal(size=(_RANDOM_STARTS, len(x)))])
    return starts[(starts @ x).std(axis=1) > 1e-8]


def _refined(
    x: Floats, y: Floats, root: Floats, known: Floats, weights: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Gauss-Newton steps from each row of `weights`. Returns where they end, and the misfits."""
    for step in range(steps + 1):
        weights = weights / np.sqrt(np.mean((weights @ x) ** 2, axis=1, keepdims=True))
        along = weights @ x
        basis, rises = _ridge(along)
        basis = _beside(root * basis, known)
        coefficients = _least_squares(basis, y)
        if step < steps:
            slope = coefficients.swapaxes(1, 2) @ rises
            size = np.sqrt(np.mean(slope**2, axis=2, keepdims=True)) + 1e-100
            turning = _beside(root * slope / size * x, known)
            turn = (_least_squares(np.hstack([turning, basis]), y) / size)[:, : len(x), 0]
            weights = weights + turn - weights * np.mean(turn @ x * along, axis=1, keepdims=True)
    return weights, ((y - (coefficients * basis).sum(axis=1)) ** 2).sum(axis=1)


def _best_jump(
    x: Floats, y: Floats, root: Floats, known: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Set out from the best split along a direction. Then, by turns, give each row the side
    whose level is nearer to it, and find the plane between the sides by logistic regression.
    """
    order = np.argsort(weights @ x)
    below = np.cumsum(root[order] ** 2)[:-1]
    split = np.argmax(np.cumsum((root * y)[order])[:-1] ** 2 / (below * (root @ root - below + 1)))
    plane = np.append(weights, -np.mean(weights @ x[:, order[split : split + 2]]))
    x = np.vstack([x, np.ones(len(y))])
    for _ in range(_JUMP_ROUNDS):
        above = plane @ x > 0
        for _ in range(_JUMP_ROUNDS):
            step = _beside(root * above, known)
            height = (step @ y) / (step @ step + _SHRINKAGE)
            above = height * (y - height * step) > height**2 * root * (0.5 - above)
        parting = _logistic(x, above, plane)
        if (spread := np.std(parting @ x)) < _SHRINKAGE:  # no plane tells the sides apart
            break
        plane = parting / spread
    return plane[:-1], -plane[-1]


def _logistic(x: Floats, above: np.ndarray, plane: Floats) -> Floats:
    for _ in range(_LOGISTIC_STEPS):
        chance = expit(plane @ x)
        information = x * (chance * (1 - chance)) @ x.T + _SHRINKAGE * np.eye(len(x))
        turn = np.linalg.solve(information, x @ (above - chance) - _SHRINKAGE * plane)
        plane = plane + turn / max(1, float(np.linalg.norm(turn) / (1 + np.linalg.norm(plane))))
    return plane


def _ridge(along: Floats) -> tuple[Floats, Floats]:
    """For each projection, some bumps and a line, and their slopes."""
    along = along[:, np.newaxis]
    offsets = (along - _CENTRES) / _WIDTH
    bumps = np.exp(-(offsets**2) / 2)
    return np.hstack([bumps, along]), np.hstack([-offsets * bumps / _WIDTH, np.ones_like(along)])


def _orthonormal(*functions: Floats) -> Floats:
    _, sizes, axes = np.linalg.svd(np.vstack(functions), full_matrices=False)
    return axes[sizes > 1e-6 * sizes[0]]


def _beside(functions: Floats, known: Floats) -> Floats:
    flat = functions.reshape(-1, known.shape[1])
    return (flat - flat @ known.T @ known).reshape(functions.shape)


def _least_squares(functions: Floats, y: Floats) -> Floats:
    """A column of coefficients for each set of functions, which are of about the same size."""
    gram = functions @ functions.swapaxes(-1, -2) + _SHRINKAGE * np.eye(functions.shape[-2])
    return np.asarray(np.linalg.solve(gram, functions @ y[:, np.newaxis]), np.float64)
