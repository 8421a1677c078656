"""Sobol indices of outputs that are sums of components, from the components' covariances."""

from collections.abc import Iterator

import numpy as np

from .._common.types import Floats
from .components import blocks
from .cross import CrossVariances

KINDS = ("main", "total")


def overall_indices(cross: CrossVariances) -> Floats:
    """Kinds by draws by inputs: shares of the variance summed over the scaled outputs.

    The components are orthonormal there, so that sum is a trace.
    """
    parts = np.array([np.einsum("kjcc->kj", one) for one in (cross.first, cross.total_effect)])
    return _shares(parts, np.einsum("kcc->k", cross.total)[:, None])


def output_indices(cross: CrossVariances, vectors: Floats) -> Iterator[tuple[slice, Floats]]:
    """Blocks of the outputs, which are the columns of `vectors`: kinds, outputs, inputs, draws."""
    draws, inputs, count, _ = cross.first.shape
    for block in blocks(vectors.shape[1], max(draws * inputs, count**2)):
        loadings = vectors[:, block].T
        pairs = (loadings[:, :, None] * loadings[:, None]).reshape(len(loadings), -1)
        parts = np.array(
            [pairs @ one.reshape(draws * inputs, -1).T for one in (cross.first, cross.total_effect)]
        ).reshape(len(KINDS), len(loadings), draws, inputs)
        variance = pairs @ cross.total.reshape(draws, -1).T
        yield block, _shares(parts.transpose(0, 1, 3, 2), variance[:, None])


def _shares(parts: Floats, variance: Floats) -> Floats:
    """0 where nothing varies. Rounding can put a share just outside [0, 1]."""
    shares = np.divide(parts, variance, out=np.zeros(parts.shape), where=variance > 0)
    return np.clip(shares, 0, 1, out=shares)
