"""The response along one direction."""

import numpy as np
import pandas as pd

from .._effects.active import along
from .._posterior import Posterior
from .axes import Axes, plain, single_axes
from .marks import scatter_under_curves

_MOST_TERMS = 4


def plot_direction(posterior: Posterior, direction: "pd.Series[float]", ax: Axes | None) -> Axes:
    """`direction` is a row of `active_directions`."""
    ax, data, weights = single_axes(ax), posterior.data, direction.iloc[:-1]
    places = along(posterior, np.asarray(weights, np.float64))
    fitted = posterior.fitted.mean(data.scaled)
    scatter_under_curves(ax, places, data.rates, fitted, data.weights)
    ax.plot(places, fitted, ".", markersize=3, label="fitted", rasterized=len(places) > 2000)
    shown = weights[weights.abs() >= 0.005].sort_values(key=np.abs, ascending=False)
    terms = [f"{weight:+.2f} {plain(name)}" for name, weight in shown.items()]
    formula = " ".join(terms[:_MOST_TERMS] + ["…"] * (len(terms) > _MOST_TERMS)).lstrip("+")
    share = f"{direction.iloc[-1]:.0%} of the squared gradient"
    ax.set_xlabel(f"Direction {direction.name}, with {share}\n{formula}, each over its range")
    ax.set_ylabel(plain(data.response_name))
    ax.legend()
    return ax
