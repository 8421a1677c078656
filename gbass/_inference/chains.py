"""Running chains through joblib, with a progress bar and a way to stop them."""

import threading
import time
from collections.abc import Sequence
from typing import Any, TypeAlias

import joblib
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_info
from tqdm import tqdm

from .._common.types import Integers
from .._core import Chain
from .._sampler.problem import Problem

ChainOutput: TypeAlias = dict[str, NDArray[Any]]

_BATCH_SECONDS = 0.05
_SECONDS_BEFORE_A_BAR = 2


class _Monitor:
    """What the chains of one call share. A copy sent to another process does nothing."""

    def __init__(self, bar: Any = None) -> None:
        self.bar = bar
        self.lock = threading.Lock()
        self.stopped = False

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Monitor, ()

    def report(self, iterations: int) -> None:
        if self.bar is not None:
            with self.lock:
                self.bar.update(iterations)


def run_chains(
    problems: Sequence[Problem], seeds: Integers, n_jobs: int | None, verbose: bool
) -> list[list[ChainOutput]]:
    """For each problem, the output of one chain per row of `seeds`."""
    tasks = [(problem, seed) for problem in problems for seed in seeds]
    total = sum(problem.schedule.total for problem, _ in tasks)
    with tqdm(total=total, desc="gbass", delay=_SECONDS_BEFORE_A_BAR, disable=not verbose) as bar:
        monitor = _Monitor(bar)
        try:
            outputs = _parallel(n_jobs, len(tasks))(
                joblib.delayed(_run_chain)(problem, seed, monitor) for problem, seed in tasks
            )
        finally:
            # Ctrl-C reaches only the main thread, which must tell the others.
            monitor.stopped = True
    return [outputs[first : first + len(seeds)] for first in range(0, len(tasks), len(seeds))]


def _parallel(n_jobs: int | None, tasks: int) -> joblib.Parallel:
    """Threads, as the chain frees the GIL, unless the user's `parallel_config` says otherwise."""
    backend, configured = joblib.parallel.get_active_backend()
    n_jobs = n_jobs or configured or min(tasks, _own_cores(backend))
    return joblib.Parallel(n_jobs=n_jobs, prefer="threads", batch_size=1)


def _own_cores(backend: Any) -> int:
    """Every core, or in a worker of an outer joblib loop, that worker's share of them."""
    if not backend.nesting_level:
        return joblib.cpu_count()
    if threading.current_thread() is not threading.main_thread():
        return 1  # A thread can't tell how many others the outer loop runs.
    # joblib gives a worker process its share as a limit on BLAS and OpenMP threads. The chain
    # uses neither, so the limit is only read, and the user's settings never change.
    return min((pool["num_threads"] or 1 for pool in threadpool_info()), default=1)


def _run_chain(problem: Problem, seed: Integers, monitor: _Monitor) -> ChainOutput:
    chain = Chain(problem, np.random.SFC64(seed))
    batch = 1
    while chain.iteration < problem.schedule.total and not monitor.stopped:
        first, began = chain.iteration, time.perf_counter()
        chain.advance(batch)
        monitor.report(chain.iteration - first)
        # Iterations get dearer as the basis grows, so a batch at most doubles.
        seconds = max(time.perf_counter() - began, _BATCH_SECONDS / 2)
        batch = max(1, int(batch * _BATCH_SECONDS / seconds))
    return chain.draws()
