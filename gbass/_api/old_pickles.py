"""The modules that earlier releases' pickles name, so that `pickle` finds their classes."""

import sys

from .. import _posterior
from .._basis import splines
from .._curves import components, cross
from .._data import space, training
from .._io import bass_arrays
from .._noise import priors
from . import fits, quantile_fits, sobol_results

# No new module or package may take one of these names.
_MOVED = {
    "_basis.components": components,
    "_bass_format": bass_arrays,
    "_fits": fits,
    "_priors": priors,
    "_quantile_fits": quantile_fits,
    "_records": _posterior,
    "_sensitivity.cross": cross,
    "_sobol_results": sobol_results,
    "_space": space,
    "_splines": splines,  # which imports BasisTable
    "_tables": training,
}


def register_old_modules() -> None:
    sys.modules.update({f"gbass.{name}": module for name, module in _MOVED.items()})
