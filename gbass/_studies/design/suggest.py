"""The runs to make next, chosen one by one, each allowing for those before it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._common import arguments as check
from ..._common.limits import require_memory
from ..._common.messages import brief
from ..._common.types import Floats, Integers, Seed
from ..._data.newdata import matched_frame, new_rows
from ..._data.space import InputSpace
from ..emulator import Emulator
from ..splitting import RandomInputs
from ..surface import Surface
from .goals import TARGETS, Explore, Gains, Goal, Optimum, Threshold
from .region import Region, latin_hypercube

GOALS = ("explore", "threshold", "minimize", "maximize")
_CANDIDATES, _CANDIDATES_PER_RUN = 1000, 10
_MOST_CANDIDATES = 20_000  # of the user's, which are sampled if there are more
_SAME = 1e-6  # a distance; a run may have come back through float32 or a text file
_REACH = 0.25  # of the usual distance to a run: a candidate so near to one loses half its gain
_LEAST_SHARE = 1e-9
_FORESEEN, _MOST_POWER = 10, 4  # runs of a batch, after which distance counts to a growing power
_PROBES = 32


def suggest(
    emulator: Emulator,
    n: Any,
    goal: Any,
    threshold: Any,
    rng: Seed,
    *,
    output: Any = None,
    prior: Any = None,
    bounds: Any = None,
    integers: Any = None,
    where: Any = None,
    candidates: Any = None,
    pending: Any = None,
    repeats: Any = None,
) -> pd.DataFrame:
    """Several posteriors without components are the quantiles of one response."""
    n, source, first = check.count(n, "n", minimum=1), check.generator(rng), emulator.posteriors[0]
    _check_goal(goal, threshold, prior)
    if repeats is None:
        repeats = first.is_quantile or first.data.replicates_differ
    repeats, space = check.flag(repeats, "repeats"), emulator.space
    if goal == "explore" and output is None:
        surfaces = [Surface(Emulator([one])) for one in emulator.posteriors]
    else:
        surfaces = [Surface.of(emulator, output)]
    size = max(_CANDIDATES, _CANDIDATES_PER_RUN * n)
    values = size * len(surfaces[0].draws) * (2 * len(surfaces) + 2)
    require_memory(8 * values, f"The candidates for {n:,} runs", "Ask for fewer at a time.")
    region = Region.of(first.data, bounds, integers, where)
    waiting = np.empty((0, len(space))) if pending is None else _read(space, pending, "pending")[1]

    if candidates is None:
        table, rows = None, region.sample(size, source)
    else:
        table, rows = _allowed_candidates(region, candidates, bounds is not None, source)
    aim = _goal(goal, threshold, prior, surfaces, region, rows, source)
    place = _placing(surfaces[0].guide, rows, source)
    runs = place(np.concatenate([first.data.scaled, waiting]))

    def are_open(some: Floats) -> np.ndarray:
        return np.full(len(some), True) if repeats else _distances(place(some), runs) > _SAME

    if table is None:
        rows = rows[are_open(rows)][:size]
        more = region.nearest(aim.proposals(rows, source)) if len(rows) else rows
        rows = np.concatenate([rows, more[region.allows(more)]])
    kept = np.flatnonzero(are_open(rows))[: max(_MOST_CANDIDATES, size)]
    gains = aim.gains(np.concatenate([rows[kept], waiting])) if len(kept) else []
    chosen = kept[_choose(n, gains, place(rows[kept]), runs, len(waiting), repeats)]
    return region.frame(rows[chosen]) if table is None else table.iloc[chosen].copy()


def _check_goal(goal: Any, threshold: Any, prior: Any) -> None:
    if not isinstance(goal, str) or goal not in GOALS:
        raise ValueError(f"There is no goal {brief(goal)}. {check.suggestion(goal, GOALS)}")
    if goal == "threshold" and threshold is None:
        raise ValueError("goal='threshold' needs threshold, the value of y whose crossing to find.")
    if goal != "threshold" and threshold is not None:
        raise ValueError(f"threshold is for goal='threshold', but the goal is {goal!r}.")
    if goal in ("minimize", "maximize") and prior is not None:
        raise ValueError(f"goal={goal!r} has no use for prior. Narrow it with bounds or where.")


def _read(space: InputSpace, table: Any, name: str) -> tuple[pd.DataFrame, Floats]:
    frame = matched_frame(space, table, name)
    try:
        return frame, new_rows(space, frame).scaled
    except ValueError as error:
        raise ValueError(f"{name} is read as newdata is. {error}") from None


def _allowed_candidates(
    region: Region, candidates: Any, bounded: bool, rng: np.random.Generator
) -> tuple[pd.DataFrame, Floats]:
    """In a random order, as the user gave them and on the unit scale."""
    table, rows = _read(region.data.space, candidates, "candidates")
    if not len(rows):
        raise ValueError("candidates has no rows.")
    table = table.set_axis(region.names, axis=1)
    allowed = region.meets_condition(table) & (region.bounds_hold(rows) | (not bounded))
    if not allowed.any():
        raise ValueError(f"None of the {len(rows):,} candidates keeps to bounds and where.")
    order = rng.permutation(np.flatnonzero(allowed))
    return table.iloc[order], rows[order]


def _goal(
    goal: str,
    threshold: Any,
    prior: Any,
    surfaces: Sequence[Surface],
    region: Region,
    allowed: Floats,
    rng: np.random.Generator,
) -> Goal:
    if goal in ("minimize", "maximize"):
        return Optimum(surfaces[0], 1 if goal == "minimize" else -1, region, allowed)
    inputs = RandomInputs(len(region.low), region.rows)
    if prior is not None:
        inputs = RandomInputs.of(surfaces[0].emulator.posteriors[0], prior)
    targets = inputs.rows(latin_hypercube(TARGETS, inputs.dimensions, rng))
    targets = targets[region.allows(targets)]
    if len(targets) < TARGETS // 10:  # so narrow a condition says more than the distribution
        targets = allowed[:TARGETS]
        inputs = RandomInputs.among(targets)
    if goal == "explore":
        return Explore(surfaces, targets)
    return Threshold(surfaces[0], check.finite(threshold, "threshold"), inputs, region, rng)


def _placing(
    surface: Surface, rows: Floats, rng: np.random.Generator
) -> Callable[[Floats], Floats]:
    """A map of rows to points, whose distances count each input as far as it matters."""
    space, pairs = surface.emulator.space, rng.choice(rows, (2, _PROBES))
    before, effects = surface.evaluate(pairs[0]), np.empty(len(space))
    for j in range(len(space)):
        moved = np.where(np.arange(len(space)) == j, pairs[1], pairs[0])
        effects[j] = np.abs(surface.evaluate(moved) - before).mean()
    weights = np.sqrt(effects / (effects.sum() or 1) + 0.1 / len(space))
    # Levels have no order, so each gets a random point, and the last is for a gap.
    points = [rng.random((count + 1, 4)) if count else None for count in space.level_counts]

    def place(scaled: Floats) -> Floats:
        columns = zip(weights, points, np.nan_to_num(scaled, nan=-1).T, strict=True)
        return np.column_stack(
            [weight * (x if at is None else at[x.astype(np.int64)]) for weight, at, x in columns]
        )

    return place


def _distances(points: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others."""
    from scipy.spatial import KDTree  # slow to import

    return np.asarray(KDTree(others).query(points)[0])


def _choose(
    n: int, gains: Sequence[Gains], points: Floats, runs: Floats, pending: int, repeats: bool
) -> Integers:
    """The last `pending` of the runs are also the last of the gains' rows, after the points."""
    apart = _distances(points, runs)
    reach = _REACH * np.median(apart[apart > _SAME]) if (apart > _SAME).any() else 1.0
    if repeats:  # then only the batch keeps its distance
        apart = _distances(points, runs[len(runs) - pending :]) if pending else apart + np.inf
    for row in range(len(points), len(points) + pending):
        for part in gains:
            part.choose(row)
    chosen: list[int] = []
    while len(chosen) < n:
        is_open = repeats | (apart > _SAME)
        if not is_open.any():
            raise ValueError(
                f"{n:,} runs were asked for, but only {len(chosen):,} of the allowed rows are "
                "neither run nor pending. If the simulator has noise, pass repeats=True."
            )
        gain = np.sum([part.now()[: len(points)] for part in gains], axis=0)
        # Where the draws promise nothing, distance alone decides.
        gain = gain / (gain.max() or 1) + _LEAST_SHARE
        room = np.maximum(1 - 1 / (1 + (apart / reach) ** 2), _LEAST_SHARE)
        if len(chosen) > _FORESEEN:  # the draws say ever less of what a further run would add
            farness = np.maximum(apart / (apart.max() or 1), _LEAST_SHARE)
            room *= farness ** min(len(chosen) / _FORESEEN - 1, _MOST_POWER)
        chosen.append(int(np.argmax(gain * room * is_open)))
        apart = np.minimum(apart, np.linalg.norm(points - points[chosen[-1]], axis=1))
        for part in gains:
            part.choose(chosen[-1])
    return np.array(chosen)
