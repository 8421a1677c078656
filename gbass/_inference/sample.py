"""The road that every fitting function takes: data and arguments in, posteriors out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._common import arguments as check
from .._common.types import Integers
from .._data.training import TrainingData, training_data
from .._noise.likelihoods import LIKELIHOODS, Likelihood
from .._plan import Plan
from .._posterior import Model, Posterior
from .chains import Task, run_chains
from .plan import make_plan, place_rows
from .quantile_rate import calibrated
from .rows import problems_for
from .settings import Settings
from .stacking import stack
from .start import make_start

_PILOT = LIKELIHOODS["t"].with_shapes(df=8)
_PILOT_SHARE = 0.2  # of a chain's iterations
_ROWS_TO_VARY = 80  # On fewer, the pilot would take a curve's steep end for noise.


def read_data(X: Any, y: Any, settings: Settings) -> TrainingData:
    return training_data(
        X, y, settings.bounds, settings.r_compat, settings.weights, settings.na_action
    )


def sample(
    data: TrainingData, likelihoods: Sequence[Likelihood], settings: Settings
) -> list[Posterior]:
    """One posterior per likelihood, each the same as it would be alone."""
    runs = settings.chains * len(likelihoods)
    places = place_rows(data, settings, runs)
    planned = [make_plan(one, data, places, settings, runs) for one in likelihoods]
    seeds = check.generator(settings.rng).integers(2**63, size=(settings.chains, 4))
    if any(model.calibrated for model, _ in planned):
        pilot = _pilot(data, planned[0][1], settings, seeds[0])
        planned = [(model, calibrated(plan, model.q or 0, pilot)) for model, plan in planned]
    return _run(data, planned, settings, seeds)


def _run(
    data: TrainingData, planned: Sequence[tuple[Model, Plan]], settings: Settings, seeds: Integers
) -> list[Posterior]:
    tasks = [
        [Task(one, make_start(one), np.random.SFC64(seed), not settings.r_compat) for seed in seeds]
        for one in problems_for([plan for _, plan in planned], data)
    ]
    outputs = run_chains(tasks, settings.n_jobs, settings.verbose)
    return [
        Posterior(model, data, stack(plan, output))
        for (model, plan), output in zip(planned, outputs, strict=True)
    ]


def _pilot(data: TrainingData, plan: Plan, settings: Settings, seed: Integers) -> Posterior:
    """A short fit of the centre and the spread, which shows what the errors are like."""
    total = int(np.clip(_PILOT_SHARE * plan.schedule.total, 20, 1000))
    short = replace(
        settings,
        noise="varying" if len(plan.row_scale) >= _ROWS_TO_VARY else "constant",
        nmcmc=total,
        nburn=total * 3 // 4,
        thin=max(total // 80, 1),
        keep_v=False,
    )
    model, pilot = make_plan(_PILOT, data, plan.places, short, 1)
    pilot = replace(pilot, row_scale=plan.row_scale)
    return _run(data, [(model, pilot)], short, seed[np.newaxis, ::-1])[0]
