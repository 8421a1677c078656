"""`autobass`: trials choose the errors, and then ever longer rounds run until the chains agree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._common import arguments as check
from .._data.training import TrainingData
from .._inference.chains import Task, run_chains
from .._inference.comb import finer_start
from .._inference.defaults import given_or
from .._inference.floors import BLUR_PER_TOLERANCE
from .._inference.plan import make_plan, place_rows
from .._inference.progress import Progress
from .._inference.rows import problem_for
from .._inference.settings import Settings
from .._inference.stacking import stack
from .._plan import Plan
from .._posterior import Model, Posterior
from .._sampler.problem import ScaleState, State
from .error_choice import Errors, choose_errors
from .trials import FOLDS, Trial, new_generator, run_trial

_A_LAMBDA = 10
_ROWS_PER_FUNCTION, _PRIOR_FUNCTIONS = 4, (12, 250)  # set the prior mean of M
_TRIAL_ITERATIONS = 400
_TRIAL_DRAWS = 20
_FIRST_ROUND = 600
_BURN_SHARE = 0.3
_DRAWS_PER_CHAIN = 400
# The budget for each chain on 1,000 rows, in the units of `_work`. 1e9 take about a second.
_BUDGET = 2e9
_FIXED_WORK = 5e4  # of drawing an iteration's moves
_BUDGET_GROWTH = 1.25  # the power of the rows


def sample_automatically(
    data: TrainingData,
    settings: Settings,
    varying: bool | None,
    agree: Callable[[Posterior], bool],
    progress: Progress,
) -> Posterior:
    """Each round starts where the last one stopped, and only the last one's draws are kept."""
    places, rng = place_rows(data, settings, settings.chains), check.generator(settings.rng)

    settings = _with_rich_basis(settings, len(places))

    def planned(errors: Errors, length: dict[str, Any]) -> tuple[Model, Plan]:
        chosen = replace(settings, noise="varying" if errors.varying else "constant", **length)
        model, plan = make_plan(errors.likelihood, data, places, chosen, settings.chains)
        # The Gaussian trial stands in for a Gaussian opening.
        schedule = replace(plan.schedule, v_lag=0)
        return replace(model, automatic=True), replace(plan, schedule=schedule)

    def attempt(errors: Errors) -> Trial:
        length = _run_length(_TRIAL_ITERATIONS, 0.8, _TRIAL_DRAWS)
        return run_trial(planned(errors, length)[1], data, settings, rng, progress)

    def run(length: dict[str, Any]) -> Posterior:
        model, plan = planned(errors, length)
        problem = problem_for(plan, data)
        tasks = [Task(problem, state, new_generator(rng), finer_start) for state in states]
        (outputs,) = run_chains([tasks], settings.n_jobs, progress)
        states[:] = [output.state for output in outputs]
        return Posterior(model, data, stack(plan, outputs))

    model, plan = planned(Errors(), {})  # which refuses bad settings before any long work
    tolerated = model.least_error / BLUR_PER_TOLERANCE / plan.units.spread
    errors, trial = choose_errors(attempt, varying, tolerated)
    states = [_start(trial, chain % FOLDS, errors) for chain in range(settings.chains)]
    if (settings.nmcmc, settings.nburn, settings.thin) != (None, None, None):
        return run({})
    rows = len(plan.row_scale)
    budget, total = _BUDGET * max(rows / 1000, 0.5) ** _BUDGET_GROWTH, _FIRST_ROUND
    while True:
        posterior = run(_run_length(total, _BURN_SHARE, _DRAWS_PER_CHAIN))
        work = _work(states, rows, errors)
        budget -= total * work
        affordable = int(budget / work)
        if affordable < total or agree(posterior):
            return posterior
        # A round takes all that is left, unless that would pay for a longer one after it.
        total = affordable if affordable < 5 * total else 2 * total


def _with_rich_basis(settings: Settings, rows: int) -> Settings:
    """Idle functions stand for what the data might yet show, and so widen the intervals."""
    shape = given_or(settings.a_lambda, _A_LAMBDA)
    mean = np.clip(rows / _ROWS_PER_FUNCTION, *_PRIOR_FUNCTIONS)
    return replace(settings, a_lambda=shape, b_lambda=given_or(settings.b_lambda, shape / mean))


def _run_length(total: int, burn_share: float, draws: int) -> dict[str, int]:
    thin = max(round(total * (1 - burn_share) / draws), 1)
    return {"nmcmc": total, "nburn": max(total - thin * draws, 0), "thin": thin}


def _start(trial: Trial, fold: int, errors: Errors) -> State:
    """A trial's last state, with a v for every row that suits its residual."""
    state = trial.states[fold]
    squares = (trial.residual / trial.error_size(errors.varying)) ** 2 / state.w
    v = 1 + (squares - 1) / (errors.df + 1)
    return replace(state, v=v, scale=state.scale if errors.varying else ScaleState())


def _work(states: Sequence[State], rows: int, errors: Errors) -> float:
    """The mean cost of an iteration: passes over the rows and over the Cholesky factor."""
    sizes = np.array([len(state.basis.choices) for state in states])
    per_row = sizes + 100 * (1 + errors.varying)
    return float(
        np.mean([state.effort for state in states] * (_FIXED_WORK + rows * per_row + 6 * sizes**2))
    )
