"""Running chains through joblib, with a progress bar and a way to stop them."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
from numpy.typing import NDArray

from .._common.cores import available_cores
from .._common.types import Floats
from .._core import Chain
from .._sampler.problem import Problem, State
from .progress import Progress
from .stages import early_stages, wants_more_rows

_BATCH_SECONDS = 0.05
_MOST_THREADS = 8  # for one chain. Beyond this, the part that isn't shared takes most of the time.


@dataclass(frozen=True, eq=False)
class Task:
    problem: Problem
    start: State
    generator: np.random.SFC64
    # Called early in burn-in, with the residuals. The chain goes on from any state that it gives.
    revise: Callable[[Problem, State, Floats, np.random.Generator], State | None] | None = None


@dataclass(frozen=True, eq=False)
class ChainOutput:
    kept: dict[str, Any]
    state: State
    generator: NDArray[np.uint64]


class _Helpers(ThreadPoolExecutor):
    """Threads that share a chain's passes over its rows. None starts until it is needed."""

    def __init__(self, helpers: int) -> None:
        super().__init__(max(helpers, 1))
        self.helpers = helpers

    def share(self, work: Callable[[int], None], parts: int) -> None:
        others = []
        for part in range(1, parts):
            try:
                others.append(self.submit(work, part))
            except RuntimeError as error:  # Once the main thread has ended, a pool takes no work.
                if "shutdown" not in str(error):
                    raise
                work(part)
        work(0)
        for other in others:
            other.result()


def run_chains(
    groups: Sequence[Sequence[Task]], n_jobs: int | None, progress: Progress
) -> list[list[ChainOutput]]:
    """The output of each task, in the same groups."""
    tasks = [task for group in groups for task in group]
    # Threads, as the chain frees the GIL, unless the user's `parallel_config` says otherwise.
    cores = available_cores(n_jobs)
    threads = min(max(min(cores, joblib.cpu_count()) // len(tasks), 1), _MOST_THREADS)
    parallel = joblib.Parallel(min(cores, len(tasks)), prefer="threads", batch_size=1)
    numbers = progress.expect([task.problem.schedule for task in tasks])
    outputs = iter(
        parallel(
            joblib.delayed(_run_chain)(task, number, threads, progress)
            for number, task in zip(numbers, tasks, strict=True)
        )
    )
    return [[next(outputs) for _ in group] for group in groups]


def _run_chain(task: Task, number: int, threads: int, progress: Progress) -> ChainOutput:
    problem, generator = task.problem, task.generator
    rng, state, iteration = np.random.Generator(generator), task.start, 0
    with _Helpers(threads - 1) as helpers:

        def going_on(problem: Problem, state: State, iteration: int) -> Chain:
            chain = Chain(problem, state, generator, helpers)
            chain.iteration = iteration
            return chain

        for stage, stops in early_stages(problem, state, rng):
            chain = going_on(stage, state, iteration)
            for stop in stops:
                if wants_more_rows(stage, chain.size):
                    break
                _advance(chain, stop, number, progress)
            state, iteration = chain.state_for_other_rows(), chain.iteration
        chain = going_on(problem, state, iteration)
        if task.revise and (pause := problem.schedule.burn // 4):
            _advance(chain, pause, number, progress)
            if revised := task.revise(problem, chain.last_state(), chain.residual(), rng):
                chain = going_on(problem, revised, chain.iteration)
        _advance(chain, problem.schedule.total, number, progress)
    return ChainOutput(chain.draws(), chain.last_state(), generator.state["state"]["state"])


def _advance(chain: Chain, stop: int, number: int, progress: Progress) -> None:
    batch = 1
    while chain.iteration < stop:
        progress.raise_if_stopped()
        first, began = chain.iteration, time.perf_counter()
        try:
            chain.advance(min(batch, stop - first))
        except MemoryError as error:  # No one can tell beforehand how far the basis will grow.
            raise MemoryError(
                f"A chain ran out of memory at {chain.size:,} basis functions. "
                "Fit a sample of X, or lower maxBasis or n_jobs."
            ) from error
        seconds = time.perf_counter() - began
        progress.report(number, chain.iteration - first, seconds, chain.size)
        # Iterations get dearer as the basis grows, so a batch at most doubles.
        batch = max(1, int(batch * _BATCH_SECONDS / max(seconds, _BATCH_SECONDS / 2)))
