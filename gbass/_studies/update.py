"""A fit of the old rows and the new, by a short run from where the old chains stood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._data.joining import joined_extras, joined_inputs, joined_response
from .._data.training import TrainingData
from .._inference.choices import request_of
from .._inference.legs import as_chains, count_legs, rewound
from .._inference.plan import make_plan, place_rows
from .._inference.progress import Progress
from .._inference.sample import Request, read_data, sample
from .._inference.settings import Settings, read_settings
from .._plan import Continuation
from .._posterior import Posterior
from .._sampler.problem import Schedule

_KEPT_SHARE, _LEAST_KEPT = 0.16, 200  # of a fresh fit's iterations, and in iterations
_LEAST_BURN_SHARE = 0.15  # of its burn-in, for all of a chain's legs together


def updated(
    posteriors: Sequence[Posterior], X: Any, y: Any, options: Mapping[str, Any]
) -> list[Posterior]:
    """`posteriors` share their data. `options` are the other arguments of `update`."""
    old, given = posteriors[0].data, read_settings(options)
    joined = joined_inputs(old, X)
    y = joined_response(old, joined, y)
    rows = {"bounds": joined.bounds, **joined_extras(old, joined, options)}
    run = run_settings(given, posteriors[0])
    requests = [request_of(one) for one in posteriors]
    settings = replace(requests[0].settings, **rows, **run)
    data = read_data(joined.X, y, settings, may_be_labels=old.labels is not None)
    data = replace(data, dropped=data.dropped + old.dropped)
    requests = [replace(one, data=data, settings=replace(one.settings, **run)) for one in requests]
    with Progress(given.verbose) as progress:
        return continued(requests, posteriors, given.nmcmc, progress)


def run_settings(given: Settings, old: Posterior) -> dict[str, Any]:
    """Without a seed the old chains' generators give one, so that a seeded fit's updates repeat."""
    rng, continuation = given.rng, old.draws.continuation
    if rng is None and continuation is not None:
        rng = np.random.default_rng(continuation.generators[0])
    return {"rng": rng, "n_jobs": given.n_jobs, "na_action": given.na_action}


def continued(
    requests: Sequence[Request], olds: Sequence[Posterior], nmcmc: int | None, progress: Progress
) -> list[Posterior]:
    """What each request for a fresh fit would give, from a short run out of an old posterior."""
    fulls = [_full_schedule(*pair) for pair in zip(olds, requests, strict=True)]
    short, counts = [], [count_legs(old) for old in olds]
    for one, old, full, legs in zip(requests, olds, fulls, counts, strict=True):
        length = _length(full, old, one.data, legs, nmcmc)
        settings = replace(one.settings, chains=old.draws.chains * legs, **length)
        short.append(replace(one, settings=settings, start=rewound(old, legs)))
    results = zip(sample(short, progress), counts, fulls, strict=True)
    return [_with_schedule(as_chains(one, legs), full) for one, legs, full in results]


def _full_schedule(old: Posterior, request: Request) -> Schedule:
    """That of a fresh fit."""
    continuation = old.draws.continuation
    if continuation is not None and continuation.plan.schedule.burn:
        return continuation.plan.schedule
    places = place_rows(request.data, request.settings, 1)
    return make_plan(request.likelihood, request.data, places, request.settings, 1)[1].schedule


def _length(
    full: Schedule, old: Posterior, data: TrainingData, legs: int, nmcmc: int | None
) -> dict[str, Any]:
    """Of a leg. The larger the share of new rows, the further it must go before draws count."""
    burn, kept = full.burn, full.total - full.burn
    if nmcmc is not None:
        burn, kept = nmcmc // (5 * legs), nmcmc - nmcmc // 5
    elif old.draws.continuation is not None:
        news = 1 - len(old.data.index) / len(data.index)
        burn = round(burn * max(news / legs**0.5, _LEAST_BURN_SHARE / legs))
        kept = min(max(round(_KEPT_SHARE * full.total), _LEAST_KEPT), kept)
    return {"nmcmc": burn + -(-kept // legs), "nburn": burn, "thin": -(-kept // full.kept)}


def _with_schedule(posterior: Posterior, full: Schedule) -> Posterior:
    """The plan keeps a fresh fit's length, or each update would be shorter than the last."""
    continuation = cast(Continuation, posterior.draws.continuation)
    schedule = replace(full, keep_v=continuation.plan.schedule.keep_v)
    continuation = replace(continuation, plan=replace(continuation.plan, schedule=schedule))
    return replace(posterior, draws=replace(posterior.draws, continuation=continuation))
