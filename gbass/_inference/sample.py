"""The road that every fitting function takes: data and arguments in, posteriors out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._common import arguments as check
from .._data.training import TrainingData, training_data
from .._noise.likelihoods import Likelihood
from .._posterior import Posterior
from .chains import Task, run_chains
from .plan import make_plan, place_rows
from .rows import problem_for
from .settings import Settings
from .stacking import stack
from .start import make_start


def read_data(X: Any, y: Any, settings: Settings) -> TrainingData:
    return training_data(
        X, y, settings.bounds, settings.r_compat, settings.weights, settings.na_action
    )


def sample(
    data: TrainingData, likelihoods: Sequence[Likelihood], settings: Settings
) -> list[Posterior]:
    """One posterior per likelihood, each the same as it would be alone."""
    runs = settings.chains * len(likelihoods)
    places = place_rows(data, settings)
    models, plans = zip(
        *(make_plan(one, data, places, settings, runs) for one in likelihoods), strict=True
    )
    seeds = check.generator(settings.rng).integers(2**63, size=(settings.chains, 4))
    tasks = []
    for plan in plans:
        problem = problem_for(plan, data)
        tasks.append([Task(problem, make_start(problem), np.random.SFC64(one)) for one in seeds])
    outputs = run_chains(tasks, settings.n_jobs, settings.verbose)
    return [
        Posterior(model, data, stack(plan, output))
        for model, plan, output in zip(models, plans, outputs, strict=True)
    ]
