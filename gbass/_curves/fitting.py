"""From runs to their components, each with a posterior. It gives no warnings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import joblib
import numpy as np

from .._common.arguments import generator
from .._common.cores import available_cores
from .._data.training import TrainingData
from .._inference.progress import Progress
from .._inference.sample import Request, check_requests, sample
from .._inference.settings import Settings
from .._noise.likelihoods import LIKELIHOODS, Likelihood
from .._posterior import Posterior
from .curves import Curves
from .held_out import held_out_error
from .outlying import Scouting, outlying_runs
from .refits import joined, seeded
from .relevance import steered
from .spectrum import Runs, Spectrum
from .waves import Waves

_SCOUT = Settings(
    smooth=True, nmcmc=600, nburn=400, thin=5, keep_v=False, tolerance=0.01, merge_copies=False
)
_SCOUT_ERRORS = LIKELIHOODS["t"].with_shapes(df=5)


Search = Callable[..., Posterior]  # of data and settings, with `progress` by name


@dataclass(frozen=True, eq=False)
class Choices:
    settings: Settings  # of every component, but that `tolerance` is of them all together
    likelihood: Likelihood | Search
    wanted: float | None = None  # a count of components, or below 1 a share of variance


def fit_curves(runs: Runs, choices: Choices, drop_outlying: bool, progress: Progress) -> Curves:
    settings = replace(choices.settings, rng=generator(choices.settings.rng))
    choices, spectrum = replace(choices, settings=settings), Spectrum(runs)
    # So that no mistake in the settings waits for the search for outlying runs.
    _check(spectrum, choices, len(Waves(spectrum, choices.wanted, settings.tolerance).next()))
    del spectrum  # which is as large as Y
    failed, doubtful, rough = scouted(runs, settings, progress, drop_outlying)
    settings = steered(settings, rough)
    del rough  # whose leftovers are as large too
    sound = runs.take(np.delete(np.arange(len(runs)), failed))
    sound = replace(sound, data=replace(sound.data, dropped=runs.data.dropped))
    curves = in_waves(Spectrum(sound), replace(choices, settings=settings), progress)
    return curves.noting(
        wanted=choices.wanted,
        tolerance=settings.tolerance,
        outlying=runs.data.index[failed],
        doubtful=runs.data.index[doubtful],
        held_out=held_out_error(curves, settings, progress),
    )


def scouted(runs: Runs, settings: Settings, progress: Progress, drop_outlying: bool) -> Scouting:
    """What a rough fit finds. It resists outlying runs, whatever the user's likelihood."""
    own = replace(_SCOUT, rng=settings.rng, n_jobs=settings.n_jobs, noise=settings.noise)
    if settings.nmcmc is not None and settings.nmcmc < (_SCOUT.nmcmc or 0):
        own = replace(own, nmcmc=settings.nmcmc, nburn=None, thin=None)
    choices = Choices(own, _SCOUT_ERRORS)
    found = outlying_runs(
        runs, lambda some: in_waves(Spectrum(some), choices, progress), own, progress
    )
    return found if drop_outlying else Scouting(rough=None if len(found.failed) else found.rough)


def _check(spectrum: Spectrum, choices: Choices, components: int) -> None:
    """Raise what sampling so many components would: their draws count together."""
    likelihood = _SCOUT_ERRORS if callable(choices.likelihood) else choices.likelihood
    check_requests([Request(spectrum.data(0), likelihood, choices.settings)] * components)


def in_waves(
    spectrum: Spectrum, choices: Choices, progress: Progress, fitted: Sequence[Posterior] = ()
) -> Curves:
    """The first components may be `fitted` already."""
    settings = choices.settings
    waves = Waves(spectrum, choices.wanted, settings.tolerance)
    waves.add(fitted)
    while wave := waves.next():
        if wave.start:
            _check(spectrum, choices, wave.stop)
        tasks = [
            (spectrum.data(c), replace(seeded(settings), tolerance=waves.tolerance_of(c)))
            for c in wave
        ]
        if callable(choices.likelihood):
            waves.add(_searched(choices.likelihood, tasks, progress))
        else:
            requests = [Request(data, choices.likelihood, own) for data, own in tasks]
            waves.add(sample(requests, progress))
    return joined(spectrum, waves.worth_keeping(), settings, progress)


def _searched(
    search: Search, tasks: Sequence[tuple[TrainingData, Settings]], progress: Progress
) -> list[Posterior]:
    cores = available_cores(tasks[0][1].n_jobs)
    each = max(min(cores, joblib.cpu_count()) // len(tasks), 1)
    # Threads, as the chain frees the GIL, unless the user's `parallel_config` says otherwise.
    parallel = joblib.Parallel(min(cores, len(tasks)), prefer="threads", batch_size=1)
    task = joblib.delayed(search)
    return parallel(task(data, replace(own, n_jobs=each), progress=progress) for data, own in tasks)
