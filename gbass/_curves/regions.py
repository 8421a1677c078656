"""Whether some marked runs lie together in the inputs, or are strewn among the others by chance.

Either they are all strewn, or a share of them lies in one region. A region is the first part of an
order of the runs, such as that along a direction. Averaging over orders, sizes and shares gives
each run's posterior chance of belonging to one, and charges for the many that were tried.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from .._common.spacing import evenly_spread
from .._common.types import Floats, Integers
from .._data.training import TrainingData

_SIZES = np.array([0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.33, 0.5])  # as shares of the runs
_STREWN = (0.05, 0.4, 0.8)  # shares of the marked runs that have nothing to do with the region
_RANDOM_ORDERS = 2_000
_MOST_RUNS = 400  # that stand for all, in measuring a region
_ENOUGH_TO_LEARN_FROM = 5
_LEAST_VARIANCE = 0.05
_COMMONEST_LEVELS = 50


def chances_of_a_region(
    data: TrainingData, marked: Integers, leads: Sequence[Floats], rng: np.random.Generator
) -> Floats:
    """`leads` are likely orders, as a column for each marked run with a value for every run.

    None of them may have seen that run's outputs.
    """
    features = _features(data)
    if len(marked) >= _ENOUGH_TO_LEARN_FROM:
        leads = [*leads, *_near_the_others(features, marked)]
    led = np.array([np.mean(one >= one[marked, np.arange(len(marked))], axis=0) for one in leads])
    others = features[evenly_spread(len(features), _MOST_RUNS)]
    rows = np.vstack([features[marked], others])
    mixed = np.array([_random_order(rows, rng) for _ in range(_RANDOM_ORDERS)])
    families = [led, *(_places(orders, len(marked)) for orders in (rows.T, -rows.T, mixed))]
    prior = np.concatenate([np.full(len(one), 1 / len(one) / len(families)) for one in families])
    places = np.vstack(families)
    evidence, members = [0.0], [np.zeros(len(marked))]  # that all are strewn
    for size in _SIZES:
        inside = places <= size
        count = inside.sum(axis=1)
        for strewn in _STREWN:
            density = (1 - strewn) / size + strewn
            logs = np.log(prior) + count * np.log(density) + (len(marked) - count) * np.log(strewn)
            total = logsumexp(logs)
            evidence.append(total - np.log(len(_SIZES) * len(_STREWN)))
            members.append(np.exp(logs - total) @ inside * (1 - strewn / density))
    return np.exp(evidence - logsumexp(evidence)) @ members


def _features(data: TrainingData) -> Floats:
    """Ranks of the numbers, and marks of levels and gaps, each with mean 0 and variance 1."""
    columns: list[Floats] = []
    for one, values in zip(data.space.inputs, data.scaled.T, strict=True):
        if one.is_categorical:
            levels, counts = np.unique(values, return_counts=True)
            columns += [
                values == level for level in levels[np.argsort(-counts)[:_COMMONEST_LEVELS]]
            ]
        else:
            gaps, order = np.isnan(values), np.sort(values)
            columns += [np.where(gaps, np.sum(~gaps) / 2, np.searchsorted(order, values)), gaps]
    features = np.array([one for one in columns if one.min() != one.max()], np.float64)
    features = features.reshape(-1, len(data.scaled)).T
    return (features - features.mean(axis=0)) / features.std(axis=0)


def _near_the_others(features: Floats, marked: Integers) -> tuple[Floats, Floats]:
    """For each marked run, the orders towards the others, and by nearness to their middle."""
    own = features[marked]
    mean, square = ((one.sum(axis=0) - one) / (len(own) - 1) for one in (own, own**2))
    # An input counts by how much more closely they lie in it than all the runs do.
    tightness = np.maximum(1 / (square - mean**2 + _LEAST_VARIANCE) - 1, 0)
    return features @ mean.T, 2 * features @ (tightness * mean).T - features**2 @ tightness.T


def _random_order(rows: Floats, rng: np.random.Generator) -> Floats:
    """How deep each row is in a half-space, a corner or a ball, of a few features."""
    kind = rng.integers(3)
    count = min(rng.geometric(0.45) + (kind < 2), rows.shape[1])
    some = rows[:, rng.choice(rows.shape[1], count, replace=False)]
    if kind == 2:
        return -np.sum((some - rng.uniform(-1.5, 1.5, count)) ** 2, axis=1)
    signed = some * rng.choice([-1, 1], count)
    return signed.min(axis=1) if kind else signed @ rng.uniform(0.3, 1, count)


def _places(orders: Floats, marked: int) -> Floats:
    """For each order, the share of the other rows that come no later than each of the first."""
    others = np.sort(orders[:, marked:], axis=1)
    later = [np.searchsorted(rest, own[:marked]) for rest, own in zip(others, orders, strict=True)]
    return 1 - np.array(later) / others.shape[1]
