"""A fit in ArviZ's container."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._common.optional import require
from .._common.types import Floats
from .._posterior import Posterior
from .parameters import varying_scalars


def to_arviz(posterior: Posterior, log_likelihood: Callable[[Posterior], Floats]) -> Any:
    make = container_maker()  # before the work, as ArviZ may be missing
    data, chains = posterior.data, posterior.draws.chains
    groups = {
        "posterior": varying_scalars(posterior)
        or {"w": posterior.draws.w.reshape(chains, -1).copy()},
        "log_likelihood": {"y": log_likelihood(posterior).reshape(chains, -1, len(data.response))},
        "observed_data": {"y": data.response.copy()},
    }
    return make(groups, coords={"row": _row_labels(data.index)}, dims={"y": ["row"]})


def container_maker() -> Callable[..., Any]:
    """`from_dict`, called as from ArviZ 1.0 on."""
    arviz = require("arviz", "to_arviz")
    if arviz.__version__.startswith("0."):
        return lambda groups, **labels: arviz.from_dict(**groups, **labels)
    return arviz.from_dict


def _row_labels(index: pd.Index) -> Any:
    """The rows' labels in a form that xarray can select by and netCDF can hold, or their positions.

    Numbers, and times without a zone, stay as they are. Anything else becomes its text.
    """
    if index.nlevels == 1:
        labels = pd.Index(index.to_numpy(), tupleize_cols=False).infer_objects()
        plain = isinstance(labels.dtype, np.dtype) and labels.dtype.kind in "biufmM"
        if not plain:
            labels = pd.Index([str(label) for label in labels], dtype=object)
        if labels.is_unique:
            return labels.to_numpy(copy=True)
    return np.arange(len(index))
