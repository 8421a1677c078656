"""A fit's checks of itself."""

from collections.abc import Sequence

import numpy as np

from .._common.messages import row_name, warn
from .._data.training import TrainingData
from .._posterior import Draws
from .fit_core import FitCore


class FitChecks(FitCore):
    pass


def warn_of_findings(fits: Sequence[FitChecks]) -> None:
    """What ends every call that samples. Several fits are the quantiles of one call."""
    _warn_of_a_dominant_row(fits[0]._data, fits[0]._draws)


def _warn_of_a_dominant_row(data: TrainingData, draws: Draws) -> None:
    """Warn if one row makes up most of the weighted squares from which w is drawn."""
    some = np.linspace(0, len(draws.w) - 1, 5).astype(np.int64)
    residual = data.response - draws.splines.take(some).evaluate(data.scaled).mean(axis=0)
    squares = residual**2 / draws.v_typical
    row = int(np.argmax(squares))
    # Among few rows, the largest can make up half of the sum by chance.
    share = max(0.5, 1 - len(squares) / 60)
    if len(squares) >= 5 and squares[row] > share * squares.sum():
        warn(
            f"One row sets the noise level of this fit: {row_name(data.index, row)}, where "
            f"{data.response_name} is {data.response[row]:.6g}. Check that value, or use a "
            "likelihood with heavier tails, such as tbass(df=2)."
        )
