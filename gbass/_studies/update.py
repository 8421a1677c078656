"""A fit of the old rows and the new, by a short run from where the old chains stood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.joining import joined_extras, joined_inputs, joined_response
from .._inference.choices import request_of
from .._inference.plan import make_plan, place_rows
from .._inference.progress import Progress
from .._inference.sample import Request, read_data, sample
from .._inference.settings import Settings, read_settings
from .._posterior import Posterior
from .._sampler.problem import Schedule

_KEPT_SHARE = 0.16  # of a fresh fit's iterations
_LEAST_BURN_SHARE = 0.1  # of its burn-in
_LEAST_KEPT = 200  # iterations


def updated(
    posteriors: Sequence[Posterior], X: Any, y: Any, options: Mapping[str, Any]
) -> list[Posterior]:
    """`posteriors` share their data. `options` are the other arguments of `update`."""
    old, given = posteriors[0].data, read_settings(options)
    joined = joined_inputs(old, X)
    y = joined_response(old, joined, y)
    requests = [request_of(one) for one in posteriors]
    changes = {"bounds": joined.bounds, **joined_extras(old, joined, options)}
    changes |= _run(given, posteriors[0])
    settings = replace(requests[0].settings, **changes)
    data = read_data(joined.X, y, settings, may_be_labels=old.labels is not None)
    data = replace(data, dropped=data.dropped + old.dropped)
    full = _full_schedule(posteriors[0], requests[0])
    settings = _shortened(settings, full, posteriors[0], len(data.index), given.nmcmc)
    pairs = zip(requests, posteriors, strict=True)
    with Progress(given.verbose) as progress:
        new = sample([Request(data, one.likelihood, settings, at) for one, at in pairs], progress)
    return [_with_schedule(one, full) for one in new]


def _run(given: Settings, old: Posterior) -> dict[str, Any]:
    """Without a seed the old chains' generators give one, so that a seeded fit's updates repeat."""
    rng, continuation = given.rng, old.draws.continuation
    if rng is None and continuation is not None:
        rng = np.random.default_rng(continuation.generators[0])
    return {"rng": rng, "n_jobs": given.n_jobs, "na_action": given.na_action}


def _full_schedule(old: Posterior, request: Request) -> Schedule:
    """That of a fresh fit."""
    continuation = old.draws.continuation
    if continuation is not None and continuation.plan.schedule.burn:
        return continuation.plan.schedule
    places = place_rows(old.data, request.settings, 1)
    return make_plan(request.likelihood, old.data, places, request.settings, 1)[1].schedule


def _shortened(
    settings: Settings, full: Schedule, old: Posterior, rows: int, nmcmc: int | None
) -> Settings:
    """The larger the share of new rows, the further the chains have to go before draws count."""
    span, news = full.total - full.burn, 1 - len(old.data.index) / rows
    burn = int(full.burn * np.clip(news, _LEAST_BURN_SHARE, 1))
    kept = max(int(_KEPT_SHARE * full.total), _LEAST_KEPT)
    if nmcmc is not None:
        burn = nmcmc // 5
        kept = nmcmc - burn
    elif old.draws.continuation is None:  # there is nowhere to start from
        burn, kept = full.burn, span
    else:
        kept = min(kept, span)
    return replace(settings, nmcmc=burn + kept, nburn=burn, thin=-(-kept // full.kept))


def _with_schedule(posterior: Posterior, full: Schedule) -> Posterior:
    """The plan keeps a fresh fit's length, or each update would be shorter than the last."""
    continuation = posterior.draws.continuation
    assert continuation is not None
    schedule = replace(full, keep_v=continuation.plan.schedule.keep_v)
    continuation = replace(continuation, plan=replace(continuation.plan, schedule=schedule))
    return replace(posterior, draws=replace(posterior.draws, continuation=continuation))
