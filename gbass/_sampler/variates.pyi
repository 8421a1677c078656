from numpy.random import Generator

from .._common.types import Floats

def fill_gig(generator: Generator, p: Floats, a: Floats, b: Floats, out: Floats) -> None: ...
def fill_mhn(
    generator: Generator, alpha: Floats, beta: Floats, gamma: Floats, out: Floats
) -> None: ...
