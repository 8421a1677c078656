"""How a fit's response depends on each input, over the training rows."""

from .fit_core import FitCore


class FitEffects(FitCore):
    pass
