"""The directions along which the fitted value changes most (Constantine's active subspace)."""

import numpy as np
import pandas as pd

from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._posterior import Posterior
from .gradient import Derivative

_POINTS = 4_096
_NUDGE = 0.1  # of the way to another row, at most


def active_directions(posterior: Posterior) -> pd.DataFrame:
    """Eigenvectors of the gradient's mean outer product, with each input on its unit scale."""
    space = posterior.data.space
    positions = np.flatnonzero(space.level_counts == 0).tolist()
    if not positions:
        raise ValueError("Directions combine numeric inputs, and this fit has none.")
    points = _near_rows(posterior)
    slopes = [Derivative.of(posterior, j).mean(points) * space.inputs[j].width for j in positions]
    gradients = np.nan_to_num(slopes)
    gradients /= np.abs(gradients).max() or 1
    sizes, axes = np.linalg.eigh(gradients @ gradients.T)
    sizes, axes = sizes[::-1].clip(0), axes.T[::-1]
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=1, keepdims=True), axis=1)
    names = [space.names[j] for j in positions]
    index = pd.RangeIndex(1, len(axes) + 1, name="direction")
    frame = pd.DataFrame(axes * np.sign(largest) + 0.0, index, names)
    frame.insert(len(names), "share", sizes / (sizes.sum() or 1), allow_duplicates=True)
    return frame


def along(posterior: Posterior, weights: Floats) -> Floats:
    """Each training row's place along a direction, from the rows' mean. A gap counts as that."""
    values = pd.DataFrame(posterior.data.scaled[:, posterior.data.space.level_counts == 0])
    return (values - values.mean()).fillna(0).to_numpy() @ weights


def _near_rows(posterior: Posterior) -> Floats:
    """Points about the training rows. At the rows themselves, a jump between them has no slope."""
    scaled, rng = posterior.data.scaled, np.random.default_rng(0)  # fixed, so that calls agree
    points = scaled[np.resize(evenly_spread(len(scaled), _POINTS), _POINTS)]
    step = _NUDGE * rng.random((_POINTS, 1)) * (rng.choice(scaled, _POINTS) - points)
    return points + np.nan_to_num(step) * (posterior.data.space.level_counts == 0)
