"""Fitting the scores of several components to the same X, as joblib tasks."""

import inspect
import sys
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import joblib
import pandas as pd
from tqdm import tqdm

from .._common.arguments import suggestion
from .._common.cores import available_cores
from .._noise.likelihoods import LIKELIHOODS
from .._posterior import Posterior
from . import fitting
from .fits import GBassFit

_MEAN_LIKELIHOODS = [name for name, kind in LIKELIHOODS.items() if "q" not in kind.shapes]
_SECONDS_BEFORE_A_COUNT = 2
_FORMAT = "gbass: {n_fmt} fits of components done [{elapsed}]"


class Tally:
    """A count of the fits done, shown when they are slow. A copy in another process is mute."""

    def __init__(self, verbose: bool = False) -> None:
        hidden = not verbose or sys.stderr is None  # pythonw has none
        self.bar = tqdm(bar_format=_FORMAT, delay=_SECONDS_BEFORE_A_COUNT, disable=hidden)
        self.lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Tally, ()

    def add(self) -> None:
        with self.lock:
            self.bar.update()

    def close(self) -> None:
        self.bar.close()


def fitting_function(likelihood: Any) -> Callable[..., GBassFit]:
    """The function that fits a mean under a likelihood, named as the estimators name it."""
    if not isinstance(likelihood, str):
        return partial(fitting.gbass, likelihood=likelihood)
    if likelihood == "auto":
        return fitting.autobass
    if likelihood in LIKELIHOODS and likelihood not in _MEAN_LIKELIHOODS:
        raise ValueError(
            "The quantiles of components don't add up to a quantile of the outputs. Read the "
            "bands of predict_frame, or call qbass on one output."
        )
    if likelihood not in LIKELIHOODS:
        mend = suggestion(likelihood, ["auto", *_MEAN_LIKELIHOODS])
        raise ValueError(f"There is no likelihood {likelihood!r}. {mend}")
    function = getattr(fitting, LIKELIHOODS[likelihood].family)
    takes_a_name = "likelihood" in inspect.signature(function).parameters
    return partial(function, likelihood=likelihood) if takes_a_name else function


def fit_components(
    function: Callable[..., GBassFit],
    X: Any,
    tasks: Sequence[tuple[pd.Series, Mapping[str, Any]]],
    n_jobs: int | None,
    tally: Tally,
) -> list[Posterior]:
    """A posterior for each pair of scores and options."""
    cores = available_cores(n_jobs)
    # Threads, as the chain frees the GIL, unless the user's `parallel_config` says otherwise.
    parallel = joblib.Parallel(min(cores, len(tasks)), prefer="threads", batch_size=1)
    own = {"n_jobs": max(min(cores, joblib.cpu_count()) // len(tasks), 1), "verbose": False}
    fit = joblib.delayed(_fit)
    return list(parallel(fit(function, X, y, {**options, **own}, tally) for y, options in tasks))


def _fit(
    function: Callable[..., GBassFit],
    X: Any,
    scores: pd.Series,
    options: Mapping[str, Any],
    tally: Tally,
) -> Posterior:
    # `mvbass` has warned about X already, and judges the components together at the end.
    with _SILENCE:
        posterior = function(X, scores, **options)._posterior
    tally.add()
    return posterior


class _Silence:
    """Ignores user warnings while any thread is inside. Threads can't nest `catch_warnings`."""

    def __init__(self) -> None:
        self.lock, self.inside, self.stack = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self.lock:
            self.inside += 1
            if self.inside == 1:
                self.stack.enter_context(warnings.catch_warnings())
                warnings.simplefilter("ignore", UserWarning)

    def __exit__(self, *_: Any) -> None:
        with self.lock:
            self.inside -= 1
            if self.inside == 0:
                self.stack.close()


_SILENCE = _Silence()
