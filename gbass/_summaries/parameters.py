"""The scalar parameters of a fit, as frames."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._common.types import Floats, Integers

if TYPE_CHECKING:
    from .._api.fits import GBassFit

_SCALARS = ("M", "w", "tau", "lam", "beta", "gamma", "s2", "bias", "ss")
_QUANTILES = {"5%": 0.05, "50%": 0.5, "95%": 0.95}


def scalars(fit: "GBassFit") -> dict[str, Floats | Integers]:
    return {name: fit[name] for name in _SCALARS if name in fit}


def varying_scalars(fit: "GBassFit") -> dict[str, Floats | Integers]:
    """The parameters that are finite and take more than one value, as chains by draws."""
    return {
        name: values.reshape(fit._draws.chains, -1).copy()
        for name, values in scalars(fit).items()
        if np.isfinite(values).all() and values.min() < values.max()
    }


def draws_frame(fit: "GBassFit") -> pd.DataFrame:
    chains, total = fit._draws.chains, len(fit.w)
    columns = {"chain": np.repeat(np.arange(chains), total // chains), **scalars(fit)}
    return pd.DataFrame(columns, index=pd.RangeIndex(total, name="draw"), copy=True)


def summary(fit: "GBassFit") -> pd.DataFrame:
    rows = {name: _describe(values) for name, values in scalars(fit).items()}
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "sd", *_QUANTILES])
    return frame.rename_axis("parameter")


def _describe(values: Floats | Integers) -> list[float]:
    # Quantiles that are draws themselves stay whole for M, and infinite for an infinite s2.
    quantiles = np.quantile(values, list(_QUANTILES.values()), method="inverted_cdf")
    with np.errstate(invalid="ignore", over="ignore"):
        sd = (values - values[0]).std(ddof=1) if len(values) > 1 else np.nan
        return [float(number) for number in (values.mean(), sd, *quantiles)]
