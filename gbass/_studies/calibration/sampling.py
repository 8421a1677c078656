"""Draws of a simulator's unknown inputs, given measurements.

The result is a cut posterior: an even mixture, over the emulator's draws, of the posterior under
each. So no draw gains weight by fitting the measurements well. Tempering finds the posterior
under the emulator's mean, with its spread as one more error. From there a small group of points
settles under each draw.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like
from tqdm import tqdm

from ..._common.limits import require_memory
from ..._common.types import Floats, Integers
from ..._curves.components import blocks
from ..._data.containers import as_container, as_frame
from ..._data.space import Input
from ..._sensitivity.cube import Cube
from ..._sensitivity.empirical import is_table
from ..emulator import Emulator, Scores
from .experiments import Experiments
from .measurements import Measurements
from .misfit import Assumptions, Levels, Misfit, RunErrors
from .population import Population

CHAINS = 4  # populations that are tempered side by side, and never resampled from each other
GROUP = 8  # points under one draw of the emulator: as many as the compiled code takes at once
_SCOUTS, _LEAST_CHAIN = 256, 300  # points in each of the two first groups, and in a chain
_MEAN_DRAWS, _ERROR_DRAWS, _ERROR_POINTS = 4, 64, 24
_MOST_STEPS = 300
_SECONDS_BEFORE_A_BAR = 2


@dataclass(frozen=True, eq=False)
class Sample:
    """S draws: chain after chain, and in each, group after group."""

    unknowns: Floats  # (S, d), on the unit scale
    ranks: Floats  # (S, d): their probabilities under the prior
    prior: Floats  # (S, d): draws from it
    levels: Levels
    emulator_draws: Integers  # one for each group
    least_misfit: float  # the smallest χ² that the search met, with all the emulator's error
    finished: bool  # whether the sampler stopped by its own rules


@dataclass(frozen=True, eq=False)
class Calibrated:
    """All that predictions, checks, plots and files read."""

    misfit: Misfit
    sample: Sample

    @property
    def at(self) -> Experiments:
        return self.misfit.at

    @property
    def inputs(self) -> list[Input]:
        """The unknowns."""
        return [self.misfit.emulator.space.inputs[j] for j in self.at.unknown]


@dataclass(frozen=True, eq=False)
class _Target:
    """The likelihood of points of the cube: the unknowns' coordinates, and then the errors'."""

    cube: Cube
    misfit: Misfit
    functions: Sequence[Scores]

    def read(self, points: Floats) -> tuple[Floats, Floats, Levels]:
        at, variances = self.misfit.at, None
        unknowns = self.cube.rows(points[:, : len(self.cube)])
        if at.emulator.noise_varies:
            some = blocks(len(points), at.width)
            variances = np.concatenate([at.noise_level(unknowns[k]) for k in some])
        left = self.misfit.residuals(unknowns, self.functions)
        return unknowns, left, self.misfit.levels(points[:, len(self.cube) :], variances)

    def __call__(self, points: Floats) -> Floats:
        return self.misfit.log_likelihood(*self.read(points)[1:])


def sample_unknowns(
    emulator: Emulator,
    measured: Measurements,
    assumed: Assumptions,
    prior: Any,
    draws: int,
    rng: np.random.Generator,
    verbose: bool,
) -> Calibrated:
    at = Experiments.of(emulator, measured)
    cube = _prior_of_unknowns(at, prior)
    groups = CHAINS * -(-draws // (CHAINS * GROUP))
    from_prior = cube.rows(rng.random((groups * GROUP, len(cube))))
    mean = [emulator.scores(emulator.spread_draws(_MEAN_DRAWS))]
    bar = tqdm(
        total=1,
        desc="gbass",
        bar_format="{l_bar}{bar}| [{elapsed}]",
        delay=_SECONDS_BEFORE_A_BAR,
        disable=not verbose or sys.stderr is None,  # pythonw has none
    )

    def part(start: float, end: float) -> Callable[[float], Any]:
        return lambda done: bar.update(max(start + (end - start) * done - bar.n, 0))

    with bar:
        # The emulator's error is measured first over the prior, and then where the scouts ended.
        region = from_prior
        chain = max(_LEAST_CHAIN, groups * GROUP // (2 * CHAINS))
        for count, size, report in (2, _SCOUTS, part(0, 0.1)), (CHAINS, chain, part(0.1, 0.5)):
            runs = _errors_over(at, measured, region, rng)
            misfit = Misfit(emulator, measured, assumed, runs, 1 + 1 / _MEAN_DRAWS)
            search = _Target(cube, misfit, mean)
            start = rng.standard_normal((count * size, len(cube) + misfit.coordinates))
            population = Population(start, count, search, rng)
            finished = population.temper(report)
            region, left, levels = search.read(population.points)
        least_misfit = float((left * misfit.solve(left, levels)).sum(axis=1).min())

        chosen = rng.permutation(emulator.spread_draws(groups))
        scores = {k: emulator.scores(np.array([k])) for k in np.unique(chosen)}
        misfit = Misfit(emulator, measured, assumed, runs)
        target = _Target(cube, misfit, [scores[k] for k in chosen])
        start = population.scores[np.arange(groups * GROUP) * len(region) // (groups * GROUP)]
        population = Population(start, groups, target, rng)
        finished &= population.settle(_MOST_STEPS, part(0.5, 1))
        part(0, 1)(1)
    unknowns, _, levels = target.read(population.points)
    ranks = population.points[:, : len(cube)]
    sample = Sample(unknowns, ranks, from_prior, levels, chosen, least_misfit, finished)
    return Calibrated(misfit, sample)


def _prior_of_unknowns(at: Experiments, prior: Any) -> Cube:
    """`prior` may be that of all the inputs, or of the unknowns alone."""
    space, names = at.emulator.space, [at.emulator.space.names[j] for j in at.unknown]
    if is_table(prior):
        table = as_frame(as_container(prior, "prior"), "prior")
        if isinstance(prior, np.ndarray) and table.shape[1] in (len(names), len(space)):
            table = table.set_axis(names if table.shape[1] == len(names) else space.names, axis=1)
        known = zip((space.inputs[j] for j in at.known), at.inputs[0], strict=True)
        prior = table.assign(**{one.name: one.display(np.full(len(table), x)) for one, x in known})
    elif is_list_like(prior, allow_sets=False) and not isinstance(prior, Mapping | pd.Series):
        prior = dict(zip(names, prior, strict=True)) if len(prior) == len(names) else prior
    return Cube.of_prior(at.emulator.posteriors[0], prior).take(at.unknown.tolist())


def _errors_over(
    at: Experiments, measured: Measurements, region: Floats, rng: np.random.Generator
) -> RunErrors:
    emulator, draws = at.emulator, at.emulator.spread_draws(_ERROR_DRAWS)
    require_memory(
        8 * len(draws) * _ERROR_POINTS * at.width, "The errors", "Use fewer experiments."
    )
    points = region[rng.choice(len(region), _ERROR_POINTS)]
    if emulator.components is None:
        sd, correlation = np.sqrt(at.variances(points).mean(axis=0))[:, None], np.ones((1, 1))
    else:
        errors = at.errors(points, draws, rng)
        sd = np.sqrt(np.mean(errors**2, axis=0))
        errors = (errors / np.maximum(sd, 1e-300)).reshape(-1, sd.shape[1])
        correlation = errors.T @ errors / len(errors)
    rows = at.rows(points)
    means = at.outputs(emulator.scores(draws).evaluate(rows), rows)
    experiment, column = measured.cells
    means = means.reshape(len(draws), len(points), *sd.shape)[:, :, experiment, column]
    apart = (means - means.mean(axis=0)).reshape(-1, len(measured))
    variance = float(at.noise_level(points).mean())
    return RunErrors(sd, correlation, variance, apart.T @ apart / len(apart))
