"""How many cores a call may take for itself."""

import multiprocessing
import sys
import threading
from typing import Any

import joblib
from threadpoolctl import threadpool_info


def available_cores(n_jobs: int | None) -> int:
    """What `n_jobs` asks for, or else joblib's `parallel_config`, or else the call's own share."""
    # Under a preference for threads, joblib would report one job whatever was configured.
    backend, configured = joblib.parallel.get_active_backend(prefer=None, require=None)
    if configured in (None, -1) and _in_dask_worker():  # where joblib itself configures -1
        configured = 1
    asked = n_jobs or configured or _own_cores(backend)
    return asked if asked > 0 else joblib.effective_n_jobs(asked)


def _in_dask_worker() -> bool:
    try:
        sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):
        return False
    return True


def _own_cores(backend: Any) -> int:
    """Every core, or in a worker of an outer joblib loop, that worker's share of them."""
    in_pool = multiprocessing.current_process().daemon
    if not (backend.nesting_level or in_pool):
        return joblib.cpu_count()
    if in_pool or threading.current_thread() is not threading.main_thread():
        return 1  # Neither kind of worker can tell how many others the outer loop runs.
    # joblib gives a worker process its share as a limit on BLAS and OpenMP threads. The chain
    # uses neither, so the limit is only read, and the user's settings never change.
    return min((pool["num_threads"] or 1 for pool in threadpool_info()), default=1)
