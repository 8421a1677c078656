"""Components and their posteriors, put together; and made again from other runs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._common.arguments import generator
from .._inference.progress import Progress
from .._inference.sample import Request
from .._inference.settings import Settings
from .._posterior import Posterior
from .components import Components
from .mean_curves import with_noise
from .sizes import Leftovers, fit_log_size
from .spectrum import Spectrum


def seeded(settings: Settings, **changes: Any) -> Settings:
    """With a seed of their own, drawn from the generator that `settings` holds."""
    return replace(settings, rng=generator(settings.rng).integers(2**63, size=4), **changes)


def requests_like(spectrum: Spectrum, models: Sequence[Request], run: Settings) -> list[Request]:
    """A request for each of the spectrum's first components, with the choices of one of `models`.

    `run` gives the generator, the workers and any weights of the inputs.
    """
    most = min(len(spectrum.variances), max(spectrum.count - 2, 1))
    shared = {"rng": run.rng, "n_jobs": run.n_jobs, "variable_weights": run.variable_weights}
    return [
        replace(one, data=spectrum.data(c), settings=seeded(replace(one.settings, **shared)))
        for c, one in enumerate(models[:most])
    ]


def joined(
    spectrum: Spectrum, posteriors: Sequence[Posterior], run: Settings, progress: Progress
) -> tuple[Components, list[Posterior]]:
    """The fit whose components have these posteriors. It uses the spectrum up."""
    # Posteriors that came from other processes share their inputs again.
    posteriors = [replace(one, data=spectrum.data(c)) for c, one in enumerate(posteriors)]
    components, data = spectrum.split(len(posteriors)), posteriors[0].data
    if any(one.noise_scale is not None for one in posteriors):
        sizes = np.sqrt(components.leftover_squares) * Leftovers(components, posteriors).inflation
        components = replace(components, log_size=fit_log_size(data, sizes, seeded(run), progress))
    return with_noise(components, posteriors), posteriors
