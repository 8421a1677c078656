"""The scalar parameters of a fit, as frames."""

import numpy as np
import pandas as pd

from .._common.types import Floats, Integers
from .._posterior import Posterior

_QUANTILES = {"5%": 0.05, "50%": 0.5, "95%": 0.95}


def _scalars(posterior: Posterior) -> dict[str, Floats | Integers]:
    found, draws = posterior.scalars, posterior.draws
    if draws.log_scale is None or draws.log_scale_range is None:
        return found
    least, greatest = draws.log_scale_range.T
    return {**found, "M_s": draws.log_scale.sizes, "log_s_min": least, "log_s_max": greatest}


def varying_scalars(posterior: Posterior) -> dict[str, Floats | Integers]:
    """The parameters that are finite and take more than one value, as chains by draws."""
    return {
        name: values.reshape(posterior.draws.chains, -1).copy()
        for name, values in _scalars(posterior).items()
        if np.isfinite(values).all() and values.min() < values.max()
    }


def draws_frame(posterior: Posterior) -> pd.DataFrame:
    chains, total = posterior.draws.chains, len(posterior.draws.w)
    columns = {"chain": np.repeat(np.arange(chains), total // chains), **_scalars(posterior)}
    return pd.DataFrame(columns, index=pd.RangeIndex(total, name="draw"), copy=True)


def summary(posterior: Posterior) -> pd.DataFrame:
    rows = {name: _describe(values) for name, values in _scalars(posterior).items()}
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "sd", *_QUANTILES])
    return frame.rename_axis("parameter")


def _describe(values: Floats | Integers) -> list[float]:
    # Quantiles that are draws themselves stay whole for M, and infinite for an infinite s2.
    quantiles = np.quantile(values, list(_QUANTILES.values()), method="inverted_cdf")
    with np.errstate(invalid="ignore", over="ignore"):
        sd = (values - values[0]).std(ddof=1) if len(values) > 1 else np.nan
        return [float(number) for number in (values.mean(), sd, *quantiles)]
