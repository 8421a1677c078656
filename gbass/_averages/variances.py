"""Parts of each draw's variance, from as many quasi-random points as their error asks for.

The points come in independent scramblings of Sobol's sequence, whose spread gives the error. All
draws see the same points, and draws are alike, so they share most of their error. A few guides go
on to many more points, and what that changes for them is a control variate for all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from .._common.types import Floats
from .function import Function, Values

SCRAMBLINGS = 8
_FIRST_POINTS = 32  # of each scrambling. Each level doubles them.
_FEWEST_GUIDE_LEVELS = 6  # so as not to miss a small region that holds the variance
_ROUGH = 0.05  # until the guides' error is below this, a level says too little of its own
# The values of the function that may be spent on the guides, and on all draws.
_GUIDE_VALUES, _VALUES = 2**26, 2**28
_VALUES_PER_CHUNK = 2**22
_DRAWS_PER_BLOCK = 256
_MINOR = 0.003  # an input with a smaller share needs few points


@dataclass(frozen=True, eq=False)
class Integrand:
    """`sums` takes a function and the points of each scrambling, one scrambling after another.

    It gives sums over each one's points, as quantities by draws by outputs by scramblings. The
    first two quantities are the variance and the mean, and the others are parts of the variance.
    """

    sums: Callable[[Function, Floats], Floats]
    dimensions: int
    moved: list[int]  # the inputs whose changes it evaluates
    tolerance: float  # on the standard error of a part's share


@dataclass(frozen=True, eq=False)
class Variances:
    variance: Floats  # (K, outputs)
    mean: Floats  # (K, outputs)
    parts: Floats  # (parts, K, outputs)
    error: Floats  # (parts, outputs): a share's standard error, as a root mean square over draws

    @property
    def shares(self) -> Floats:
        return _ratio(self.parts, self.variance)


def products(left: Values, right: Values) -> Floats:
    """The sum of their product over each scrambling's points."""
    both, (_, outputs, rows) = left.users & right.users, left.held.shape
    sums = np.zeros((len(both), outputs, SCRAMBLINGS))
    if both.any():
        pair = (one.of(both).reshape(-1, 1, rows // SCRAMBLINGS) for one in (left, right))
        sums[both] = np.einsum("kcn,kcn->k", *pair).reshape(-1, outputs, SCRAMBLINGS)
    return sums


def variance_and_mean(first: Floats, second: Floats) -> list[Floats]:
    """An integrand's first two quantities, from the function at independent rows."""
    first, second = (one.reshape(*one.shape[:2], SCRAMBLINGS, -1) for one in (first, second))
    return [((first - second) ** 2).sum(axis=-1) / 2, (first + second).sum(axis=-1) / 2]


def major_and_minor(function: Function, integrand: Integrand) -> tuple[list[int], list[int]]:
    """The moved inputs by falling share, which the integrand's first parts must give."""
    levels = _levels(function.guides(), integrand, _scramblings(integrand.dimensions))
    means = [next(levels) for _ in range(3)][-1].mean(axis=-1)
    shares = _ratio(means[2:], means[0]).mean(axis=1).max(axis=1)[: len(integrand.moved)]
    ranked = [integrand.moved[k] for k in np.argsort(-shares, kind="stable")]
    count = np.count_nonzero(shares >= _MINOR)
    return ranked[:count], ranked[count:]


def estimate(function: Function, integrand: Integrand, verbose: bool = False) -> Variances:
    engines, guides = _scramblings(integrand.dimensions), function.guides()
    history: list[Floats] = []
    for means in _levels(guides, integrand, engines, _GUIDE_VALUES):
        history.append(means)
        # The guides' error passes to all the draws, so it must leave room for theirs.
        if len(history) >= _FEWEST_GUIDE_LEVELS and _worst(means) < integrand.tolerance / 2:
            break
    if len(guides) == len(function) and function.sketch is None:
        return _summary(history[-1])
    fewest = next((k for k, means in enumerate(history) if _worst(means) < _ROUGH), len(history))
    unit = _powers(history[-1][0].mean(axis=-1), len(history[-1]))
    typical = [_ratio(means, unit).mean(axis=1, keepdims=True) for means in history]
    size = max(_DRAWS_PER_BLOCK // function.outputs, 4)
    blocks = np.array_split(np.arange(len(function)), -(-len(function) // size))
    found, goal = [], max(integrand.tolerance, 1.2 * _worst(history[-1]))
    for draws in tqdm(blocks, desc="Sobol", delay=2, leave=False, disable=not verbose):
        levels = _levels(function.take(draws), integrand, engines, _VALUES / len(blocks))
        for level, means in enumerate(levels):
            corrected = _corrected(means, typical[min(level, len(typical) - 1)], typical[-1])
            if level >= fewest and _worst(corrected) < goal:
                break
        found.append(_summary(corrected))
    return _joined(found)


def _scramblings(dimensions: int) -> list[Any]:
    from scipy.stats import qmc

    return [qmc.Sobol(max(dimensions, 1), seed=seed) for seed in range(SCRAMBLINGS)]


def _levels(
    function: Function, integrand: Integrand, engines: list[Any], budget: float = np.inf
) -> Iterator[Floats]:
    """The integrand's means from ever more points, until another level would pass the budget."""
    # Each input that a draw uses costs two values at a point, and so does each cell of the row.
    held = 2 * (len(function) + function.used[:, integrand.moved].sum()) * function.outputs
    held += 2 * function.used.shape[1]
    chunk = 2 ** int(np.log2(max(_VALUES_PER_CHUNK / (SCRAMBLINGS * held), 8)))
    total, count, goal = np.zeros(()), 0, _FIRST_POINTS
    for engine in engines:
        engine.reset()
    while not count or goal * SCRAMBLINGS * held <= budget:
        while count < goal:
            step = min(chunk, goal - count)
            with np.errstate(over="ignore", invalid="ignore"):
                total = total + integrand.sums(
                    function, np.vstack([e.random(step) for e in engines])
                )
            count += step
        if not np.isfinite(total).all():
            raise ValueError(
                "The mean response overflows at some of these inputs, so it has no variance to "
                "share. Keep the inputs' distributions nearer to the training data."
            )
        yield total / count
        goal *= 2


def _corrected(means: Floats, guides_then: Floats, guides_now: Floats) -> Floats:
    """Each draw moves as the guides did, in proportion to its own variance."""
    own, theirs = means[0].mean(axis=-1), guides_then[0].mean(axis=-1)
    shift = (guides_now - guides_then) * _powers(_ratio(own, theirs), len(means))
    return means + shift * means.any(axis=-1, keepdims=True)  # a part that a draw lacks stays 0


def _powers(variance: Floats, quantities: int) -> Floats:
    """The unit of each quantity: the mean's is the standard deviation."""
    return np.array([variance, np.sqrt(variance), *[variance] * (quantities - 2)])[..., np.newaxis]


def _summary(means: Floats) -> Variances:
    mean = means.mean(axis=-1)
    shares = _ratio(mean[2:], mean[0])
    spread = (means[2:] - shares[..., np.newaxis] * means[0]).std(axis=-1, ddof=1)
    # Where inputs are correlated, a share can be far above 1. Its error is then a relative one.
    error = _ratio(spread, mean[0]) / np.sqrt(SCRAMBLINGS) / np.maximum(shares, 1)
    return Variances(mean[0], mean[1], mean[2:], np.sqrt(np.mean(error**2, axis=1)))


def _worst(means: Floats) -> float:
    return float(_summary(means).error.max(initial=0))


def _joined(blocks: list[Variances]) -> Variances:
    return Variances(
        np.concatenate([one.variance for one in blocks]),
        np.concatenate([one.mean for one in blocks]),
        np.concatenate([one.parts for one in blocks], axis=1),
        np.sqrt(np.mean([one.error**2 for one in blocks], axis=0)),
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)
