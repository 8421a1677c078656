"""The one road from data to posteriors. It gives no warnings: those are the caller's to give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from .._common import arguments as check
from .._common.types import Integers
from .._data.training import TrainingData, training_data
from .._noise.likelihoods import LIKELIHOODS, Likelihood
from .._plan import Plan
from .._posterior import Model, Posterior
from .._response.reading import require_some_contrast
from .chains import Task, run_chains
from .comb import finer_start
from .gappy_rows import as_continuous, discounted, needs_a_pilot
from .plan import make_plan, place_rows, require_room
from .progress import Progress
from .quantile_rate import calibrated
from .rows import problems_for
from .settings import Settings
from .stacking import stack
from .start import make_start
from .warm_start import warm_starts

_PILOT = LIKELIHOODS["t"].with_shapes(df=8)
_PILOT_SHARE = 0.2  # of a chain's iterations
_ROWS_TO_VARY = 80  # On fewer, the pilot would take a curve's steep end for noise.


@dataclass(frozen=True, eq=False)
class Request:
    data: TrainingData
    likelihood: Likelihood
    settings: Settings
    # Fits to the same inputs, on any rows. The chains set out in turn from where theirs stood.
    start: Posterior | Sequence[Posterior] | None = None


@dataclass(frozen=True, eq=False)
class _Run:
    request: Request
    model: Model
    plan: Plan
    seeds: Integers  # a row for each chain


def read_data(X: Any, y: Any, settings: Settings, may_be_labels: bool = False) -> TrainingData:
    """y may be two labels for a binomial family, and for a caller who has yet to choose one."""
    data = training_data(
        X,
        y,
        settings.bounds,
        settings.r_compat,
        settings.weights,
        settings.na_action,
        trials=settings.trials,
        exposure=settings.exposure,
        censored=settings.censored,
        may_be_labels=may_be_labels or settings.family == "binomial",
    )
    if settings.family != "gaussian":
        require_some_contrast(data, settings.family)
    return data


def sample(requests: Sequence[Request], progress: Progress) -> list[Posterior]:
    """A posterior for each request, the same as it would be alone.

    All their chains share one pool, of the first request's `n_jobs`, and one limit on draws.
    """
    runs = _planned(requests)
    keys = [*map(_pilot_key, runs)]
    wanting = {key: run for key, run in zip(keys, runs, strict=True) if key is not None}
    pilots = dict(zip(wanting, _run([*map(_pilot, wanting.values())], progress), strict=True))
    for k, (key, run) in enumerate(zip(keys, runs, strict=True)):
        if run.model.calibrated:
            runs[k] = replace(run, plan=calibrated(run.plan, run.model.q or 0, pilots[key]))
        elif key is not None:
            runs[k] = replace(run, plan=discounted(run.plan, pilots[key]))
    return _run(runs, progress)


def check_requests(requests: Sequence[Request]) -> None:
    """Raise what `sample` would raise, for a caller who has long work to do first."""
    _planned([replace(one, settings=replace(one.settings, rng=0)) for one in requests])


def _planned(requests: Sequence[Request]) -> list[_Run]:
    chains = sum(one.settings.chains for one in requests)

    @cache
    def places(data: TrainingData, settings: Settings) -> Integers:
        return place_rows(data, settings, chains)

    @cache
    def seeds(settings: Settings) -> Integers:
        return check.generator(settings.rng).integers(2**63, size=(settings.chains, 4))

    runs = []
    for one in requests:
        data, settings = one.data, one.settings
        model, plan = make_plan(one.likelihood, data, places(data, settings), settings, chains)
        if one.start:  # whose basis needs no Gaussian opening
            plan = replace(plan, schedule=replace(plan.schedule, v_lag=0))
        runs.append(_Run(one, model, plan, seeds(settings)))
    return runs


def _run(runs: Sequence[_Run], progress: Progress) -> list[Posterior]:
    if not runs:
        return []
    tasks, problems = [], problems_for([(run.plan, run.request.data) for run in runs])
    for run, problem in zip(runs, problems, strict=True):
        request = run.request
        states = warm_starts(request.start, run.model, run.plan, request.data, problem)
        states = states or [make_start(problem)]
        revise = finer_start if request.settings.guards("waves") else None
        tasks.append(
            [
                Task(problem, states[k % len(states)], np.random.SFC64(seed), revise)
                for k, seed in enumerate(run.seeds)
            ]
        )
    outputs = run_chains(tasks, runs[0].request.settings.n_jobs, progress)
    return [
        Posterior(run.model, run.request.data, stack(run.plan, run.request.data, output))
        for run, output in zip(runs, outputs, strict=True)
    ]


def _pilot_key(run: _Run) -> object:
    """None for a run that needs no pilot. Quantiles of the same data share one."""
    data, settings = run.request.data, run.request.settings
    if run.model.calibrated:
        return data, settings
    return run if needs_a_pilot(run.model, run.plan, data, settings) else None


def _pilot(run: _Run) -> _Run:
    """A short fit of the centre and the spread, which shows what the errors are like."""
    data, plan, settings = run.request.data, run.plan, run.request.settings
    if not run.model.calibrated:
        data, settings = as_continuous(plan, data, settings)
    total = int(np.clip(_PILOT_SHARE * plan.schedule.total, 20, 1000))
    short = replace(
        settings,
        noise="varying" if len(plan.row_scale) >= _ROWS_TO_VARY else "constant",
        nmcmc=total,
        nburn=total * 3 // 4,
        thin=max(total // 80, 1),
        keep_v=False,
    )
    require_room(data, short, 1)
    if data.weights is not None:  # which for a quantile are not precisions
        data = replace(data, weights=plan.row_scale[plan.places] ** -2.0)
    model, pilot = make_plan(_PILOT, data, plan.places, short, 1)
    pilot = replace(pilot, schedule=replace(pilot.schedule, growing=pilot.schedule.burn * 3 // 4))
    return _Run(Request(data, _PILOT, short), model, pilot, run.seeds[:1, ::-1])
