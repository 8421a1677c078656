"""`autobass`: trials choose the errors, and then ever longer rounds run until the chains agree."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._common import arguments as check
from .._data.training import TrainingData
from .._plan import Plan
from .._posterior import Model, Posterior
from .._sampler.problem import ScaleState, State
from .chains import Task, run_chains
from .defaults import given_or
from .error_choice import Errors, choose_errors
from .plan import make_plan, place_rows
from .rows import problem_for
from .settings import Settings
from .stacking import stack
from .trials import FOLDS, Trial, new_generator, run_trial

_A_LAMBDA = 10
_ROWS_PER_FUNCTION, _PRIOR_FUNCTIONS = 4, (50, 250)  # set the prior mean of M
_TRIAL_ITERATIONS = 400
_TRIAL_DRAWS = 20
_FIRST_ROUND = 1_000
_DRAWS_PER_CHAIN = 400
# The budget for each chain on up to 1,000 rows, in the units of `_work`. 1e9 take about a second.
_BUDGET = 1.6e9
_BUDGET_GROWTH = 1.1  # the power of the rows


def sample_automatically(
    data: TrainingData, settings: Settings, varying: bool | None, agree: Callable[[Posterior], bool]
) -> Posterior:
    """Each round starts where the last one stopped, and only the last one's draws are kept."""
    places, rng = place_rows(data, settings, settings.chains), check.generator(settings.rng)

    settings = _with_rich_basis(settings, len(places))

    def planned(errors: Errors, length: dict[str, int]) -> tuple[Model, Plan]:
        chosen = replace(settings, noise="varying" if errors.varying else "constant", **length)  # type: ignore[arg-type]
        model, plan = make_plan(errors.likelihood, data, places, chosen, settings.chains)
        return replace(model, automatic=True), replace(
            plan, schedule=replace(plan.schedule, v_lag=0)
        )

    def attempt(errors: Errors) -> Trial:
        length = _run_length(_TRIAL_ITERATIONS, 0.8, _TRIAL_DRAWS)
        return run_trial(planned(errors, length)[1], data, settings, rng)

    fixed = (settings.nmcmc, settings.nburn, settings.thin) != (None, None, None)
    model, plan = planned(Errors(), {})  # which refuses bad settings before any long work
    errors, trial = choose_errors(attempt, varying, 8 * model.least_error / plan.units.spread)
    states = [_start(trial, chain % FOLDS, errors) for chain in range(settings.chains)]
    rows = len(plan.row_scale)
    budget, total = _BUDGET * max(rows / 1000, 1) ** _BUDGET_GROWTH, _FIRST_ROUND
    while True:
        model, plan = planned(errors, {} if fixed else _run_length(total, 0.2, _DRAWS_PER_CHAIN))
        problem = problem_for(plan, data)
        tasks = [Task(problem, state, new_generator(rng), scans=True) for state in states]
        (outputs,) = run_chains([tasks], settings.n_jobs, settings.verbose)
        posterior = Posterior(model, data, stack(plan, outputs))
        states = [output.state for output in outputs]
        work = np.mean([_work(state, rows, errors) for state in states])
        budget -= total * work
        if fixed or budget < total * work or agree(posterior):
            return posterior
        # The round after this one must be longer still, or this one takes all that is left.
        total = 2 * total if budget > 5 * total * work else int(budget / work)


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
    size = trial.row_scale * np.exp(trial.log_scale * errors.varying)
    squares = (trial.residual / size) ** 2 / state.w
    v = 1 + (squares - 1) / (errors.df + 1)
    return replace(state, v=v, scale=state.scale if errors.varying else ScaleState())


def _work(state: State, rows: int, errors: Errors) -> float:
    """The cost of an iteration: passes over the rows and over the Cholesky factor."""
    size = len(state.basis.choices)
    per_row = size + 100 * (1 + errors.varying)
    return state.effort * (rows * per_row + 6 * size**2)
