"""The progress bar that the chains of one call share, and the flag that stops them."""

import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from .._sampler.problem import Schedule

_SECONDS_BEFORE_A_BAR = 2
_FORMAT = "{l_bar}{bar}| {n_fmt}/{total_fmt} [{elapsed}{postfix}]"


class Stopped(Exception):
    """Ends the work of a thread whose caller has gone."""


class Progress:
    """The bar grows as chains are added. A copy sent to another process does nothing."""

    def __init__(self, verbose: bool = False) -> None:
        self.schedules: list[Schedule] = []
        self.done: list[int] = []
        self.pace: list[float] = []  # the seconds that an iteration is expected to take
        self.busy, self.began = 0.0, time.perf_counter()
        self.lock = threading.Lock()
        self.stopped = False
        self.bar = None
        if verbose and sys.stderr is not None:  # pythonw has none
            self.bar = tqdm(total=0, desc="gbass", delay=_SECONDS_BEFORE_A_BAR, bar_format=_FORMAT)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Progress, ()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: Any) -> None:
        self.stopped = True  # Ctrl-C reaches only the main thread, which must tell the others.
        if self.bar is not None:
            self.bar.close()

    def expect(self, schedules: Sequence[Schedule]) -> range:
        """Add chains, and give them their numbers."""
        with self.lock:
            self.schedules += schedules
            self.done += [0] * len(schedules)
            self.pace += [0.0] * len(schedules)
            if self.bar is not None:
                self.bar.total += sum(one.total for one in schedules)
            return range(len(self.done) - len(schedules), len(self.done))

    def raise_if_stopped(self) -> None:
        if self.stopped:
            raise Stopped

    def report(self, chain: int, iterations: int, seconds: float, size: int) -> None:
        if self.bar is None:
            return
        with self.lock:
            self.done[chain] += iterations
            self.busy += seconds
            pace = seconds / iterations * growth_ahead(self.done[chain], self.schedules[chain].burn)
            self.pace[chain] += (pace - self.pace[chain]) * (0.2 if self.pace[chain] else 1)
            left = tqdm.format_interval(self._seconds_left())
            self.bar.set_postfix_str(f"about {left} left, M={size}", refresh=False)
            self.bar.update(iterations)

    def _seconds_left(self) -> float:
        slowest = max(self.pace)
        work = sum(
            (schedule.total - done) * (pace or slowest)
            for schedule, done, pace in zip(self.schedules, self.done, self.pace, strict=True)
        )
        return work * (time.perf_counter() - self.began) / max(self.busy, 1e-9)


def growth_ahead(done: int, burn: int) -> float:
    """How many times dearer iterations will get, as the basis grows through burn-in.

    M goes roughly as the square root of the iterations, and an iteration's cost as M.
    """
    return float(np.clip(np.sqrt(burn / done), 1, 4))
