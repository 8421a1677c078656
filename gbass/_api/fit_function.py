"""A fit as a plain function."""

from collections.abc import Callable
from typing import Any

from .._studies.emulator import Emulator
from .._studies.function import MeanFunction
from .fit_core import FitCore


class FitFunction(FitCore):
    def as_function(self, draw: int | None = None) -> Callable[[Any], Any]:
        """The mean response as a quick, picklable function, for samplers and optimisers.

        Parameters
        ----------
        draw : int, optional
            Which draw, counted from 0. By default the posterior mean, which is slower.

        Returns
        -------
        callable
            It takes one row of the inputs, in their order and units, and gives a number; or rows,
            and gives an array. Plain numbers aren't checked against the training range. Anything
            else that `predict` takes is read as it is there. For `qbass` it gives the quantile.
        """
        return MeanFunction(Emulator([self._posterior]), draw)
