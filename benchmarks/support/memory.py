"""Peak memory, measured in a fresh process so that earlier work does not count."""

import multiprocessing
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from .running import on_one_core, timed


class Usage(NamedTuple):
    result: Any
    seconds: float
    before: float  # the peak in MB before the work: Python, the imports and the arguments
    peak: float


def in_fresh_process(work: Callable[..., Any], *args: Any, build: Path | None = None) -> Usage:
    """With `build`, the process imports the gbass in that folder."""
    spawn = multiprocessing.get_context("spawn")
    with _first_on_path(build), ProcessPoolExecutor(1, spawn) as pool:
        return pool.submit(on_one_core, _measure, work, *args).result()


@contextmanager
def _first_on_path(build: Path | None) -> Iterator[None]:
    """Through a link, so that the build's own benchmarks don't hide these."""
    with tempfile.TemporaryDirectory() as folder:
        if build is not None:
            Path(folder, "gbass").symlink_to((build / "gbass").resolve(strict=True))
        sys.path.insert(0, folder)
        try:
            yield
        finally:
            sys.path.remove(folder)


def _measure(work: Callable[..., Any], *args: Any) -> Usage:
    before = _peak_megabytes()
    return Usage(*timed(work, *args), before, _peak_megabytes())


def _peak_megabytes() -> float:
    if sys.platform == "linux":
        # Here getrusage would count the parent's peak, which survives exec.
        return (
            int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024e-6
        )
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float("nan")
