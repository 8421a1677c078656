"""A fit in ArviZ's container."""

from typing import Any

import numpy as np
import pandas as pd

from .._common.optional import require
from .._posterior import Posterior
from .parameters import varying_scalars
from .scores import log_likelihood


def to_arviz(posterior: Posterior) -> Any:
    arviz = require("arviz", "to_arviz")
    data, chains = posterior.data, posterior.draws.chains
    groups = {
        "posterior": varying_scalars(posterior)
        or {"w": posterior.draws.w.reshape(chains, -1).copy()},
        "log_likelihood": {"y": log_likelihood(posterior).reshape(chains, -1, len(data.response))},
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
