"""A fit in ArviZ's container."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._common.optional import require
from .parameters import varying_scalars

if TYPE_CHECKING:
    from .._api.fits import GBassFit


def to_arviz(fit: "GBassFit") -> Any:
    arviz = require("arviz", "to_arviz")
    data, chains = fit._data, fit._draws.chains
    groups = {
        "posterior": varying_scalars(fit) or {"w": fit.w.reshape(chains, -1).copy()},
        "log_likelihood": {"y": fit.log_likelihood().reshape(chains, -1, len(data.response))},
        "observed_data": {"y": data.response.copy()},
    }
    labels = {"coords": {"row": _row_labels(data.index)}, "dims": {"y": ["row"]}}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)


def _row_labels(index: pd.Index) -> Any:
    """The training rows' labels where xarray can select by them, or else their positions."""
    if index.is_unique and index.nlevels == 1:
        return index.to_numpy(copy=True)
    return np.arange(len(index))
