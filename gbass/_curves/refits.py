"""Components and their posteriors, put together; and made again from other runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._common.arguments import generator
from .._inference.progress import Progress
from .._inference.sample import Request
from .._inference.settings import Settings
from .._posterior import Posterior
from .curves import Curves
from .sizes import fit_log_size
from .spectrum import Spectrum


def seeded(settings: Settings) -> Settings:
    """With a seed of their own, drawn from the generator that `settings` holds."""
    return replace(settings, rng=generator(settings.rng).integers(2**63, size=4))


def like_run(settings: Settings, run: Settings) -> Settings:
    """With the generator, the workers and any weights of the inputs that `run` has."""
    return replace(settings, rng=run.rng, n_jobs=run.n_jobs, variable_weights=run.variable_weights)


def requests_like(spectrum: Spectrum, models: Sequence[Request], run: Settings) -> list[Request]:
    """A request for each of the first components, with the choices of one of `models`."""
    most = min(len(spectrum.variances), max(spectrum.count - 2, 1))
    return [
        replace(one, data=spectrum.data(c), settings=seeded(like_run(one.settings, run)))
        for c, one in enumerate(models[:most])
    ]


def joined(
    spectrum: Spectrum, posteriors: Sequence[Posterior], run: Settings, progress: Progress
) -> Curves:
    """The fit whose components have these posteriors. It uses the spectrum up."""
    # Posteriors that came from other processes share their inputs again.
    posteriors = [replace(one, data=spectrum.data(c)) for c, one in enumerate(posteriors)]
    curves = Curves(spectrum.split(len(posteriors)), posteriors)
    if all(one.noise_scale is None for one in posteriors):
        return curves
    sizes = np.sqrt(curves.components.leftover_squares) * curves.inflation
    return curves.noting(log_size=fit_log_size(curves.data, sizes, seeded(run), progress))
