"""The triangle that shows the shapes of Normal-Wald errors."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from .._common.optional import require
from .._common.types import Floats
from .._noise.distribution import Noise
from .._noise.nig_moments import shape_of_moments, triangle_point
from .axes import Axes, single_axes

_REFERENCE_DF = (4.5, 5, 6, 10, 30, 100)
_REFERENCE_SIGMA = (0.1, 0.25, 0.5, 1)


def plot_triangle(
    noise: Noise, add: bool, details: bool, ax: Axes | None, scatter: Mapping[str, Any]
) -> pd.DataFrame:
    gamma = cast(Floats, noise.gamma)
    skew = noise.beta / np.sqrt(noise.scale)
    asymmetry, steepness = triangle_point(gamma, skew / np.hypot(gamma, skew))
    if add and ax is None:
        ax = require("matplotlib.pyplot", "Plotting").gca()
    ax = single_axes(ax)
    if not (add and ax.has_data()):
        _draw_outline(ax)
    if details:
        _draw_references(ax)
    style: dict[str, Any] = {"s": 9, "alpha": 0.5, **scatter}
    ax.scatter(asymmetry, steepness, **style)
    return pd.DataFrame({"asymmetry": asymmetry, "steepness": steepness})


def _draw_outline(ax: Axes) -> None:
    ax.plot([0, 1, -1, 0], [0, 1, 1, 0], color="0.2", linewidth=1)
    ax.plot([0, 0], [0, 1], color="0.8", linewidth=0.8, zorder=0)
    ax.text(0, -0.015, "Gaussian", ha="center", va="top")
    ax.text(0, 1.01, "Cauchy", ha="center", va="bottom")
    ax.set(xlabel="asymmetry χ", ylabel="steepness ξ", xlim=(-1.05, 1.05), ylim=(-0.08, 1.08))
    ax.set_xticks([-1, -0.5, 0, 0.5, 1])


def _draw_references(ax: Axes) -> None:
    for df in _REFERENCE_DF:
        _mark(ax, f"t({df:g})", 0, 3 + 6 / (df - 4), "^", side=-1)
    for sigma in _REFERENCE_SIGMA:
        e = np.exp(sigma**2)
        skewness, kurtosis = (e + 2) * np.sqrt(e - 1), e**4 + 2 * e**3 + 3 * e**2 - 3
        _mark(ax, f"log-normal({sigma:g})", skewness, kurtosis, "s", side=1)


def _mark(ax: Axes, text: str, skewness: float, kurtosis: float, marker: str, side: int) -> None:
    x, y = map(float, triangle_point(*shape_of_moments(skewness, kurtosis)))
    ax.plot(x, y, marker=marker, markersize=4, color="0.3")
    offset, align = ((-5, 0), "right") if side < 0 else ((7, -3), "left")
    label = ax.annotate(text, (x, y), offset, textcoords="offset points", ha=align, va="center")
    label.set(size=8, bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5})
