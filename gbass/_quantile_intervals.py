"""Wider intervals for a quantile, whose asymmetric Laplace is only a working likelihood."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ._types import Floats

if TYPE_CHECKING:
    from ._fits import QBassFit

_RANK = 64


@dataclass(frozen=True, eq=False)
class Sandwich:
    """Yang, Wang and He's variance, q(1 - q)/w Σᵢ Cov(f(x), f(xᵢ))², in a few directions."""

    directions: Floats  # (rank, K)

    @classmethod
    def of(cls, fit: "QBassFit") -> "Sandwich":
        f = fit._draws.splines.evaluate(fit._data.unit)
        left, singular, _ = np.linalg.svd(f - f.mean(axis=0), full_matrices=False)
        weight = np.sqrt(fit.q * (1 - fit.q) / fit.w.mean() / len(f))
        return cls(np.ascontiguousarray((left * singular * weight).T[:_RANK]))

    def stretch(self, deviations: Floats) -> Floats:
        """The factor on each row's interval, from its (rows, K) draws less their mean."""
        sandwich = np.square(np.einsum("nk,rk->nr", deviations, self.directions)).sum(axis=1)
        posterior = np.square(deviations).sum(axis=1)
        ratio = np.divide(sandwich, posterior, out=np.ones_like(sandwich), where=posterior > 0)
        return np.sqrt(np.maximum(ratio, 1))
