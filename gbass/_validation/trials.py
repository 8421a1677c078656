"""Short chains that each leave out a quarter of the rows, and are judged on those."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._basis.gaps import with_gaps_filled
from .._common.types import Floats
from .._data.training import TrainingData
from .._inference.chains import Task, run_chains
from .._inference.comb import finer_start
from .._inference.progress import Progress
from .._inference.rows import problem_for
from .._inference.settings import Settings
from .._inference.stacking import chain_splines
from .._inference.start import make_start
from .._plan import Plan
from .._sampler.problem import Problem, State

FOLDS = 4


@dataclass(frozen=True, eq=False)
class Trial:
    """What the chain that left each row out made of it, in the chain's order and units."""

    residual: Floats
    doubt: Floats  # the variance of f
    log_scale: Floats  # log s, which is 0 for constant noise
    row_scale: Floats
    mostly_tied: bool  # half of the responses are one value
    states: tuple[State, ...]  # each one's v is for its own chain's rows

    @property
    def squared_error(self) -> float:
        return float(np.mean((self.residual / self.row_scale) ** 2))

    def error_size(self, varying: bool) -> Floats:
        """The factor in each row's error."""
        return self.row_scale * np.exp(self.log_scale) if varying else self.row_scale


def run_trial(
    plan: Plan, data: TrainingData, settings: Settings, rng: np.random.Generator, progress: Progress
) -> Trial:
    whole, scaled = problem_for(plan, data), data.scaled[plan.rows]
    # Near rows are side by side, so this spreads each fold over the inputs.
    folds = [np.arange(len(scaled)) % FOLDS == fold for fold in range(FOLDS)]
    problems = [_on_rows(whole, ~held) for held in folds]
    tasks = [Task(one, make_start(one), new_generator(rng), finer_start) for one in problems]
    (outputs,) = run_chains([tasks], settings.n_jobs, progress)
    residual, doubt, log_scale = np.zeros((3, len(scaled)))
    for held, output in zip(folds, outputs, strict=True):
        kept = output.kept
        f = with_gaps_filled(chain_splines(plan, kept["splines"]), scaled).evaluate(scaled[held])
        residual[held], doubt[held] = whole.response[held] - f.mean(axis=0), f.var(axis=0)
        if plan.scale_spline is not None:
            spline = with_gaps_filled(chain_splines(plan, kept["log_scale"]), scaled)
            extent = kept["least_log_scale"].mean(), kept["most_log_scale"].mean()
            log_scale[held] = spline.mean(scaled[held]).clip(*extent)
    states = tuple(output.state for output in outputs)
    tied = np.mean(whole.response == np.median(whole.response)) >= 0.5
    return Trial(residual, doubt, log_scale, plan.row_scale, bool(tied), states)


def new_generator(rng: np.random.Generator) -> np.random.SFC64:
    return np.random.SFC64(rng.integers(2**63, size=4))


def _on_rows(problem: Problem, rows: NDArray[np.bool_]) -> Problem:
    return replace(
        problem,
        inputs=replace(problem.inputs, values=problem.inputs.values[rows]),
        response=problem.response[rows],
        row_scale=np.asarray(problem.row_scale)[rows],
    )
