"""Each model of a study runs twice: with our defaults, and as the paper's authors ran it."""

import argparse
import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

import gbass

from ..support.running import fit_settings, run_all

OURS, AUTHORS, PAPER = "our defaults", "authors' settings", "the paper"
SETTINGS = [OURS, AUTHORS]


class Run(NamedTuple):
    settings: str
    seed: int
    nmcmc: int | None


@dataclass(frozen=True)
class Model:
    function: Callable[..., Any]
    authors: Mapping[str, Any] = field(default_factory=dict)  # what they add to R's defaults

    def fit(self, X: Any, y: Any, run: Run, **arguments: Any) -> Any:
        if run.settings == AUTHORS:
            arguments = {"r_compat": True, **self.authors, **arguments}
        return self.function(X, y, **fit_settings(run.nmcmc, rng=run.seed, **arguments))


NORMAL_WALD = Model(gbass.nwbass, {"m_gamma": 90, "s_gamma": 25, "s_beta": 10, "lag_beta": 50})
STUDENT = Model(gbass.tbass)
# The authors' Gaussian fits come from the BASS package, whose default priors these are.
GAUSSIAN = Model(gbass.bass, {"g_prior": True, "a_lambda": 10, "b_lambda": 10})
VAGUE_W = {"type": "GIG", "p": -0.001, "a": 0, "b": 0.001}


def run_grid(
    work: Callable[..., Mapping[str, Any]],
    options: argparse.Namespace,
    seeds: int,
    **axes: Iterable[Any],
) -> pd.DataFrame:
    """`work(run, *values)` for every combination of the axes, the settings and the seeds.

    `seeds` is the study's own number, which --seeds replaces. An empty result is left out.
    """
    names = [*axes, "Settings", "seed"]
    grid: list[tuple[Any, ...]] = list(
        itertools.product(*axes.values(), SETTINGS, range(options.seeds or seeds))
    )
    tasks = [(Run(settings, seed, options.nmcmc), *values) for *values, settings, seed in grid]
    results = zip(grid, run_all(work, tasks, options.jobs), strict=True)
    return pd.DataFrame([dict(zip(names, key, strict=True), **row) for key, row in results if row])


def over_seeds(results: pd.DataFrame) -> str:
    count = results["seed"].nunique()
    return f"Means of {count} runs, ± their standard errors." if count > 1 else "One run."
