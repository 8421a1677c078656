"""Chains that go on from where they stopped."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._common import arguments as check
from .._plan import Continuation
from .._posterior import Posterior
from .chains import Task, run_chains
from .plan import checked_schedule
from .progress import Progress
from .rows import problem_for
from .settings import read_settings
from .stacking import extended, stack
from .tuning import tuned


def resume(
    posteriors: Sequence[Posterior], nmcmc: Any, keep: Any, n_jobs: Any, verbose: Any
) -> list[Posterior]:
    """Each posterior after `nmcmc` more iterations of each chain. `keep` keeps the old draws."""
    total, keep = check.count(nmcmc, "nmcmc", minimum=1), check.flag(keep, "keep")
    settings = read_settings({"nmcmc": total, "n_jobs": n_jobs, "verbose": verbose})
    continuations = [_rescheduled(one, total, keep, len(posteriors)) for one in posteriors]
    tasks = [
        tasks_from(continuation, one)
        for continuation, one in zip(continuations, posteriors, strict=True)
    ]
    with Progress(settings.verbose) as progress:
        outputs = run_chains(tasks, settings.n_jobs, progress)
    resumed = []
    for one, continuation, output in zip(posteriors, continuations, outputs, strict=True):
        draws = stack(continuation.plan, one.data, output)
        resumed.append(replace(one, draws=extended(one.draws, draws) if keep else draws))
    return resumed


def tasks_from(continuation: Continuation, posterior: Posterior) -> list[Task]:
    problem = problem_for(continuation.plan, posterior.data)
    tasks = []
    for state, words in zip(continuation.states, continuation.generators, strict=True):
        generator = np.random.SFC64()
        generator.state = {**generator.state, "state": {"state": words}}
        tasks.append(Task(problem, state, generator))
    return tasks


def _rescheduled(posterior: Posterior, total: int, keep: bool, fits: int) -> Continuation:
    draws = posterior.draws
    if draws.continuation is None:
        raise ValueError(
            "This fit can't be resumed: it comes from R or from a release that did not keep the "
            "state of its chains. Fit again with a larger nmcmc."
        )
    plan = tuned(draws.continuation.plan, posterior.data, posterior.model.r_compat)
    schedule = replace(plan.schedule, total=total, burn=0, beta_lag=0, v_lag=0)
    kept = (schedule.kept * draws.chains + keep * len(draws.w)) * fits
    keep_v = schedule.keep_v and (posterior.model.keeps_v or None)  # None is only while v is small
    schedule = checked_schedule(schedule, kept, len(plan.places), keep_v)
    return replace(draws.continuation, plan=replace(plan, schedule=schedule))
