"""Running a benchmark's tasks, each on one core, and the options that every program shares."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import gbass

Result = TypeVar("Result")


def make_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--nmcmc", type=positive, help="a short run length for the samplers, for a quick trial"
    )
    return parser


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, default=-1, help="tasks at once (default: every core)")


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be at least 1, not {text}")
    return int(text)


def fit_settings(nmcmc: int | None, /, **settings: Any) -> dict[str, Any]:
    """Keywords for a silent fit on one core. `nmcmc`, if given, replaces any run length."""
    length = {} if nmcmc is None else {"nmcmc": nmcmc, "nburn": nmcmc // 2}
    return {"verbose": False, "n_jobs": 1, **settings, **length}


def run_length(nmcmc: int | None) -> int:
    """The number of iterations that `fit_settings(nmcmc)` leads to."""
    from gbass._inference.defaults import defaults_for  # which older builds keep elsewhere

    return nmcmc or defaults_for(r_compat=False).nmcmc


def timed(work: Callable[..., Result], *args: Any, **kwargs: Any) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(*args, **kwargs), time.perf_counter() - start


def cpu_timed(work: Callable[..., Result], *args: Any, **kwargs: Any) -> tuple[Result, float]:
    start = time.process_time()
    return work(*args, **kwargs), time.process_time() - start


def run_all(
    work: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], jobs: int
) -> list[Result]:
    """`work(*task)` for each task, in order, with a progress bar on a terminal."""
    calls = [joblib.delayed(on_one_core)(work, *task) for task in tasks]
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        results = joblib.Parallel(jobs, return_as="generator", batch_size=1)(calls)
        return list(tqdm(results, total=len(calls), leave=False, disable=None))


def on_one_core(work: Callable[..., Result], *args: Any) -> Result:
    with threadpool_limits(1), warnings.catch_warnings():
        # Held-out rows often lie a little outside the training range.
        warnings.filterwarnings("ignore", message="newdata lies well outside")
        warnings.filterwarnings("ignore", category=getattr(gbass, "FitWarning", UserWarning))
        return work(*args)
